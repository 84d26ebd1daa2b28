package sim_test

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

const fastLink = `duration: 10s
topology: {nodes: [a, b], links: {from: a, to: b, bandwidth: 1000Gbps}}
producers: {node: b, prefix: /p}
consumers: {node: a, prefix: /p, rate: 10, lifetime: 1s}
`

// delaysOf returns the delay of each satisfied request, by its number.
func delaysOf(t *testing.T, text string, overrides ...string) map[uint64]time.Duration {
	all, _ := requests(t, text, overrides...)
	delays := map[uint64]time.Duration{}
	for _, r := range all {
		if r.Outcome == sim.Satisfied {
			delays[r.Number] = (r.Ended - r.FirstSent).Round(time.Millisecond)
		}
	}
	return delays
}

func TestSetChangesALinkFromItsTimeOn(t *testing.T) {
	const ms = time.Millisecond
	delays := delaysOf(t, fastLink+`events:
  - {at: 2s, set: {link: [a, b], delay: 300ms}}
  - {at: 4.05s, set: {link: all, delay: 1ms}}
  - {at: 6s, set: {link: [b, a], loss: 100%}}
  - {at: 8s, set: {link: [a, b], loss: 0}}`)
	equal(t, "satisfied", len(delays), 80)
	// Request 41 leaves at 4.1s, behind one that arrives at 4.3s. Its Data follows Data that left at 4s.
	for number, want := range map[uint64]time.Duration{19: 20 * ms, 20: 600 * ms, 40: 301 * ms, 41: 201 * ms, 50: 2 * ms, 60: 0, 80: 2 * ms} {
		equal(t, fmt.Sprint("delay of request ", number), delays[number], want)
	}
}

func TestQueuedPacketsMeetTheNewBandwidth(t *testing.T) {
	// Ten Data packets wait at b. Three have begun, a second apart, when the link becomes fast.
	text := fastLink + "events: {at: 2.7s, set: {link: [a, b], bandwidth: 1000Gbps}}"
	slow := []string{"topology.links.bandwidth", "64kbps", "producers.payload", "7900", "consumers.rate", "1000", "consumers.count", "10", "consumers.lifetime", "20s"}
	delays := delaysOf(t, text, slow...)
	for number, want := range map[uint64]float64{0: 1, 1: 2, 2: 3, 3: 3, 9: 3} {
		near(t, fmt.Sprint("delay of request ", number), delays[number].Seconds(), want, 0.04)
	}
}

func TestSetChangesRoutesAndNodes(t *testing.T) {
	// Of 100 Interests, b's path is the default one and c's the other.
	for events, want := range map[string][2]uint64{
		"{at: 3s, set: {link: [a, b], cost: 9}}":                                 {30, 70},
		"{at: 3s, set: {link: [a, b], cost: 9}, reroute_after: 1s}":              {40, 60},
		"{at: 6s, set: {node: a, strategy: multicast}}":                          {100, 40},
		"{at: 5s, set: {node: a, strategy: {name: asf, probe_interval: 500ms}}}": {100, 9},
		// A change outlives a failure, and reaches a node that is down.
		"[{at: 1.05s, node_down: a}, {at: 1.06s, set: {node: a, strategy: multicast}}, {at: 1.07s, node_up: a}]": {100, 89},
	} {
		sc := load(t, twoPaths+"events: "+events)
		for _, r := range []*sim.Result{runWith(t, sc, sim.Options{}), run(t, string(sc.YAML()))} {
			equal(t, events, [2]uint64{nodeNamed(t, r, "b").InterestsIn, nodeNamed(t, r, "c").InterestsIn}, want)
		}
		equal(t, "the scenario is unchanged", reflect.DeepEqual(sc, load(t, twoPaths+"events: "+events)), true)
	}
}

func TestSetChangesTheCacheAndThePITLimit(t *testing.T) {
	sc := load(t, fastLink+"defaults: {eviction: fifo}\nevents: [{at: 2s, set: {node: a, cache: 5}}, {at: 7s, set: {node: a, cache: 0}}]", "consumers.zipf.objects", "1")
	equal(t, "hits", nodeNamed(t, runWith(t, sc, sim.Options{}), "a").CacheHits, 49)
	equal(t, "the policy is written", strings.Contains(string(sc.YAML()), "fifo"), true)

	// A round trip of 250 ms holds the one entry for three requests.
	r := run(t, fastLink+"events: {at: 4s, set: {node: a, pit_limit: 1}}", "topology.links.delay", "125ms")
	equal(t, "outcomes", outcomes(r.Traffic.Outcomes), [3]uint64{60, 40, 0})
}

