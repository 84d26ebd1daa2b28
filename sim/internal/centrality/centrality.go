// Package centrality ranks the nodes of a network. Parallel links count once, and paths are measured in hops.
package centrality

import (
	"fmt"
	"iter"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/network"
	"gonum.org/v1/gonum/graph/simple"
)

// MaxWork is the most nodes × (nodes + links) for which Betweenness is computed. Its time follows that product.
const MaxWork = 200_000_000

// Degree returns each node's number of neighbours.
func Degree(nodes int, links iter.Seq2[int, int]) []float64 {
	degrees := make([]float64, nodes)
	for i, neighbours := range newGraph(nodes, links) {
		degrees[i] = float64(len(neighbours))
	}
	return degrees
}

// Betweenness returns the share of shortest paths that pass through each node, as a mean over the pairs of other nodes.
func Betweenness(nodes int, links iter.Seq2[int, int]) ([]float64, error) {
	g, edges := newGraph(nodes, links), 0
	for _, neighbours := range g {
		edges += len(neighbours)
	}
	edges /= 2
	if int64(nodes)*int64(nodes+edges) > MaxWork {
		return nil, fmt.Errorf("betweenness would take too long for %d nodes and %d links: the limit on nodes × (nodes + links) is %d", nodes, edges, MaxWork)
	}
	shares := make([]float64, nodes)
	for node, paths := range network.Betweenness(g) {
		// Nodes in symmetric places must tie, though their sums are rounded in different orders.
		shares[node] = float64(float32(paths / (float64(nodes-1) * float64(nodes-2))))
	}
	return shares, nil
}

// neighbourLists is a graph that gives its nodes in a fixed order, so that sums over them repeat
// exactly. Gonum's own graphs range over maps.
type neighbourLists [][]graph.Node

func newGraph(nodes int, links iter.Seq2[int, int]) neighbourLists {
	g := make(neighbourLists, nodes)
	for a, b := range links {
		g[a], g[b] = append(g[a], simple.Node(b)), append(g[b], simple.Node(a))
	}
	for i := range g {
		slices.SortFunc(g[i], func(a, b graph.Node) int { return int(a.ID() - b.ID()) })
		g[i] = slices.Compact(g[i])
	}
	return g
}

func (g neighbourLists) Node(id int64) graph.Node { return simple.Node(id) }

func (g neighbourLists) Nodes() graph.Nodes {
	return iterator.NewImplicitNodes(0, len(g), func(id int) graph.Node { return simple.Node(id) })
}

func (g neighbourLists) From(id int64) graph.Nodes { return iterator.NewOrderedNodes(g[id]) }

func (g neighbourLists) HasEdgeBetween(a, b int64) bool { return slices.Contains(g[a], g.Node(b)) }

func (g neighbourLists) Edge(a, b int64) graph.Edge {
	if !g.HasEdgeBetween(a, b) {
		return nil
	}
	return simple.Edge{F: g.Node(a), T: g.Node(b)}
}
