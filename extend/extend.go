// Package extend holds what a program adds to namefold, under the names that scenarios use.
//
// A Set goes to cli.Main, or into sim.Options. Each of its factories is called for every router that
// uses it, with that router and the parameters from the scenario.
package extend

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/app/congestion"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/suggest"
	"github.com/namefold/namefold/internal/yamldoc"
)

// Set is a program's additions. One that has a built-in name replaces the built-in. The zero value adds nothing.
type Set struct {
	Strategies map[string]Factory[forwarder.Strategy]
	Evictions  map[string]Factory[forwarder.Eviction]
	Placements map[string]Factory[forwarder.Placement]
	// Apps are chosen by kind under apps. One is made once, and runs on while its router is down.
	Apps map[string]Factory[app.App]
	// Congestion is chosen by a consumer that downloads, and made once for each.
	Congestion map[string]Factory[congestion.Controller]
}

// Factory makes one instance for one router. It is called again when a failed router returns.
type Factory[T any] func(node Node, params Params) (T, error)

// Node is the router that a Factory makes something for. A real router has only Cache.
type Node struct {
	Name      string
	Index     int        // among the scenario's nodes
	Cache     int        // the content store's size in packets; 0 if it has none, or only one in bytes
	Neighbors []Neighbor // in the order of the scenario's links; do not change it

	CacheBytes int // the content store's size in bytes; 0 for no such limit
	// Betweenness returns the share of shortest paths, in hops, that pass through the router.
	// The first call of a run computes it for all, and fails if the network is too large.
	Betweenness func() (float64, error)
}

// Neighbor is a router one link away.
type Neighbor struct {
	Name string
	Face fib.FaceID // the face that leads to it
}

// New calls the factory and holds it to its parameters: if it decodes none, there must be none. Its errors
// get their position. Nil stands for no parameters.
func (f Factory[T]) New(node Node, params Params) (T, error) {
	if params == nil {
		params = yamldoc.Rest{Owner: "the parameters"}
	}
	watched := &watchedParams{Params: params}
	made, err := f(node, watched)
	switch value := reflect.ValueOf(made); {
	case err != nil && watched.placed != nil && errors.Is(err, watched.placed):
		return made, err
	case err != nil:
		return made, params.Errorf("%w", err)
	case !value.IsValid() || value.Kind() == reflect.Pointer && value.IsNil():
		return made, params.Errorf("its factory returned nil")
	case !watched.decoded:
		return made, params.Decode(&struct{}{})
	}
	return made, nil
}

// Strategy returns the factory of the set's own strategy of that name, or else of the built-in one.
func (s Set) Strategy(name string) (Factory[forwarder.Strategy], error) {
	return find("strategy", name, s.Strategies, builtInStrategy, forwarder.StrategyNames)
}

// Eviction is Strategy for eviction policies.
func (s Set) Eviction(name string) (Factory[forwarder.Eviction], error) {
	return find("eviction", name, s.Evictions, builtInEviction, evictionNames)
}

// Placement is Strategy for placement policies. The built-in "probability" has that default.
func (s Set) Placement(name string, probability float64) (Factory[forwarder.Placement], error) {
	builtIn := func(name string) Factory[forwarder.Placement] { return builtInPlacement(name, probability) }
	return find("placement", name, s.Placements, builtIn, placementNames)
}

func find[T any](what, name string, own map[string]Factory[T], builtIn func(string) Factory[T], builtInNames func() []string) (Factory[T], error) {
	if factory := own[name]; factory != nil {
		return factory, nil
	}
	if factory := builtIn(name); factory != nil {
		return factory, nil
	}
	known := slices.Concat(builtInNames(), slices.Sorted(maps.Keys(own)))
	return nil, fmt.Errorf("unknown %s %q; %s", what, name, suggest.Hint(name, known))
}
