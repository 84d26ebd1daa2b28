package sim

import (
	"fmt"
	"slices"

	"github.com/namefold/namefold/sim/scenario"
)

// hintf adds the reason for a surprising result, unless one of its kind has been given.
func (s *simulation) hintf(kind, format string, args ...any) {
	if !slices.ContainsFunc(s.hints, func(h Hint) bool { return h.Kind == kind }) {
		s.hints = append(s.hints, Hint{Kind: kind, Message: fmt.Sprintf(format, args...)})
	}
}

// findHints looks through a finished result.
func (s *simulation) findHints(r *Result) {
	s.explainIdleCaches(r)
	s.explainFailedRetries(r)
	s.explainLockstep(r)
}

func (s *simulation) explainIdleCaches(r *Result) {
	sc := s.scenario
	hasCache := slices.ContainsFunc(sc.Nodes, func(n scenario.Node) bool { return n.Cache > 0 })
	if !hasCache || r.Traffic.CacheHits > 0 || r.Traffic.Satisfied == 0 {
		return
	}
	var aggregated uint64
	for i := range r.Nodes {
		aggregated += r.Nodes[i].Aggregated
	}
	switch {
	case !namesMayRepeat(sc.Consumers):
		s.hintf("no_name_repeats", "No cache had a hit, because no name repeats: each request is for a name of its own. "+
			"Give consumers popular names, as with zipf: {objects: 1000}.")
	case everythingIsStale(sc):
		s.hintf("never_fresh", "No cache had a hit, because the consumers set must_be_fresh and no Data has a freshness. Give the producers one.")
	case aggregated > 0:
		s.hintf("aggregated_not_cached", "No cache had a hit, but %d Interests met one for the same name that was still pending, and shared its Data. "+
			"Consumers that ask for the same names at the same moments do that; give them different starts.", aggregated)
	}
}

// namesMayRepeat is false if every request is sure, or all but sure, to have a name of its own.
func namesMayRepeat(consumers []scenario.Consumer) bool {
	prefixes := map[string]bool{}
	downloadsOfFiles := 0
	for i := range consumers {
		c := &consumers[i]
		if c.Fetch != nil && c.Fetch.Bytes == 0 {
			downloadsOfFiles++ // two can overlap though their prefixes differ
		}
		if c.Zipf != nil || c.Trace != "" || downloadsOfFiles > 1 {
			return true
		}
		if c.UsesRoutes {
			continue
		}
		if prefixes[string(c.Prefix)] {
			return true
		}
		prefixes[string(c.Prefix)] = true
	}
	return false
}

func everythingIsStale(sc *scenario.Scenario) bool {
	takesStale := slices.ContainsFunc(sc.Consumers, func(c scenario.Consumer) bool { return !c.MustBeFresh })
	makesFresh := slices.ContainsFunc(sc.Producers, func(p scenario.Producer) bool { return p.Freshness > 0 })
	return !takesStale && !makesFresh && (sc.Routes == nil || sc.Routes.Freshness == 0)
}

func (s *simulation) explainFailedRetries(r *Result) {
	sc := s.scenario
	hasLoop := len(sc.Links) >= len(sc.Nodes)
	if r.Traffic.Drops[dropLinkDown] == 0 || !hasLoop && len(sc.Producers) < 2 {
		return // nothing failed, or there is no other path to fail over to
	}
	for i := range sc.Consumers {
		c := &sc.Consumers[i]
		if c.Retries == 0 || r.Consumers[i].TimedOut == 0 {
			continue
		}
		switch {
		case sc.Routing.Paths == scenario.BestPath && hasLoop:
			s.hintf("retries_cannot_fail_over", "Retries from %q could not fail over, because each router has one next hop. "+
				"Set routing: {paths: all} and the consumer's timeout: rto, or give the failure a reroute_after.", r.Consumers[i].Node)
		case sc.Routing.Paths != scenario.BestPath && c.FixedTimeout() >= c.Lifetime:
			s.hintf("retries_cannot_fail_over", "Retries from %q could not fail over: each comes when the Interest before it has expired, "+
				"so routers take it for a new one and use the same next hop. Give the consumer timeout: rto, or a time below its lifetime.", r.Consumers[i].Node)
		}
	}
}

// explainLockstep looks for phase effects: evenly spaced Interests keep their order at a full drop-tail
// queue, so the place that comes free goes to the same consumer every time.
func (s *simulation) explainLockstep(r *Result) {
	const leastGap = 0.1 // between two consumers' shares of attempts answered
	if r.Traffic.Drops[dropQueueFull] == 0 {
		return
	}
	best, worst := 0.0, 1.0
	for i := range s.scenario.Consumers {
		c, got := &s.scenario.Consumers[i], &r.Consumers[i]
		attempts := got.Requests + got.Retransmissions - got.Nacked
		if c.Rate == 0 || c.Poisson || attempts == 0 {
			continue
		}
		answered := float64(got.Satisfied) / float64(attempts)
		best, worst = max(best, answered), min(worst, answered)
	}
	if best-worst < leastGap {
		return
	}
	s.warnf("consumers at constant rates may be in lockstep at a full queue, which favours some of them; give them arrivals: poisson")
	s.hintf("lockstep", "A queue overflowed, and consumers at constant rates had from %.1f%% to %.1f%% of their Interests answered. "+
		"If they share that queue, they are in lockstep: the same one takes each place that comes free, whatever the seed. "+
		"Give them arrivals: poisson.", 100*worst, 100*best)
}
