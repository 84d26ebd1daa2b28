package routing

import (
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

func (r *Routes) addStaticRoutes() error {
	if len(r.scenario.StaticRoutes) == 0 {
		return nil
	}
	type end struct{ node, link int }
	faces := make(map[end]fib.FaceID, len(r.adjacencies))
	for _, a := range r.adjacencies {
		faces[end{a.From, a.Link}] = a.Face
	}
	for _, static := range r.scenario.StaticRoutes {
		n := &r.routers[static.Node]
		hop := fib.NextHop{Face: faces[end{static.Node, static.Link}], Cost: static.Cost}
		if err := n.setOwn(static.Prefix, append(slices.Clone(n.OwnRoute(static.Prefix)), hop)); err != nil {
			return err
		}
	}
	return nil
}

// OwnRoute returns the next hops that a static route or SetRoute gave exactly this prefix, or nil.
// The caller must not change them.
func (n *Router) OwnRoute(prefix ndn.Name) []fib.NextHop {
	if n.own == nil {
		return nil
	}
	hops, _ := n.own.Get(prefix)
	return hops
}

// SetRoute gives this router alone next hops for a prefix, in place of the computed ones. With no next
// hops, the computed ones return.
func (n *Router) SetRoute(prefix ndn.Name, hops []fib.NextHop) error {
	if err := n.setOwn(prefix, hops); err != nil {
		return err
	}
	n.count = unknownCount
	switch {
	case n.limited != nil:
		n.limited.nodes = slices.DeleteFunc(n.limited.nodes, func(other *Router) bool { return other == n })
		n.limited = nil
		return n.buildTable()
	case n.table != nil:
		return n.table.follow(prefix)
	}
	return nil
}

func (n *Router) setOwn(prefix ndn.Name, hops []fib.NextHop) error {
	if len(hops) == 0 {
		if n.own != nil {
			n.own.Remove(prefix)
		}
		return nil
	}
	if n.own == nil {
		table, err := fib.New(n.routes.TableOptions(fib.Plain))
		if err != nil {
			return err
		}
		n.own = fib.NewFIB(table, nil)
	}
	n.routes.addExtra(prefix)
	return n.own.Set(prefix, hops)
}
