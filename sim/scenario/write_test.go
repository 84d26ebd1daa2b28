package scenario

import (
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/topologies"
)

var noFiles = Options{Locate: func(string) (string, error) { return "", os.ErrNotExist }}

// unplaced returns the same parameters without their positions.
func unplaced(params extend.Params) extend.Params {
	if params != nil {
		params, _ = extend.ParseParams(params.String())
	}
	return params
}

// meaning returns what a run takes from s, which it changes: no positions, and an event for each link.
func meaning(s *Scenario) *Scenario {
	s.Name, s.Warnings, s.Sweep = "", nil, nil
	for i := range s.Nodes {
		n := &s.Nodes[i]
		n.Eviction.Position, n.Placement.Position, n.Strategy.Position = Position{}, Position{}, Position{}
		n.EvictionParams, n.PlacementParams, n.StrategyParams = unplaced(n.EvictionParams), unplaced(n.PlacementParams), unplaced(n.StrategyParams)
		for j := range n.Strategies {
			n.Strategies[j].Strategy.Position = Position{}
			n.Strategies[j].Params = unplaced(n.Strategies[j].Params)
		}
		if !n.HasCache() && !n.CacheIsSet {
			n.Eviction, n.Placement, n.Probability = Word{}, Word{}, 0
			n.EvictionParams, n.PlacementParams = nil, nil
		}
	}
	if s.Routes != nil {
		s.Routes.Position = Position{}
	}
	for i := range s.Producers {
		s.Producers[i].Position = Position{}
	}
	for i := range s.Consumers {
		s.Consumers[i].Position = Position{}
	}
	for i := range s.Attach {
		s.Attach[i].Position = Position{}
	}
	s.Events = singleLinkEvents(s.Events)
	return s
}

func singleLinkEvents(events []Event) (single []Event) {
	for _, e := range events {
		if e.Position = (Position{}); e.Action != LinkDown && e.Action != LinkUp {
			single = append(single, e)
		}
		for _, link := range e.Links {
			e.Links = []int{link}
			if !slices.ContainsFunc(single, func(other Event) bool { return reflect.DeepEqual(e, other) }) {
				single = append(single, e)
			}
		}
	}
	return single
}

func checkWrittenFormMeansTheSame(t *testing.T, first *Scenario) {
	t.Helper()
	written := first.YAML()
	second, err := (&Source{Path: "s.yaml", Text: written}).Resolve(noFiles)
	if err != nil || !reflect.DeepEqual(meaning(first), meaning(second)) {
		t.Errorf("reads back differently (%v):\n%s", err, written)
	}
}

func TestExamplesAreWrittenWhole(t *testing.T) {
	for _, name := range topologies.Names() {
		text, _ := topologies.Text(name)
		checkWrittenFormMeansTheSame(t, mustResolve(t, string(text)))
	}
}

// isSmall keeps the fuzzer from spending its time on large networks.
func isSmall(text string) bool {
	if len(text) > 600 {
		return false
	}
	root, err := yamldoc.Parse("", []byte(text))
	var doc document
	if err != nil || yamldoc.Decode(root, &doc) != nil {
		return false
	}
	g := doc.Topology.Generate
	return g == nil || max(g.Size, g.Depth+2, g.Fanout+1) <= 4
}

func FuzzResolve(f *testing.F) {
	const pair = "topology: {nodes: [a, b], links: {from: a, to: b}}\n"
	for _, seed := range []string{
		"description: x\nseed: 2\nduration: 3s\nwarmup: 1ms\nfib: hash\nrouting: {paths: all, metric: delay}\ntopology: {nodes: a}\nsweep: {seed: [1]}",
		"topology: {generate: {kind: tree, depth: 1, fanout: 2}, nodes: [h, {select: leaves, cache: 1, x: 1, y: 2}], links: [{from: h, to: {random: 1, except: h}}]}",
		"topology: {generate: {kind: erdos-renyi, size: 4, degree: 1}, largest_component: true, links: {touching: {match: n?, except: n0}, cost: 2}}",
		"topology: {generate: {kind: ring, size: 3}}\ndefaults: {link: {delay: 1us, bandwidth: 2kbps, queue: 3, loss: 4%, compact: yes, compress_names: on}}",
		pair + "defaults: {cache: 1k, eviction: lfu, placement: edge, cache_probability: 1%, strategy: random, pit_limit: 2, fib_memory: 3kB}",
		pair + "strategies: {prefix: /a/seg=1, strategy: multicast, nodes: b}\nproducers: {node: all, prefix: /a, pages: 2, payload: 9, freshness: 1s, announced: no}",
		pair + "consumers: {node: a, prefix: /, rate: 2/min, arrivals: poisson, zipf: {objects: 5, s: 1, q: 2}, start: 1s, stop: 2s, count: 3}",
		pair + "consumers: [{node: a, prefix: /f, fetch: 1MB, window: 2, lifetime: 1s, retries: 3, must_be_fresh: true}, {node: b, prefix: /f, fetch: all}]",
		pair + "routes: {synthetic: 9, origins: b}\nconsumers: {node: a, rate: 1}\nevents: [{at: 1s, withdraw: {routes: 5%}}, {at: 0, announce: {prefix: /p, node: a}}]",
		pair + "events: [{at: 1s, link_down: {random: 1}, reroute_after: 1ms}, {at: 2s, link_up: all}, {at: 1s, node_down: a}, {at: 3s, node_up: [a, b]}]",
	} {
		if _, err := resolve(seed); err != nil || !isSmall(seed) {
			f.Fatalf("a seed is of no use (%v): %s", err, seed)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !isSmall(text) {
			return
		}
		if s, err := (&Source{Path: "s.yaml", Text: []byte(text)}).Resolve(noFiles); err == nil {
			checkWrittenFormMeansTheSame(t, s)
		}
	})
}
