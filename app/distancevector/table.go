package distancevector

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/namefold/namefold/fib"
)

// route is the way to one router.
type route struct {
	distance
	nextHops []fib.NextHop // cheapest first
}

// offer is a path by way of one neighbour.
type offer struct {
	distance
	face fib.FaceID
}

// recompute is the Bellman-Ford step: it makes the table afresh from the neighbours' advertisements.
func (r *router) recompute() {
	offers := map[string][]offer{}
	for name := range r.table {
		offers[name] = nil // a router that nobody offers any more is a change too
	}
	for _, n := range r.neighbours {
		for name, d := range n.advert {
			if name != r.Router() && int64(d.hops) < int64(r.MaxHops) {
				cost := min(uint64(d.cost)+uint64(n.link.Cost), math.MaxUint32)
				offers[name] = append(offers[name], offer{distance{uint32(cost), d.hops + 1}, n.link.Face})
			}
		}
	}
	changed := false
	for _, name := range slices.Sorted(maps.Keys(offers)) {
		old, now := r.table[name], r.choose(offers[name])
		if old.distance == now.distance && slices.Equal(old.nextHops, now.nextHops) {
			continue
		}
		changed = true
		r.table[name] = now
		if now.nextHops == nil {
			delete(r.table, name)
		}
		r.RouteTo(name, now.nextHops)
	}
	if changed {
		r.Observe("routing.changed_at_s", r.Now().Seconds())
		r.tellOfChange()
	}
}

func (r *router) choose(offers []offer) (best route) {
	slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.hops, b.hops)) })
	for i, o := range offers {
		if i == 0 {
			best.distance = o.distance
		} else if r.Paths == Best || r.Paths == Equal && o.cost > best.cost {
			break
		}
		best.nextHops = append(best.nextHops, fib.NextHop{Face: o.face, Cost: o.cost})
	}
	return best
}

// appendAdvert writes the table for one neighbour, without the routes that lead through it (split horizon).
func (r *router) appendAdvert(dst []byte, to fib.FaceID) []byte {
	dst = appendEntry(dst, r.Router(), distance{})
	for _, name := range slices.Sorted(maps.Keys(r.table)) {
		if way := r.table[name]; way.nextHops[0].Face != to {
			dst = appendEntry(dst, name, way.distance)
		}
	}
	return dst
}
