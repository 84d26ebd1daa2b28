package sim_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
)

// access is a home behind an edge router, whose core has two origins behind it.
const access = `
topology:
  nodes: [{name: home}, {name: edge}, {name: core}, east, west]
  links: [{from: edge, to: [home, core]}, {from: core, to: [east, west]}]
defaults: {link: {delay: 1ms, bandwidth: 1Gbps}}
`

// sites returns a routes key for so many sites, each with a prefix of its own and some under it.
func sites(t *testing.T, count, pages int) string {
	var list strings.Builder
	for site := range count {
		fmt.Fprintf(&list, "/site%05d\n", site)
		for page := range pages {
			fmt.Fprintf(&list, "/site%05d/page%d\n", site, page)
		}
	}
	return fmt.Sprintf("routes: {names: %q, origins: [east, west], payload: 8}\n", writeFile(t, t.TempDir(), "names.txt", []byte(list.String())))
}

func story(t *testing.T, text, name string, overrides ...string) string {
	t.Helper()
	probe, err := ndn.ParseURI(name)
	if err != nil {
		t.Fatal(err)
	}
	e, err := sim.Explain(t.Context(), load(t, text, overrides...), sim.Probe{Name: probe}, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, step := range e.Steps {
		lines = append(lines, step.Node+": "+step.Text)
	}
	return strings.Join(lines, "\n")
}

func tells(t *testing.T, story string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(story, part) {
			t.Errorf("%q is missing from:\n%s", part, story)
		}
	}
}

func TestEachRouterReportsItsOwnTable(t *testing.T) {
	text := access + sites(t, 500, 3) + "consumers: [{node: home, rate: 100}]"
	differ := []string{
		"routes.origin_depth", "1", "defaults.aggregate", "true",
		"topology.nodes.0.default_route", "edge", "topology.nodes.1.fib", "hash", "topology.nodes.1.aggregate", "false",
	}
	sc := load(t, text, differ...)
	r := runWith(t, sc, sim.Options{MeasureRouters: sim.SomeRouters})
	// The home needs only its default route. The others need a prefix for each site, unless they do not aggregate.
	for i, want := range []int{1, 2000, 500, 500, 500} {
		equal(t, "prefixes of "+r.Nodes[i].Name, [2]int{r.Nodes[i].FIBPrefixes, r.Measured.Routers[i].Prefixes}, [2]int{want, want})
	}
	home, edge, core := r.Measured.Routers[0], r.Measured.Routers[1], r.Measured.Routers[2]
	if home.Bytes >= core.Bytes || core.Bytes*4 >= edge.Bytes || edge.Kind != "hash" || core.Kind != "compressed" {
		t.Errorf("the tables are %+v", r.Measured.Routers)
	}
	equal(t, "traffic", fmt.Sprint(r.Links, r.Traffic.Outcomes), func() string {
		plain := run(t, text, differ[:2]...)
		return fmt.Sprint(plain.Links, plain.Traffic.Outcomes)
	}())
	equal(t, "the resolved scenario's result", simulated(t, run(t, string(sc.YAML()))), simulated(t, r))
	tells(t, story(t, text, "/site00007/page1/x", differ...), "home: matches the default route: edge", "core: matches /site00007: ", "aggregation left out /site00007/page1")
}

func TestARouterPaysForItsOwnNeighbours(t *testing.T) {
	leaves := make([]string, 199)
	for i := range leaves {
		leaves[i] = fmt.Sprint("n", i+1)
	}
	star := fmt.Sprintf("topology: {nodes: [n0, %s], links: [{from: n0, to: [%[1]s]}]}\nroutes: {synthetic: 3000}", strings.Join(leaves, ", "))
	r := runWith(t, load(t, star), sim.Options{MeasureRouters: sim.SomeRouters})
	tables := r.Measured.Routers
	equal(t, "routers measured", len(tables), 32)
	// The hub has 200 different next hops, each a slice and a pointer to it. A leaf has 2.
	if hub, leaf := tables[0], tables[1]; hub.Name != "n0" || hub.Prefixes != leaf.Prefixes || hub.Bytes < leaf.Bytes+198*32 {
		t.Errorf("the hub has %+v, and a leaf %+v", hub, leaf)
	}
}

func TestStaticRoutesAndTheirLoops(t *testing.T) {
	const text = `
topology: {nodes: [a, b, c, d], links: [{from: a, to: [b, c, d]}, {from: b, to: c}]}
producers: [{node: d, prefix: /p}, {node: c, prefix: /q}]
consumers: [{node: a, prefix: /p, rate: 1}, {node: a, prefix: /q, rate: 1}]`
	r := run(t, text, "static_routes", "{node: a, prefix: /q, via: b}")
	equal(t, "Interests that took the detour", nodeNamed(t, r, "b").InterestsIn, 10)
	equal(t, "satisfied", r.Traffic.Satisfied, 20)

	ring := "[{node: a, prefix: /p, via: b}, {node: b, prefix: /p, via: c}]"
	equal(t, "drops in a loop of three", fmt.Sprint(run(t, text, "static_routes", ring).Traffic.Drops), "map[duplicate_nonce:10]")
	tells(t, story(t, text, "/p/1", "static_routes", ring), "own route for /p", "loop of routes, a → b → c → a")

	pair := "{node: a, prefix: /p, via: b}"
	equal(t, "drops in a loop of two", fmt.Sprint(nodeNamed(t, run(t, text, "static_routes", pair), "b").Drops), "map[no_route:10]")
	tells(t, story(t, text, "/p/1", "static_routes", pair), "the routes of a and b form a loop")

	hole := []string{"static_routes", "{node: a, prefix: /, via: b}", "consumers.0.prefix", "/nowhere"}
	equal(t, "drops in a black hole", fmt.Sprint(nodeNamed(t, run(t, text, hole...), "b").Drops), "map[no_route:10]")
	tells(t, story(t, text, "/nowhere/1", hole...), "a: matches the default route: b", "b: matches no prefix")
}

