package sim_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
)

// diamond has two paths from a to d: through b in 20 ms, and through c in 40. Requests go out every
// 100 ms, and have ended before the next, so that events on the 50 ms between catch none under way.
const diamond = `
topology:
  nodes: [a, b, c, d]
  links: [{from: b, to: [a, d], delay: 5ms}, {from: c, to: [a, d]}]
defaults: {link: {bandwidth: 1Gbps}}
producers: [{node: d, prefix: /p}]
consumers: [{node: a, prefix: /p, rate: 10, lifetime: 90ms}]
`

func TestFailures(t *testing.T) {
	for events, want := range map[string][3]uint64{
		"{at: 2050ms, link_down: [b, d]}":                                                                    {21, 0, 79},
		"{at: 2050ms, link_down: [b, d]}, {at: 4050ms, link_up: [d, b]}":                                     {80, 0, 20},
		"{at: 2050ms, link_down: [b, d], reroute_after: 300ms}":                                              {97, 0, 3},
		"{at: 2007ms, link_down: [b, d]}, {at: 2008ms, link_up: all}":                                        {99, 0, 1},
		"{at: 2050ms, node_down: b, reroute_after: 500ms}":                                                   {95, 0, 5},
		"{at: 2050ms, node_down: a}, {at: 3050ms, node_up: a}":                                               {90, 0, 10},
		"{at: 2007ms, node_down: a}, {at: 2008ms, node_up: a}":                                               {99, 0, 1},
		"{at: 2050ms, node_down: [b, c], reroute_after: 1s}, {at: 5050ms, node_up: c, reroute_after: 100ms}": {69, 21, 10},
		"{at: 2050ms, withdraw: /p}, {at: 3050ms, announce: /p}":                                             {90, 10, 0},
	} {
		equal(t, events, outcomes(run(t, diamond+"events: ["+events+"]").Traffic.Outcomes), want)
	}
}

// The link is back, and routing knows it, before the news of its failure arrives.
func TestStaleNewsOfAFailureIsIgnored(t *testing.T) {
	for _, events := range []string{
		"{at: 2050ms, link_down: [b, d], reroute_after: 1s}, {at: 2060ms, link_up: [b, d], reroute_after: 0s}",
		"{at: 2050ms, node_down: b, reroute_after: 1s}, {at: 2060ms, node_up: b, reroute_after: 0s}",
	} {
		near(t, "longest delay with "+events, run(t, diamond+"events: ["+events+"]").Traffic.Delay.Max, 20, 0.1)
	}
}

func TestFailedNodeLosesItsCache(t *testing.T) {
	r := run(t, diamond+"events: [{at: 2050ms, node_down: a}, {at: 2060ms, node_up: a}]", "defaults.cache", "1", "consumers.0.zipf.objects", "1")
	equal(t, "hits and misses at a", [2]uint64{r.Nodes[0].CacheHits, r.Nodes[0].CacheMisses}, [2]uint64{98, 2})
}

func TestProducerMoves(t *testing.T) {
	all, _ := requests(t, diamond+`
events:
  - {at: 1050ms, announce: /p}
  - {at: 2050ms, announce: {prefix: /p, node: c}}
  - {at: 3050ms, withdraw: {prefix: /p, node: c}}`, "producers.0.announced", "false", "producers.0.payload", "7")
	equal(t, "before the announcement", all[10].Reason, ndn.NackNoRoute)
	for i, hops := range map[int]int{11: 2, 20: 2, 21: 1, 30: 1, 31: 2} {
		equal(t, fmt.Sprint("hops and bytes of request ", i), [2]int{all[i].Hops, all[i].Bytes}, [2]int{hops, 7})
	}
}

func TestWithdrawShare(t *testing.T) {
	var routes []int
	sc := load(t, line+`
routes: {synthetic: 2000}
events: [{at: 1500ms, withdraw: {routes: 25%}}, {at: 2500ms, announce: {routes: 25%}}]`)
	runWith(t, sc, sim.Options{Recorder: sim.Recorder{Interval: time.Second, Sample: func(s *sim.Sample) error {
		routes = append(routes, s.Nodes[1].FIBRoutes)
		return nil
	}}})
	equal(t, "routes", [3]int(routes), [3]int{2001, 1501, 2001})
}

