package daemon_test

import (
	"log/slog"
	"testing"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/app/distancevector"
	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/mgmt"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

var greetings = ndn.MustParseURI("/greetings")

// greeter answers on router c, and asks three times on any other.
type greeter struct {
	app.Base
	done chan struct{}
}

func (g *greeter) Start(host app.Host) error {
	g.Host = host
	if g.Router() == "c" {
		return g.Announce(greetings)
	}
	g.ask(0)
	return nil
}

func (g *greeter) ask(number uint64) {
	if number == 3 {
		close(g.done)
		return
	}
	name := greetings.Clone().AppendNumber(ndn.TypeSequenceNumber, number)
	g.Ask(ndn.Interest{Name: name, Lifetime: 100 * time.Millisecond}, 200, func(data *ndn.Data) {
		if data != nil {
			g.Count("letters", float64(len(data.Content)))
		}
		g.ask(number + 1)
	})
}

func (g *greeter) OnInterest(p *app.Packet) {
	g.SendData(ndn.Data{Name: p.Name, Content: []byte("hello")})
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// startRouter runs distance-vector on a daemon that listens on loopback, and joins it to a peer.
func startRouter(t *testing.T, name string, managed bool, peer *daemon.Daemon) *daemon.Daemon {
	config := daemon.DefaultConfig()
	config.Listen = []string{"udp://127.0.0.1:0"}
	d := must(daemon.New(t.Context(), config, daemon.Options{Logger: slog.New(slog.DiscardHandler)}))(t)
	t.Cleanup(func() { d.Close() })
	if managed {
		must(0, mgmt.Attach(d, mgmt.Options{}))(t)
	}
	must(0, d.Start())(t)
	if peer != nil {
		remote := peer.Listeners()[0]
		var err error
		d.Do(func(s *daemon.State) {
			settings := s.Faces.Defaults(remote)
			settings.Persistency = face.Persistent
			_, err = s.Faces.Connect(remote, settings)
		})
		must(0, err)(t)
	}
	protocol := distancevector.New(distancevector.Config{Hello: 50 * time.Millisecond, Dead: 5 * time.Second})
	must(d.Host(protocol, daemon.HostOptions{Router: name, Origins: map[string][]ndn.Name{"c": {greetings}}}))(t)
	return d
}

func TestTheSameAppsRunSimulatedAndReal(t *testing.T) {
	source := scenario.Source{Path: "test.yaml", Text: []byte(`
routing: {protocol: distance-vector, hello: 50ms}
topology: {nodes: [a, b, c], links: [{from: b, to: [a, c]}]}
apps: [{node: [a, c], kind: greeter}]`)}
	factory := func(extend.Node, extend.Params) (app.App, error) { return &greeter{done: make(chan struct{})}, nil }
	options := sim.Options{Extensions: extend.Set{Apps: map[string]extend.Factory[app.App]{"greeter": factory}}}
	simulated := must(sim.Run(t.Context(), must(source.Resolve(scenario.Options{}))(t), options))(t).Apps[0].Metrics
	if len(simulated) != 1 || simulated[0].Value != 15 {
		t.Fatalf("simulated: %+v", simulated)
	}
	for _, managed := range []bool{false, true} {
		c := startRouter(t, "c", managed, nil)
		a := startRouter(t, "a", managed, startRouter(t, "b", managed, c))
		must(c.Host(&greeter{}, daemon.HostOptions{Router: "c"}))(t)
		asker, requests := &greeter{done: make(chan struct{})}, 0
		hosted := must(a.Host(asker, daemon.HostOptions{Router: "a", Request: func(*app.Request) { requests++ }}))(t)
		select {
		case <-asker.done:
		case <-time.After(20 * time.Second):
			t.Fatalf("with management %v, no route came", managed)
		}
		if got := hosted.Metrics(); len(got) != 1 || got[0] != simulated[0] || requests != 3 {
			t.Errorf("with management %v: %d requests, %+v", managed, requests, got)
		}
	}
}
