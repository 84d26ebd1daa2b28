package sim

import (
	"cmp"
	"math"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/sim/internal/network"
	"github.com/namefold/namefold/sim/scenario"
)

func (s *simulation) addNetwork() (err error) {
	s.net, err = network.New(network.Config{
		Engine: &s.Engine, Scenario: s.scenario, Boot: s.boot, Lost: s.explainer.lost, Fail: s.fail,
		FIBBytes: s.fibBytes, Served: s.explainer.served,
	})
	return cmp.Or(err, s.err)
}

// boot makes a node's forwarder, with empty tables and the FIB that routing keeps for it.
func (s *simulation) boot(n *network.Node, seed uint64) (*forwarder.Forwarder, error) {
	spec := s.nodeSpec(n.Index)
	cache, err := s.cacheConfig(n.Index, spec)
	if err != nil {
		return nil, err
	}
	strategy, err := s.strategy(n.Index, spec.Strategy, spec.StrategyParams)
	if err != nil {
		return nil, err
	}
	f := forwarder.New(forwarder.Config{
		Routes: s.routes.Router(n.Index), Seed: seed, Limits: pitLimits(spec), Immutable: true, Cache: cache, Strategy: strategy,
		Links: n.LinkState, Now: s.Now(), SortOnDemand: true,
		Regions: spec.Regions,
	})
	if err := s.setProtocolStrategy(f); err != nil {
		return nil, err
	}
	for _, choice := range spec.Strategies {
		strategy, err := s.strategy(n.Index, choice.Strategy, choice.Params)
		if err != nil {
			return nil, err
		}
		if err := f.SetStrategy(choice.Prefix, strategy); err != nil {
			return nil, choice.Strategy.Errorf("%w", err)
		}
	}
	s.explainer.watch(n, f)
	return f, nil
}

func pitLimits(spec *scenario.Node) forwarder.Limits {
	switch {
	case spec.FairPIT: // the daemon's defaults
		entries := cmp.Or(spec.PITLimit, forwarder.DefaultPITEntries)
		return forwarder.Limits{PITEntries: entries, PITEntriesPerFace: max(entries/4, 1), PITBytesPerFace: forwarder.DefaultPITBytes / 4, Fair: true}
	case spec.PITLimit > 0:
		return forwarder.Limits{PITEntries: spec.PITLimit, PITEntriesPerFace: math.MaxInt, PITBytes: math.MaxInt}
	}
	return forwarder.Limits{}
}
