package sim

import (
	"github.com/namefold/namefold/sim/scenario"
)

// changed holds the settings of the nodes and links that set events have changed, by index.
type changed struct {
	nodes map[int]*scenario.Node
	links map[int]*scenario.Link
}

// nodeSpec returns a node's present settings.
func (s *simulation) nodeSpec(index int) *scenario.Node {
	if spec := s.changed.nodes[index]; spec != nil {
		return spec
	}
	return &s.scenario.Nodes[index]
}

// ownCopy returns the run's copy of an item, which it makes at the first change.
func ownCopy[T any](copies *map[int]*T, items []T, index int) *T {
	if *copies == nil {
		*copies = map[int]*T{}
	}
	if (*copies)[index] == nil {
		(*copies)[index] = new(items[index])
	}
	return (*copies)[index]
}

func (s *simulation) applyChange(change *scenario.Change) error {
	for _, i := range change.Links {
		spec := ownCopy(&s.changed.links, s.scenario.Links, i)
		change.ApplyToLink(spec)
		s.net.Links[i].Change(spec)
	}
	for _, i := range change.Nodes {
		spec := ownCopy(&s.changed.nodes, s.scenario.Nodes, i)
		change.ApplyToNode(spec)
		if err := s.changeNode(i, spec, change); err != nil {
			return err
		}
	}
	return nil
}

func (s *simulation) changeNode(index int, spec *scenario.Node, change *scenario.Change) error {
	n := &s.net.Nodes[index]
	if n.Down() {
		return nil // it boots with the new settings
	}
	s.SetActor(index)
	f := n.Forwarder()
	f.Advance(s.Now())
	f.SetLimits(pitLimits(spec))
	if change.Cache != nil || change.CacheBytes != nil {
		cache := f.CacheConfig()
		cache.Packets, cache.Bytes = cacheLimits(spec)
		f.ConfigureCache(cache)
	}
	defer n.ArmTimers()
	if change.Strategy == nil {
		return nil
	}
	strategy, err := s.strategy(index, spec.Strategy, spec.StrategyParams)
	if err != nil {
		return err
	}
	return f.SetStrategy(nil, strategy)
}

// checkChanges finds a bad strategy in a set event before the run, rather than at its time.
func (s *simulation) checkChanges() error {
	for _, event := range s.scenario.Events {
		if c := event.Change; c != nil && c.Strategy != nil && len(c.Nodes) > 0 {
			if _, err := s.strategy(c.Nodes[0], *c.Strategy, c.StrategyParams); err != nil {
				return err
			}
		}
	}
	return nil
}
