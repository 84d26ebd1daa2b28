package sim_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/app/distancevector"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/sim"
)

// watchedProtocol is distance-vector as anybody's app, with a note of the costs that it gives its host.
type watchedProtocol struct {
	app.App
	costs map[[2]string]uint32
}

type watchingHost struct {
	app.Host
	costs map[[2]string]uint32
}

func (w watchedProtocol) Start(host app.Host) error { return w.App.Start(watchingHost{host, w.costs}) }

func (h watchingHost) RouteTo(router string, hops []fib.NextHop) {
	delete(h.costs, [2]string{h.Router(), router})
	if len(hops) > 0 {
		h.costs[[2]string{h.Router(), router}] = hops[0].Cost
	}
	h.Host.RouteTo(router, hops)
}

// randomNetwork returns a scenario in which links and a node fail and some links return, and the graph that is left.
func randomNetwork(seed uint64, nodes int, nameBytes int) (text string, names []string, left *simple.WeightedUndirectedGraph) {
	random := rand.New(rand.NewPCG(seed, 0))
	left = simple.NewWeightedUndirectedGraph(0, 0)
	for i := range nodes {
		names = append(names, fmt.Sprintf("n%0*d", nameBytes, i))
		left.AddNode(simple.Node(i))
	}
	var links, events strings.Builder
	failedNode, joined := random.IntN(nodes), map[[2]int]bool{}
	for i := 1; i < nodes*3/2; i++ {
		a := i // a tree first, and then links that close loops
		if i >= nodes {
			a = 1 + random.IntN(nodes-1)
		}
		b, cost := random.IntN(a), random.IntN(20)
		if joined[[2]int{a, b}] {
			continue
		}
		joined[[2]int{a, b}] = true
		fmt.Fprintf(&links, "    - {from: %s, to: %s, cost: %d, delay: %dms}\n", names[a], names[b], cost+1, 1+random.IntN(30))
		fate := random.IntN(8)
		if fate < 3 {
			fmt.Fprintf(&events, "  - {at: %dms, link_down: [%s, %s]}\n", 3000+random.IntN(3000), names[a], names[b])
		}
		if fate == 0 {
			fmt.Fprintf(&events, "  - {at: 14s, link_up: [%s, %s]}\n", names[a], names[b])
		}
		if fate != 1 && fate != 2 && a != failedNode && b != failedNode {
			left.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(a), T: simple.Node(b), W: float64(cost + 1)})
		}
	}
	return fmt.Sprintf("seed: %d\nduration: 60s\ndefaults: {link: {bandwidth: 100Mbps, loss: %d%%}}\ntopology:\n  nodes: [%s]\n  links:\n%sevents:\n%s  - {at: 5s, node_down: %s}\n",
		seed, 10*(seed%2), strings.Join(names, ", "), &links, &events, names[failedNode]), names, left
}

func TestDistanceVectorEndsAtDijkstrasCosts(t *testing.T) {
	cutOff := 0
	for seed := range uint64(20) {
		nodes, nameBytes := 8+int(seed), 2
		if seed >= 18 {
			nameBytes = 240 // advertisements of several segments
		}
		text, names, left := randomNetwork(seed, nodes, nameBytes)
		costs := map[[2]string]uint32{}
		// The first router also asks each of the others for Data, once routes have settled.
		producers, consumers := "producers:\n", "consumers:\n"
		for _, name := range names[1:] {
			producers += fmt.Sprintf("  - {node: %s, prefix: /%[1]s}\n", name)
			consumers += fmt.Sprintf("  - {node: %s, prefix: /%s, rate: 1, start: 59s, retries: 40, lifetime: 1s}\n", names[0], name)
		}
		text += producers + consumers
		r := runWith(t, load(t, text+"routing: {protocol: own}\napps: [{node: all, kind: own}]"), withApp(func() app.App {
			return watchedProtocol{distancevector.New(distancevector.Config{Dead: 8 * time.Second, MaxHops: nodes}), costs}
		}))
		shortest := path.DijkstraAllPaths(left)
		for a := range nodes {
			for b := range nodes {
				got, routed := costs[[2]string{names[a], names[b]}]
				way, want, _ := shortest.Between(int64(a), int64(b))
				if routed != (len(way) > 1) || routed && float64(got) != want {
					t.Fatalf("seed %d: from %d to %d the cost is %d (routed: %v), want %g", seed, a, b, got, routed, want)
				}
				if a == 0 && b > 0 && routed != (r.Consumers[b-1].Satisfied == 1) {
					t.Errorf("seed %d: router %d is routed: %v, but %+v", seed, b, routed, r.Consumers[b-1].Outcomes)
				}
				if way == nil {
					cutOff++
				}
			}
		}
	}
	if cutOff < 1000 {
		t.Errorf("only %d pairs were cut off, so partitions were hardly tested", cutOff)
	}
}

