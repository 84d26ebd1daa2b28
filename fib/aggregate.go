package fib

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/ndn"
)

// SameOrder reports whether two sets, each cheapest first, rank the same faces
// alike: in one order, and with the same ties. The costs themselves may differ.
func SameOrder(a, b []NextHop) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range a {
		if a[i].Face != b[i].Face {
			return false
		}
		if i > 0 && cmp.Compare(a[i-1].Cost, a[i].Cost) != cmp.Compare(b[i-1].Cost, b[i].Cost) {
			return false
		}
	}
	return true
}

// Aggregate returns the entries without each prefix whose next hops are, by
// [SameOrder], those of the longest prefix above it. Every name keeps its next
// hops, though a shorter prefix may supply them, and no other prefix could go.
//
// The entries' values index sets; with nil sets, the values themselves are
// compared. The entries are compacted first, and the result is compact.
func Aggregate(entries *Entries, sets *HopSets) *Entries {
	type route struct {
		prefix ndn.Name
		value  uint32
	}
	same := func(a, b uint32) bool {
		return a == b || sets != nil && SameOrder(sets.Get(a), sets.Get(b))
	}
	entries.Compact()
	kept := new(Entries)
	// In sorted order a prefix comes just before everything under it, so a stack
	// holds the kept routes above the present one.
	var above []route
	for prefix, value := range entries.All() {
		for len(above) > 0 && !prefix.HasPrefix(above[len(above)-1].prefix) {
			above = above[:len(above)-1]
		}
		if len(above) > 0 && same(above[len(above)-1].value, value) {
			continue
		}
		above = append(above, route{prefix, value})
		kept.Add(prefix, value)
	}
	return kept
}

// Aggregated returns a new FIB with the routes that [Aggregate] keeps, and only
// the sets that they use. It is a copy: to change or remove a route, change
// the original and aggregate again, as the route may now stand for others.
func (f *FIB) Aggregated(opts Options) (*FIB, error) {
	entries := new(Entries)
	for prefix, value := range f.table.All() {
		entries.Add(prefix, value)
	}
	kept := Aggregate(entries, f.sets)
	var used [][]NextHop
	renumbered := map[uint32]uint32{}
	for i := range kept.Len() {
		_, value := kept.At(i)
		if _, known := renumbered[value]; !known {
			renumbered[value] = uint32(len(used))
			used = append(used, f.sets.Get(value))
		}
		kept.SetValue(i, renumbered[value])
	}
	sets := new(HopSets)
	for value, hops := range slices.Backward(used) { // the largest first, so it is allocated once
		sets.Set(uint32(value), hops)
	}
	table, err := Build(kept, opts)
	if err != nil {
		return nil, err
	}
	return NewFIB(table, sets), nil
}
