package sim

import (
	"context"
	"errors"

	"github.com/namefold/namefold/sim/scenario"
)

// CheckPolicies finds, without a run, the faults that loading a scenario cannot: an unknown strategy, cache policy,
// congestion control or app, or a bad parameter of one. It makes one of each that the scenario names, and discards it.
// A panic in doing so is left for the run to report.
func CheckPolicies(ctx context.Context, sc *scenario.Scenario, opts Options) error {
	err := newSimulation(ctx, sc, opts, nil).checkPolicies()
	if _, panicked := errors.AsType[*PanicError](err); panicked {
		return nil
	}
	return err
}

func (s *simulation) checkPolicies() (err error) {
	defer s.catchPanic(&err)
	sc, seen := s.scenario, map[[2]scenario.Word]bool{}
	// One line of a scenario may name a policy for thousands of nodes.
	once := func(words [2]scenario.Word, try func() error) {
		if !seen[words] && s.err == nil {
			seen[words] = true
			s.fail(try())
		}
	}
	for i := range sc.Nodes {
		node := &sc.Nodes[i]
		once([2]scenario.Word{node.Eviction, node.Placement}, func() error { return errorOf(s.cacheConfig(i, node)) })
		once([2]scenario.Word{node.Strategy}, func() error { return errorOf(s.strategy(i, node.Strategy, node.StrategyParams)) })
		for _, choice := range node.Strategies {
			once([2]scenario.Word{choice.Strategy}, func() error { return errorOf(s.strategy(i, choice.Strategy, choice.Params)) })
		}
	}
	for i := range sc.Consumers {
		if c := &sc.Consumers[i]; c.Fetch != nil {
			once([2]scenario.Word{c.Fetch.Congestion}, func() error { return errorOf(s.window(c)) })
		}
	}
	for i := range sc.Apps {
		a := &sc.Apps[i]
		once([2]scenario.Word{a.Kind}, func() error {
			return errorOf(create(s.describeNode(a.Node), a.Kind, a.Params, s.opts.Extensions.App))
		})
	}
	s.fail(s.checkChanges())
	return s.err
}

func errorOf[T any](_ T, err error) error { return err }