func TestStrategiesAndPaths(t *testing.T) {
	viaC := func(overrides ...string) float64 { return float64(run(t, diamond, overrides...).Links[5].Packets) }
	equal(t, "best route", viaC("routing.paths", "all"), 0)
	equal(t, "multicast on one path", viaC("defaults.strategy", "multicast"), 0)
	equal(t, "multicast", viaC("routing.paths", "equal", "strategies", "[{prefix: /p, strategy: multicast, nodes: a}]"), 100)
	equal(t, "multicast of another prefix", viaC("routing.paths", "equal", "strategies", "[{prefix: /q, strategy: multicast}]"), 0)
	equal(t, "equal paths by delay", viaC("routing", "{paths: equal, metric: delay}", "defaults.strategy", "multicast"), 0)
	equal(t, "by cost", viaC("topology.links.0.cost", "2"), 100)
	near(t, "random", viaC("routing.paths", "equal", "defaults.strategy", "random"), 50, 15)

	// With no help from routing, only the adaptive strategy gets around a silent failure.
	adaptive := run(t, diamond+"events: [{at: 2050ms, link_down: [b, d]}]", "routing.paths", "all", "defaults.strategy", "adaptive")
	near(t, "satisfied with adaptive", float64(adaptive.Traffic.Satisfied), 95, 5)
}

// One object is asked for again and again along a, b, c. The hops of each answer show where it was cached.
func TestPlacement(t *testing.T) {
	for placement, want := range map[string][4]int{
		"everywhere": {2, 0, 0, 0}, "edge": {2, 0, 0, 0}, "copy-down": {2, 2, 1, 0}, "probability": {2, 2, 2, 2},
	} {
		all, _ := requests(t, line+"consumers: [{node: a, prefix: /p, rate: 1, zipf: {objects: 1}}]",
			"defaults", "{cache: 1, cache_probability: 0, placement: "+placement+"}")
		equal(t, placement, [4]int{all[0].Hops, all[1].Hops, all[2].Hops, all[3].Hops}, want)
	}
}

// By Little's law, a PIT of 5 entries that each last 1 s passes 5 Interests a second.
func TestPITLimit(t *testing.T) {
	r := run(t, line+"consumers: [{node: a, prefix: /p, rate: 100}]",
		"topology.nodes.1", "{name: b, pit_limit: 5}", "topology.links.1.delay", "499ms", "defaults.link.bandwidth", "1Gbps")
	equal(t, "outcomes", outcomes(r.Traffic.Outcomes), [3]uint64{50, 950, 0})
	equal(t, "drops at b", r.Nodes[1].Drops["pit_full"], 950)
}

func TestFIBMemoryLimit(t *testing.T) {
	const limit, offered = 10_000, 1500
	var list strings.Builder
	for i := range offered {
		fmt.Fprintf(&list, "/site%d/news\n", i*7919)
	}
	text := line + fmt.Sprintf(`
routes: {names: %q, origins: c, payload: 0}
consumers: [{node: a, rate: 1000}, {node: a, prefix: /p, rate: 1}]
events: [{at: 5s, announce: {routes: 100%%}}]`, writeFile(t, t.TempDir(), "names.txt", []byte(list.String())))
	fitted := map[fib.Kind]int{}
	for _, kind := range fib.Kinds() {
		sc := load(t, text, "fib", string(kind), "topology.nodes.1", fmt.Sprintf("{name: b, fib_memory: %d}", limit))
		r := runWith(t, sc, sim.Options{Recorder: sim.Recorder{Interval: time.Second, Sample: func(s *sim.Sample) error {
			if b := s.Nodes[1]; b.FIBBytes > limit || b.FIBBytes < limit/2 || s.Nodes[0].FIBRoutes != offered+1 {
				t.Errorf("%s at %v: b has %d routes in %d bytes, a has %d", kind, s.Time, b.FIBRoutes, b.FIBBytes, s.Nodes[0].FIBRoutes)
			}
			return nil
		}}})
		fitted[kind] = r.Measured.FIBLimits[0].Routes[kind]
		near(t, string(kind)+": share satisfied", float64(r.Consumers[0].Satisfied)/10_000, float64(fitted[kind])/offered, 0.02)
		equal(t, "nacked", r.Traffic.Nacked, r.Nodes[1].Drops["no_route"])
		equal(t, "requests to the producer", r.Consumers[1].Satisfied, 10)
		if kind == fib.Hash {
			again := runWith(t, sc, sim.Options{CompareTables: true})
			equal(t, "the same again", simulated(t, again), simulated(t, r))
			equal(t, "routes of each kind", fmt.Sprint(again.Measured.FIBLimits[0].Routes), fmt.Sprint(fitted))
		}
	}
	if fitted[fib.Compressed] <= fitted[fib.Plain] || fitted[fib.Plain] <= fitted[fib.Hash] {
		t.Errorf("routes that fit: %v", fitted)
	}
	equal(t, "satisfied with room for all", run(t, text, "fib", "plain", "defaults.fib_memory", "1MB").Traffic.Satisfied, 10_010)
	equal(t, "satisfied with room for none", run(t, text, "fib", "plain", "defaults.fib_memory", "1").Traffic.Satisfied, 0)
}