func TestBadSetEvents(t *testing.T) {
	for event, want := range map[string]string{
		"set: {loss: 1%}":                                 "set needs either link or node",
		"set: {link: all}":                                "set with link takes",
		"set: {link: all, loss: 1%, cache: 1}":            "set with link takes",
		"set: {node: a, delay: 1s}":                       "set with node takes",
		"set: {node: x, cache: 1}":                        `unknown node "x"`,
		"set: {link: all, queue: 1}, reroute_after: 1s":   "only a new cost or delay",
		"set: {node: a, strategy: multicats}":             `unknown strategy "multicats"`,
		"set: {node: a, strategy: {name: random, to: 1}}": `unknown key "to"`,
	} {
		sc, err := (&scenario.Source{Path: "s.yaml", Text: []byte(fastLink + "events: {at: 1h, " + event + "}")}).Resolve(scenario.Options{})
		if err == nil {
			_, err = sim.Run(t.Context(), sc, sim.Options{})
		}
		if err == nil || !strings.Contains(err.Error(), "s.yaml:5: "+want) {
			t.Errorf("%s: got %v, want %s", event, err, want)
		}
	}
}

func TestMulticastSendsPendingInterestsAlongAnAnnouncedRoute(t *testing.T) {
	text := fastLink + "defaults: {strategy: multicast}\nevents: {at: 0.55s, announce: /p}"
	delays := delaysOf(t, text, "producers.announced", "false")
	equal(t, "satisfied", len(delays), 100)
	equal(t, "the first delay", delays[0], 570*time.Millisecond)
}

// hooked is best-route with a function in place of OnInterest, and a timer that forwards.
type hooked struct {
	forwarder.Strategy
	onInterest func(*forwarder.Request)
}

func (h hooked) OnInterest(r *forwarder.Request) { h.onInterest(r) }
func (h hooked) OnTimer(r *forwarder.Request)    { h.Strategy.OnInterest(r) }

func withHook(onInterest func(*forwarder.Request)) sim.Options {
	return sim.Options{Extensions: extend.Set{Strategies: map[string]extend.Factory[forwarder.Strategy]{
		"hooked": func(extend.Node, extend.Params) (forwarder.Strategy, error) {
			inner, err := forwarder.NewStrategy("best-route")
			return hooked{inner, onInterest}, err
		},
	}}}
}

func TestAStrategyHasTimersAndSeesItsLinks(t *testing.T) {
	var states []forwarder.LinkState
	sc := load(t, fastLink+"strategies: {prefix: /, nodes: a, strategy: hooked}",
		"topology.links.bandwidth", "8kbps", "consumers.rate", "1000", "consumers.count", "4", "consumers.lifetime", "20s")
	runWith(t, sc, withHook(func(r *forwarder.Request) {
		states = append(states, r.Face(0).LinkState)
		r.Forward(0)
		// A byte takes a millisecond, and so does the wait for each next Interest.
		sent := len(states)
		equal(t, "queued bytes", states[sent-1].QueuedBytes, (sent-1)*(len(r.Interest().Wire)-1))
	}))
	equal(t, "queue", states[3].QueuedPackets, 2)
	equal(t, "rate", states[3].Rate, 8000)

	r := runWith(t, load(t, fastLink+"defaults: {strategy: hooked}"), withHook(func(r *forwarder.Request) { r.SetTimer(7 * time.Millisecond) }))
	equal(t, "satisfied", r.Traffic.Satisfied, 100)
	near(t, "delay with a wait at each router", r.Traffic.Delay.Mean, 34, 0.001)
}

func TestAPanicFailsTheRunAndNamesNodeAndTime(t *testing.T) {
	opts := withHook(func(r *forwarder.Request) {
		if r.Now() > time.Second {
			_ = r.NextHops()[5]
		}
		r.SetTimer(0)
	})
	opts.Extensions.Evictions = map[string]extend.Factory[forwarder.Eviction]{
		"broken": func(extend.Node, extend.Params) (forwarder.Eviction, error) { panic("no") },
	}
	for choice, want := range map[string]string{"strategy: hooked": `"b" at 1.01`, "eviction: broken": `"b" at 0s`} {
		sc := load(t, fastLink, "topology.nodes", "[a, {name: b, "+choice+"}]")
		_, runErr := sim.Run(t.Context(), sc, opts)
		_, explainErr := sim.Explain(t.Context(), sc, sim.Probe{Name: sc.Producers[0].Prefix, At: new(5 * time.Second)}, opts)
		for _, err := range []error{runErr, explainErr} {
			caught, ok := errors.AsType[*sim.PanicError](err)
			if !ok || !strings.HasPrefix(err.Error(), "panic on node "+want) || !strings.Contains(caught.Where, "(changes_test.go:") {
				t.Errorf("%s: got %v, want a panic on node %s", choice, err, want)
			}
		}
	}
}
