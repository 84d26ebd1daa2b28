package sim_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
)

// script is an app made of functions.
type script struct {
	app.Base
	start    func(*script)
	interest func(*script, *app.Packet)
}

func (s *script) Start(host app.Host) error {
	s.Host = host
	s.start(s)
	return nil
}

func (s *script) OnInterest(p *app.Packet) { s.interest(s, p) }

func withApp(create func() app.App) sim.Options {
	own := func(extend.Node, extend.Params) (app.App, error) { return create(), nil }
	return sim.Options{Extensions: extend.Set{Apps: map[string]extend.Factory[app.App]{"own": own}}}
}

func metric(t *testing.T, metrics []app.Metric, name string) app.Metric {
	t.Helper()
	for _, m := range metrics {
		if m.Name == name {
			return m
		}
	}
	t.Fatalf("no metric %s in %+v", name, metrics)
	return app.Metric{}
}

func TestAppsRequestsCountLikeAConsumers(t *testing.T) {
	const common = line + "warmup: 1s\nduration: 3s\ndefaults: {link: {loss: 0}}\nevents: [{at: 1550ms, link_down: [b, c]}, {at: 1850ms, link_up: [b, c]}]\n"
	builtIn := run(t, common+"consumers: [{node: a, prefix: /p, rate: 10, retries: 1, lifetime: 170ms, name: g}]")
	sc := load(t, common+"apps: [{node: a, kind: own, name: g}]")
	options := withApp(func() app.App {
		return &script{start: func(s *script) {
			for i := range 31 { // the last comes at duration, and is refused
				s.At(time.Duration(i)*100*time.Millisecond, func() {
					name := ndn.MustParseURI("/p").AppendNumber(ndn.TypeSequenceNumber, uint64(i))
					if !s.Ask(ndn.Interest{Name: name, Lifetime: 170 * time.Millisecond}, 1, nil) {
						return
					}
					s.Count("tries", 2)
					s.Observe("number", float64(i))
				})
			}
		}}
	})
	own := runWith(t, sc, options)
	equal(t, "outcomes", outcomes(own.Traffic.Outcomes), [3]uint64{19, 0, 1})
	equal(t, "the group", own.Groups[0], builtIn.Groups[0])
	equal(t, "the app", own.Apps[0].Outcomes, builtIn.Consumers[0].Outcomes)
	equal(t, "bytes on links", own.Traffic.LinkBytes, builtIn.Traffic.LinkBytes)
	equal(t, "the total", metric(t, own.Metrics, "tries").Value, 2*20)
	equal(t, "the series", metric(t, own.Apps[0].Metrics, "number"), app.Metric{Name: "number", Observed: true, Value: 19.5, Count: 20, Sum: 390, Min: 10, Max: 29})
	equal(t, "the resolved scenario's result", simulated(t, runWith(t, load(t, string(sc.YAML())), options)), simulated(t, own))
}

func TestAppAnnouncesAndRoutes(t *testing.T) {
	sc := load(t, line+`duration: 4s
consumers: [{node: a, prefix: /q, rate: 10, start: 50ms}, {node: a, prefix: /p, rate: 10, start: 50ms}]
apps: [{node: b, kind: own}]`)
	p, q := ndn.MustParseURI("/p"), ndn.MustParseURI("/q")
	r := runWith(t, sc, withApp(func() app.App {
		return &script{
			start: func(s *script) {
				s.At(time.Second, func() { equal(t, "announcing", s.Announce(q), nil) })
				s.At(3*time.Second, func() { s.Withdraw(q) })
				s.At(2*time.Second, func() { equal(t, "adding a route", s.AddRoute(p, fib.NextHop{Face: s.Face()}), nil) })
				s.At(2500*time.Millisecond, func() { s.RemoveRoute(p, s.Face()) })
			},
			interest: func(s *script, interest *app.Packet) {
				equal(t, "the incoming face", interest.Face, s.Links()[0].Face)
				if interest.Name.HasPrefix(p) {
					s.SendNack(interest, ndn.NackCongestion)
				} else {
					s.SendData(ndn.Data{Name: interest.Name})
				}
			},
		}
	}))
	equal(t, "/q, announced for 2 s", outcomes(r.Consumers[0].Outcomes), [3]uint64{20, 20, 0})
	equal(t, "/p, diverted for 0.5 s", outcomes(r.Consumers[1].Outcomes), [3]uint64{35, 5, 0})
}

