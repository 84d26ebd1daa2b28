package topology

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/graphs/gen"
	"gonum.org/v1/gonum/graph/simple"
)

// maxPreferentialNodes limits a Barabási–Albert graph, which takes time quadratic in its size to grow.
const maxPreferentialNodes = 50_000

// Generator describes a graph by rule. Its tags are the keys of a scenario's topology.generate.
type Generator struct {
	Kind        string  `key:"kind,required" enum:"line|ring|tree|grid|barabasi-albert|erdos-renyi" doc:"The shape."`
	Size        int     `key:"size" min:"1" max:"250000" doc:"The number of nodes; for a grid, of those along a side."`
	Fanout      int     `key:"fanout" min:"1" max:"250000" doc:"For a tree: the children of each node. Default 2."`
	Depth       int     `key:"depth" min:"1" max:"250000" doc:"For a full tree, in place of size: the links from the root to a leaf."`
	Attach      int     `key:"attach" min:"1" max:"250000" doc:"For barabasi-albert: the links that each new node makes. Default 2."`
	Probability float64 `key:"probability" unit:"fraction" doc:"For erdos-renyi: the chance that two nodes are linked."`
	Degree      float64 `key:"degree" above:"0" doc:"For erdos-renyi, in place of probability: the mean number of links at a node."`
}

// Generate builds the graph. Its nodes are n0, n1, …: a grid's row by row, a tree's level by level.
// Only random shapes use the seed.
func (g Generator) Generate(seed uint64) (*Graph, error) {
	if err := g.check(); err != nil {
		return nil, err
	}
	const stream = 0x746f706f // apart from a run's other random choices
	switch g.Kind {
	case "line":
		return line(g.Size), nil
	case "ring":
		return ring(g.Size)
	case "tree":
		return g.tree()
	case "grid":
		return grid(g.Size)
	case "barabasi-albert":
		return g.barabasiAlbert(rand.NewPCG(seed, stream))
	case "erdos-renyi":
		return g.erdosRenyi(rand.NewPCG(seed, stream))
	}
	return nil, fmt.Errorf("unknown kind %q; expected line, ring, tree, grid, barabasi-albert or erdos-renyi", g.Kind)
}

func (g Generator) check() error {
	for _, key := range []struct {
		name, kind string
		value      float64
	}{
		{"fanout", "tree", float64(g.Fanout)}, {"depth", "tree", float64(g.Depth)}, {"attach", "barabasi-albert", float64(g.Attach)},
		{"probability", "erdos-renyi", g.Probability}, {"degree", "erdos-renyi", g.Degree},
	} {
		if key.value != 0 && g.Kind != key.kind {
			return fmt.Errorf("%s goes with kind %s, not %s", key.name, key.kind, g.Kind)
		}
		if !(key.value >= 0) {
			return fmt.Errorf("%s must be above 0", key.name)
		}
	}
	switch {
	case g.Depth > 0 && g.Size != 0:
		return errors.New("a tree takes size or depth, not both")
	case g.Depth == 0 && (g.Size < 1 || g.Size > MaxNodes):
		return fmt.Errorf("kind %s needs a size from 1 to %d", g.Kind, MaxNodes)
	}
	return nil
}

// numbered returns a graph of count nodes, with room for so many links.
func numbered(count, links int) *Graph {
	g := &Graph{Nodes: make([]Node, count), Links: slices.Grow([]Link(nil), links)}
	for i := range g.Nodes {
		g.Nodes[i].Name = "n" + strconv.Itoa(i)
	}
	return g
}

func line(size int) *Graph {
	g := numbered(size, size) // the last is a ring's
	for i := range size {
		g.Nodes[i].Place = &Point{X: float64(i)}
		if i > 0 {
			g.Links = append(g.Links, Link{From: i - 1, To: i})
		}
	}
	return g
}

func ring(size int) (*Graph, error) {
	if size < 3 {
		return nil, fmt.Errorf("a ring needs a size of 3 or more, not %d", size)
	}
	g := line(size)
	for i := range size {
		x, y := math.Sincos(2 * math.Pi * float64(i) / float64(size))
		g.Nodes[i].Place = &Point{math.Round(x*1e6) / 1e6, math.Round(y*1e6) / 1e6}
	}
	g.Links = append(g.Links, Link{From: size - 1, To: 0})
	return g, nil
}

