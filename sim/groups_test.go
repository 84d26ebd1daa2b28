package sim_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// pair is two routers on a link of 1 Mbps and 10 ms.
const pair = `
topology: {nodes: [a, b], links: [{from: a, to: b}]}
producers: [{node: b, prefix: /p, payload: 1000}]
`

// twoWays has a short and a long way from a to d.
const twoWays = `
topology:
  nodes: [a, b, c, d]
  links: [{from: b, to: [a, d], delay: 2ms}, {from: c, to: [a, d], delay: 9ms}]
defaults: {link: {bandwidth: 50Mbps}}
routing: {paths: all, metric: delay}
producers: [{node: d, prefix: /p}]
`

func hintOf(r *sim.Result, kind string) string {
	for _, hint := range r.Hints {
		if hint.Kind == kind {
			return hint.Message
		}
	}
	return ""
}

func TestGroupsHaveTheirOwnFigures(t *testing.T) {
	sc := load(t, line+`
duration: 10s
warmup: 2s
consumers:
  - {node: a, prefix: /p/x, rate: 10, name: users}
  - {node: a, prefix: /nowhere, rate: 90, name: flood}
  - {node: b, prefix: /p/y, rate: 20, name: users, start: 25ms}
  - {node: c, prefix: /p/z, rate: 5}
`)
	recorded := map[int]uint64{}
	r := runWith(t, sc, sim.Options{Recorder: sim.Recorder{Request: func(r *sim.Request) error {
		if !r.Warmup {
			recorded[r.Group]++
		}
		return nil
	}}})
	equal(t, "groups", fmt.Sprint(sc.Groups(), len(r.Groups)), "[users flood] 2")
	users, flood := r.Groups[0], r.Groups[1]
	equal(t, "users", outcomes(users.Outcomes), [3]uint64{240, 0, 0})
	equal(t, "the flood", outcomes(flood.Outcomes), [3]uint64{0, 720, 0})
	equal(t, "recorded by group", fmt.Sprint(recorded), "map[-1:40 0:240 1:720]")
	equal(t, "consumers", users.Consumers, 2)
	near(t, "hops", users.MeanHops, (80*2+160*1)/240.0, 1e-9)
	near(t, "goodput", users.Goodput, 30*1024*8, 1100)
	near(t, "everyone's goodput", r.Traffic.Goodput, 35*1024*8, 2100)
	near(t, "mean delay", users.Delay.Mean, (r.Consumers[0].MeanDelay+2*r.Consumers[2].MeanDelay)/3, 1e-5)
	equal(t, "the flood's goodput", flood.Goodput, 0)
	equal(t, "done, without a download", users.Done, nil)
	equal(t, "the resolved scenario's result", simulated(t, run(t, string(sc.YAML()))), simulated(t, r))
}

func TestGoodputIsOverTheTimeActive(t *testing.T) {
	for consumers, want := range map[string]float64{
		"{node: a, prefix: /p, rate: 50, name: g, start: 2s, stop: 6s}": 50 * 8000,
		"{node: a, prefix: /p, rate: 50, name: g, count: 200}":          50 * 8000,
		// The pause between two members does not count, nor do the timeouts that follow an overload.
		"{node: a, prefix: /p, rate: 50, name: g, stop: 3s}, {node: a, prefix: /p, rate: 50, name: g, start: 7s}": 50 * 8000,
		"{node: a, prefix: /p, rate: 400, name: g, lifetime: 30s}":                                                1e6 * 1000 / 1057,
	} {
		r := run(t, pair+"duration: 10s\ndefaults: {link: {queue: 20}}\nconsumers: ["+consumers+"]")
		near(t, "goodput of "+consumers, r.Groups[0].Goodput, want, want/80)
	}
}

