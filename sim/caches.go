package sim

import (
	"math"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/sim/internal/centrality"
	"github.com/namefold/namefold/sim/scenario"
)

// cacheLimits returns a node's forwarder.CacheConfig.Packets and Bytes.
func cacheLimits(spec *scenario.Node) (packets, bytes int) {
	if spec.Cache == 0 && spec.CacheBytes > 0 {
		return math.MaxInt, spec.CacheBytes
	}
	return spec.Cache, spec.CacheBytes
}

func (s *simulation) betweennessOf(node int) (_ float64, err error) {
	if s.betweenness == nil {
		s.betweenness, err = centrality.Betweenness(len(s.scenario.Nodes), func(yield func(int, int) bool) {
			for _, l := range s.scenario.Links {
				if !yield(l.From, l.To) {
					return
				}
			}
		})
	}
	if err != nil {
		return 0, err
	}
	return s.betweenness[node], nil
}

// checkPathPlacements refuses two kinds of placement that write notes, since each would misread the other's.
func (s *simulation) checkPathPlacements() error {
	var first *scenario.Node
	for i := range s.scenario.Nodes {
		spec := &s.scenario.Nodes[i]
		_, writesNotes := s.net.Nodes[i].Forwarder().CacheConfig().Placement.(forwarder.PathPlacement)
		switch {
		case !writesNotes || !spec.HasCache() && !spec.CacheIsSet:
		case first == nil:
			first = spec
		case first.Placement.Text != spec.Placement.Text:
			return spec.Placement.Errorf("placement %s on %q cannot work beside %s on %q, as both compare the caches on a path; use one of them",
				spec.Placement.Text, spec.Name, first.Placement.Text, first.Name)
		}
	}
	return nil
}
