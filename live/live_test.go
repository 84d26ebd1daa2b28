//go:build unix

package live_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/live"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/report"
)

func TestARegisteredPrefixIsReachedAcrossTheNetworkUntilItsSocketCloses(t *testing.T) {
	for name, more := range map[string]string{
		"computed": "", "distance-vector": "routing: {protocol: distance-vector, hello: 50ms, dead: 10s}",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := start(t, line+more, live.Options{})
			consumer, producer := n.dial(0), n.dial(1)
			if !isNoRoute(consumer.ask("/app/early")) {
				t.Error("there is a route before anyone has registered it")
			}
			producer.register("/app")
			producer.serve(100)
			tries := 0
			n.until("routing has converged", func() bool { tries++; return isData(consumer.ask(fmt.Sprint("/app/try/", tries))) })

			asked := time.Now()
			consumer.send(ndn.LpPacket{Fragment: consumer.interest("/app/1"), Token: []byte("token")})
			if reply := consumer.next(); !isData(reply) || string(reply.Token) != "token" {
				t.Errorf("the reply is %+v", reply)
			}
			if took := time.Since(asked); took < 60*time.Millisecond {
				t.Errorf("six crossings of 10 ms took %v", took)
			}

			producer.Close()
			n.until("the prefix is withdrawn", func() bool {
				return !slices.ContainsFunc(n.status(0, true).Routes, func(r status.Route) bool { return r.Prefix.String() == "/app" })
			})
			if !isNoRoute(consumer.ask("/app/late")) {
				t.Error("the route outlives its socket")
			}
			r := n.interrupt().Live
			a, d := r.Nodes[0], r.Nodes[1]
			if r.Repeatable || a.InterestsIn != uint64(tries+3) || a.DataOut != 2 || a.NacksOut != uint64(tries+1) || d.InterestsOut != 2 || d.DataIn != 2 ||
				r.Deliveries != a.DataOut+a.NacksOut+d.InterestsOut {
				t.Errorf("after %d tries the result is %+v", tries, r)
			}
		})
	}
}

func TestDataSentJustBeforeClosingArrives(t *testing.T) {
	t.Parallel()
	n := start(t, line, live.Options{})
	consumer := n.dial(0)
	for i := range 3 { // each producer takes the simulated face of the one before
		producer := n.dial(1)
		producer.register(fmt.Sprint("/once/", i))
		consumer.send(ndn.LpPacket{Fragment: consumer.interest(fmt.Sprint("/once/", i))})
		producer.send(dataFor(producer.next(), 10))
		producer.Close()
		if !isData(consumer.next()) {
			t.Fatalf("Data %d was lost", i)
		}
	}
}

func TestManagementShowsAndChangesTheSimulatedRouter(t *testing.T) {
	t.Parallel()
	n := start(t, line+"routes: {synthetic: 2000, origins: c}\nproducers: {node: d, prefix: /sim}", live.Options{})
	operator, producer := n.dial(0), n.dial(1)
	producer.register("/app")
	if !isData(operator.ask("/sim/1")) {
		t.Fatal("the simulated producer does not answer")
	}
	for _, fib := range []bool{true, false} {
		a := n.status(0, fib)
		link, costs := faceTo(a, "sim://b"), map[uint64]int{}
		for _, route := range a.Routes {
			if route.Face == link.ID {
				costs[route.Cost]++
			}
		}
		if costs[2] != 2000 || costs[3] != 2 || len(a.Routes) != 2003 || a.Counters.Prefixes != 2002 {
			t.Errorf("a has %d routes for %d prefixes, and by cost through b %v", len(a.Routes), a.Counters.Prefixes, costs)
		}
		if link.Out.Interests != 1 || link.In.Data != 1 || link.InBytes < 1024 || a.Counters.Satisfied != 1 || len(a.Listeners) != 1 {
			t.Errorf("a has the link %+v, counters %+v and listeners %v", link, a.Counters, a.Listeners)
		}
	}
	d := n.status(1, false)
	if own := slices.DeleteFunc(d.Routes, func(r status.Route) bool { return r.Prefix.String() != "/app" }); len(own) != 1 || own[0].Origin != "app" {
		t.Errorf("d has the routes %+v", own)
	}

	link := faceTo(n.status(0, true), "sim://b").ID
	operator.command("faces/destroy", protocol.Record{}.Number(protocol.FaceID, link), 403)
	operator.command("rib/register", named("/static").Number(protocol.FaceID, link), 200)
	operator.ask("/static/1")
	operator.command("rib/unregister", named("/static").Number(protocol.FaceID, link), 200)
	operator.ask("/static/2")
	if sent := faceTo(n.status(0, true), "sim://b").Out.Interests; sent != 2 {
		t.Errorf("%d Interests went to b; want /sim/1 and /static/1", sent)
	}
	operator.command("cs/config", protocol.Record{}.Number(protocol.Capacity, 10), 200)
	operator.ask("/sim/2")
	operator.ask("/sim/2")
	if hits := n.interrupt().Nodes[0].CacheHits; hits != 1 {
		t.Errorf("the cache that management gave a had %d hits", hits)
	}
}

