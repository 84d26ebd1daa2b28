package sim

import (
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/app/distancevector"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/metricset"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/streams"
	"github.com/namefold/namefold/sim/scenario"
)

// maxOvertime is how long after duration a program's own app may keep a request open. Its timers might
// otherwise keep the run going for ever.
const maxOvertime = time.Hour

// AppResult is the counts of one of a program's own apps.
type AppResult struct {
	Node string `json:"node"`
	Kind string `json:"kind"`
	Name string `json:"name,omitempty"` // of its group
	Outcomes
	MeanDelay float64      `json:"mean_delay_ms"`
	Goodput   float64      `json:"goodput_bps"` // from the warm-up's end until duration
	Metrics   []app.Metric `json:"metrics,omitempty"`
}

// addApps starts the program's own apps. Their requests are numbered after the consumers'.
func (s *simulation) addApps() error {
	sc, groups := s.scenario, s.groupNumbers()
	for i := range sc.Apps {
		spec := &sc.Apps[i]
		a, err := create(s.describeNode(spec.Node), spec.Kind, spec.Params, s.opts.Extensions.App)
		if err != nil {
			return err
		}
		h := s.attach(spec.Node, spec.Kind.Text, spec.Kind.Position)
		h.random, h.metrics = streams.Apps.Random(sc.Seed, i), &metricset.Set{}
		h.account = &account{index: len(sc.Consumers) + i, group: groups[spec.Name], stop: sc.Duration}
		h.account.activeUntil = func() time.Duration { return min(s.Now(), sc.Duration) }
		s.apps = append(s.apps, h)
		h.start(a)
	}
	if len(s.apps) > 0 {
		s.at(sc.Duration+maxOvertime, s.checkOvertime)
	}
	return s.err
}

func (s *simulation) checkOvertime() {
	for _, h := range s.apps {
		if h.open > 0 {
			h.failf("%d of its requests are still open %v after duration; each BeginRequest needs an EndRequest", h.open, maxOvertime)
		}
	}
}

func (s *simulation) appResults() (results []AppResult) {
	for i, h := range s.apps {
		stats := &h.account.stats
		results = append(results, AppResult{
			Node: h.node.Name(), Kind: h.kind, Name: s.scenario.Apps[i].Name, Outcomes: stats.Outcomes,
			MeanDelay: stats.meanDelay(), Goodput: s.goodput(h.account), Metrics: h.metrics.Append(nil),
		})
	}
	return results
}

// addProtocol starts the built-in routing protocol on every node, if the scenario chooses it.
func (s *simulation) addProtocol() error {
	routing := s.scenario.Routing
	if routing.Protocol != scenario.DistanceVector {
		return nil
	}
	paths := map[scenario.Paths]distancevector.Paths{scenario.EqualPaths: distancevector.Equal, scenario.AllPaths: distancevector.All}
	config := distancevector.Config{Hello: routing.Hello, Dead: routing.Dead, MaxHops: len(s.net.Nodes), Paths: paths[routing.Paths]}
	for node := range s.net.Nodes {
		h := s.attach(node, routing.Protocol, scenario.Position{})
		h.random = streams.Protocol.Random(s.scenario.Seed, node)
		h.start(distancevector.New(config))
	}
	return s.err
}

// setProtocolStrategy keeps the protocol's messages from the strategy under study, which might delay or refuse them.
func (s *simulation) setProtocolStrategy(f *forwarder.Forwarder) error {
	if s.scenario.Routing.Protocol != scenario.DistanceVector {
		return nil
	}
	strategy, err := forwarder.NewStrategy("best-route")
	if err != nil {
		return err
	}
	return f.SetStrategy(ndn.MustParseURI(distancevector.Prefix), strategy)
}

// regionEnd is where the routes for a region's name end. It gets the Interests under that name which nothing serves.
type regionEnd struct{ app.Base }

func (r *regionEnd) OnInterest(p *app.Packet) { r.SendNack(p, ndn.NackNoRoute) }

// addRegions has each node announce its regions, so that a forwarding hint leads to the nearest node of one.
// From there an Interest goes by its name, so the node also gets routes to its own unannounced producers.
// It comes after the apps, so that one which announces the same name is the first next hop.
func (s *simulation) addRegions() error {
	for node := range s.scenario.Nodes {
		regions := s.scenario.Nodes[node].Regions
		if len(regions) == 0 {
			continue
		}
		h := s.attach(node, "region", scenario.Position{})
		h.start(&regionEnd{})
		for _, region := range regions {
			s.fail(h.Announce(region))
		}
	}
	for i := range s.scenario.Producers {
		spec := &s.scenario.Producers[i]
		if !spec.Hidden || len(s.scenario.Nodes[spec.Node].Regions) == 0 {
			continue
		}
		for _, p := range s.routes.Home(spec.Prefix) {
			if p.Spec == spec {
				s.fail(s.addRoute(spec.Node, spec.Prefix, fib.NextHop{Face: p.Face}))
			}
		}
	}
	return s.err
}
