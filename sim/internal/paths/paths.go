// Package paths turns shortest paths, found by gonum, into the next hops of every router.
package paths

import (
	"cmp"
	"math"
	"slices"
)

// Edge is one direction of a working link.
type Edge struct {
	To     int
	Face   uint32
	Length float64 // a whole number above zero, so that sums are exact and ties cannot loop
}

// Hop is a face towards a destination, and the length of the shortest path through it.
type Hop struct {
	Face   uint32
	Length float64
}

// Graph is a network whose links are as long one way as the other. It is safe for concurrent use.
type Graph struct {
	edges   [][]Edge
	nearest [][]Edge // of parallel edges only the shortest, ordered by To
}

// NewGraph takes the edges that leave each node. Among equal paths, earlier edges win.
func NewGraph(edges [][]Edge) *Graph {
	g := &Graph{edges: edges, nearest: make([][]Edge, len(edges))}
	for node, out := range edges {
		out = slices.Clone(out)
		slices.SortFunc(out, func(a, b Edge) int { return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.Length, b.Length)) })
		g.nearest[node] = slices.CompactFunc(out, func(a, b Edge) bool { return a.To == b.To })
	}
	return g
}

// Tree holds the shortest paths from every node to the nearest of some origins.
type Tree struct {
	graph    *Graph
	distance []float64

	// For All: nodes in depth-first order, so that the subtree of n is order[first[n]:end[n]].
	order, first, end []int
}

// Towards finds the shortest paths to origins, given in increasing order.
func (g *Graph) Towards(origins []int) *Tree {
	seeds := make([]Edge, len(origins))
	for i, origin := range origins {
		seeds[i].To = origin
	}
	distance := search(g, seeds, nil)
	t := &Tree{graph: g, distance: make([]float64, len(g.edges))}
	for node := range t.distance {
		t.distance[node] = distance(node)
	}
	return t
}

// TowardsEach returns a function that appends, for each origin, the first hop of one shortest path from node.
// A face that leads to several origins comes once, with the least length.
func (g *Graph) TowardsEach(origins []int) func(hops []Hop, node int) []Hop {
	found := make([][]Hop, len(g.edges))
	var best []Hop
	for _, origin := range origins {
		tree := g.Towards([]int{origin})
		for node := range found {
			best = tree.Best(best[:0], node)
			for _, hop := range best {
				found[node] = withHop(found[node], hop)
			}
		}
	}
	return func(hops []Hop, node int) []Hop { return append(hops, found[node]...) }
}

func withHop(hops []Hop, hop Hop) []Hop {
	i := slices.IndexFunc(hops, func(h Hop) bool { return h.Face == hop.Face })
	if i < 0 {
		return append(hops, hop)
	}
	hops[i].Length = min(hops[i].Length, hop.Length)
	return hops
}

// routed reports whether node needs and has a path: it is no origin, and is not cut off.
func (t *Tree) routed(node int) bool { return t.distance[node] > 0 && !math.IsInf(t.distance[node], 1) }

func (t *Tree) through(e Edge) float64 { return e.Length + t.distance[e.To] }

func (t *Tree) best(node int) Edge {
	return slices.MinFunc(t.graph.edges[node], func(a, b Edge) int { return cmp.Compare(t.through(a), t.through(b)) })
}

// Best appends the first hop of one shortest path from node.
func (t *Tree) Best(hops []Hop, node int) []Hop {
	if !t.routed(node) {
		return hops
	}
	return append(hops, Hop{t.best(node).Face, t.distance[node]})
}

// Equal appends the first hop of every shortest path from node.
func (t *Tree) Equal(hops []Hop, node int) []Hop {
	if !t.routed(node) {
		return hops
	}
	least := t.through(t.best(node))
	for _, e := range t.graph.edges[node] {
		if t.through(e) == least {
			hops = append(hops, Hop{e.Face, least})
		}
	}
	return hops
}

// All appends every hop from which a path leads to an origin without coming back through node.
// From an origin, those are the hops towards the others.
func (t *Tree) All(hops []Hop, node int) []Hop {
	if math.IsInf(t.distance[node], 1) {
		return hops
	}
	distance := t.avoiding(node)
	for _, e := range t.graph.edges[node] {
		if rest := distance(e.To); !math.IsInf(rest, 1) {
			hops = append(hops, Hop{e.Face, e.Length + rest})
		}
	}
	return hops
}

// avoiding gives distances in the graph without node. Only its subtree loses its paths, so only that is searched.
func (t *Tree) avoiding(node int) func(int) float64 {
	if t.order == nil {
		t.number()
	}
	below := func(n int) bool { return t.first[n] > t.first[node] && t.first[n] < t.end[node] }
	var seeds []Edge
	for _, n := range t.order[t.first[node]+1 : t.end[node]] {
		exit := math.Inf(1)
		for _, e := range t.graph.nearest[n] {
			if e.To != node && !below(e.To) {
				exit = min(exit, t.through(e))
			}
		}
		if !math.IsInf(exit, 1) {
			seeds = append(seeds, Edge{To: n, Length: exit})
		}
	}
	slices.SortFunc(seeds, func(a, b Edge) int { return cmp.Compare(a.To, b.To) })
	detour := search(t.graph, seeds, below)
	return func(n int) float64 {
		if below(n) {
			return detour(n)
		}
		return t.distance[n]
	}
}

func (t *Tree) number() {
	children := make([][]int, len(t.distance))
	for node := range children {
		if t.routed(node) {
			parent := t.best(node).To
			children[parent] = append(children[parent], node)
		}
	}
	t.first, t.end = make([]int, len(children)), make([]int, len(children))
	var visit func(int)
	visit = func(node int) {
		t.first[node], t.order = len(t.order), append(t.order, node)
		for _, child := range children[node] {
			visit(child)
		}
		t.end[node] = len(t.order)
	}
	for node, distance := range t.distance {
		if distance == 0 {
			visit(node)
		}
	}
}
