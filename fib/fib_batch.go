package fib

import "github.com/namefold/namefold/ndn"

// NextHopsBatch does [FIB.NextHops] for every name, overlapping their waits for
// memory. It sets hops[i] to the next hops of names[i], and matches[i].Length to
// the length of its prefix. The rest of matches is scratch space. Both must be at
// least as long as names.
func (f *FIB) NextHopsBatch(names []ndn.Name, matches []Match, hops [][]NextHop) {
	recycled := f.recycled.Load()
	f.table.LookupBatch(names, matches)
	for i, match := range matches[:len(names)] {
		hops[i] = nil
		if match.Found {
			hops[i] = f.sets.Get(match.Value)
		}
	}
	if f.recycled.Load() == recycled {
		return
	}
	// One lookup fits between two updates where a batch may not.
	for i, name := range names {
		hops[i], matches[i].Length = f.NextHops(name)
	}
}
