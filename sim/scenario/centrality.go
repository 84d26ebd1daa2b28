package scenario

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/sim/internal/centrality"
)

// maxRankings bounds how often one scenario has its nodes ranked anew, as rules under links add links.
const maxRankings = 16

// ranking names a measure of centrality on the network as it once stood. Links are only ever added.
type ranking struct {
	by    string
	links int
}

// centralities returns each node's degree or betweenness, by the links that there are so far.
func (r *resolver) centralities(by string, at yamldoc.Position) (values []float64, err error) {
	key := ranking{by, len(r.links)}
	if values, known := r.rankings[key]; known {
		return values, nil
	}
	if len(r.rankings) == maxRankings {
		return nil, at.Errorf("nodes are ranked anew after each entry that adds links, and more than the limit of %d times", maxRankings)
	}
	links := func(yield func(int, int) bool) {
		for _, l := range r.links {
			if !yield(int(l.from), int(l.to)) {
				return
			}
		}
	}
	if by == "degree" {
		values = centrality.Degree(len(r.nodes), links)
	} else {
		values, err = centrality.Betweenness(len(r.nodes), links)
	}
	if err != nil {
		return nil, at.Errorf("%w; use by: degree", err)
	}
	if r.rankings == nil {
		r.rankings = map[ranking][]float64{}
	}
	r.rankings[key] = values
	return values, nil
}

// top keeps the selector's number of the most central nodes. Of equals, it keeps the first in the topology.
func (r *resolver) top(nodes []int, s *selector) ([]int, error) {
	switch {
	case s.Top == 0 && s.By != "":
		return nil, s.Errorf("by goes with top, as in {top: 5, by: %s}", s.By)
	case s.Top == 0:
		return nodes, nil
	case s.Top > len(nodes):
		return nil, s.Errorf("cannot take the top %d nodes of %d", s.Top, len(nodes))
	}
	values, err := r.centralities(cmp.Or(s.By, "degree"), s.Position)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(nodes, func(a, b int) int { return cmp.Or(cmp.Compare(values[b], values[a]), a-b) })
	return slices.Sorted(slices.Values(nodes[:s.Top])), nil
}
