package fib

// The baselines flat, patricia and component-codes leave the space of what is
// deleted in place, and are built again when there is too much of it.

// isWasteful reports whether under four fifths of what is held is live.
// A small table is not worth building again.
func isWasteful(live, held int) bool { return held > 64 && 5*live < 4*held }

// entriesOfTable returns the contents of a table, in no stated order.
func entriesOfTable(t Table) *Entries {
	entries := new(Entries)
	for prefix, value := range t.All() {
		entries.Add(prefix, value)
	}
	return entries
}