func TestARouteToTheNullFaceDiscardsOnItsRouterAlone(t *testing.T) {
	t.Parallel()
	n := start(t, line+"producers: {node: b, prefix: /sim}", live.Options{})
	operator, far := n.dial(0), n.dial(1)
	blocked := named("/sim/blocked").Number(protocol.FaceID, uint64(face.NullID))
	operator.command("rib/register", blocked, 200)
	operator.send(ndn.LpPacket{Fragment: operator.interest("/sim/blocked/1")})
	if name := must(ndn.PacketName(operator.ask("/sim/open").Fragment)); name.String() != "/sim/open" {
		t.Errorf("%s was answered", name)
	}
	if discarded := faceTo(n.status(0, true), "null://").Out.Interests; discarded != 1 || !isData(far.ask("/sim/blocked/2")) {
		t.Errorf("a discarded %d Interests, or d is blocked too", discarded)
	}
	operator.command("rib/unregister", blocked, 200)
	if !isData(operator.ask("/sim/blocked/3")) {
		t.Error("the prefix stays blocked")
	}
}

func TestRemovingAComputedRouteIsRefused(t *testing.T) {
	t.Parallel()
	n := start(t, line+"producers: {node: b, prefix: /sim}", live.Options{})
	operator := n.dial(0)
	hop := named("/sim").Number(protocol.FaceID, faceTo(n.status(0, true), "sim://b").ID)
	operator.command("fib/remove-nexthop", hop, 403)
	static := hop.Number(protocol.Origin, 255)
	operator.command("rib/unregister", static, 403)
	operator.command("rib/register", static, 200)
	operator.command("rib/unregister", static, 200)
}

func TestScopesHold(t *testing.T) {
	t.Parallel()
	n := start(t, line+`  - {node: a, listen: "udp://127.0.0.1:0"}`+"\nproducers: {node: d, prefix: /sim}", live.Options{})
	near, far, consumer := n.dial(0), n.dial(1), n.dial(0)
	far.register("/localhost/far")
	far.register("/localhop/far")
	near.register("/localhost/near")
	near.serve(1)
	if !isNoRoute(consumer.ask("/localhost/far/1")) || !isNoRoute(consumer.ask("/localhop/far/1")) || !isData(consumer.ask("/localhost/near/1")) {
		t.Error("a scoped prefix left its router, or does not work on it")
	}
	stranger := must(net.Dial("udp", n.sockets[2].Addr.String()))
	defer stranger.Close()
	must(stranger.Write(consumer.interest("/localhost/near/2")))
	must(stranger.Write([]byte{ndn.TypeInterest, 2, 0xff, 0xff}))
	must(stranger.Write(consumer.interest("/sim/1")))
	_ = stranger.SetDeadline(time.Now().Add(patience))
	reply := make([]byte, ndn.MaxPacketSize)
	reply = reply[:must(stranger.Read(reply))]
	if name := must(ndn.PacketName(reply)); name.String() != "/sim/1" {
		t.Errorf("a UDP peer got %s", name)
	}
}