func (g Generator) tree() (*Graph, error) {
	fanout, size := cmp.Or(g.Fanout, 2), max(g.Size, 1)
	for level, width := 0, 1; level < g.Depth; level++ {
		if width > (MaxNodes-size)/fanout {
			return nil, fmt.Errorf("a tree of depth %d and fanout %d is over the limit of %d nodes", g.Depth, fanout, MaxNodes)
		}
		width *= fanout
		size += width
	}
	tree := numbered(size, size-1)
	for level, first, width := 0, 0, 1; first < size; level, first, width = level+1, first+width, min(width*fanout, size) {
		for i := first; i < min(first+width, size); i++ {
			tree.Nodes[i].Place = &Point{X: 8 * (float64(i-first) + 0.5) / float64(width), Y: float64(-level)}
			if i > 0 {
				tree.Links = append(tree.Links, Link{From: (i - 1) / fanout, To: i})
			}
		}
	}
	return tree, nil
}

func grid(side int) (*Graph, error) {
	if side > MaxNodes/side {
		return nil, fmt.Errorf("a grid of size %d is outside the limit of 1 to %d nodes", side, MaxNodes)
	}
	g := numbered(side*side, 2*side*(side-1))
	for i := range g.Nodes {
		row, column := i/side, i%side
		g.Nodes[i].Place = &Point{X: float64(column), Y: float64(-row)}
		if column+1 < side {
			g.Links = append(g.Links, Link{From: i, To: i + 1})
		}
		if row+1 < side {
			g.Links = append(g.Links, Link{From: i, To: i + side})
		}
	}
	return g, nil
}

func (g Generator) barabasiAlbert(source rand.Source) (*Graph, error) {
	attach := cmp.Or(g.Attach, 2)
	switch {
	case g.Size <= attach || g.Size > maxPreferentialNodes:
		return nil, fmt.Errorf("barabasi-albert needs a size above attach (%d) and up to %d, not %d", attach, maxPreferentialNodes, g.Size)
	case g.Size-attach > MaxLinks/attach:
		return nil, errTooManyLinks
	}
	grown := simple.NewUndirectedGraph()
	if err := gen.PreferentialAttachment(grown, g.Size, attach, source); err != nil {
		return nil, err
	}
	var list edgeList
	for edges := grown.Edges(); edges.Next(); {
		list.SetEdge(edges.Edge())
	}
	return list.graph(g.Size)
}

func (g Generator) erdosRenyi(source rand.Source) (*Graph, error) {
	others := float64(g.Size - 1)
	chance := cmp.Or(g.Probability, g.Degree/others)
	switch {
	case (g.Probability > 0) == (g.Degree > 0):
		return nil, errors.New("erdos-renyi needs either probability or degree, above 0")
	case g.Degree > others:
		return nil, fmt.Errorf("a degree of %g is more than the %g other nodes", g.Degree, others)
	case chance < 1e-15: // gonum divides by log(1 - chance)
		return numbered(g.Size, 0), nil
	case chance*others*float64(g.Size)/2 > MaxLinks:
		return nil, errTooManyLinks
	}
	var list edgeList
	if err := gen.Gnp(&list, g.Size, chance, source); err != nil {
		return nil, err
	}
	return list.graph(g.Size)
}

// edgeList is a graph.Builder that only collects, in a small part of the memory of gonum's maps.
type edgeList struct {
	nodes int64
	ends  [][2]int32 // the lower first
}

func (l *edgeList) NewNode() graph.Node { return simple.Node(l.nodes) }

func (l *edgeList) AddNode(graph.Node) { l.nodes++ }

func (l *edgeList) NewEdge(from, to graph.Node) graph.Edge { return simple.Edge{F: from, T: to} }

func (l *edgeList) SetEdge(e graph.Edge) {
	a, b := int32(e.From().ID()), int32(e.To().ID())
	l.ends = append(l.ends, [2]int32{min(a, b), max(a, b)})
}

// graph sorts the links, which may have come out of a map.
func (l *edgeList) graph(size int) (*Graph, error) {
	if len(l.ends) > MaxLinks {
		return nil, errTooManyLinks
	}
	slices.SortFunc(l.ends, func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) })
	g := numbered(size, len(l.ends))
	for _, ends := range l.ends {
		g.Links = append(g.Links, Link{From: int(ends[0]), To: int(ends[1])})
	}
	return g, nil
}
