package topology

import "time"

// maxDiameterWork bounds nodes × links for the diameter, which takes a search from every node.
const maxDiameterWork = 200_000_000

// Summary describes a graph.
type Summary struct {
	Nodes            int `json:"nodes"`
	Links            int `json:"links"`
	Components       int `json:"components"`
	LargestComponent int `json:"largest_component"` // in nodes
	ParallelLinks    int `json:"parallel_links"`    // those that join a pair of nodes again
	Leaves           int `json:"leaves"`            // nodes with one neighbour
	Placed           int `json:"placed"`            // nodes with coordinates
	// Diameter is the most hops on any shortest path; nil for a graph too large to search.
	Diameter *int `json:"diameter,omitempty"`

	Degree    Spread `json:"degree"`
	Delay     Spread `json:"delay_ms"`
	Bandwidth Spread `json:"bandwidth_bps"`
	Queue     Spread `json:"queue"`
	Loss      Spread `json:"loss"`
	ByteLoss  Spread `json:"byte_loss"`
	Cost      Spread `json:"cost"`
}

// Spread sums up a property over the nodes or links that have it.
type Spread struct {
	Count int     `json:"count"`
	Min   float64 `json:"min"`
	Mean  float64 `json:"mean"`
	Max   float64 `json:"max"`
}

func spreadOver[T time.Duration | float64 | int | uint32](s *Spread, stated *T, unit T) {
	if stated == nil {
		return
	}
	value := float64(*stated) / float64(unit)
	s.Count++
	if s.Count == 1 {
		s.Min = value
	}
	s.Min, s.Max, s.Mean = min(s.Min, value), max(s.Max, value), s.Mean+(value-s.Mean)/float64(s.Count)
}

// Describe counts and measures the graph.
func (g *Graph) Describe() Summary {
	parts, largest := g.components()
	s := Summary{Nodes: len(g.Nodes), Links: len(g.Links), Components: parts, LargestComponent: len(largest)}
	neighbours := g.Neighbours()
	linked, distinct := map[[2]int]bool{}, make([]int, len(g.Nodes))
	for _, l := range g.Links {
		if !linked[l.ends()] {
			linked[l.ends()] = true
			distinct[l.From]++
			distinct[l.To]++
		}
		spreadOver(&s.Delay, l.Delay, time.Millisecond)
		spreadOver(&s.Bandwidth, l.Bandwidth, 1)
		spreadOver(&s.Queue, l.Queue, 1)
		spreadOver(&s.Loss, l.Loss, 1)
		spreadOver(&s.ByteLoss, l.ByteLoss, 1)
		spreadOver(&s.Cost, l.Cost, 1)
	}
	s.ParallelLinks = len(g.Links) - len(linked)
	for i, node := range g.Nodes {
		spreadOver(&s.Degree, new(len(neighbours[i])), 1)
		if distinct[i] == 1 {
			s.Leaves++
		}
		if node.Place != nil {
			s.Placed++
		}
	}
	if int64(s.Nodes)*int64(s.Nodes+s.Links) <= maxDiameterWork {
		s.Diameter = new(0)
		hops := make([]int, s.Nodes)
		for start := range hops {
			*s.Diameter = max(*s.Diameter, hops[countHops(neighbours, start, hops)])
		}
	}
	return s
}

// countHops fills hops with each node's distance from start, or -1 where no path leads. It returns a farthest node.
func countHops(neighbours [][]int, start int, hops []int) (farthest int) {
	for i := range hops {
		hops[i] = -1
	}
	hops[start] = 0
	queue := append(make([]int, 0, len(hops)), start)
	for i := 0; i < len(queue); i++ {
		for _, next := range neighbours[queue[i]] {
			if hops[next] < 0 {
				hops[next], queue = hops[queue[i]]+1, append(queue, next)
			}
		}
	}
	return queue[len(queue)-1]
}
