package mgmt

import (
	"fmt"
	"math"
	"net"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/ndn"
)

// silentPeer returns the URI of a UDP socket that nothing reads.
func silentPeer(t testing.TB) string {
	conn := must(net.ListenPacket("udp4", "127.0.0.1:0"))
	t.Cleanup(func() { conn.Close() })
	return "udp4://" + conn.LocalAddr().String()
}

func TestRegisterInEachForm(t *testing.T) {
	r := startRouter(t)
	producer, consumer := r.connect(), r.connect()
	for _, form := range []client.Form{client.Signed, client.SignedInName} {
		prefix := fmt.Sprint("/form", form)
		response := must(producer.Command("rib/register", named(prefix), form))
		want := named(prefix).Number(105, producer.id).Number(111, 0).Number(106, 0).Number(108, 1)
		equal(t, "body", string(response.Body), string(want))
		producer.serve(consumer, prefix+"/1")

		equal(t, "code", must(producer.Command("rib/unregister", named(prefix), form)).Code, 200)
		consumer.send(interestFor(prefix + "/2"))
		equal(t, "reason", consumer.wantPacket(prefix+"/2").Reason, ndn.NackNoRoute)
	}
	equal(t, "unsigned", must(producer.Command("rib/register", named("/a"), client.Unsigned)).Code, 403)
}

func TestRoutesEndWithTheirTimeOrFace(t *testing.T) {
	r := startRouter(t)
	a := r.connect()
	a.do("rib/register", named("/long").Number(protocol.ExpirationPeriod, 3_600_000))
	a.do("rib/register", named("/short").Number(protocol.ExpirationPeriod, 20))
	a.do("rib/register", named("/renewed").Number(protocol.ExpirationPeriod, 10))
	a.do("rib/register", named("/renewed"))
	a.do("rib/register", named("/zero"))
	a.do("rib/register", named("/zero").Number(protocol.ExpirationPeriod, 0))
	a.do("fib/add-nexthop", named("/fib").Number(protocol.Cost, 7))
	r.wantFIB("/fib 256 7", "/long 256 0", "/renewed 256 0")
	if routes := r.status(status.Options{}).Routes; len(routes) != 3 || routes[0].ExpiresIn < 3500 || routes[0].ExpiresIn > 3600 || routes[1].ExpiresIn != 0 {
		t.Errorf("the RIB is %+v", routes)
	}
	a.do("fib/remove-nexthop", named("/fib"))
	r.wantFIB("/long 256 0", "/renewed 256 0")
	a.Close()
	r.wantFIB()
}

func TestDefaultRouteDoesNotHideAProducer(t *testing.T) {
	r := startRouter(t)
	gateway, producer, consumer := r.connect(), r.connect(), r.connect()
	gateway.do("rib/register", named("/"))
	producer.do("rib/register", named("/p"))
	producer.serve(consumer, "/p/local")
	gateway.serve(producer, "/p/inherited")

	producer.do("rib/register", named("/p").Number(protocol.Flags, rib.Capture))
	producer.send(interestFor("/p/captured"))
	equal(t, "reason", producer.wantPacket("/p/captured").Reason, ndn.NackNoRoute)
}

func TestConfiguredRoutesCombineWithRegisteredOnes(t *testing.T) {
	r := startRouter(t, withRoutes(t, fmt.Sprintf("/a %s 5\n/a/b %s 6\n", silentPeer(t), silentPeer(t))))
	a := r.connect()
	r.wantFIB("/a 256 5", "/a/b 257 6")
	a.do("rib/register", named("/").Number(protocol.Cost, 9))
	a.do("rib/register", named("/a/c"))
	all := []string{"/ 258 9", "/a 256 5", "/a 258 9", "/a/b 257 6", "/a/b 258 9", "/a/c 258 0", "/a/c 256 5"}
	r.wantFIB(all...)

	a.do("rib/unregister", named("/a").Number(protocol.FaceID, 256).Number(protocol.Origin, 255))
	r.wantFIB("/ 258 9", "/a/b 257 6", "/a/b 258 9", "/a/c 258 0")
	if err := r.Reload(t.Context(), r.config); err != nil {
		t.Fatal(err)
	}
	r.wantFIB(all...)

	a.do("rib/register", named("/a").Number(protocol.Cost, 7).Number(protocol.Flags, rib.Capture))
	a.do("faces/destroy", onFace(257))
	r.wantFIB("/ 258 9", "/a 256 5", "/a 258 7", "/a/c 258 0", "/a/c 256 5")
}

