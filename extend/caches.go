package extend

import (
	"slices"

	"github.com/namefold/namefold/forwarder"
)

// builtInEviction returns nil for an unknown name.
func builtInEviction(name string) Factory[forwarder.Eviction] {
	if !slices.Contains(forwarder.EvictionNames(), name) {
		return nil
	}
	return func(Node, Params) (forwarder.Eviction, error) { return forwarder.NewEviction(name) }
}

// builtInPlacement returns nil for an unknown name.
func builtInPlacement(name string, probability float64) Factory[forwarder.Placement] {
	if !slices.Contains(forwarder.PlacementNames(), name) {
		return nil
	}
	return func(Node, Params) (forwarder.Placement, error) { return forwarder.NewPlacement(name, probability) }
}
