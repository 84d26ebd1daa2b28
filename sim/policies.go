package sim

import (
	"maps"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/sim/scenario"
)

func (s *simulation) strategy(node int, name scenario.Word, params extend.Params) (forwarder.Strategy, error) {
	return create(s.describeNode(node), name, params, s.opts.Extensions.Strategy)
}

func (s *simulation) cacheConfig(node int, spec *scenario.Node) (config forwarder.CacheConfig, err error) {
	config.Packets, config.Bytes = cacheLimits(spec)
	config.SortOnDemand = true
	own := s.opts.Extensions
	config.Eviction, err = create(s.describeNode(node), spec.Eviction, spec.EvictionParams, own.Eviction)
	if err != nil {
		return config, err
	}
	placement := func(name string) (extend.Factory[forwarder.Placement], error) {
		return own.Placement(name, spec.Probability)
	}
	config.Placement, err = create(s.describeNode(node), spec.Placement, spec.PlacementParams, placement)
	return config, err
}

// finder returns the factory of a name, or an error that lists the names it knows.
type finder[T any] func(name string) (extend.Factory[T], error)

// create makes what a scenario names, for one node. Its errors have the scenario's file and line.
func create[T any](node extend.Node, name scenario.Word, params extend.Params, find finder[T]) (made T, err error) {
	factory, err := find(name.Text)
	if err != nil {
		return made, name.Errorf("%w", err)
	}
	if params == nil {
		params = yamldoc.Rest{Owner: name.Text, Value: yamldoc.Value{Position: yamldoc.Position(name.Position)}}
	}
	return factory.New(node, params)
}

// describeNode returns what a factory is told of its router, and blames that router if it then panics.
func (s *simulation) describeNode(index int) extend.Node {
	s.SetActor(index)
	nodes := s.scenario.Nodes
	if s.neighbors == nil {
		s.neighbors = make([][]extend.Neighbor, len(nodes))
		add := func(from, to int) { // a node's first faces are its links, in the scenario's order
			s.neighbors[from] = append(s.neighbors[from], extend.Neighbor{Name: nodes[to].Name, Face: fib.FaceID(len(s.neighbors[from]))})
		}
		for _, link := range s.scenario.Links {
			add(link.From, link.To)
			add(link.To, link.From)
		}
	}
	spec := s.nodeSpec(index)
	return extend.Node{
		Name: spec.Name, Index: index, Cache: spec.Cache, CacheBytes: spec.CacheBytes, Neighbors: s.neighbors[index],
		Betweenness: func() (float64, error) { return s.betweennessOf(index) },
	}
}

// extensions returns Extensions together with the older options, whose functions take no arguments.
func (o Options) extensions() extend.Set {
	set := o.Extensions
	set.Strategies = withPlain(set.Strategies, o.Strategies)
	set.Evictions = withPlain(set.Evictions, o.Evictions)
	set.Placements = withPlain(set.Placements, o.Placements)
	return set
}

func withPlain[T any](factories map[string]extend.Factory[T], plain map[string]func() T) map[string]extend.Factory[T] {
	all := map[string]extend.Factory[T]{}
	for name, create := range plain {
		all[name] = func(extend.Node, extend.Params) (T, error) { return create(), nil }
	}
	maps.Copy(all, factories)
	return all
}
