package sim

import (
	"cmp"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/sim/internal/routing"
)

// RouterChoice says which routers have their own table built and measured after a run.
type RouterChoice string

// The values of RouterChoice. The empty one is NoRouters.
const (
	NoRouters RouterChoice = "none"
	// SomeRouters is every router up to 32, and past that the largest, the smallest and a sample.
	SomeRouters RouterChoice = "sample"
	AllRouters  RouterChoice = "all"
)

// RouterTable is one router's own table at the end of a run, really built with its own next hops.
type RouterTable struct {
	Name     string   `json:"name"`
	Kind     fib.Kind `json:"kind"`
	Prefixes int      `json:"prefixes"`
	Bytes    int      `json:"bytes"`
}

// measureRouters finds the largest FIB, and builds the tables that the options ask for.
func (s *simulation) measureRouters(m *Measured) error {
	followed, err := s.routes.FollowAggregated()
	if err != nil {
		return err
	}
	sizes := routing.Sizes{}
	m.FIBBytes = 0
	for i, node := range s.scenario.Nodes {
		if followed || !node.Aggregate {
			m.FIBBytes = max(m.FIBBytes, sizes.Of(s.routes.Router(i)))
		}
	}
	choice := cmp.Or(s.opts.MeasureRouters, NoRouters)
	if choice == NoRouters && followed {
		return nil
	}
	tables, err := s.routes.MeasureRouters(choice == AllRouters)
	if err != nil {
		return err
	}
	for _, t := range tables {
		m.FIBBytes = max(m.FIBBytes, t.Bytes)
		if choice != NoRouters {
			m.Routers = append(m.Routers, RouterTable{s.scenario.Nodes[t.Node].Name, s.scenario.KindOfTable(t.Node), t.Prefixes, t.Bytes})
		}
	}
	return nil
}

// followTables has samples show the size of aggregated tables.
func (s *simulation) followTables() {
	followed, err := s.routes.FollowAggregated()
	s.fail(err)
	if !followed {
		s.warnf("too many routers aggregate a large table to keep a copy for each, so their fib_bytes over time is the size before aggregation")
	}
}