func TestARequestIsAnsweredByOneCacheAtMost(t *testing.T) {
	// Both caches have each of the 5 names once it has been asked for, and multicast reaches both.
	text := twoWays + "duration: 5s\nconsumers: [{node: a, prefix: /p, rate: 20, zipf: {objects: 5, s: 0}, name: g}]"
	for _, compact := range []string{"false", "true"} {
		r := run(t, text, "defaults.strategy", "multicast", "defaults.link.compact", compact,
			"topology.nodes", "[a, {name: b, cache: 10}, {name: c, cache: 10}, d]")
		equal(t, "hits", r.Traffic.CacheHits, 2*95)
		equal(t, "answered by a cache", [3]uint64{r.Traffic.CacheAnswered, r.Groups[0].CacheAnswered, r.Consumers[0].CacheAnswered}, [3]uint64{95, 95, 95})
	}
	equal(t, "answered without caches", run(t, text).Traffic.CacheAnswered, 0)
}

func TestUtilizationIsFromWarmupToDuration(t *testing.T) {
	text := pair + "duration: 8s\nconsumers: [{node: a, prefix: /p, rate: 300}]\n"
	for _, queue := range []string{"5", "1000"} {
		near(t, "overloaded", run(t, text, "defaults.link.queue", queue).Links[1].Utilization, 1, 0.002)
		// After the warm-up, the longer queue holds only the warm-up's packets for seconds.
		equal(t, "overloaded since the warm-up", run(t, text, "defaults.link.queue", queue, "warmup", "4s").Links[1].Utilization, 1)
	}
	near(t, "failed half-way", run(t, text+"events: [{at: 4s, link_down: all}]").Links[1].Utilization, 0.5, 0.002)
	light := run(t, text, "consumers.0.rate", "30").Links[1]
	near(t, "lightly loaded", light.Utilization, float64(light.Bytes)*8/8e6, 1e-6)
}

func TestAStalledDownloadCountsUntilItsStop(t *testing.T) {
	text := pair + "duration: 10s\nconsumers: [{node: a, prefix: /p/x, fetch: 1MB, name: g}]\n"
	r := run(t, text+"events: [{at: 2s, link_down: all}]")
	f := r.Consumers[0].Fetch
	near(t, "share done in 2 s at 1 Mbps", f.Done, 0.23, 0.02)
	equal(t, "the group's share", *r.Groups[0].Done, f.Done)
	equal(t, "time", f.ActiveSeconds, 10)
	near(t, "goodput", f.Goodput, f.Done*8e6/10, 1)
	near(t, "the group's goodput", r.Groups[0].Goodput, f.Goodput, 1)

	r = run(t, text)
	f = r.Consumers[0].Fetch
	equal(t, "done", f.Done, 1)
	near(t, "a whole download's goodput", r.Groups[0].Goodput, 8e6/f.Seconds, 1)
}

func TestDownloadsConvergeToEqualShares(t *testing.T) {
	for _, c := range []struct{ queue, lifetime string }{{"1000", "4s"}, {"1000", "60s"}, {"1000", "500ms"}, {"30", "4s"}} {
		sc := load(t, pair+`
duration: 400s
warmup: 200s
consumers:
  - {node: a, prefix: /p/1, fetch: 1GB}
  - {node: a, prefix: /p/2, fetch: 1GB, start: 7s}
`, "defaults.link.queue", c.queue, "consumers.0.lifetime", c.lifetime, "consumers.1.lifetime", c.lifetime)
		var shrank bool
		var window float64
		r := runWith(t, sc, sim.Options{Recorder: sim.Recorder{Request: func(r *sim.Request) error {
			if r.Consumer == 0 && !r.Warmup {
				shrank, window = shrank || r.Window < window, r.Window
			}
			return nil
		}}})
		x, y := r.Consumers[0].Goodput, r.Consumers[1].Goodput
		near(t, fmt.Sprint("Jain's index with ", c), (x+y)*(x+y)/(2*(x*x+y*y)), 1, 0.03)
		near(t, fmt.Sprint("goodput with ", c), x+y, 0.94e6, 0.03e6)
		equal(t, "the window shrank", shrank, true)
	}
}