func TestAnInterestGoesToTheNextHopThatItsSenderNames(t *testing.T) {
	t.Parallel()
	n := start(t, line+"producers: {node: b, prefix: /sim, announced: false}\n", live.Options{})
	p, link := n.dial(0), faceTo(n.status(0, true), "sim://b").ID
	p.command("faces/update", protocol.Record{}.Number(protocol.Flags, protocol.LocalFields).Number(protocol.Mask, protocol.LocalFields), 200)
	p.send(ndn.LpPacket{Fragment: p.interest("/unrouted"), NextHopFace: link})
	if reply := p.next(); !isNoRoute(reply) || reply.IncomingFace != link {
		t.Errorf("want b's Nack on face %d, got %+v", link, reply)
	}
}

func TestOneNetworkStandsBehindAnother(t *testing.T) {
	for _, scheme := range []string{"udp", "tcp"} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			back := start(t, line+`  - {node: a, listen: "`+scheme+`://127.0.0.1:0"}`+"\nproducers: {node: d, prefix: /back}", live.Options{})
			front := start(t, line+fmt.Sprintf("  - {node: d, connect: %q, prefix: /back}", back.sockets[2]), live.Options{})
			consumer, tries := front.dial(0), 0
			front.until("the peer answers", func() bool { tries++; return isData(consumer.ask(fmt.Sprint("/back/", tries))) })
			if !isNoRoute(consumer.ask("/other")) {
				t.Error("the peer gets more than its prefix")
			}
		})
	}
}

func TestAProgramThatDoesNotReadStallsNobody(t *testing.T) {
	t.Parallel()
	n := start(t, line+"producers: {node: d, prefix: /sim}", live.Options{})
	stuck, flooder, consumer := n.dial(0), n.dial(0), n.dial(0)
	stuck.register("/stuck")
	long := strings.Repeat("x", 8000)
	for i := range 1000 { // twice what its queue holds
		flooder.send(ndn.LpPacket{Fragment: flooder.interest(fmt.Sprintf("/stuck/%d/%s", i, long))})
	}
	if !isData(flooder.ask("/sim/1")) || !isData(consumer.ask("/sim/2")) {
		t.Error("the others get no answer")
	}
	if a := n.interrupt().Live.Nodes[0]; a.Drops["queue_full"] == 0 {
		t.Errorf("nothing was dropped: %+v", a)
	}
}

func TestAProgramOutlastsTheFailureOfItsRouter(t *testing.T) {
	t.Parallel()
	n := start(t, line+"events: [{at: 0s, node_down: d}, {at: 300ms, node_up: d}]", live.Options{})
	consumer, producer := n.dial(0), n.dial(1)
	producer.register("/app")
	producer.serve(1)
	n.until("d is back", func() bool { return len(n.status(1, true).Details.FacesDown) == 0 })
	if !isData(consumer.ask("/app/1")) {
		t.Error("the producer is not reached")
	}
}

func TestAnInterruptionEndsAnOpenRunAsAWholeResult(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	n := start(t, line+"consumers: {node: a, prefix: /app, rate: 100, start: 100ms}", live.Options{Report: report.Options{Dir: dir, Capture: []int{1}}})
	producer := n.dial(1)
	producer.register("/app")
	producer.serve(1000)
	n.until("the simulated consumer has Data", func() bool { return n.status(0, true).Counters.Satisfied >= 20 })
	r := n.interrupt()
	traffic, active := r.Traffic, r.Live.Seconds-0.1
	if traffic.Requests != uint64(math.Floor(active*100))+1 || traffic.Satisfied < 20 || traffic.Satisfied+traffic.Nacked+traffic.TimedOut != traffic.Requests {
		t.Errorf("in %v s: %+v", active, traffic)
	}
	if want := float64(r.Links[5].Bytes) * 8 / 1e9 / r.Live.Seconds; r.Links[5].Utilization > want*1.001 || r.Links[5].Utilization < want/2 {
		t.Errorf("the link was %v in use, want up to %v", r.Links[5].Utilization, want)
	}
	for file, want := range map[string]string{
		"summary.json": `"repeatable": false`, "report.html": "not repeatable", "resolved.yaml": "--live", "link-1-b-c.pcap": "app",
	} {
		if !strings.Contains(string(must(os.ReadFile(filepath.Join(dir, file)))), want) {
			t.Errorf("%s lacks %q", file, want)
		}
	}
	if _, err := os.Stat(n.sockets[0].Path); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the socket is left: %v", err)
	}
}

