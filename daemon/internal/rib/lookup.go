package rib

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/daemon/internal/nexthop"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// NextHops implements forwarder.Routes. The result is valid until the next call.
func (r *RIB) NextHops(name ndn.Name) (hops []fib.NextHop, prefixLength int) {
	hops, prefixLength = r.layers.NextHops(name)
	return r.complete(name, hops, prefixLength)
}

// NextHopsBatch implements forwarder.BatchRoutes.
func (r *RIB) NextHopsBatch(names []ndn.Name, matches []fib.Match, hops [][]fib.NextHop) {
	if len(names) > len(r.batch) {
		r.batch = make([][]fib.NextHop, len(names))
	}
	r.layers.NextHopsBatch(names, matches, hops)
	for i, name := range names {
		hops[i], matches[i].Length = r.complete(name, hops[i], matches[i].Length)
		r.batch[i] = append(r.batch[i][:0], hops[i]...) // the next lookup may overwrite them
		hops[i] = r.batch[i]
	}
}

// complete turns what the layers have for name into its route.
func (r *RIB) complete(name ndn.Name, hops []fib.NextHop, prefixLength int) ([]fib.NextHop, int) {
	if r.configured.mayBeHollow() {
		if _, length := longestConfigured(r.layers.Static, name); length >= prefixLength {
			hops, prefixLength = r.layers.NextHops(name[:length])
		}
	}
	return r.inherit(r.layers.Static, name[:prefixLength], hops), prefixLength
}

// longestConfigured passes over hollow prefixes. With no match the length is -1.
func longestConfigured(table *fib.FIB, name ndn.Name) (hops []fib.NextHop, prefixLength int) {
	for {
		switch hops, length := table.NextHops(name); {
		case len(hops) > 0:
			return hops, length
		case length == 0:
			return nil, -1
		default:
			name = name[:length].Prefix(-1)
		}
	}
}

// inherit adds to a prefix's own next hops those of shorter prefixes, as far up
// as a capture. For one face the nearest prefix decides the cost, and at equal
// cost the nearer prefix's face comes first: a default route must not take the
// Interests of a local producer.
//
// The configured routes are one longest-match table, so only the nearest of them
// takes part, and none is inherited by another.
func (r *RIB) inherit(table *fib.FIB, prefix ndn.Name, own []fib.NextHop) []fib.NextHop {
	var configured []fib.NextHop
	configuredLength := -1
	if e := r.entries[string(prefix)]; e != nil {
		configured, configuredLength = longestConfigured(table, prefix)
		if e.captures || e.onlyFIB && configuredLength != len(prefix) {
			return own
		}
	} else if r.bequeathing == 0 {
		return own
	}
	r.merged = append(r.merged[:0], own...)
	for captured := false; len(prefix) > 0 && !captured; {
		prefix = prefix.Prefix(-1)
		var fromRegistered, fromConfigured []fib.NextHop
		if e := r.entries[string(prefix)]; e != nil {
			fromRegistered, captured = e.heritable, e.captures
		}
		if len(prefix) == configuredLength {
			fromConfigured = configured
		}
		r.level = nexthop.Merge(r.level[:0], fromRegistered, fromConfigured)
		for _, hop := range r.level {
			if !slices.ContainsFunc(r.merged, func(nearer fib.NextHop) bool { return nearer.Face == hop.Face }) {
				r.merged = append(r.merged, hop)
			}
		}
	}
	slices.SortStableFunc(r.merged, func(a, b fib.NextHop) int { return cmp.Compare(a.Cost, b.Cost) })
	return r.merged
}
