package sim_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// broom is the path a-b-c-d, with e and f on d. Degrees are 1 2 2 3 1 1, and the pairs between are 0 4 6 7 0 0.
const broom = `
topology:
  nodes: [a, b, c, d, e, f]
  links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}, {from: d, to: [e, f]}]
producers: [{node: f, prefix: /p}]
consumers: [{node: a, prefix: /p, rate: 20, zipf: {objects: 30}}]
`

func cacheSizes(sc *scenario.Scenario) string {
	var sizes []string
	for _, n := range sc.Nodes {
		sizes = append(sizes, strings.TrimSuffix(fmt.Sprintf("%d/%dB", n.Cache, n.CacheBytes), "/0B"))
	}
	return strings.Join(sizes, " ")
}

func TestCacheSizes(t *testing.T) {
	nodes := func(entries string) string { return "[a, b, c, d, e, f, " + entries + "]" }
	for want, keys := range map[string][]string{
		"17 17 17 17 16 16":       {"cache_budget", "{packets: 100}"},
		"10 20 20 30 10 10":       {"cache_budget", "{packets: 100, by: degree}"},
		"0 24 35 41 0 0":          {"cache_budget", "{packets: 100, by: betweenness, nodes: all}", "defaults.cache", "5"},
		"5 5 0/6000B 0/7000B 5 5": {"cache_budget", "{bytes: 13kB, by: betweenness, nodes: [c, d]}", "defaults.cache", "5"},
		"0 40 60 0/2000B 0 0":     {"cache_budget", "{packets: 100, by: betweenness}", "topology.nodes", nodes("{select: {top: 1}, cache_bytes: 2kB}")},
		"0 7 0 7 0 0":             {"topology.nodes", nodes("{select: {top: 2, by: degree}, cache: 7}")},
		"0 0 7 7 0 0":             {"topology.nodes", nodes("{select: {top: 2, by: betweenness}, cache: 7}")},
		"0 0 7 0 0 0":             {"topology.nodes", nodes("{select: {top: 1, by: betweenness, except: d}, cache: 7}")},
		"0 0/9B 0/9B 3/8B 0 0":    {"defaults.cache_bytes", "9", "topology.nodes", nodes("{select: leaves, cache: 0}, {select: d, cache: 3, cache_bytes: 8}")},
	} {
		sc := load(t, broom, keys...)
		equal(t, fmt.Sprint(keys), cacheSizes(sc), want)
		equal(t, fmt.Sprint(keys, ", resolved"), cacheSizes(load(t, string(sc.YAML()))), want)
	}
}

func TestBadCachingKeys(t *testing.T) {
	for want, text := range map[string]string{
		"either packets or bytes":  broom + "cache_budget: {packets: 1, bytes: 1}",
		"0 for each of its nodes":  broom + "cache_budget: {packets: 1, by: betweenness, nodes: leaves}",
		"top 4 nodes of 3":         broom + "cache_budget: {packets: 1, nodes: {among: leaves, top: 4}}",
		"by goes with top":         broom + "cache_budget: {packets: 1, nodes: {by: degree}}",
		"none, popular or":         broom + "defaults: {prefill: {with: popular, names: x}}",
		"cannot read":              broom + "defaults: {prefill: {names: missing.txt}}",
		"segments":                 broom + "defaults: {eviction: {name: slru, segments: 0}}",
		"time_window":              broom + "defaults: {placement: {name: probcache, time_window: 0}}",
		"no node is left":          "topology: {nodes: [{name: a, cache: 1}]}\ncache_budget: {packets: 1}",
		"cannot work beside":       "topology: {nodes: [{name: a, cache: 1, placement: probcache}, {name: b, cache: 1, placement: betweenness}]}",
		"too long for 20000 nodes": "topology: {generate: {kind: ring, size: 20000}}\ndefaults: {cache: 1, placement: betweenness}",
	} {
		sc, err := (&scenario.Source{Path: "test.yaml", Text: []byte(text)}).Resolve(scenario.Options{})
		if err == nil {
			_, err = sim.Run(t.Context(), sc, sim.Options{})
		}
		if got := fmt.Sprint(err); !strings.HasPrefix(got, "test.yaml:") || !strings.Contains(got, want) {
			t.Errorf("got %s, want the line and %q", got, want)
		}
	}
}

func TestCacheInBytesHoldsWhatFits(t *testing.T) {
	// A packet has 1,024 bytes of content and under 70 more, so five fit and six do not.
	inPackets := simulated(t, run(t, broom, "defaults.cache", "5"))
	equal(t, "in bytes", simulated(t, run(t, broom, "defaults.cache_bytes", "6kB")), inPackets)
	equal(t, "with both limits", simulated(t, run(t, broom, "defaults", "{cache: 5, cache_bytes: 1MB}")), inPackets)
	equal(t, "set by an event", simulated(t, run(t, broom+"events: [{at: 0, set: {node: all, cache_bytes: 6kB}}]", "defaults.cache", "1")), inPackets)
	equal(t, "hits in too few bytes", run(t, broom, "defaults.cache_bytes", "1024").Traffic.CacheHits, 0)
}

