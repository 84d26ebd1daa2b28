package routing

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Router is one node's FIB: its own next hops, and a table that it may share with others.
type Router struct {
	fib    *fib.FIB
	hops   fib.HopSets // by destination
	routes *Routes
	index  int
}

func (n *Router) use(table fib.Table) { n.fib = fib.NewFIB(table, &n.hops) }

// NextHops is the forwarder's view of the FIB.
func (n *Router) NextHops(name ndn.Name) ([]fib.NextHop, int) { return n.fib.NextHops(name) }

// Table returns the router's present table. The caller must not change it.
func (n *Router) Table() fib.Table { return n.fib.Table() }

// Hops returns the next hops of the table's values. The caller must not change them.
func (n *Router) Hops() *fib.HopSets { return &n.hops }

// Reaches reports whether a path leads to the producers of name's longest announced prefix.
func (n *Router) Reaches(name ndn.Name) bool {
	match := n.routes.table.Lookup(name)
	return match.Found && len(n.hops.Get(match.Value)) > 0
}

// ReachesOrigin reports whether a path leads to the origin of that index among the scenario's.
func (n *Router) ReachesOrigin(index int) bool { return len(n.hops.Get(uint32(index))) > 0 }

// Match describes a lookup, for an explanation.
type Match struct {
	Found   bool
	Prefix  ndn.Name // that matched
	Origin  int      // the first node that serves Prefix
	LeftOut ndn.Name // the prefix that would have matched but for fib_memory, or nil
	Near    ndn.Name // if nothing matched, a prefix of the FIB that starts like the name, or nil
}

// Explain says what a lookup of name finds, and changes nothing.
func (n *Router) Explain(name ndn.Name) Match {
	whole, own := n.routes.table.Lookup(name), n.Table().Lookup(name)
	m := Match{Found: own.Found}
	if own.Found {
		m.Prefix, m.Origin = name[:own.Length], n.routes.destinations[own.Value][0].Node
	} else {
		m.Near = n.nearMiss(name)
	}
	if whole.Found && (!own.Found || own.Length != whole.Length) {
		m.LeftOut = name[:whole.Length]
	}
	return m
}

// nearMiss returns the prefix of the FIB that starts most like name, as a sign of what would have matched.
func (n *Router) nearMiss(name ndn.Name) (nearest ndn.Name) {
	entries, longest := n.routes.initial, -1
	after, _ := position(entries, name)
	for i := max(after-1, 0); i < min(after+1, entries.Len()); i++ {
		prefix, _ := entries.At(i)
		shared := 0
		for shared < min(len(prefix), len(name)) && prefix[shared] == name[shared] {
			shared++
		}
		if _, present := n.Table().Get(prefix); present && shared > longest {
			nearest, longest = prefix, shared
		}
	}
	return nearest
}

// Sizes asks each shared table for its footprint once. It is valid until routes change.
type Sizes map[fib.Table]int

// Of returns the bytes of a router's FIB as if it stood alone: the whole table and its own next hops.
func (sizes Sizes) Of(n *Router) int {
	table := n.Table()
	if _, known := sizes[table]; !known {
		sizes[table] = table.Footprint().Total()
	}
	return sizes[table] + n.hops.Size()
}
