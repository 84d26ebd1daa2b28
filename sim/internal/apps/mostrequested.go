package apps

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// maxRankedNames is the most different names that MostRequested weighs. Each takes about 100 bytes.
const maxRankedNames = 10_000_000

// MostRequested returns up to limit of the names that the consumers will ask for, by the number of
// requests to expect. They must not have started. Listed and byRank are as in ConsumerConfig.
func (s *Shared) MostRequested(consumers []*Consumer, listed *fib.Entries, byRank func() []int32, limit int) ([]ndn.Name, error) {
	tally := requestTally{places: map[string]int{}}
	var traced []scenario.Consumer
	for _, c := range consumers {
		if c.spec.Trace != "" {
			traced = append(traced, *c.spec)
		}
	}
	if err := s.Demand(traced, listed, byRank, tally.add); err != nil {
		return nil, err
	}
	for _, crowd := range crowdsOf(consumers) {
		crowd.weigh(&tally, limit)
	}
	if tally.overflowed {
		return nil, fmt.Errorf("there are more than the limit of %d different names to rank; give a list, as {names: FILE}", maxRankedNames)
	}
	slices.SortStableFunc(tally.names, func(a, b weighedName) int { return cmp.Compare(b.requests, a.requests) })
	names := make([]ndn.Name, min(limit, len(tally.names)))
	for i := range names {
		names[i] = ndn.Name(tally.names[i].name)
	}
	// Past its limit Demand leaves no sizes, and a producer would make such a segment in its default size.
	lacksSize := func(name ndn.Name) bool { _, known := s.sizes[string(name)]; return !known }
	if len(s.sizes) >= maxForeseenSizes && slices.ContainsFunc(names, lacksSize) {
		return nil, fmt.Errorf("logged sizes are known beforehand for only the limit of %d segments; use warmup", maxForeseenSizes)
	}
	return names, nil
}

// requestTally sums requests by name, in the order that names first come.
type requestTally struct {
	places     map[string]int
	names      []weighedName
	overflowed bool
}

type weighedName struct {
	name     string
	requests float64
}

func (t *requestTally) add(name ndn.Name, requests float64) {
	place, known := t.places[string(name)]
	switch {
	case known:
		t.names[place].requests += requests
	case len(t.names) == maxRankedNames:
		t.overflowed = true
	default:
		key := string(name)
		t.places[key] = len(t.names)
		t.names = append(t.names, weighedName{key, requests})
	}
}

// crowd is the consumers that ask for the same names in the same way.
type crowd struct {
	names             nameSource // of the first
	members           float64
	requests, longest float64 // of all, and of the one that makes most
}

func crowdsOf(consumers []*Consumer) (crowds []*crowd) {
	type workload struct {
		prefix     string
		usesRoutes bool
		law        scenario.Zipf
		fetchBytes int
		kind       string
	}
	known := map[workload]*crowd{}
	for _, c := range consumers {
		spec := c.spec
		if spec.Trace != "" || spec.Start >= spec.Stop {
			continue
		}
		key := workload{prefix: string(spec.Prefix), usesRoutes: spec.UsesRoutes}
		if spec.Zipf != nil {
			key.kind, key.law = "zipf", *spec.Zipf
		} else if spec.Fetch != nil {
			key.kind, key.fetchBytes = "fetch", spec.Fetch.Bytes
		}
		if known[key] == nil {
			known[key] = &crowd{names: c.names}
			crowds = append(crowds, known[key])
		}
		crowd, requests := known[key], expectedRequests(spec)
		crowd.members, crowd.requests, crowd.longest = crowd.members+1, crowd.requests+requests, max(crowd.longest, requests)
	}
	return crowds
}

// weigh adds the crowd's first names, up to limit. Names that are drawn at random, never to repeat, are left out.
func (c *crowd) weigh(tally *requestTally, limit int) {
	var inOrder nameSource // a copy, so that the consumer's own stays at its start
	switch names := c.names.(type) {
	case *listedNames:
		if names.popular != nil {
			c.weighPopular(names.popular, tally, limit)
		}
		return
	case *popularNames:
		c.weighPopular(names, tally, limit)
		return
	case *numberedNames:
		inOrder = new(*names)
	case *fetch:
		inOrder = new(*names)
	default:
		return
	}
	for range int(min(float64(limit), math.Ceil(c.longest))) {
		name, ok := inOrder.next(nil)
		if !ok || tally.overflowed {
			return
		}
		tally.add(name, c.members)
	}
}

func (c *crowd) weighPopular(names *popularNames, tally *requestTally, limit int) {
	below, all := 0.0, names.cumulative[len(names.cumulative)-1]
	for index, upTo := range names.cumulative[:min(limit, len(names.cumulative))] {
		tally.add(names.at(nil, index), c.requests*(upTo-below)/all)
		below = upTo
	}
}
