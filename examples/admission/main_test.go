package main

import (
	"math"
	"testing"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

func hitRatio(t *testing.T, key, value string) float64 {
	sc, err := scenario.Load("scenario.yaml", scenario.Options{Overrides: []scenario.Override{{Key: "topology.nodes.0." + key, Value: value}}})
	if err != nil {
		t.Fatal(err)
	}
	result, err := sim.Run(t.Context(), sc, sim.Options{Extensions: extensions})
	if err != nil {
		t.Fatal(err)
	}
	return float64(result.Nodes[0].CacheHits) / float64(result.Traffic.Requests)
}

// popularShare is the share of requests for the most popular objects, which no cache of that size can beat.
func popularShare(objects int) float64 {
	var popular, all float64
	for rank := 1; rank <= 10000; rank++ {
		all += math.Pow(float64(rank), -0.8)
		if rank == objects {
			popular = all
		}
	}
	return popular / all
}

func TestAModerateThresholdComesCloseToTheBestCache(t *testing.T) {
	plain, best := hitRatio(t, "placement", "everywhere"), popularShare(100)
	if once := hitRatio(t, "placement.requests", "1"); math.Abs(once-plain) > 0.001 {
		t.Errorf("a threshold of 1 gives %.3f, and plain LRU %.3f", once, plain)
	}
	moderate, strict := hitRatio(t, "placement.requests", "16"), hitRatio(t, "placement.requests", "256")
	if moderate < 1.8*plain || moderate < 0.95*best || moderate > best+0.005 || strict > 0.6*moderate {
		t.Errorf("hit ratios: plain %.3f, moderate %.3f, strict %.3f, the best possible %.3f", plain, moderate, strict, best)
	}
}
