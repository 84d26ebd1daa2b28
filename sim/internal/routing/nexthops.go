package routing

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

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
}

// Reroute computes every router's next hops afresh, on the network as routing knows it.
func (r *Routes) Reroute() error {
	edges := make([][]paths.Edge, len(r.routers))
	for _, a := range r.adjacencies {
		link := &r.scenario.Links[a.Link]
		if r.linkNews[a.Link].failed || r.nodeNews[a.From].failed || r.nodeNews[a.To].failed {
			continue
		}
		length := float64(link.Cost) * lengthsPerCost
		if r.scenario.Routing.Metric == scenario.ByDelay {
			length = float64(link.Delay)
		}
		edges[a.From] = append(edges[a.From], paths.Edge{To: a.To, Face: uint32(a.Face), Length: max(length, 1)})
	}
	r.graph = paths.NewGraph(edges)
	return r.route(0)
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
	groups := r.groupByNodes(first)
	var next atomic.Int64
	work := func(report func(done, total int)) {
		for i := int(next.Add(1)) - 1; i < len(groups) && r.ctx.Err() == nil; i = int(next.Add(1)) - 1 {
			r.routeGroup(groups[i])
			report(i, len(groups))
		}
	}
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(groups)) - 1 {
		workers.Go(func() { work(func(int, int) {}) })
	}
	work(r.config.Progress.Stage("routing"))
	workers.Wait()
	return r.ctx.Err()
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
			cost := min(math.Ceil(hop.Length/lengthsPerCost), math.MaxUint32)
			hops = append(hops, fib.NextHop{Face: fib.FaceID(hop.Face), Cost: uint32(cost)})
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