func TestRetriesFailOverWithinTheLifetime(t *testing.T) {
	text := twoWays + "duration: 6s\nevents: [{at: 3s, link_down: [b, d]}]\nconsumers: [{node: a, prefix: /p, rate: 50, lifetime: 1s, retries: 3}]"
	r := run(t, text)
	near(t, "satisfied", float64(r.Traffic.Satisfied), 150, 1)
	equal(t, "the hint names the key", strings.Contains(hintOf(r, "retries_cannot_fail_over"), "timeout: rto"), true)
	r = run(t, text, "routing.paths", "best", "consumers.0.timeout", "rto")
	equal(t, "the hint names the paths", strings.Contains(hintOf(r, "retries_cannot_fail_over"), "paths: all"), true)

	for _, timeout := range []string{"rto", "100ms"} {
		sc := load(t, text, "consumers.0.timeout", timeout)
		r = runWith(t, sc, sim.Options{})
		equal(t, "outcomes with "+timeout, outcomes(r.Traffic.Outcomes), [3]uint64{300, 0, 0})
		equal(t, "hints", len(r.Hints), 0)
		equal(t, "the resolved scenario's result", simulated(t, run(t, string(sc.YAML()))), simulated(t, r))
	}
	near(t, "the longest delay: a timeout, then the long way", r.Traffic.Delay.Max, 100+36.4, 0.1)

	r = run(t, text, "duration", "60s", "events.0.at", "10ms", "consumers", "[{node: a, prefix: /p/x, fetch: 20kB, lifetime: 1s}]")
	equal(t, "a download, whose timer backs off, is complete", r.Consumers[0].Fetch.Complete, true)
}

func TestBadNamesAndTimeoutsAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"timeout: soon":             "expected lifetime, rto or a time",
		"timeout: 0s":               "above zero",
		"timeout: 300d, retries: 2": "each after the timeout",
		`name: ""`:                  "cannot name a group",
		`name: "a\u001b[2J"`:        "cannot name a group",
	} {
		_, err := (&scenario.Source{Path: "test.yaml", Text: []byte(pair + "consumers: [{node: a, prefix: /p, rate: 1, " + keys + "}]")}).Resolve(scenario.Options{})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "test.yaml:4") {
			t.Errorf("%s: got %v, want the line and %q", keys, err, want)
		}
	}
}

func TestLockstepIsPointedOut(t *testing.T) {
	text := pair + `
duration: 10s
defaults: {link: {queue: 5}}
consumers: [{node: a, prefix: /p/1, rate: 100}, {node: a, prefix: /p/2, rate: 100}]
`
	for arrivals, want := range map[string]bool{"constant": true, "poisson": false} {
		var warnings []string
		sc := load(t, text, "consumers.0.arrivals", arrivals, "consumers.1.arrivals", arrivals)
		r := runWith(t, sc, sim.Options{Warn: func(message string) { warnings = append(warnings, message) }})
		namesTheCure := func(s string) bool { return strings.Contains(s, "arrivals: poisson") }
		equal(t, arrivals+": warned", slices.ContainsFunc(warnings, namesTheCure), want)
		equal(t, arrivals+": hinted", namesTheCure(hintOf(r, "lockstep")), want)
		equal(t, arrivals+": one is locked out", r.Consumers[1].Goodput < r.Consumers[0].Goodput/2, want)
	}
}

func TestIdleCachesAreExplained(t *testing.T) {
	for consumers, want := range map[string]string{
		"{node: a, prefix: /p, rate: 10}":                                          "no_name_repeats",
		"{node: a, prefix: /p, rate: 10}, {node: a, prefix: /p, rate: 10}":         "aggregated_not_cached",
		"{node: a, prefix: /p, rate: 10, zipf: {objects: 3}, must_be_fresh: true}": "never_fresh",
		"{node: a, prefix: /p, rate: 10, zipf: {objects: 3}}":                      "",
	} {
		sc := load(t, pair+"defaults: {cache: 10}\nconsumers: ["+consumers+"]")
		got := ""
		for _, hint := range runWith(t, sc, sim.Options{}).Hints {
			got += hint.Kind
		}
		equal(t, "hints for "+consumers, got, want)
	}
	equal(t, "hints without caches", len(run(t, pair+"consumers: [{node: a, prefix: /p, rate: 10}]").Hints), 0)
}
