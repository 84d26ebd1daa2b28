package routing

import (
	"fmt"
	"math"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/sim/internal/paths"
	"github.com/namefold/namefold/sim/internal/routelimit"
	"github.com/namefold/namefold/sim/scenario"
)

// lengthsPerCost scales link lengths, so that a link of no cost or delay can be short but not free.
// With the delay metric, a next hop's cost is in microseconds.
const lengthsPerCost = 1000

// news is the latest that routing knows of a link or node.
type news struct {
	event  int // its index in the scenario, and so its place in time
	failed bool
}

// Learn tells routing of a failure or return. News that a later event's has overtaken is ignored,
// as sequence numbers see to in a routing protocol.
func (r *Routes) Learn(index int) {
	event := &r.scenario.Events[index]
	heard := news{index, event.Action == scenario.LinkDown || event.Action == scenario.NodeDown}
	note := func(known map[int]news, targets []int) {
		for _, i := range targets {
			if known[i].event <= index {
				known[i] = heard
			}
		}
	}
	note(r.linkNews, event.Links)
	note(r.nodeNews, event.Nodes)
	if event.Change != nil {
		r.learnLengths(index, event.Change)
	}
}

// Reroute computes every router's next hops afresh, on the network as routing knows it.
func (r *Routes) Reroute() error {
	edges := make([][]paths.Edge, len(r.routers))
	for _, a := range r.adjacencies {
		if r.linkNews[a.Link].failed || r.nodeNews[a.From].failed || r.nodeNews[a.To].failed {
			continue
		}
		edges[a.From] = append(edges[a.From], paths.Edge{To: a.To, Face: uint32(a.Face), Length: r.length(a.Link)})
	}
	r.graph = paths.NewGraph(edges)
	if err := r.route(0); err != nil {
		return err
	}
	for i := range r.routers {
		n := &r.routers[i]
		n.count = unknownCount
		if n.table == nil {
			continue
		}
		if err := n.table.followHops(); err != nil {
			return err
		}
	}
	return nil
}

func (r *Routes) length(link int) float64 {
	spec := &r.scenario.Links[link]
	if r.scenario.Routing.Metric == scenario.ByDelay {
		return max(r.knownMetric(link, float64(spec.Delay)), 1)
	}
	return max(r.knownMetric(link, float64(spec.Cost))*lengthsPerCost, 1)
}

// Cost returns what a link adds to the cost of a next hop, by the scenario's metric.
func (r *Routes) Cost(link int) uint32 { return costOf(r.length(link)) }

func costOf(length float64) uint32 {
	return uint32(min(math.Ceil(length/lengthsPerCost), math.MaxUint32))
}

// route gives every router its next hops for the destinations numbered first and up.
func (r *Routes) route(first int) error {
	if err := routelimit.Check(len(r.routers), len(r.destinations)); err != nil {
		return err
	}
	if first == len(r.destinations) {
		return nil
	}
	// Sizing the sets beforehand keeps their footprint independent of the order in which workers fill them.
	for i := range r.routers {
		r.routers[i].hops.Set(uint32(len(r.destinations)-1), nil)
	}
	if r.config.LearnedPaths {
		for i := range r.routers {
			for value := first; value < len(r.destinations); value++ {
				r.routers[i].setLearned(uint32(value))
			}
		}
		return nil
	}
	groups := r.groupByNodes(first)
	return r.inParallel("routing", len(groups), func(i int) error {
		r.routeGroup(groups[i])
		return nil
	})
}

// group is the destinations that lie on the same nodes, and so share their paths.
type group struct {
	nodes  []int
	values []uint32
}

func (r *Routes) groupByNodes(first int) []group {
	var groups []group
	index := map[string]int{}
	for value := first; value < len(r.destinations); value++ {
		var nodes []int
		for _, p := range r.destinations[value] {
			nodes = append(nodes, p.Node)
		}
		key := fmt.Sprint(nodes)
		if _, known := index[key]; !known {
			index[key], groups = len(groups), append(groups, group{nodes: slices.Compact(nodes)})
		}
		groups[index[key]].values = append(groups[index[key]].values, uint32(value))
	}
	return groups
}

// pathsTo returns a function that appends a node's first hops towards some origins.
func (r *Routes) pathsTo(origins []int) func(hops []paths.Hop, node int) []paths.Hop {
	switch r.scenario.Routing.Paths {
	case scenario.EqualPaths:
		return r.graph.Towards(origins).Equal
	case scenario.AllPaths:
		return r.graph.Towards(origins).All
	case scenario.OriginPaths:
		return r.graph.TowardsEach(origins)
	}
	return r.graph.Towards(origins).Best
}

func (r *Routes) routeGroup(g group) {
	find := r.pathsTo(g.nodes)
	var found []paths.Hop
	var hops []fib.NextHop
	for i := range r.routers {
		found, hops = find(found[:0], i), hops[:0]
		for _, hop := range found {
			hops = append(hops, fib.NextHop{Face: fib.FaceID(hop.Face), Cost: costOf(hop.Length)})
		}
		for _, value := range g.values {
			r.routers[i].hops.Set(value, hops)
		}
	}
	// A producer comes before its router's paths to other origins, as it costs nothing.
	for _, value := range g.values {
		for _, p := range r.destinations[value] {
			own := &r.routers[p.Node].hops
			own.Set(value, append([]fib.NextHop{{Face: p.Face}}, own.Get(value)...))
		}
	}
}