func TestRouteCachesAgainstTheory(t *testing.T) {
	const prefixes, s = 4000, 0.8
	text := access + sites(t, prefixes, 0) + fmt.Sprintf(`
duration: 4s
warmup: 1s
consumers: [{node: edge, rate: 5000, arrivals: poisson, zipf: {s: %v}}]`, s)
	chances, sum := make([]float64, prefixes), 0.0
	for i := range chances {
		chances[i] = math.Pow(float64(i+1), -s)
		sum += chances[i]
	}
	hitsOf := map[string]func(size int) float64{
		"popular": func(size int) (hits float64) {
			for _, chance := range chances[:size] {
				hits += chance / sum
			}
			return hits
		},
		// Che: a route stays for the time in which size different ones are asked for.
		"recent": func(size int) (hits float64) {
			for time, held := 1.0, 0.0; held < float64(size); time *= 1.01 {
				held, hits = 0, 0
				for _, chance := range chances {
					present := 1 - math.Exp(-chance/sum*time)
					held, hits = held+present, hits+chance/sum*present
				}
			}
			return hits
		},
	}
	for keep, hits := range hitsOf {
		const edge = "{name: edge, fib: plain, fib_memory: 16kB, fib_keep: %s%s}"
		r := run(t, text, "topology.nodes.1", fmt.Sprintf(edge, keep, ", default_route: core"))
		n := r.Nodes[1]
		if n.FIBPrefixes < 300 || n.FIBPrefixes > 1500 || r.Traffic.Satisfied != r.Traffic.Requests {
			t.Errorf("%s keeps %d prefixes, with %+v", keep, n.FIBPrefixes, r.Traffic.Outcomes)
		}
		near(t, "the hit ratio of "+keep, 1-float64(n.FIBMisses)/float64(n.InterestsIn-n.Aggregated), hits(n.FIBPrefixes-1), 0.03)

		r = run(t, text, "topology.nodes.1", fmt.Sprintf(edge, keep, ""), "duration", "1200ms")
		equal(t, "NoRoute without a default route, under "+keep, r.Nodes[1].Drops["no_route"], r.Nodes[1].FIBMisses)
	}
}

func TestChurn(t *testing.T) {
	text := access + sites(t, 2500, 1) + "consumers: [{node: home, rate: 1000, lifetime: 100ms}]"
	sc := load(t, text, "routes.churn", "60", "routes.origin_depth", "1", "topology.nodes.2.aggregate", "true")
	var away, samples float64
	var core []int
	r := runWith(t, sc, sim.Options{Recorder: sim.Recorder{Sample: func(s *sim.Sample) error {
		if s.Time.Seconds() > 2 {
			away, samples = away+float64(5000-s.Nodes[0].FIBRoutes), samples+1
		}
		core = append(core, s.Nodes[2].FIBRoutes)
		return nil
	}}})
	// Little's law: 30 withdrawals a second, each for a second.
	near(t, "prefixes away", away/samples, 30, 8)
	near(t, "the share of requests that fail", 1-float64(r.Traffic.Satisfied)/float64(r.Traffic.Requests), 30.0/5000, 0.005)
	// A quarter of the 270 returns are at the other origin, and each parts a site from its page.
	near(t, "the growth of the aggregated table", float64(core[len(core)-1]-2500), 270.0/4-15, 30)
	equal(t, "the result without recording", simulated(t, runWith(t, sc, sim.Options{})), simulated(t, r))
}

func TestTheWasteOfUpdatesCountsOnlyWhereResultsDependOnIt(t *testing.T) {
	text := access + sites(t, 100, 2) + "fib: plain\nduration: 1s\nconsumers: [{node: home, rate: 1}]"
	sc := load(t, text, "routes.churn", "500", "routes.origin_depth", "1", "topology.nodes.2.aggregate", "true",
		"topology.nodes.1.processing.fast_memory", "1kB")
	options := sim.Options{MeasureRouters: sim.SomeRouters, CompareRouters: true}
	unrecorded := runWith(t, sc, options).Measured
	options.Recorder.Sample = func(*sim.Sample) error { return nil }
	recorded := runWith(t, sc, options).Measured
	equal(t, "routers' tables when recorded", fmt.Sprint(recorded.Routers, recorded.Alternatives), fmt.Sprint(unrecorded.Routers, unrecorded.Alternatives))
	// The home and the edge have the same prefixes, and one next hop for all of them.
	equal(t, "the edge's routes, built each way", fmt.Sprint(recorded.Alternatives[1].Tables), fmt.Sprint(recorded.Alternatives[0].Tables))
	if home, edge := recorded.Routers[0], recorded.Routers[1]; edge.Bytes <= home.Bytes {
		t.Errorf("the table that set the edge's lookup time, %+v, has no more bytes than a new one, %+v", edge, home)
	}
}

func TestAMissTakesTheDefaultRouteAtItsOwnCost(t *testing.T) {
	told := story(t, access+sites(t, 500, 0), "/site00007/x", "topology.nodes.0", "{name: home, fib: hash, fib_memory: 1kB, fib_keep: popular, default_route: edge}",
		"consumers", "[{node: home, rate: 1, zipf: {s: 1}}]")
	tells(t, told, "home: matches the default route: edge at cost 0; /site00007 did not fit")
}
