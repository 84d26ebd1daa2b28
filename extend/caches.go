package extend

import (
	"errors"
	"slices"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/forwarder/cachepolicy"
)

func evictionNames() []string {
	return append(forwarder.EvictionNames(), "slru", "perfect-lfu", "climb")
}

func placementNames() []string { return append(forwarder.PlacementNames(), "probcache", "betweenness") }

// builtInEviction returns nil for an unknown name.
func builtInEviction(name string) Factory[forwarder.Eviction] {
	switch {
	case name == "slru":
		return newSegmentedLRU
	case name == "perfect-lfu":
		return newPerfectLFU
	case name == "climb":
		return func(Node, Params) (forwarder.Eviction, error) { return cachepolicy.NewClimb(), nil }
	case slices.Contains(forwarder.EvictionNames(), name):
		return func(Node, Params) (forwarder.Eviction, error) { return forwarder.NewEviction(name) }
	}
	return nil
}

func newSegmentedLRU(_ Node, params Params) (forwarder.Eviction, error) {
	keys := struct {
		Segments int `key:"segments" min:"1" max:"64"`
	}{2}
	if err := params.Decode(&keys); err != nil {
		return nil, err
	}
	return cachepolicy.NewSegmentedLRU(keys.Segments), nil
}

func newPerfectLFU(_ Node, params Params) (forwarder.Eviction, error) {
	keys := struct {
		Names int `key:"names" min:"1" max:"1e8"`
	}{1_000_000}
	err := params.Decode(&keys)
	return cachepolicy.NewPerfectLFU(keys.Names), err
}

// builtInPlacement returns nil for an unknown name.
func builtInPlacement(name string, probability float64) Factory[forwarder.Placement] {
	switch {
	case name == "probcache":
		return newProbCache
	case name == "betweenness":
		return newMostBetween
	case slices.Contains(forwarder.PlacementNames(), name):
		return func(Node, Params) (forwarder.Placement, error) { return forwarder.NewPlacement(name, probability) }
	}
	return nil
}

func newProbCache(_ Node, params Params) (forwarder.Placement, error) {
	keys := struct {
		TimeWindow float64 `key:"time_window" above:"0"`
	}{10}
	err := params.Decode(&keys)
	return cachepolicy.NewProbCache(keys.TimeWindow), err
}

func newMostBetween(node Node, _ Params) (forwarder.Placement, error) {
	if node.Betweenness == nil {
		return nil, errors.New("placement by betweenness needs a scenario's topology")
	}
	centrality, err := node.Betweenness()
	return cachepolicy.NewMostCentral(float32(centrality)), err
}
