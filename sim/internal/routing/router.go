package routing

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// Router is one node's FIB.
//
// Its routes are the network's, with its own laid over them. Without a limit on memory it forwards by those
// directly: aggregation changes no name's next hops, so an aggregated table is built only to know its size.
type Router struct {
	routes *Routes
	index  int
	spec   *scenario.Node

	whole   fib.Table             // all the network's routes; of the router's own kind, unless it has fib_memory
	matches *matchCache           // of whole; nil unless that is the scenario's table, and of a built-in kind
	hops    fib.HopSets           // by destination
	own     *fib.FIB              // static, default and apps' routes; nil until it has one
	learned map[int][]fib.NextHop // by origin; see RouteTo
	stale   bool                  // RouteTo has changed next hops, and table has yet to follow

	limited *limitedTable // under fib_memory, the table that it shares with routers like it, or
	table   *ownTable     // its own, which follows every change; nil while nothing depends on it

	count  int // of its prefixes after aggregation, or unknownCount
	misses uint64
	last   Match // with Hooks.Traced
}

// route is a prefix of a name, with its next hops. One without next hops still hides shorter ones.
type route struct {
	found  bool
	own    bool
	length int // of the prefix, in bytes
	hops   []fib.NextHop
}

// NextHops is the forwarder's view of the FIB.
func (n *Router) NextHops(name ndn.Name) ([]fib.NextHop, int) {
	if n.routes.hooks.Traced {
		n.last = n.explain(name.Clone())
	}
	if n.own == nil && n.spec.FIBMemory == 0 {
		var match fib.Match
		if n.matches != nil {
			match = n.matches.lookup(name)
		} else {
			match = n.whole.Lookup(name)
		}
		if !match.Found {
			return nil, 0
		}
		return n.hops.Get(match.Value), match.Length
	}
	taken, wanted, missed := n.choose(name)
	counts := n.routes.hooks.Counts
	if missed && (counts == nil || counts()) {
		n.misses++
	}
	if n.spec.FIBKeep == scenario.KeepRecent && n.table != nil && n.table.kept != nil && wanted.found {
		n.routes.hooks.Fail(n.table.kept.use(name[:wanted.length], missed))
	}
	return taken.hops, taken.length
}

// choose returns the route that name takes. It missed if a limit on memory has left out the one it wanted.
func (n *Router) choose(name ndn.Name) (taken, wanted route, missed bool) {
	whole := n.longest(name)
	if n.spec.FIBMemory == 0 {
		return whole, whole, false
	}
	wanted = n.aggregated(name, whole)
	if n.limited != nil {
		match := n.limited.table.Lookup(name)
		if match.Found {
			taken = route{found: true, length: match.Length, hops: n.hops.Get(match.Value)}
		}
	} else {
		taken = n.table.lookup(name)
	}
	if taken.found == wanted.found && taken.length == wanted.length {
		return whole, wanted, false // the same faces, and the costs that an own table does not tell apart
	}
	return taken, wanted, true
}

// longest returns the longest of the network's routes and the router's own that matches name.
func (n *Router) longest(name ndn.Name) (best route) {
	if match := n.whole.Lookup(name); match.Found {
		best = route{found: true, length: match.Length, hops: n.hops.Get(match.Value)}
	}
	if n.own != nil {
		if hops, length := n.own.NextHops(name); hops != nil && length >= best.length {
			best = route{found: true, own: true, length: length, hops: hops}
		}
	}
	return best
}

// aggregated returns the route that stands for r, a route of name, once the table is aggregated.
func (n *Router) aggregated(name ndn.Name, r route) route {
	for n.spec.Aggregate && r.found && r.length > 0 {
		above := n.longest(name[:r.length].Prefix(-1))
		if !above.found || !fib.SameOrder(above.hops, r.hops) {
			break
		}
		r = above
	}
	return r
}

// Misses returns how many Interests wanted a route that a limit on memory had left out.
func (n *Router) Misses() uint64 { return n.misses }

// Table returns a table of the router's kind, which it may share. The caller must not change it.
func (n *Router) Table() fib.Table {
	switch {
	case n.limited != nil:
		return n.limited.table
	case n.spec.FIBMemory > 0:
		return n.table.table
	}
	return n.routes.tables[n.Kind()]
}

// Kind returns the router's kind of table.
func (n *Router) Kind() fib.Kind { return n.routes.scenario.KindOfTable(n.index) }

// Hops returns the next hops that routing has computed, by destination. The caller must not change them.
func (n *Router) Hops() *fib.HopSets { return &n.hops }

// Reaches reports whether the router has a next hop for name, memory permitting.
func (n *Router) Reaches(name ndn.Name) bool { return len(n.longest(name).hops) > 0 }

// ReachesOrigin reports whether a path leads to the origin of that index among the scenario's.
func (n *Router) ReachesOrigin(index int) bool { return len(n.hops.Get(uint32(index))) > 0 }

// Match describes a lookup, for an explanation.
type Match struct {
	Found   bool
	Prefix  ndn.Name // that matched
	Own     bool     // it is a static or default route, or an app's
	Origin  int      // otherwise, the first node that serves it
	Folded  ndn.Name // the longer prefix that aggregation has left out, or nil
	Missed  bool     // fib_memory has left out the route that would have matched,
	LeftOut ndn.Name // which is this
	Near    ndn.Name // if nothing matched, a prefix of the FIB that starts like the name, or nil
}

// ExplainLast describes the latest lookup as it was made, before a route cache learned from it.
func (n *Router) ExplainLast() Match { return n.last }

func (n *Router) explain(name ndn.Name) Match {
	taken, wanted, missed := n.choose(name)
	m := Match{Found: taken.found, Missed: missed}
	if missed {
		m.LeftOut = name[:wanted.length]
	}
	if !taken.found {
		m.Near = n.nearMiss(name)
		return m
	}
	m.Prefix = name[:n.aggregated(name, taken).length]
	if len(m.Prefix) < taken.length {
		m.Folded = name[:taken.length]
	}
	m.Own = n.OwnRoute(m.Prefix) != nil
	if serving := n.routes.Serving(name[:taken.length]); serving != nil {
		m.Origin = serving[0].Node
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
