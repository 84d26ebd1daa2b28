package daemon

import (
	"context"
	"io"
	"net"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

func TestForwardsCachesAndRefuses(t *testing.T) {
	d := start(t, func(c *Config) { c.Routes = []Route{{Prefix: "/a", Via: produce(t, "A")}} })
	for _, protocol := range []string{"udp", "tcp"} {
		c := d.dial(protocol)
		defer c.Close()
		for uri, want := range map[string]string{"/a/1": "A", "/b": "NoRoute"} {
			reply := c.exchange(ndn.LpPacket{Fragment: interestFor(uri), Token: []byte(protocol)})
			if got := describe(t, reply); got != want || string(reply.Token) != protocol {
				t.Errorf("%s over %s: got %s with token %q", uri, protocol, got, reply.Token)
			}
		}
	}
	if c := d.counters(); c.CacheHits != 1 || c.Out.Interests != 1 {
		t.Errorf("%d cache hits and %d Interests upstream, want one of each", c.CacheHits, c.Out.Interests)
	}
}

func TestChainOfDaemons(t *testing.T) {
	content := strings.Repeat("0123456789", 800)
	last := start(t, func(c *Config) { c.Routes, c.Faces.MTU = []Route{{Prefix: "/", Via: produce(t, content)}}, 500 })
	middle := start(t, func(c *Config) { c.Routes = []Route{{Prefix: "/", Via: last.uri("udp").String()}} })
	first := start(t, func(c *Config) { c.Routes = []Route{{Prefix: "/", Via: middle.uri("tcp").String()}} })
	first.await("the TCP face", func(s *State) bool { return s.Faces.Faces()[0].Info().IsUp })
	first.expect(map[string]string{"/file": content})
	middle.Do(func(s *State) {
		// 17 fragments have at least 20 bytes of header each.
		if in := s.Faces.Faces()[0].Info().InBytes; in < 8000+17*20 {
			t.Errorf("%d bytes came from the last daemon, too few for fragments", in)
		}
	})

	middle.Close()
	first.await("the TCP face to go down", func(s *State) bool { return !s.Faces.Faces()[0].Info().IsUp })
	first.expect(map[string]string{"/other": "NoRoute"})
}

func TestAppAndLocalFields(t *testing.T) {
	d := start(t, func(c *Config) { c.Routes = []Route{{Prefix: "/", Via: produce(t, "far")}} })
	app, err := d.AddApp()
	check(t, err)
	d.Go(func(ctx context.Context) {
		for {
			select {
			case packet := <-app.Packets():
				name, _ := ndn.PacketName(packet.Fragment)
				var from face.Info
				d.Do(func(s *State) { from = s.Faces.Face(face.ID(packet.IncomingFace)).Info() })
				app.Send(ndn.LpPacket{Fragment: (&ndn.Data{Name: name, Content: []byte(from.Remote.Scheme)}).AppendTo(nil)})
			case <-ctx.Done():
				return
			}
		}
	})
	d.WatchFaces(func(_ *State, f *face.Face, event face.Event) {
		if event == face.Created && f.IsLocal() {
			_ = f.Configure(face.Settings{Persistency: face.OnDemand, LocalFields: true}) // a refusal shows below
		}
	})
	local, remote := d.dial("tcp"), d.dial("udp")
	defer local.Close()
	defer remote.Close()
	chosen := ndn.LpPacket{Fragment: interestFor("/chosen"), NextHopFace: uint64(app.Face())}
	remote.send(chosen.AppendTo(nil))
	d.await("the drop of a NextHopFace without local fields", func(s *State) bool { return s.Faces.Drops()[face.DropBadFrame] == 1 })
	if reply := local.exchange(chosen); describe(t, reply) != "tcp4" || reply.IncomingFace != 1 {
		t.Errorf("got %s from face %d", describe(t, reply), reply.IncomingFace)
	}
	if reply := remote.exchange(ndn.LpPacket{Fragment: interestFor("/routed")}); describe(t, reply) != "far" || reply.IncomingFace != 0 {
		t.Errorf("got %s from face %d", describe(t, reply), reply.IncomingFace)
	}
}

func TestLayersOfRoutes(t *testing.T) {
	routes := Routes{Static: emptyFIB(), Dynamic: emptyFIB()}
	set := func(layer *fib.FIB, prefix string, hops ...fib.NextHop) {
		check(t, layer.Set(ndn.MustParseURI(prefix), hops))
	}
	set(routes.Static, "/a", fib.NextHop{Face: 1, Cost: 5}, fib.NextHop{Face: 2, Cost: 9})
	set(routes.Dynamic, "/a", fib.NextHop{Face: 2, Cost: 1})
	set(routes.Dynamic, "/a/b", fib.NextHop{Face: 3})
	set(routes.Static, "/a/b/c", fib.NextHop{Face: 4})
	set(routes.Dynamic, "/d", fib.NextHop{Face: 5, Cost: 7})
	set(routes.Static, "/d/e", fib.NextHop{Face: 6})
	for uri, want := range map[string]string{
		"/x": "/ ", "/a/x": "/a 21", "/a/b/x": "/a/b 3", "/a/b/c/x": "/a/b/c 4", "/d/x": "/d 5", "/d/e/x": "/d/e 6",
	} {
		name := ndn.MustParseURI(uri)
		hops, length := routes.NextHops(name)
		got := name[:length].String() + " "
		for _, hop := range hops {
			got += string(rune('0' + hop.Face))
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", uri, got, want)
		}
	}
}

func TestMetricsAndProfiler(t *testing.T) {
	d := start(t, func(c *Config) {
		c.Routes, c.Metrics, c.Pprof = []Route{{Prefix: "/a", Via: produce(t, "A")}}, "127.0.0.1:0", "127.0.0.1:0"
	})
	d.expect(map[string]string{"/a/1": "A", "/b": "NoRoute", "/c": "NoRoute"})
	urls := regexp.MustCompile(`http://\S+`).FindAllString(d.log.String(), -1)
	metrics := get(t, urls[0])
	for _, want := range []string{
		`fib_prefixes 1`, `fib_bytes [1-9]\d+`, `fib_lookups_total 3`, `cache_packets 1`,
		`drops_total{layer="forwarder",reason="no_route"} 2`, `drops_total{layer="face",reason="bad_frame"} 0`,
		`packets_total{direction="out",type="nack"} 2`, `faces{persistency="on-demand"} 1`, `face_up{face="256",remote="udp4://.*"} 1`,
	} {
		if !regexp.MustCompile(`(?m)^namefold_` + want + `$`).MatchString(metrics) {
			t.Errorf("no metric %s", want)
		}
	}
	if !strings.Contains(get(t, urls[1]+"goroutine?debug=1"), "receiveUntilClosed") {
		t.Error("the profiler does not show the daemon")
	}
	if page := get(t, strings.TrimSuffix(urls[0], "metrics")+"debug/pprof/"); !strings.Contains(page, "404") {
		t.Error("the metrics address serves the profiler too")
	}
}

func TestMetricsAndProfilerShareAnAddressWrittenByName(t *testing.T) {
	probe, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	address := strings.Replace(probe.Addr().String(), "127.0.0.1", "localhost", 1)
	check(t, probe.Close())
	start(t, func(c *Config) { c.Metrics, c.Pprof = address, address })
	for path, want := range map[string]string{"/metrics": "namefold_fib_prefixes", "/debug/pprof/": "goroutine"} {
		if !strings.Contains(get(t, "http://"+probe.Addr().String()+path), want) {
			t.Errorf("%s lacks %q", path, want)
		}
	}
}

func TestASnapshotCannotClaimMemoryWithOneLargeValue(t *testing.T) {
	table, err := fib.New(fib.Options{})
	check(t, err)
	check(t, table.Insert(ndn.MustParseURI("/a"), maxUnsetValue))
	plan := &routePlan{index: map[face.URI]fib.FaceID{}}
	err = plan.adopt(t.Context(), fib.Snapshot{FIB: fib.NewFIB(table, nil)}, "udp://127.0.0.1:9", 1)
	if err == nil || !strings.Contains(err.Error(), "route /a has value 1048576") {
		t.Errorf("got %v", err)
	}
}

func get(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	check(t, err)
	return string(body)
}