func TestFaultsOfAppsAreErrors(t *testing.T) {
	for want, fault := range map[string]func(*script){
		`test.yaml:6: own on "a" at 0s: it sent an empty packet`: func(s *script) { s.Send(app.Outgoing{}) },
		"no request is open":     func(s *script) { s.EndRequest(&app.Request{Attempts: 1}) },
		"at least one attempt":   func(s *script) { s.BeginRequest(nil); s.EndRequest(&app.Request{}) },
		"still open":             func(s *script) { s.BeginRequest(nil); s.Every(time.Minute, func() {}) },
		"not a finite number":    func(s *script) { s.Observe("x", math.NaN()) },
		"both Count and Observe": func(s *script) { s.Observe("x", 1); s.Count("x", 1) },
		"starts with a letter":   func(s *script) { s.Count("=x", 1) },
		"time cannot pass": func(s *script) {
			var again func()
			again = func() { s.At(s.Now(), again) }
			again()
		},
		"protocol: own": func(s *script) { s.RouteTo("b", nil) },
	} {
		_, err := sim.Run(t.Context(), load(t, line+"apps: [{node: a, kind: own}]"), withApp(func() app.App { return &script{start: fault} }))
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	for text, want := range map[string]string{
		"apps: [{node: a, kind: onw}]":                                       `test.yaml:6: unknown app "onw"`,
		"apps:\n- node: a\n  kind: own\n  period: 1s":                        `test.yaml:9: unknown key "period"`,
		"consumers: [{node: a, prefix: /p, fetch: 1MB, congestion: cubick}]": `test.yaml:6: unknown congestion control "cubick"; did you mean "cubic"?`,
	} {
		_, err := sim.Run(t.Context(), load(t, line+text), withApp(func() app.App { return &app.Base{} }))
		if !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestSilentProducer(t *testing.T) {
	sc := load(t, line+"consumers: [{node: a, prefix: /p, rate: 1}]", "producers.0.answer", "false")
	r := run(t, string(sc.YAML()))
	equal(t, "outcomes", outcomes(r.Traffic.Outcomes), [3]uint64{0, 0, 10})
	equal(t, "Interests handed to the producer", r.Nodes[2].InterestsOut, 10)
}

func TestForwardingHintLeadsToARegion(t *testing.T) {
	sc := load(t, `
topology:
  nodes: [a, b, {name: c, regions: /isp}]
  links: [{from: a, to: b}, {from: b, to: c}]
producers: [{node: c, prefix: /p, announced: false}]
consumers:
  - {node: a, prefix: /p/hinted, rate: 1, forwarding_hint: [/unknown, /isp]}
  - {node: a, prefix: /p/plain, rate: 1}`)
	r := run(t, string(sc.YAML()))
	equal(t, "with a hint", outcomes(r.Consumers[0].Outcomes), [3]uint64{10, 0, 0})
	equal(t, "without", outcomes(r.Consumers[1].Outcomes), [3]uint64{0, 10, 0})
}

// responder answers every Interest under /isp.
type responder struct{ app.Base }

func (r *responder) Start(host app.Host) error {
	r.Host = host
	return r.Announce(ndn.MustParseURI("/isp"))
}

func (r *responder) OnInterest(p *app.Packet) { r.SendData(ndn.Data{Name: p.Name}) }

func TestARegionSwallowsNoInterest(t *testing.T) {
	const network = `
topology: {nodes: [a, {name: b, regions: /isp}], links: {from: a, to: b}}
consumers: {node: a, prefix: /isp/video, rate: 1}
`
	for server, want := range map[string][3]uint64{
		"producers: {node: b, prefix: /other}": {0, 10, 0},
		"producers: {node: b, prefix: /isp}":   {10, 0, 0},
		"apps: {node: b, kind: own}":           {10, 0, 0},
	} {
		r := runWith(t, load(t, network+server), withApp(func() app.App { return &responder{} }))
		equal(t, server, outcomes(r.Traffic.Outcomes), want)
	}
}

func TestACostChangesNothingUnderTheMetricOfDelay(t *testing.T) {
	r := run(t, `
topology: {nodes: [a, b, c], links: [{from: a, to: c}, {from: a, to: b}, {from: b, to: c}]}
routing: {metric: delay}
producers: {node: c, prefix: /p}
consumers: {node: a, prefix: /p, rate: 1}
events: {at: 1s, set: {link: [a, c], delay: 100ms, cost: 5}}`)
	equal(t, "Interests by the way round", r.Nodes[1].InterestsOut, 0)
}
