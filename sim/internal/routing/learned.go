package routing

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/sim/scenario"
)

// RouteTo takes from a routing protocol the router's next hops towards a node, and so towards every prefix
// that the node serves, now or later. It needs Config.LearnedPaths.
func (n *Router) RouteTo(origin int, hops []fib.NextHop) {
	if n.learned == nil {
		n.learned = map[int][]fib.NextHop{}
	}
	n.learned[origin] = slices.Clone(hops)
	for _, value := range n.routes.servedBy[origin] {
		n.setLearned(value)
	}
	n.count = unknownCount
	if n.table == nil || n.stale {
		return
	}
	// One message of a protocol changes many next hops, so the table follows when the message is done.
	n.stale = true
	hooks := &n.routes.hooks
	hooks.After(0, func() {
		n.stale = false
		hooks.Fail(n.table.followHops())
	})
}

// setLearned merges the next hops towards a destination's producers, as the scenario's paths says.
func (n *Router) setLearned(value uint32) {
	var hops []fib.NextHop
	for _, p := range n.routes.destinations[value] {
		if p.Node == n.index {
			hops = append(hops, fib.NextHop{Face: p.Face})
		}
	}
	local := len(hops)
	for _, p := range n.routes.destinations[value] {
		if p.Node != n.index {
			hops = append(hops, n.learned[p.Node]...)
		}
	}
	remote := hops[local:]
	slices.SortFunc(remote, func(a, b fib.NextHop) int { return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.Face, b.Face)) })
	kept := len(remote)
	switch paths := n.routes.scenario.Routing.Paths; {
	case paths == scenario.AllPaths || paths == scenario.OriginPaths || kept == 0:
	case local > 0:
		kept = 0
	case paths == scenario.EqualPaths:
		for remote[kept-1].Cost > remote[0].Cost {
			kept--
		}
	default:
		kept = 1
	}
	n.hops.Set(value, hops[:local+kept])
}
