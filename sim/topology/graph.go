// Package topology holds network graphs. It reads them from the files of Mini-NDN, ndnSIM and the public
// collections of topologies, generates them, describes them and writes them as YAML.
package topology

import "time"

// Graph is a set of named nodes and two-way links. Two nodes may share several links.
type Graph struct {
	Nodes []Node
	Links []Link
}

// Node is a router.
type Node struct {
	Name  string
	Place *Point // nil if the source gives none
	Cache *int   // packets; nil if the source gives none
}

// Point is a place on a map, with Y upwards; longitude and latitude will do.
type Point struct{ X, Y float64 }

// Link joins two nodes, given as indexes into Graph.Nodes.
// A nil property is one that the source does not state; a scenario's defaults fill it.
type Link struct {
	From, To  int
	Delay     *time.Duration
	Bandwidth *float64 // bits per second
	Queue     *int     // packets
	Loss      *float64 // from 0 to 1
	Cost      *uint32
	ByteLoss  *float64 // the chance for each byte of an error, which loses its packet
}

// Neighbours lists the far end of each of every node's links.
func (g *Graph) Neighbours() [][]int {
	neighbours := make([][]int, len(g.Nodes))
	for _, l := range g.Links {
		neighbours[l.From] = append(neighbours[l.From], l.To)
		neighbours[l.To] = append(neighbours[l.To], l.From)
	}
	return neighbours
}

// Subgraph returns the given nodes, in that order, and the links among them.
func (g *Graph) Subgraph(nodes []int) *Graph {
	part, index := &Graph{}, make(map[int]int, len(nodes))
	for i, node := range nodes {
		index[node], part.Nodes = i, append(part.Nodes, g.Nodes[node])
	}
	for _, l := range g.Links {
		from, hasFrom := index[l.From]
		if to, hasTo := index[l.To]; hasFrom && hasTo {
			l.From, l.To = from, to
			part.Links = append(part.Links, l)
		}
	}
	return part
}

// ends identifies the pair of nodes that a link joins, whichever way it is written.
func (l Link) ends() [2]int { return [2]int{min(l.From, l.To), max(l.From, l.To)} }
