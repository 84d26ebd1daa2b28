package sim_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

func satisfiedShare(r *sim.Result) float64 {
	return float64(r.Traffic.Satisfied) / float64(r.Traffic.Requests)
}

func nodeNamed(t *testing.T, r *sim.Result, name string) sim.NodeResult {
	t.Helper()
	i := slices.IndexFunc(r.Nodes, func(n sim.NodeResult) bool { return n.Name == name })
	if i < 0 {
		t.Fatalf("no node %s", name)
	}
	return r.Nodes[i]
}

// answered returns the listed prefixes, of a few hundred, under which a run's requests were satisfied.
func answered(t *testing.T, seed int, overrides ...string) map[string]bool {
	t.Helper()
	const text = `
duration: 1s
topology: {nodes: [a, b, c], links: [{from: a, to: [b, c], bandwidth: 1Gbps}]}
consumers: [{node: a, rate: 3000, start: 1ms}]
fib: plain
`
	var list strings.Builder
	for i := range 400 {
		fmt.Fprintf(&list, "/site%d\n", i)
	}
	routes := fmt.Sprintf("routes: {names: %q, origins: [b, c], payload: 0}", writeFile(t, t.TempDir(), "names.txt", []byte(list.String())))
	prefixes := map[string]bool{}
	runWith(t, load(t, text+routes, append(overrides, "seed", fmt.Sprint(seed))...), sim.Options{Recorder: sim.Recorder{Request: func(r *sim.Request) error {
		if r.Outcome == sim.Satisfied {
			prefixes[r.Name.Prefix(1).String()] = true
		}
		return nil
	}}})
	return prefixes
}

// Each setting leaves a random part of the prefixes working. If the draws are independent, any two
// together leave the product of their parts.
func TestSeparateDrawsAreIndependent(t *testing.T) {
	const withdraw, cut = "{at: 0s, withdraw: {routes: 50%}}", "{at: 0s, link_down: [a, b]}"
	fits, popular := []string{"topology.nodes.0", "{name: a, fib_memory: 4kB}"}, []string{"consumers.0.zipf", "{objects: 200, s: 0}"}
	settings := map[string][]string{"fit": fits, "withdrawal": {"events", withdraw}, "origin": {"events", cut}, "popularity": popular}
	for seed := range 2 {
		part := map[string]float64{}
		for name, overrides := range settings {
			part[name] = float64(len(answered(t, seed, overrides...))) / 400
			near(t, "the part left by "+name, part[name], 0.5, 0.3)
		}
		for a := range settings {
			for b := range settings {
				both := slices.Concat(settings[a], settings[b])
				if a == "origin" && b == "withdrawal" {
					both = []string{"events", "[" + withdraw + ", " + cut + "]"}
				}
				if a < b {
					near(t, "the part left by "+a+" and "+b, float64(len(answered(t, seed, both...)))/400, part[a]*part[b], 0.06)
				}
			}
		}
	}
}

func TestRouterThatReturnsDrawsAnew(t *testing.T) {
	all, _ := requests(t, diamond+"events: [{at: 4950ms, node_down: a}, {at: 4960ms, node_up: a}]", "routing.paths", "equal", "defaults.strategy", "random")
	same := 0
	for i := range 50 {
		if all[i].Ended-all[i].FirstSent > 30*time.Millisecond == (all[50+i].Ended-all[50+i].FirstSent > 30*time.Millisecond) {
			same++
		}
	}
	near(t, "choices repeated after the return", float64(same), 25, 12)
}

func TestSharesAddUp(t *testing.T) {
	var routes []int
	sc := load(t, line+`
routes: {synthetic: 1000}
events:
  - {at: 500ms, withdraw: {routes: 10%}}
  - {at: 1500ms, withdraw: {routes: 10%}}
  - {at: 2500ms, withdraw: {routes: 30%}}
  - {at: 3500ms, announce: {routes: 20%}}
  - {at: 4500ms, withdraw: {routes: 90%}}
  - {at: 5500ms, announce: {routes: 100%}}`)
	runWith(t, sc, sim.Options{Recorder: sim.Recorder{Interval: time.Second, Sample: func(s *sim.Sample) error {
		routes = append(routes, s.Nodes[1].FIBRoutes-1)
		return nil
	}}})
	equal(t, "routes", [6]int(routes), [6]int{900, 800, 500, 700, 0, 1000})
}