func TestExplain(t *testing.T) {
	for _, c := range []struct {
		name, extra string
		at          time.Duration
		want        string
	}{
		{"/p/x", "", 0, "satisfied: a matches /p: b at cost 2|b Interest to d (face 1)|d matches /p: producer|a Data to consumer"},
		{"/q", "", 0, "nacked: a matches no prefix in the FIB (a near one is /p)|a Nack (NoRoute) to consumer|a dropped (no_route)"},
		{"/p/seq=30", "events: [{at: 1s, link_down: [b, d]}]", 3 * time.Second, "timed_out: b Interest to d lost (link_down)"},
		{"/p/x", "events: [{at: 0s, node_down: d, reroute_after: 0s}]", 0, "nacked: a matches /p, but no path leads to its producer at d"},
	} {
		probe := sim.Probe{Name: ndn.MustParseURI(c.name)}
		if c.at > 0 {
			probe.At = &c.at
		}
		e, err := sim.Explain(context.Background(), load(t, diamond+c.extra), probe, sim.Options{})
		if err != nil {
			t.Fatal(err)
		}
		outcome, wanted, _ := strings.Cut(c.want, ": ")
		equal(t, "outcome of "+c.name, e.Outcome, outcome)
		steps := e.Steps
		for want := range strings.SplitSeq(wanted, "|") {
			i := slices.IndexFunc(steps, func(s sim.Step) bool { return strings.HasPrefix(s.Node+" "+s.Text, want) })
			if i < 0 {
				t.Fatalf("%s: no step %q, in order, in %+v", c.name, want, e.Steps)
			}
			steps = steps[i+1:]
		}
	}
}

func TestProblemsAreNamed(t *testing.T) {
	const consumer = "consumers: [{node: a, prefix: /p, rate: 1}]\n"
	for text, want := range map[string]string{
		consumer + "defaults: {strategy: multicst}":    `test.yaml:7: unknown strategy "multicst"; did you mean "multicast"?`,
		consumer + "defaults: {eviction: arc}":         `test.yaml:7: unknown eviction "arc"; expected one of lru, fifo, lfu, random`,
		consumer + "events: [{at: 1s, withdraw: /pp}]": `test.yaml:7: cannot withdraw /pp: nothing serves exactly that prefix; did you mean "/p"?`,
		consumer + "events: [{at: 1s, withdraw: {prefix: /p, node: b}}, {at: 2s, announce: {prefix: /p, node: a}}, {at: 3s, withdraw: {prefix: /p, node: a}}]": "warning: test.yaml:7: /p is withdrawn from nodes that do not serve it",

		consumer + "events: [{at: 1s, announce: /q}]": "test.yaml:7: /q has no producer",
		"consumers: []": "warning: the scenario has no consumers",
		"consumers: [{node: a, prefix: /p, fetch: all}]":         "test.yaml:6: fetch: all needs a producer of /p with files",
		"consumers: [{node: a, prefix: /q, fetch: 1MB}]":         "test.yaml:6: nothing serves /q",
		"consumers: [{node: [a, b], prefix: /pp, rate: 1}]":      `warning: test.yaml:6: nothing serves /pp, so its requests will get no route; did you mean "/p"?`,
		"consumers: [{node: a, prefix: /p, rate: 1, start: 1h}]": "warning: test.yaml:6: the consumer would start at 1h",
	} {
		var said []string
		_, err := sim.Run(context.Background(), load(t, line+text), sim.Options{Warn: func(m string) { said = append(said, "warning: "+m) }})
		if err != nil {
			said = append(said, err.Error())
		}
		if len(said) != 1 || !strings.Contains(said[0], want) {
			t.Errorf("%s:\n got %q\nwant %q", text, said, want)
		}
	}
}