func TestByteHitRatioAndLoadOnOrigins(t *testing.T) {
	const text = `
warmup: 1s
topology:
  nodes: [{name: a, cache: 10}, b, c]
  links: [{from: a, to: [b, c]}]
producers: [{node: c, prefix: /big, payload: 1000}, {node: b, prefix: /small, payload: 10}, {node: b, prefix: /mute, answer: false}]
consumers:
  - {node: a, prefix: /small, rate: 10, zipf: {objects: 1}, name: repeating}
  - {node: a, prefix: /big, rate: 1}
  - {node: a, prefix: /mute, rate: 1, retries: 2, lifetime: 200ms}
`
	r := run(t, text)
	equal(t, "bytes from caches", [2]uint64{r.Traffic.CacheAnsweredBytes, r.Groups[0].CacheAnsweredBytes}, [2]uint64{900, 900})
	equal(t, "content", r.Traffic.ContentBytes, 9900)
	equal(t, "origins", fmt.Sprint(r.Origins), "[{b {27 0}} {c {9 9000}}]")
	equal(t, "load", r.Traffic.OriginLoad, sim.OriginLoad{OriginInterests: 36, OriginBytes: 9000})

	both := run(t, text, "producers", "[{node: [b, c], prefix: /big, payload: 1000}]", "defaults.strategy", "multicast", "routing.paths", "origins")
	equal(t, "origins under multicast", fmt.Sprint(both.Origins), "[{b {9 9000}} {c {9 9000}}]")
}

func TestPrefill(t *testing.T) {
	// The cache takes nothing new, so it answers for exactly what it started with.
	const frozen = line + "defaults: {placement: probability, cache_probability: 0, link: {bandwidth: 1Gbps}}\n"
	withCache := func(keys string) string { return "[a, c, {name: b, " + keys + "}]" }
	var top, all float64
	for rank := 1; rank <= 100; rank++ {
		all += math.Pow(float64(rank), -0.8)
		if rank == 10 {
			top = all
		}
	}
	zipf := frozen + "consumers: [{node: a, prefix: /p, rate: 1000, zipf: {objects: 100}}]"
	for _, size := range []string{"cache: 10", "cache_bytes: 11.5kB"} {
		traffic := run(t, zipf, "topology.nodes", withCache(size+", prefill: popular")).Traffic
		near(t, "hit ratio with "+size, float64(traffic.CacheAnswered)/float64(traffic.Requests), top/all, 0.015)
	}

	folder := t.TempDir()
	list := writeFile(t, folder, "hot.txt", []byte("/p/seq=3\n/elsewhere\n/p/seq=3\n/p/seq=500\n/p/seq=4\n/p/seq=5\n"))
	trace := writeFile(t, folder, "trace.txt", []byte("/x\n/y\n/z\n/z\n/y\n/z\n/w\n"))
	for _, c := range []struct {
		cache, consumer, warning string
		hits                     uint64
	}{
		{"cache: 3, prefill: {names: '" + list + "'}", "rate: 1", "no producer answers: 1, the first being /elsewhere", 2},
		{"cache: 2, prefill: popular", "rate: 1, trace: '" + trace + "'", "", 5},
		{"cache: 4, prefill: popular", "rate: 1", "", 4},
		{"cache: 99, prefill: popular", "fetch: 7168", "", 7},
		{"cache: 99, prefill: none", "fetch: 7168", "", 0},
	} {
		sc := load(t, frozen+"consumers: [{node: a, prefix: /p, "+c.consumer+"}]", "topology.nodes", withCache(c.cache))
		var warnings string
		r := runWith(t, sc, sim.Options{Warn: func(message string) { warnings += message }})
		equal(t, c.cache+", "+c.consumer, r.Traffic.CacheAnswered, c.hits)
		equal(t, "Interests at the origin", r.Traffic.OriginInterests, r.Traffic.Requests-c.hits)
		equal(t, "resolved", simulated(t, run(t, string(sc.YAML()))), simulated(t, r))
		if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: warned %q, want %q", c.cache, warnings, c.warning)
		}
	}
}

// In Icarus, an edge cache answers only its own consumers.
func TestEdgeCacheAnswersInterestsInTransit(t *testing.T) {
	r := run(t, line+`
defaults: {cache: 5, placement: edge}
consumers:
  - {node: b, prefix: /p, rate: 1, count: 1}
  - {node: a, prefix: /p, rate: 1, count: 1, start: 1s}
`)
	equal(t, "hits at b", r.Nodes[1].CacheHits, 1)
}

func TestPathPlacementsCrossCompressedLinks(t *testing.T) {
	for _, placement := range []string{"probcache", "betweenness"} {
		text := broom + "defaults: {cache: 3, placement: " + placement + ", link: {bandwidth: 1Gbps, delay: 1ms}}"
		plain, compressed := run(t, text), run(t, text, "defaults.link.compact", "true")
		equal(t, placement+" has hits", plain.Traffic.CacheHits > 0, true)
		equal(t, placement, fmt.Sprint(compressed.Nodes), fmt.Sprint(plain.Nodes))
	}
}

func TestPrefillHasLoggedSizes(t *testing.T) {
	trace := writeFile(t, t.TempDir(), "log.txt", []byte("0 small 100\n1 big 9000\n2 big 9000\n3 other 500\n4 big 9000\n5 small 100\n"))
	r := run(t, line+`
defaults: {placement: probability, cache_probability: 0}
consumers: [{node: a, prefix: /p, sizes: logged, trace: '`+trace+"'}]", "topology.nodes", "[a, c, {name: b, cache_bytes: 9.5kB, prefill: popular}]")
	equal(t, "bytes from the cache, from the origin, and in all",
		[3]uint64{r.Traffic.CacheAnsweredBytes, r.Traffic.OriginBytes, r.Traffic.ContentBytes}, [3]uint64{27200, 500, 27700})
}
