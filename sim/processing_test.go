package sim_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
)

// timedLine has links so fast that they add only their 1 ms each.
const timedLine = `
topology:
  nodes: [a, {name: b, processing: {packet: 3ms, lookup: 2ms}}, c]
  links: [{from: b, to: [a, c]}]
defaults: {link: {delay: 1ms, bandwidth: 1000Gbps}}
producers: [{node: c, prefix: /p, payload: 1}]
consumers: [{node: a, prefix: /p, rate: 10}]
`

func TestOnlyAnInterestThatIsLookedUpPaysForALookup(t *testing.T) {
	r := run(t, timedLine)
	near(t, "delay", r.Traffic.Delay.Mean, 4+(3+2)+3, 0.001)
	near(t, "utilization", r.Nodes[1].Processing.Utilization, 10*0.008, 1e-9)
	if r.Nodes[0].Processing != nil {
		t.Error("a router without processing time reports some")
	}
	cached := run(t, timedLine, "topology.nodes.1.cache", "1", "consumers.0.zipf", "{objects: 1}", "warmup", "1s")
	near(t, "delay of a cache hit", cached.Traffic.Delay.Mean, 2+3, 0.001)
	near(t, "utilization after the warm-up", cached.Nodes[1].Processing.Utilization, 10*0.003, 1e-9)
}

func TestLookupTimeFollowsTheShareBeyondFastMemory(t *testing.T) {
	for _, kind := range []string{"plain", "hash"} {
		for _, fast := range []float64{10_000, 1e9} {
			sc := load(t, timedLine, "routes", "{synthetic: 2000, origins: [c]}", "topology.nodes.1.fib", kind,
				"topology.nodes.1.processing", fmt.Sprintf("{lookup: 1ms, slow_lookup: 5ms, fast_memory: %.0f}", fast))
			r := runWith(t, sc, sim.Options{MeasureRouters: sim.AllRouters})
			bytes := float64(r.Measured.Routers[1].Bytes)
			near(t, fmt.Sprint("delay with ", kind, " and ", fast), r.Traffic.Delay.Mean, 4+1+4*max(bytes-fast, 0)/bytes, 0.001)
		}
	}
}

// With nobody to answer, the router sees only Poisson Interests.
const lonelyRouter = `
duration: 60s
topology: {nodes: [{name: a, processing: {packet: 1ms}}]}
producers: [{node: a, prefix: /p, answer: false}]
consumers: [{node: a, prefix: /p, rate: 500, arrivals: poisson, lifetime: 1s}]
`

func TestWaitIsThatOfMD1(t *testing.T) {
	for _, load := range []float64{0.3, 0.5, 0.8} {
		p := run(t, lonelyRouter, "consumers.0.rate", fmt.Sprint(1000*load), "duration", "200s").Nodes[0].Processing
		want := load / (2 * (1 - load)) // Pollaczek-Khinchine, in service times
		near(t, fmt.Sprint("wait at load ", load), p.MeanWait, want, 0.05*want)
		near(t, "utilization", p.Utilization, load, 0.01)
	}
}

func TestAFullQueueDrops(t *testing.T) {
	// Erlang's loss formula holds for any distribution of service times.
	r := run(t, lonelyRouter, "topology.nodes.0.processing.queue", "0")
	p := r.Nodes[0].Processing
	near(t, "loss without a queue", float64(p.Dropped)/float64(p.Arrived), 0.5/1.5, 0.01)
	equal(t, "drops", [2]uint64{r.Nodes[0].Drops["router_busy"], r.Traffic.Drops["router_busy"]}, [2]uint64{p.Dropped, p.Dropped})

	// Ten at once: one is served, three wait, and six are lost.
	r = run(t, lonelyRouter, "topology.nodes.0.processing.queue", "3", "consumers.0", "{node: a, prefix: /p, rate: 1e6, count: 10}")
	p = r.Nodes[0].Processing
	equal(t, "served, dropped and peak", fmt.Sprint(p.Served, p.Dropped, p.QueuePeak), "4 6 3")

	// Each comes just as the one before is done.
	r = run(t, lonelyRouter, "topology.nodes.0.processing.queue", "0", "consumers.0", "{node: a, prefix: /p, rate: 1000, count: 100}")
	equal(t, "drops at exactly full load", r.Nodes[0].Processing.Dropped, 0)
}

func TestAFailingRouterLosesItsQueue(t *testing.T) {
	// Five Interests reach b at 1 ms, and it fails while serving the first.
	r := run(t, timedLine, "consumers", "[{node: a, prefix: /p, rate: 1e6, count: 5}, {node: a, prefix: /p/later, rate: 1, count: 1, start: 1s}]",
		"events", "[{at: 2ms, node_down: b}, {at: 3ms, node_up: b}]")
	equal(t, "drops", fmt.Sprint(r.Nodes[1].Drops), "map[node_down:5]")
	equal(t, "outcomes", outcomes(r.Traffic.Outcomes), [3]uint64{1, 0, 5})
	near(t, "seconds spent serving", 10*r.Nodes[1].Processing.Utilization, 0.001+0.008, 1e-6)
}

func TestProcessingOfNoTimeChangesNothing(t *testing.T) {
	with := run(t, timedLine, "topology.nodes.1.processing", "{queue: 0}", "consumers.0.rate", "500")
	with.Nodes[1].Processing = nil
	equal(t, "the result", simulated(t, with), simulated(t, run(t, timedLine, "topology.nodes.1", "b", "consumers.0.rate", "500")))
}

func TestProcessingIsSampledAndExplained(t *testing.T) {
	sc := load(t, timedLine, "consumers.0.rate", "1000", "topology.nodes.1.processing.queue", "5", "duration", "1s")
	var last sim.ProcessingSample
	r := runWith(t, sc, sim.Options{Recorder: sim.Recorder{Sample: func(s *sim.Sample) error {
		if s.Time == sc.Duration/2 {
			near(t, "seconds spent serving", s.Nodes[1].Processing.Busy.Seconds(), 0.499, 1e-6)
		}
		last = s.Nodes[1].Processing
		return nil
	}}})
	equal(t, "sampled drops", last.Drops, r.Traffic.Drops["router_busy"])

	e, err := sim.Explain(t.Context(), sc, sim.Probe{Name: ndn.MustParseURI("/p/x")}, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var texts []string
	for _, step := range e.Steps {
		if step.Kind == sim.StepProcessing {
			texts = append(texts, step.Node+": "+step.Text)
		}
	}
	equal(t, "steps", strings.Join(texts, "\n"), "b: processing takes 5ms: 3ms for the packet and 2ms for the lookup\nb: processing takes 3ms")

	at := sc.Duration/2 + 500_000
	e, err = sim.Explain(t.Context(), sc, sim.Probe{Name: ndn.MustParseURI("/p/x"), At: &at}, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "the fate of an Interest under overload", e.Steps[len(e.Steps)-1].Reason, "router_busy")
}
