package routing

import (
	"bytes"
	"iter"
	"slices"
	"sort"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// The known prefixes are those that have ever had a route on any router: Routes.initial and Routes.extra.
// Both are sorted, so all that lie under one prefix stand together, just after it.

// addExtra notes a prefix that was not routed at time zero, or that some router has its own route for.
func (r *Routes) addExtra(prefix ndn.Name) {
	if i, found := r.findExtra(prefix); !found {
		r.extra = slices.Insert(r.extra, i, prefix.Clone())
	}
}

func (r *Routes) findExtra(prefix ndn.Name) (int, bool) {
	return slices.BinarySearchFunc(r.extra, prefix, func(a, b ndn.Name) int { return bytes.Compare(a, b) })
}

// hasLonger reports whether any known prefix lies under this one.
func (r *Routes) hasLonger(prefix ndn.Name) bool {
	i := sort.Search(len(r.extra), func(i int) bool { return bytes.Compare(r.extra[i], prefix) > 0 })
	if i < len(r.extra) && r.extra[i].HasPrefix(prefix) {
		return true
	}
	i, found := position(r.initial, prefix)
	if found {
		i++
	}
	if i == r.initial.Len() {
		return false
	}
	next, _ := r.initial.At(i)
	return next.HasPrefix(prefix)
}

// entry is a known prefix as one router sees it.
type entry struct {
	prefix ndn.Name
	hops   []fib.NextHop
	held   bool // it has a route, which aggregation has not left out
	// parent is the length of the longest held prefix above it, or noParent.
	parent int
}

const noParent = -1

// under yields in order the known prefixes at and under top, as the router's table would hold them if
// memory were no limit.
func (n *Router) under(top ndn.Name, aggregate bool) iter.Seq[entry] {
	return func(yield func(entry) bool) {
		above := make([]entry, 0, 8) // the held prefixes of the present one, shortest first
		if len(top) > 0 {
			r := n.longest(top.Prefix(-1))
			if aggregate {
				r = n.aggregated(top, r)
			}
			if r.found {
				above = append(above, entry{prefix: top[:r.length], hops: r.hops})
			}
		}
		n.visit(top, func(prefix ndn.Name, hops []fib.NextHop, routed bool) bool {
			for len(above) > 0 && !prefix.HasPrefix(above[len(above)-1].prefix) {
				above = above[:len(above)-1]
			}
			e := entry{prefix: prefix, hops: hops, held: routed, parent: noParent}
			if len(above) > 0 {
				parent := &above[len(above)-1]
				e.parent = len(parent.prefix)
				e.held = routed && (!aggregate || !fib.SameOrder(hops, parent.hops))
			}
			if e.held {
				above = append(above, e)
			}
			return yield(e)
		})
	}
}

// visit merges the two lists of known prefixes at and under top, until f returns false.
func (n *Router) visit(top ndn.Name, f func(prefix ndn.Name, hops []fib.NextHop, routed bool) bool) {
	r := n.routes
	i, _ := position(r.initial, top)
	j, _ := r.findExtra(top)
	for {
		var prefix ndn.Name
		more := i < r.initial.Len()
		if more {
			prefix, _ = r.initial.At(i)
			more = prefix.HasPrefix(top)
		}
		var hops []fib.NextHop
		var routed bool
		switch {
		case j < len(r.extra) && r.extra[j].HasPrefix(top) && (!more || bytes.Compare(r.extra[j], prefix) <= 0):
			if more && r.extra[j].Equal(prefix) {
				i++
			}
			prefix = r.extra[j]
			j++
			longest := n.longest(prefix)
			hops, routed = longest.hops, longest.found && longest.length == len(prefix)
		case more:
			value := r.valueNow(i)
			i++
			hops, routed = n.hops.Get(value), value != withdrawn
		default:
			return
		}
		if !f(prefix, hops, routed) {
			return
		}
	}
}

// valueNow returns the present destination of a prefix of time zero, or withdrawn.
func (r *Routes) valueNow(i int) uint32 {
	if r.values != nil {
		return r.values[i]
	}
	_, value := r.initial.At(i)
	return value
}

// note keeps the known prefixes in step with a change to the network's table.
func (r *Routes) note(prefix ndn.Name, value uint32) {
	i, found := position(r.initial, prefix)
	if !found {
		r.addExtra(prefix)
		return
	}
	if r.values == nil {
		values := make([]uint32, r.initial.Len())
		for i := range values {
			values[i] = r.valueNow(i)
		}
		r.values = values
	}
	r.values[i] = value
}

// countUnder returns how many prefixes the router holds at and under top, if memory is no limit.
func (n *Router) countUnder(top ndn.Name) (count int) {
	for e := range n.under(top, n.spec.Aggregate) {
		if e.held {
			count++
		}
	}
	return count
}
