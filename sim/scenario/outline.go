package scenario

import (
	"cmp"
	"slices"
	"sort"

	"github.com/namefold/namefold/sim/internal/nodename"
	"github.com/namefold/namefold/sim/topology"
)

// outline is a network without its settings: enough to choose from and to count, at a few bytes a link.
type outline struct {
	nodes []topology.Node
	index nodename.Index
	links []ends
}

// ends is the two nodes of a link, as written.
type ends struct{ from, to int32 }

// pair is the same whichever way the link is written.
func (e ends) pair() int64 { return int64(min(e.from, e.to))<<32 | int64(max(e.from, e.to)) }

func newOutline(g *topology.Graph) outline {
	o := outline{nodes: g.Nodes, index: make(nodename.Index, len(g.Nodes)), links: make([]ends, len(g.Links))}
	for i, node := range g.Nodes {
		o.index[node.Name] = i
	}
	for i, l := range g.Links {
		o.links[i] = ends{int32(l.From), int32(l.To)}
	}
	return o
}

func (o *outline) leaves() []int {
	const none, several = 0, -1
	sole := make([]int32, len(o.nodes)) // each node's one neighbour, plus 1
	meet := func(node, neighbour int32) {
		if sole[node] == none {
			sole[node] = neighbour + 1
		} else if sole[node] != neighbour+1 {
			sole[node] = several
		}
	}
	for _, l := range o.links {
		meet(l.from, l.to)
		meet(l.to, l.from)
	}
	return slices.DeleteFunc(upTo(len(o.nodes)), func(i int) bool { return sole[i] == none || sole[i] == several })
}

func (o *outline) neighbourNames(node int32) []string {
	var names []string
	for _, l := range o.links {
		if l.from == node || l.to == node {
			names = append(names, o.nodes[l.from+l.to-node].Name)
		}
	}
	return names
}

func (o *outline) marks(nodes []int) []bool {
	marked := make([]bool, len(o.nodes))
	for _, i := range nodes {
		marked[i] = true
	}
	return marked
}

// linkFinder returns a search among the links that there are now: for those that join two nodes, in order.
// It sorts them when it is first used.
func (o *outline) linkFinder() func(ends) []int {
	links := o.links
	var order []int
	return func(e ends) []int {
		if order == nil {
			order = upTo(len(links))
			slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(links[a].pair(), links[b].pair()), a-b) })
		}
		first := sort.Search(len(order), func(i int) bool { return links[order[i]].pair() >= e.pair() })
		end := first
		for end < len(order) && links[order[end]].pair() == e.pair() {
			end++
		}
		return order[first:end:end]
	}
}
