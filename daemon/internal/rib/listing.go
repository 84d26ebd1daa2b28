package rib

import (
	"iter"
	"maps"
	"slices"

	"github.com/namefold/namefold/daemon/internal/nexthop"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Listing goes through the prefixes that a RIB had when it was made: first the
// registered ones, then the configured ones, straight from their table. The lock
// may be released between its steps. What a step yields is valid until the next.
type Listing struct {
	rib        *RIB
	registered []string
	table      *fib.FIB // stays the same through a reload
}

// List starts a listing. Call [Listing.Sort] before going through it.
func (r *RIB) List() *Listing {
	return &Listing{rib: r, registered: slices.Collect(maps.Keys(r.entries)), table: r.layers.Static}
}

// Sort puts the registered prefixes in name order. It needs no lock.
func (l *Listing) Sort() { slices.Sort(l.registered) }

// prefixes yields each prefix once, with its configured next hops.
func (l *Listing) prefixes() iter.Seq2[ndn.Name, []fib.NextHop] {
	return func(yield func(ndn.Name, []fib.NextHop) bool) {
		for _, prefix := range l.registered {
			if hops, _ := l.table.Get(ndn.Name(prefix)); !yield(ndn.Name(prefix), hops) {
				return
			}
		}
		for prefix, hops := range l.table.All() {
			if !l.wasRegistered(prefix) && !yield(prefix, hops) {
				return
			}
		}
	}
}

func (l *Listing) wasRegistered(prefix ndn.Name) bool {
	_, found := slices.BinarySearch(l.registered, string(prefix))
	return found
}

// Routes yields each prefix's routes, except those of OriginFIB. A prefix may
// turn out to have none; it is yielded so that no step takes long.
func (l *Listing) Routes() iter.Seq2[ndn.Name, []Route] {
	return func(yield func(ndn.Name, []Route) bool) {
		var routes []Route
		for prefix, configured := range l.prefixes() {
			routes = routes[:0]
			for _, hop := range configured {
				routes = append(routes, Route{NextHop: hop, Origin: OriginStatic, Flags: ChildInherit})
			}
			if e := l.rib.entries[string(prefix)]; e != nil {
				for _, route := range e.routes {
					if route.Origin != OriginFIB {
						routes = append(routes, route.Route)
					}
				}
			}
			if !yield(prefix, routes) {
				return
			}
		}
	}
}

// NextHops yields each prefix's next hops as forwarding sees them. As with
// Routes, there may be none.
func (l *Listing) NextHops() iter.Seq2[ndn.Name, []fib.NextHop] {
	return func(yield func(ndn.Name, []fib.NextHop) bool) {
		for prefix, hops := range l.prefixes() {
			if l.rib.entries[string(prefix)] != nil {
				registered, _ := l.rib.layers.Dynamic.Get(prefix)
				hops = nexthop.Merge(nil, hops, registered)
			}
			if len(hops) > 0 {
				hops = l.rib.inherit(l.table, prefix, hops)
			}
			if !yield(prefix, hops) {
				return
			}
		}
	}
}