func TestAPacedRunGivesTheResultsOfAnUnpacedOne(t *testing.T) {
	t.Parallel()
	const text = `duration: 300ms
topology: {generate: {kind: grid, size: 3}}
defaults: {cache: 5, link: {delay: 2ms, loss: 2%}}
producers: {node: n8, prefix: /p}
consumers: {node: [n0, n2], prefix: /p, rate: 200, arrivals: poisson, zipf: {objects: 50}, lifetime: 100ms}
events: {at: 100ms, link_down: [n5, n8], reroute_after: 20ms}`
	began := time.Now()
	paced := start(t, text, live.Options{}).wait()
	if took := time.Since(began); took < 300*time.Millisecond {
		t.Errorf("300 ms passed in %v", took)
	}
	plain := must(sim.Run(context.Background(), resolve(t, text), sim.Options{}))
	if got, want := fmt.Sprint(paced.Traffic.Outcomes, paced.Traffic.Delay, paced.Links), fmt.Sprint(plain.Traffic.Outcomes, plain.Traffic.Delay, plain.Links); got != want {
		t.Errorf("paced:\n%s\nunpaced:\n%s", got, want)
	}
}

func TestAnInterruptionBeforeTheProperEndIsPartial(t *testing.T) {
	for _, key := range []string{"duration: 1h", "warmup: 1h"} {
		n := start(t, line+key, live.Options{Report: report.Options{Dir: t.TempDir()}})
		n.cancel()
		if <-n.ended; !errors.Is(n.err, context.Canceled) || !n.result.Partial {
			t.Errorf("%s: error %v", key, n.err)
		}
	}
}

// slowApp takes 50 ms over an event, while another is due.
type slowApp struct{ app.App }

func (slowApp) Start(host app.Host) error {
	host.At(10*time.Millisecond, func() { time.Sleep(50 * time.Millisecond) })
	host.At(10*time.Millisecond, func() {}) // in the same turn
	return nil
}

func TestLagIsMeasuredAndWarnedOf(t *testing.T) {
	t.Parallel()
	var opts live.Options
	opts.Sim.Extensions.Apps = map[string]extend.Factory[app.App]{"slow": func(extend.Node, extend.Params) (app.App, error) { return slowApp{}, nil }}
	n := start(t, line+"duration: 100ms\napps: {node: a, kind: slow}", opts)
	r := n.wait()
	if !r.Live.Lagged || r.Live.LateEvents == 0 || r.Live.Lag.Max < 49 || len(n.warnings) == 0 || !strings.Contains(n.warnings[0], "behind the clock") {
		t.Errorf("result %+v, warnings %q", r.Live, n.warnings)
	}
	if !slices.ContainsFunc(r.Hints, func(h sim.Hint) bool { return h.Kind == "lagged" }) {
		t.Errorf("hints %v", r.Hints)
	}
}

func TestASocketThatCannotOpenNamesItsLineAndLeavesNoneOpen(t *testing.T) {
	sc := resolve(t, line+`  - {node: b, listen: "tcp://127.0.0.1:99999"}`)
	_, err := live.Run(context.Background(), sc, live.Options{})
	if err == nil || !strings.HasPrefix(err.Error(), "s.yaml:9: ") {
		t.Errorf("error %v", err)
	}
	if _, err := os.Stat(strings.TrimPrefix(sc.Attach[0].Listen, "unix://")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a socket is left: %v", err)
	}
}
