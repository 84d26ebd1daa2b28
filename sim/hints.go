package sim

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/namefold/namefold/sim/internal/network"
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
	s.explainOneNextHop()
	s.explainFailedRetries(r)
	s.explainLockstep(r)
}

func (s *simulation) explainIdleCaches(r *Result) {
	sc := s.scenario
	hasCache := slices.ContainsFunc(sc.Nodes, func(n scenario.Node) bool { return n.HasCache() || n.CacheIsSet })
	if !hasCache || r.Traffic.CacheHits > 0 || r.Traffic.Satisfied == 0 {
		return
	}
	var aggregated uint64
	for i := range r.Nodes {
		aggregated += r.Nodes[i].Aggregated
	}
	switch {
	case len(sc.Apps) > 0:
		// What they ask for is not known.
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

// noteChoices remembers which routers have several next hops, before their routes change.
func (s *simulation) noteChoices() {
	if s.scenario.Routing.Paths == scenario.BestPath {
		return // only static routes give a choice, and they stay
	}
	if s.hadChoice == nil {
		s.hadChoice = make([]bool, len(s.scenario.Nodes))
	}
	for node, had := range s.hadChoice {
		s.hadChoice[node] = had || !s.hasOneNextHop(node)
	}
}

// hadOneNextHop reports whether a router is known never to have had a choice of next hops.
func (s *simulation) hadOneNextHop(node int) bool {
	sc := s.scenario
	if sc.Routing.Protocol != "" && sc.Routing.Paths != scenario.BestPath && len(sc.Events) > 0 {
		return false // a protocol changes routes in its own time, and only the last are at hand
	}
	return (s.hadChoice == nil || !s.hadChoice[node]) && s.hasOneNextHop(node)
}

func (s *simulation) hasOneNextHop(node int) bool {
	hops := s.routes.Router(node).Hops()
	for value := range uint32(hops.Len()) {
		if len(hops.Get(value)) > 1 {
			return false
		}
	}
	return true
}

// multipathStrategy returns a strategy of the node that is of use only with several next hops, or "".
func multipathStrategy(node *scenario.Node) string {
	names := []string{node.Strategy.Text}
	for _, choice := range node.Strategies {
		names = append(names, choice.Strategy.Text)
	}
	for _, name := range names {
		if slices.Contains([]string{"multicast", "random", "adaptive", "asf"}, name) {
			return name
		}
	}
	return ""
}

func (s *simulation) explainOneNextHop() {
	var strategy string
	for i := range s.scenario.Nodes {
		name := cmp.Or(multipathStrategy(&s.scenario.Nodes[i]), multipathStrategy(s.nodeSpec(i))) // an event may have set one
		if name == "" {
			continue
		}
		if !s.hadOneNextHop(i) {
			return
		}
		strategy = name
	}
	if strategy == "" {
		return
	}
	advice := "Set routing: {paths: all}, or {paths: origins} for a next hop towards each producer."
	if s.scenario.Routing.Paths == scenario.AllPaths {
		advice = "The topology gives them no second path."
	}
	s.hintf("one_next_hop", "The %s strategy had nothing to choose from, because its routers have one next hop for each prefix. %s", strategy, advice)
}

// hasSecondPath reports whether the network has a loop, or a prefix with producers on two nodes.
func hasSecondPath(sc *scenario.Scenario) bool {
	homes := map[string]int{}
	for i := range sc.Producers {
		p := &sc.Producers[i]
		if home, known := homes[string(p.Prefix)]; known && home != p.Node {
			return true
		}
		homes[string(p.Prefix)] = p.Node
	}
	return len(sc.Links) >= len(sc.Nodes)
}

func (s *simulation) explainFailedRetries(r *Result) {
	sc := s.scenario
	if r.Traffic.Drops[network.DropLinkDown] == 0 || !hasSecondPath(sc) || sc.Routing.Protocol != "" {
		return
	}
	var hadChoice, choseByCost bool
	for i := range sc.Nodes {
		if !s.hadOneNextHop(i) {
			hadChoice, choseByCost = true, choseByCost || multipathStrategy(&sc.Nodes[i]) == ""
		}
	}
	for i := range sc.Consumers {
		c := &sc.Consumers[i]
		if c.Retries == 0 || r.Consumers[i].TimedOut == 0 {
			continue
		}
		switch {
		case !hadChoice && sc.Routing.Paths != scenario.AllPaths:
			s.hintf("retries_cannot_fail_over", "Retries from %q could not fail over, because each router has one next hop. "+
				"Set routing: {paths: all} and the consumer's timeout: rto, or give the failure a reroute_after.", r.Consumers[i].Node)
		case choseByCost && c.FixedTimeout() >= c.Lifetime:
			s.hintf("retries_cannot_fail_over", "Retries from %q could not fail over: each comes when the Interest before it has expired, "+
				"so routers take it for a new one and use the same next hop. Give the consumer timeout: rto, or a time below its lifetime.", r.Consumers[i].Node)
		}
	}
}

// explainLockstep looks for phase effects: evenly spaced Interests keep their order at a full drop-tail
// queue, so the place that comes free goes to the same consumer every time.
func (s *simulation) explainLockstep(r *Result) {
	const leastGap = 0.1 // between two consumers' shares of attempts answered
	if r.Traffic.Drops[network.DropQueueFull] == 0 {
		return
	}
	best, worst, worstAttempts := 0.0, 1.0, 0.0
	for i := range s.scenario.Consumers {
		c, got := &s.scenario.Consumers[i], &r.Consumers[i]
		attempts := got.Requests + got.Retransmissions - got.Nacked
		if c.Rate == 0 || c.Poisson || attempts == 0 {
			continue
		}
		answered := float64(got.Satisfied) / float64(attempts)
		best = max(best, answered)
		if answered < worst {
			worst, worstAttempts = answered, float64(attempts)
		}
	}
	// With too few overflows to account for the gap, its cause is another, such as a failed link.
	if best-worst < leastGap || float64(r.Traffic.Drops[network.DropQueueFull]) < (best-worst)*worstAttempts/2 {
		return
	}
	s.warnf("consumers at constant rates may be in lockstep at a full queue, which favours some of them; give them arrivals: poisson")
	s.hintf("lockstep", "A queue overflowed, and consumers at constant rates had from %.1f%% to %.1f%% of their Interests answered. "+
		"If they share that queue, they are in lockstep: the same one takes each place that comes free, whatever the seed. "+
		"Give them arrivals: poisson.", 100*worst, 100*best)
}
