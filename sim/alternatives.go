package sim

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/fib"
)

// RouterAlternatives is one router's routes at the end of a run, built in each way, whichever the run used.
type RouterAlternatives struct {
	Name               string             `json:"name"`
	Prefixes           int                `json:"prefixes"`
	AggregatedPrefixes int                `json:"aggregated_prefixes"`
	Tables             []TableAlternative `json:"tables"`
}

// TableAlternative is the size of one kind of table before and after aggregation.
type TableAlternative struct {
	Kind            fib.Kind `json:"kind"`
	Bytes           int      `json:"bytes"`
	AggregatedBytes int      `json:"aggregated_bytes"`
}

// Each router costs six tables, so those of a large network or a large table are a sample.
const (
	maxAlternativeRouters  = 16
	maxAlternativePrefixes = 250_000 // of all routers, unless the first has more
)

// alternativeRouters puts first the routers that aggregate, and then those with most links. It leaves out
// those under fib_memory, whose size is given: Measured.FIBLimits compares kinds for them.
func (s *simulation) alternativeRouters() []int {
	var nodes []int
	interest := make([]int, len(s.scenario.Nodes))
	for i := range s.net.Channels {
		interest[s.net.Channels[i].From.Index]++
	}
	for i := range s.scenario.Nodes {
		spec := &s.scenario.Nodes[i]
		if spec.Aggregate {
			interest[i] += len(s.net.Channels)
		}
		if spec.FIBMemory == 0 {
			nodes = append(nodes, i)
		}
	}
	if s.opts.MeasureRouters == AllRouters {
		return nodes
	}
	slices.SortStableFunc(nodes, func(a, b int) int { return cmp.Compare(interest[b], interest[a]) })
	affordable := max(maxAlternativePrefixes/max(s.routes.Initial().Len(), 1), 1)
	return slices.Sorted(slices.Values(nodes[:min(len(nodes), affordable, maxAlternativeRouters)]))
}

func (s *simulation) compareRouters(m *Measured) error {
	if !s.opts.CompareRouters || s.scenario.Routes == nil {
		return nil
	}
	nodes, report := s.alternativeRouters(), s.stage("comparing routers")
	for done, node := range nodes {
		router, built := s.routes.Router(node), RouterAlternatives{Name: s.scenario.Nodes[node].Name}
		for _, kind := range fib.Kinds() {
			report(done, len(nodes))
			table := TableAlternative{Kind: kind}
			var whole, aggregated error
			built.Prefixes, table.Bytes, whole = router.Measure(kind, false)
			built.AggregatedPrefixes, table.AggregatedBytes, aggregated = router.Measure(kind, true)
			if err := cmp.Or(whole, aggregated, s.ctx.Err()); err != nil {
				return err
			}
			built.Tables = append(built.Tables, table)
		}
		m.Alternatives = append(m.Alternatives, built)
	}
	return nil
}