func TestProtocolReroutesAfterTheDeadTime(t *testing.T) {
	sc := load(t, `
duration: 12s
routing: {protocol: distance-vector, hello: 500ms, dead: 2s}
topology:
  nodes: [a, b, c]
  links: [{from: a, to: c}, {from: a, to: b}, {from: b, to: c}]
routes: {synthetic: 2000, origins: c, payload: 100}
consumers: [{node: a, rate: 100, lifetime: 200ms}]
events: [{at: 5s, link_down: [a, c]}]`)
	var firstAnswer, lastLoss time.Duration
	r := runWith(t, sc, sim.Options{Recorder: sim.Recorder{Request: func(r *sim.Request) error {
		switch {
		case r.Outcome != sim.Satisfied:
			lastLoss = max(lastLoss, r.FirstSent)
		case firstAnswer == 0:
			firstAnswer = r.FirstSent
		case r.Hops != 1 && r.FirstSent < 5*time.Second || r.Hops != 2 && r.FirstSent > 5*time.Second:
			t.Errorf("the Data of %v crossed %d links", r.FirstSent, r.Hops)
		}
		return nil
	}}})
	// A hello, a fetch and an advertisement each cross a link of 10 ms.
	near(t, "the first request with a route, in s", firstAnswer.Seconds(), 0.04, 0.005)
	near(t, "the last loss, in s", lastLoss.Seconds(), 6.75, 0.26)
	near(t, "the last change of routes, in s", metric(t, r.Metrics, "routing.changed_at_s").Max, 6.85, 0.35)
	equal(t, "neighbours lost", metric(t, r.Metrics, "routing.neighbours_lost").Value, 2)
	// Nothing but the protocol uses b's links before the failure, and it sends at least two hellos a second.
	idle := run(t, string(sc.YAML()), "consumers", "[]", "events", "[]")
	var packets uint64
	for _, link := range idle.Links {
		packets += link.Packets
	}
	hellos := metric(t, idle.Metrics, "routing.hellos").Value
	near(t, "hellos", hellos, 6*(24+2), 6)
	near(t, "packets on links", float64(packets), hellos+2*metric(t, idle.Metrics, "routing.adverts").Value, 0)
}

const learningPair = `
warmup: 5s
topology: {nodes: [a, b], links: {from: a, to: b, delay: 100ms}}
routing: {protocol: distance-vector}
producers: {node: b, prefix: /p}
consumers: {node: a, prefix: /p, rate: 1}
`

func TestDistanceVectorConvergesOverARoundTripLongerThanDead(t *testing.T) {
	r := runWith(t, load(t, learningPair, "routing.hello", "20ms"), sim.Options{})
	equal(t, "satisfied", r.Traffic.Satisfied, 5)
}

// hesitant holds each Interest for longer than a hello lives.
type hesitant struct{ forwarder.Strategy }

func (hesitant) OnInterest(r *forwarder.Request) { r.SetTimer(10 * time.Millisecond) }
func (h hesitant) OnTimer(r *forwarder.Request)  { h.Strategy.OnInterest(r) }

func TestDistanceVectorDoesNotGoByTheNodesStrategy(t *testing.T) {
	options := sim.Options{Strategies: map[string]func() forwarder.Strategy{"hesitant": func() forwarder.Strategy {
		best, _ := forwarder.NewStrategy("best-route")
		return hesitant{best}
	}}}
	r := runWith(t, load(t, learningPair, "defaults.strategy", "hesitant"), options)
	equal(t, "satisfied", r.Traffic.Satisfied, 5)
}

func TestDistanceVectorFollowsANewDelay(t *testing.T) {
	sc := load(t, `
warmup: 5s
topology: {nodes: [a, b, c], links: [{from: a, to: c}, {from: a, to: b}, {from: b, to: c}]}
routing: {protocol: distance-vector, metric: delay}
producers: {node: c, prefix: /p}
consumers: {node: a, prefix: /p, rate: 1}
events: {at: 2s, set: {link: [a, c], delay: 100ms}}`)
	equal(t, "hops", runWith(t, sc, sim.Options{}).Traffic.MeanHops, 2)
	equal(t, "hops of the resolved scenario", run(t, string(sc.YAML())).Traffic.MeanHops, 2)
}
