package paths

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// relax is Bellman-Ford on the graph without one node.
func relax(edges [][]Edge, origins []int, without int) []float64 {
	distance := slices.Repeat([]float64{math.Inf(1)}, len(edges))
	for _, origin := range origins {
		distance[origin] = 0
	}
	for range edges {
		for node, out := range edges {
			for _, e := range out {
				if node != without {
					distance[node] = min(distance[node], e.Length+distance[e.To])
				}
			}
		}
	}
	return distance
}

func TestAgainstBellmanFord(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		edges := make([][]Edge, 2+random.IntN(14))
		for range random.IntN(2 * len(edges)) {
			if a, b, length := random.IntN(len(edges)), random.IntN(len(edges)), float64(1+random.IntN(3)); a != b {
				edges[a] = append(edges[a], Edge{b, uint32(len(edges[a])), length})
				edges[b] = append(edges[b], Edge{a, uint32(len(edges[b])), length})
			}
		}
		origins := slices.Sorted(slices.Values(random.Perm(len(edges))[:random.IntN(3)]))
		tree, whole := NewGraph(edges).Towards(origins), relax(edges, origins, -1)
		for node, out := range edges {
			var all, equal []Hop
			others := slices.DeleteFunc(slices.Clone(origins), func(origin int) bool { return origin == node })
			around := relax(edges, others, node)
			for _, e := range out {
				if length := e.Length + around[e.To]; !math.IsInf(length, 1) {
					all = append(all, Hop{e.Face, length})
					if length == whole[node] {
						equal = append(equal, Hop{e.Face, length})
					}
				}
			}
			if !slices.Equal(tree.All(nil, node), all) || !slices.Equal(tree.Equal(nil, node), equal) || !slices.Equal(tree.Best(nil, node), equal[:min(len(equal), 1)]) {
				t.Fatalf("node %d of %v towards %v:\nall %v, want %v\nequal %v, want %v\nbest %v",
					node, edges, origins, tree.All(nil, node), all, tree.Equal(nil, node), equal, tree.Best(nil, node))
			}
		}
	}
}