func TestRemoteFacesCannotManage(t *testing.T) {
	r := startRouter(t)
	remote := must(net.Dial("udp4", r.udp.Addr.String()))
	defer remote.Close()
	command := client.Name("rib/register").Append(ndn.TypeGeneric, named("/stolen").Wrap(protocol.ControlParameters))
	for _, interest := range []ndn.Interest{
		{Name: command},
		{Name: client.Name("faces/list"), CanBePrefix: true},
		{Name: append(ndn.MustParseURI("/x/y"), command[len(protocol.Prefix):]...), ForwardingHint: ndn.ForwardingHint{}.Append(protocol.Prefix)},
		{Name: ndn.MustParseURI("/last")},
	} {
		must(remote.Write(interest.AppendTo(nil)))
	}
	for buffer := make([]byte, 9000); ; {
		var reply ndn.LpPacket
		if err := reply.Parse(buffer[:must(remote.Read(buffer))]); err != nil || !reply.IsNack {
			t.Fatalf("a remote face got %x", reply.Fragment)
		}
		if must(ndn.PacketName(reply.Fragment)).String() == "/last" {
			break
		}
	}
	equal(t, "drops", r.status(status.Options{}).Details.Drops["scope"], 2)
	r.wantFIB()
}

func strategy(prefix, name string) protocol.Record {
	return named(prefix).Bytes(protocol.Strategy, named("/localhost/nfd/strategy/"+name))
}

func TestRefusals(t *testing.T) {
	r := startRouter(t)
	a, peer, deep := r.connect(), silentPeer(t), strings.Repeat("/x", 33)
	for _, c := range []struct {
		code       uint64
		topic      string
		parameters protocol.Record
	}{
		{400, "rib/register", nil},
		{400, "rib/register", protocol.Record{7, 9}},
		{400, "rib/register", named("/a").Text(protocol.Cost, "abc")},
		{400, "rib/register", named("/a").Number(protocol.Count, 1)},
		{400, "rib/register", named("/a").Number(protocol.Cost, 1<<32)},
		{400, "rib/register", named("/a").Number(protocol.Origin, 1<<16)},
		{400, "rib/unregister", named("/a").Number(protocol.Origin, 1<<16)},
		{400, "rib/announce", nil},
		{410, "rib/register", named("/a").Number(protocol.FaceID, 1<<32+a.id)},
		{414, "rib/register", named(deep)},
		{414, "rib/register", named("/" + strings.Repeat("x", 8000))},
		{403, "rib/register", named("/a").Number(protocol.FaceID, 1)},
		{403, "fib/remove-nexthop", named("/localhost/nfd").Number(protocol.FaceID, 1)},
		{403, "faces/destroy", onFace(1)},
		{403, "faces/update", onFace(1)},
		{400, "faces/destroy", onFace(0)},
		{400, "faces/create", to("nonsense")},
		{406, "faces/create", to("unix://" + t.TempDir())},
		{406, "faces/create", to(peer).Number(protocol.MTU, 127)},
		{406, "faces/create", to(peer).Number(protocol.MTU, 0)},
		{406, "faces/create", to(peer).Number(protocol.Persistency, 256)},
		{406, "faces/create", to(peer).Text(protocol.LocalURI, "dev://lo")},
		{406, "faces/create", to("ether://[02:00:00:00:00:01]")},
		{406, "faces/create", to("ether://[01:00:5e:00:17:aa]").Text(protocol.LocalURI, "dev://absent")},
		{406, "faces/create", to("udp://224.0.23.170?dev=absent")},
		{409, "faces/update", protocol.Record{}.Number(protocol.Persistency, 2)},
		{404, "strategy-choice/set", strategy("/a", "access")},
		{404, "strategy-choice/set", strategy("/a", "multicast/v=6")},
		{409, "strategy-choice/set", strategy("/a", "asf/v=5/max-timeouts")},
		{414, "strategy-choice/set", strategy(deep, "asf")},
		{501, "rib/unknown", nil},
	} {
		a.expect(c.code, c.topic, c.parameters)
	}
	r.wantFIB()
	report := r.status(status.Options{})
	equal(t, "strategies", len(report.Strategies), 1)
	for _, f := range report.Faces {
		equal(t, "scope of "+f.Remote, f.Scope, "local")
	}
}

func TestFaceCommands(t *testing.T) {
	r := startRouter(t, func(c *daemon.Config) { c.Limits.Faces = 2 })
	a, peer := r.connect(), silentPeer(t)
	id := a.do("faces/create", to(peer).Number(protocol.MTU, 1400)).Number(protocol.FaceID, 0)
	existing := a.expect(409, "faces/create", to(peer))
	equal(t, "id", existing.Number(protocol.FaceID, 0), id)
	equal(t, "MTU", existing.Number(protocol.MTU, 0), 1400)

	updated := a.do("faces/update", onFace(id).Number(protocol.Persistency, 2).Number(protocol.MTU, math.MaxUint64).Number(protocol.Flags, 0).Number(protocol.Mask, 4))
	equal(t, "update", fmt.Sprint(updated.Number(protocol.Persistency, 9), updated.Number(protocol.MTU, 9), updated.Number(protocol.Flags, 9)), "2 8800 0")
	reliable := a.do("faces/update", onFace(id).Number(protocol.Flags, protocol.Reliability).Number(protocol.Mask, protocol.Reliability))
	equal(t, "flags", reliable.Number(protocol.Flags, 9), 2)

	listener := must(net.Listen("tcp4", "127.0.0.1:0"))
	stream := to("tcp4://"+listener.Addr().String()).Number(protocol.Persistency, 2)
	streamID := a.do("faces/create", stream).Number(protocol.FaceID, 0)
	a.expect(503, "faces/create", to(silentPeer(t)))
	a.do("faces/destroy", onFace(streamID))
	listener.Close()
	a.expect(504, "faces/create", stream)
	equal(t, "faces", len(r.status(status.Options{}).Faces), 5) // management, null, a, the peer and status
}

