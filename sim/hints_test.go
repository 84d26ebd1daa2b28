package sim_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestAStrategyWithOneNextHopIsPointedOut(t *testing.T) {
	const consumer = "duration: 1s\nconsumers: [{node: a, prefix: /p, rate: 10}]\n"
	for _, strategy := range []string{"multicast", "random", "adaptive"} {
		hint := func(text string, overrides ...string) string {
			return hintOf(run(t, text, append(overrides, "defaults.strategy", strategy)...), "one_next_hop")
		}
		for _, paths := range []string{"best", "equal", "origins"} {
			got := hint(twoWays+consumer, "routing.paths", paths)
			equal(t, fmt.Sprintf("%q names %s and the cure", got, strategy), strings.Contains(got, strategy) && strings.Contains(got, "paths: all"), true)
		}
		equal(t, "the hint blames a line", strings.Contains(hint(line+consumer, "routing.paths", "all"), "no second path"), true)
		equal(t, "the hint with two ways", hint(twoWays+consumer), "")
		equal(t, "the hint when one of two has failed", hint(twoWays+consumer+"events: [{at: 500ms, link_down: [a, c], reroute_after: 0s}]"), "")
		const outage = "events: [{at: 200ms, link_down: [a, b], reroute_after: 0s}, {at: 400ms, link_up: failed, reroute_after: 0s}]"
		equal(t, "there is a hint on a line that is rerouted", hint(line+consumer+outage, "routing.paths", "all") != "", true)
		const withdrawal = "events: [{at: 500ms, withdraw: /p}]"
		equal(t, "there is a hint on a line with a withdrawal", hint(line+consumer+withdrawal, "routing.paths", "all") != "", true)
		equal(t, "the hint with two ways and a withdrawal", hint(twoWays+consumer+withdrawal), "")
		later := run(t, line+consumer+"events: [{at: 500ms, set: {node: a, strategy: "+strategy+"}}]")
		equal(t, "there is a hint when an event sets the strategy", hintOf(later, "one_next_hop") != "", true)
	}
	equal(t, "hints for best-route", len(run(t, line+consumer).Hints), 0)
}

func TestTheHintOnRetriesNamesTheTrueCause(t *testing.T) {
	const retrying = "duration: 2s\nconsumers: [{node: a, prefix: /p, rate: 10, lifetime: 200ms, retries: 2}]\nevents: [{at: 1s, link_down: [b, d]}]\n"
	const replicas = "topology: {nodes: [a, b, c, d], links: [{from: b, to: [a, d]}, {from: b, to: c, cost: 5}]}\nproducers: [{node: [c, d], prefix: /p}]\n"
	for _, c := range []struct {
		network   string
		overrides []string
		want      string
	}{
		{twoWays, []string{"routing.paths", "equal"}, "one next hop"},
		{twoWays, []string{"routing.paths", "origins"}, "one next hop"},
		{replicas, nil, "one next hop"},
		{replicas, []string{"routing.paths", "origins"}, "has expired"},
		{twoWays, []string{"defaults.strategy", "multicast", "events.0.link_down", "all"}, ""},
	} {
		r := run(t, c.network+retrying, c.overrides...)
		got := hintOf(r, "retries_cannot_fail_over")
		if r.Traffic.TimedOut == 0 || !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("with %v, %d requests timed out and the hint is %q, want %q", c.overrides, r.Traffic.TimedOut, got, c.want)
		}
	}
}

func TestAFailedLinkIsNotTakenForLockstep(t *testing.T) {
	r := run(t, line+`
defaults: {link: {queue: 2}}
consumers:
  - {node: a, prefix: /p/1, rate: 20}
  - {node: b, prefix: /p/2, rate: 20}
  - {node: b, prefix: /p/3, rate: 1000, count: 10, arrivals: poisson}
events: [{at: 5s, link_down: [a, b]}]`)
	equal(t, "a queue overflowed", r.Traffic.Drops["queue_full"] > 0, true)
	equal(t, "the hint", hintOf(r, "lockstep"), "")
}
