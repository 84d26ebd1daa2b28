package topologies_test

import (
	"context"
	"strings"
	"testing"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
	"github.com/namefold/namefold/topologies"
)

func load(t *testing.T, name string, overrides ...scenario.Override) *scenario.Scenario {
	t.Helper()
	text, _ := topologies.Text(name)
	sc, err := (&scenario.Source{Path: name, Text: text}).Resolve(scenario.Options{Overrides: overrides})
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func run(t *testing.T, name string, overrides ...scenario.Override) *sim.Result {
	t.Helper()
	result, err := sim.Run(context.Background(), load(t, name, overrides...), sim.Options{Warn: func(message string) { t.Error(message) }})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func set(key, value string) scenario.Override { return scenario.Override{Key: key, Value: value} }

func TestEachAsksAQuestionAndItsSweepLoads(t *testing.T) {
	for _, name := range topologies.Names() {
		sc := load(t, name)
		if !strings.HasSuffix(sc.Description, "?") || len(sc.Warnings) > 0 {
			t.Errorf("%s: description %q, warnings %q", name, sc.Description, sc.Warnings)
		}
		for _, axis := range sc.Sweep {
			for _, value := range axis.Values {
				load(t, name, set(axis.Key, value))
			}
		}
	}
}

func failed(c sim.ConsumerResult) uint64 { return c.Requests - c.Satisfied }

// Each example's comment makes a claim, which must stay true.
func TestClaims(t *testing.T) {
	for name, holds := range map[string]func(*testing.T) bool{
		"backbone": func(t *testing.T) bool {
			r := run(t, "backbone", set("duration", "200ms"), set("fib", "plain"))
			return r.Routes.Prefixes >= 100_000 && r.Routes.Synthetic && r.Traffic.Satisfied == r.Traffic.Requests
		},
		"line": func(t *testing.T) bool { return run(t, "line").Traffic.Delay.Mean == 57.648 },
		"fib-limit": func(t *testing.T) bool {
			short := set("duration", "200ms")
			return run(t, "fib-limit", short).Traffic.Nacked == 0 && run(t, "fib-limit", short, set("fib", "plain")).Traffic.Nacked > 200
		},
		"caching": func(t *testing.T) bool {
			hops := func(placement string) float64 {
				return run(t, "caching", set("duration", "12s"), set("defaults.placement", placement)).Traffic.MeanHops
			}
			return hops("copy-down") < hops("everywhere")
		},
		"failure": func(t *testing.T) bool {
			c := run(t, "failure").Consumers
			return failed(c[0]) >= 600 && failed(c[1]) < 200
		},
		"bottleneck": func(t *testing.T) bool {
			c := run(t, "bottleneck").Consumers
			return c[0].Fetch.Complete && c[1].Fetch.Complete && c[0].Fetch.Seconds < c[1].Fetch.Seconds
		},
		"compaction": func(t *testing.T) bool {
			gain := func(bandwidth string) float64 {
				c := run(t, "compaction", set("defaults.link.bandwidth", bandwidth), set("producers.0.pages", "100")).Consumers
				if !c[0].Fetch.Complete || !c[1].Fetch.Complete {
					return 0
				}
				return c[0].Fetch.Seconds / c[1].Fetch.Seconds
			}
			fast := gain("128Mbps")
			return gain("1Mbps") > 3 && fast > 1 && fast < 1.2
		},
		"web-log": func(t *testing.T) bool {
			without, with := run(t, "web-log", set("topology.nodes.3.cache", "0")).Traffic, run(t, "web-log").Traffic
			return with.Objects.Complete == 6000 && 2*(with.Requests-with.CacheAnswered) < without.Requests-without.CacheAnswered
		},
		"pit-limit": func(t *testing.T) bool {
			return failed(run(t, "pit-limit").Consumers[0]) > 1000 && failed(run(t, "pit-limit", set("consumers.1.lifetime", "1s")).Consumers[0]) == 0
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if !holds(t) {
				t.Error("the example no longer shows what its comment says")
			}
		})
	}
}