func TestLocalFields(t *testing.T) {
	r := startRouter(t)
	a, b := r.connect(), r.connect()
	a.do("rib/register", named("/"))
	a.do("faces/update", protocol.Record{}.Number(protocol.Flags, 1).Number(protocol.Mask, 1))
	b.send(interestFor("/in"))
	equal(t, "IncomingFaceId", a.wantPacket("/in").IncomingFace, b.id)
	chosen := interestFor("/out")
	chosen.NextHopFace = b.id
	a.send(chosen)
	b.wantPacket("/out")
}

func TestStrategyChoice(t *testing.T) {
	r := startRouter(t)
	first, second, consumer := r.connect(), r.connect(), r.connect()
	first.do("rib/register", named("/m"))
	second.do("rib/register", named("/m"))
	equal(t, "name", consumer.do("strategy-choice/set", strategy("/m", "multicast/v=1")).Strategy().String(), "/localhost/nfd/strategy/multicast/v=5")
	consumer.send(interestFor("/m/both"))
	first.wantPacket("/m/both")
	second.wantPacket("/m/both")

	consumer.do("strategy-choice/unset", named("/m"))
	for i := range forwarder.MaxStrategyChoices {
		consumer.do("strategy-choice/set", strategy(fmt.Sprint("/", i), "random"))
	}
	consumer.expect(503, "strategy-choice/set", strategy("/m", "random"))
	equal(t, "choices", len(r.status(status.Options{}).Strategies), 1+forwarder.MaxStrategyChoices)
}

func TestCacheCommands(t *testing.T) {
	r := startRouter(t)
	producer, consumer := r.connect(), r.connect()
	producer.do("rib/register", named("/c"))
	for i := range 300 {
		producer.serve(consumer, fmt.Sprint("/c/", i))
	}
	equal(t, "packets, none of them management's", r.status(status.Options{}).Cache.Packets, 300)
	erase := func(parameters protocol.Record) string {
		body := consumer.do("cs/erase", parameters)
		return fmt.Sprint(body.Number(protocol.Count, 0), body.Has(protocol.Capacity))
	}
	equal(t, "erased", erase(named("/c").Number(protocol.Count, 4)), "4 false")
	equal(t, "erased", erase(named("/other")), "0 false")
	equal(t, "erased", erase(named("/c")), "256 true")

	consumer.do("cs/config", protocol.Record{}.Number(protocol.Capacity, 10).Number(protocol.Flags, 0).Number(protocol.Mask, protocol.Serve))
	producer.serve(consumer, "/c/299")
	cache := r.status(status.Options{}).Cache
	equal(t, "cache", cache, status.Cache{Capacity: 10, Packets: 10, Misses: cache.Misses, Admit: true})
}

func TestFaceEvents(t *testing.T) {
	r := startRouter(t)
	subscriber, a := r.connect(), r.connect()
	event := func(packet ndn.LpPacket) string {
		var data ndn.Data
		equal(t, "parsing", data.Parse(packet.Fragment), nil)
		value, _ := must(protocol.Record(data.Content).Parse()).Get(192)
		fields := must(protocol.Record(value).Parse())
		return fmt.Sprint(fields.Number(193, 0), fields.Number(105, 0))
	}
	const stream = "/localhost/nfd/faces/events"
	subscriber.send(interestFor(stream + "/seq=1"))
	equal(t, "a past event", event(subscriber.wantPacket(stream+"/seq=1")), "1 257")
	subscriber.send(ndn.LpPacket{Fragment: (&ndn.Interest{Name: ndn.MustParseURI(stream), CanBePrefix: true}).AppendTo(nil)})
	subscriber.do("faces/update", nil) // answered after that Interest has been seen
	a.Close()
	equal(t, "the next event", event(subscriber.wantPacket(stream+"/seq=2")), "2 257")
}

// Closing destroys the faces of configured routes, which must not start a pruning pass that nothing ends.
func TestCloseLeavesNoGoroutine(t *testing.T) {
	peer, before := silentPeer(t), runtime.NumGoroutine()
	startRouter(t, withRoutes(t, "/a "+peer)).Close()
	for deadline := time.Now().Add(5 * time.Second); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines, and %d before", runtime.NumGoroutine(), before)
		}
	}
}
