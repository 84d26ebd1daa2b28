package routing

import (
	"cmp"
	"iter"
	"slices"

	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// preferred yields every known prefix, some more than once, starting with those that the router most wants to keep.
func (k *keptRoutes) preferred() iter.Seq[ndn.Name] {
	n := k.owner.router
	return func(yield func(ndn.Name) bool) {
		var first []ndn.Name
		if n.spec.FIBKeep == scenario.KeepPopular {
			first = n.byDemand(k.owner.aggregate)
		}
		for place := k.order.Front(); place != nil; place = place.Next() {
			first = append(first, ndn.Name(place.Value.(string)))
		}
		for _, prefix := range slices.AppendSeq(first, n.routes.unlisted()) {
			if !yield(prefix) {
				return
			}
		}
		for _, i := range n.routes.arrivalOrder() {
			if prefix, _ := n.routes.listed.At(int(i)); !yield(prefix) {
				return
			}
		}
	}
}

// unlisted yields the known prefixes that do not come from the large table: producers', announced and static ones.
func (r *Routes) unlisted() iter.Seq[ndn.Name] {
	return func(yield func(ndn.Name) bool) {
		for i := range r.scenario.Producers {
			if !yield(r.scenario.Producers[i].Prefix) {
				return
			}
		}
		for _, prefix := range r.extra {
			if !yield(prefix) {
				return
			}
		}
	}
}

// byDemand returns the router's prefixes that the workload asks for, the most requested first.
func (n *Router) byDemand(aggregate bool) []ndn.Name {
	type demand struct {
		prefix   ndn.Name
		requests float64
	}
	var demands []demand
	index := map[string]int{}
	n.routes.hooks.Demand(func(name ndn.Name, requests float64) {
		r := n.longest(name)
		if aggregate {
			r = n.aggregated(name, r)
		}
		if !r.found {
			return
		}
		i, known := index[string(name[:r.length])]
		if !known {
			i = len(demands)
			index[string(name[:r.length])] = i
			demands = append(demands, demand{prefix: name[:r.length].Clone()})
		}
		demands[i].requests += requests
	})
	slices.SortStableFunc(demands, func(a, b demand) int { return cmp.Compare(b.requests, a.requests) })
	prefixes := make([]ndn.Name, len(demands))
	for i := range demands {
		prefixes[i] = demands[i].prefix
	}
	return prefixes
}