func TestOriginHasOnlyItsOwnContent(t *testing.T) {
	text := fmt.Sprintf(`
topology: {nodes: [a, b, c], links: [{from: a, to: [b, c]}]}
routes: {names: %q, origins: b}
producers: [{node: c, prefix: /site/video}]
consumers: [{node: a, prefix: /site/video, rate: 1}, {node: a, prefix: /site/text, rate: 1}]
`, writeFile(t, t.TempDir(), "names.txt", []byte("/site\n")))
	for _, c := range []struct {
		key, value string
		video      uint64
	}{
		{"events", "{at: 4500ms, withdraw: /site/video}", 5},
		{"events", "{at: 4005ms, withdraw: /site/video}", 4}, // the fifth reaches c at 4010 ms, when its route is gone
		{"producers.0.announced", "false", 0},
	} {
		r := run(t, text, c.key, c.value)
		equal(t, "satisfied with "+c.value, [2]uint64{r.Consumers[0].Satisfied, r.Consumers[1].Satisfied}, [2]uint64{c.video, 10})
	}
}

func TestPathsToEachOrigin(t *testing.T) {
	const text = `
topology: {nodes: [user, hub, near, mid, far], links: [{from: hub, to: [user, near, mid]}, {from: mid, to: far}]}
defaults: {link: {bandwidth: 1Gbps}}
routing: {paths: origins}
producers: [{node: [near, far], prefix: /p}]
consumers: [{node: user, prefix: /p, rate: 100}]`
	for strategy, want := range map[string][2]float64{"best-route": {1000, 0}, "multicast": {1000, 1000}, "random": {500, 500}} {
		r := run(t, text, "strategies", "{prefix: /p, nodes: hub, strategy: "+strategy+"}")
		near(t, "Data of the near producer with "+strategy, float64(nodeNamed(t, r, "near").DataOut), want[0], 50)
		near(t, "Data of the far producer with "+strategy, float64(nodeNamed(t, r, "far").DataOut), want[1], 50)
	}
}

func TestMulticastReachesEveryProducer(t *testing.T) {
	for _, paths := range []string{"all", "origins"} {
		r := run(t, `
topology: {generate: {kind: line, size: 4}}
defaults: {strategy: multicast}
producers: [{node: [n1, n2, n3], prefix: /group}]
consumers: [{node: n0, prefix: /group, rate: 1}]`, "routing.paths", paths)
		for _, n := range r.Nodes[1:] {
			equal(t, "Interests at "+n.Name+" with paths: "+paths, n.InterestsIn, 10)
		}
	}
}

func TestRandomEventsDrawAmongWhatWouldChange(t *testing.T) {
	for _, kind := range []string{"link", "node"} {
		sc := load(t, strings.ReplaceAll(`
topology: {generate: {kind: grid, size: 4}}
events:
  - {at: 4s, KIND_up: failed}
  - {at: 3s, KIND_up: {random: 5}}
  - {at: 1s, KIND_down: {random: 7}}
  - {at: 2s, KIND_down: {random: 7}}`, "KIND", kind))
		down, counts := map[int]bool{}, []int(nil)
		for _, e := range sc.Events {
			for _, i := range slices.Concat(e.Links, e.Nodes) {
				down[i] = true
				if e.Action == scenario.LinkUp || e.Action == scenario.NodeUp {
					delete(down, i)
				}
			}
			counts = append(counts, len(down))
		}
		equal(t, kind+"s that are down", [4]int(counts), [4]int{7, 14, 9, 0})
	}
}

func TestByteLossFollowsPacketSize(t *testing.T) {
	path := writeFile(t, t.TempDir(), "net.txt", []byte("router\na\nb\nlink\na b 1Gbps 1 1ms 100 ns3::RateErrorModel,ErrorUnit=ERROR_UNIT_BYTE,ErrorRate=0.0005\n"))
	for _, payload := range []string{"100", "2000"} {
		r := run(t, fmt.Sprintf("topology: {file: %q}\nproducers: {node: b, prefix: /p}\nconsumers: {node: a, prefix: /p, rate: 1000}", path), "producers.payload", payload)
		roundTrip := float64(r.Links[0].Bytes)/float64(r.Links[0].Packets) + float64(r.Links[1].Bytes)/float64(r.Links[1].Packets)
		near(t, "satisfied with a payload of "+payload, satisfiedShare(r), math.Pow(1-0.0005, roundTrip), 0.015)
	}
}

// No Interest ends while the flood lasts, so the router admits what its limits allow one face.
func TestPITSharing(t *testing.T) {
	for sharing, want := range map[string]uint64{"none": 200, "fair": 50} {
		r := run(t, line+"duration: 1s\nconsumers: [{node: a, prefix: /p, rate: 1000}]\nevents: [{at: 0s, link_down: [b, c]}]",
			"topology.nodes.1", "{name: b, pit_limit: 200, pit_sharing: "+sharing+"}")
		equal(t, "admitted with pit_sharing: "+sharing, r.Traffic.TimedOut, want)
	}
}
