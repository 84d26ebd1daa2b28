package topology

import (
	"fmt"
	"slices"
)

// components counts the connected parts, and lists the nodes of the largest: of equals, the one with the first node.
func (g *Graph) components() (count int, largest []int) {
	if len(g.Nodes) == 0 {
		return 0, nil
	}
	// A union-find forest, in which each part's root is its first node.
	parent := make([]int, len(g.Nodes))
	for i := range parent {
		parent[i] = i
	}
	root := func(node int) int {
		for parent[node] != node {
			parent[node] = parent[parent[node]]
			node = parent[node]
		}
		return node
	}
	count = len(g.Nodes)
	for _, l := range g.Links {
		if a, b := root(l.From), root(l.To); a != b {
			parent[max(a, b)] = min(a, b)
			count--
		}
	}
	sizes := make([]int, len(g.Nodes))
	for i := range g.Nodes {
		sizes[root(i)]++
	}
	best := slices.Index(sizes, slices.Max(sizes))
	largest = make([]int, 0, sizes[best])
	for i := range g.Nodes {
		if root(i) == best {
			largest = append(largest, i)
		}
	}
	return count, largest
}

// LargestComponent returns the largest connected part, which may be g itself. Nodes and links keep their order.
func (g *Graph) LargestComponent() *Graph {
	if count, largest := g.components(); count > 1 {
		return g.Subgraph(largest)
	}
	return g
}

// Disconnection words a warning if some nodes cannot reach each other, and is otherwise empty.
func (g *Graph) Disconnection() string {
	count, largest := g.components()
	if count < 2 {
		return ""
	}
	return fmt.Sprintf("the network is in %d parts with no route between them; largest_component: true keeps the largest, %d of %d nodes",
		count, len(largest), len(g.Nodes))
}
