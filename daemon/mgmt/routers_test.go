package mgmt

import (
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// wantAdvert reads the next packet, which must be this command, and answers it with a code.
func (a *application) wantAdvert(want string, code uint64) {
	a.Helper()
	_ = a.SetDeadline(time.Now().Add(10 * time.Second))
	var command ndn.Interest
	if err := command.Parse(must(a.Receive()).Fragment); err != nil || !command.HasValidDigest() || command.Name.Count() != 6 {
		a.Fatalf("%s is not a signed command: %v", command.Name, err)
	}
	fields := must(protocol.ParseParameters(command.Name.At(4).Value()))
	equal(a, "the command", fmt.Sprint(command.Name.Prefix(4), " ", fields.Name(), " ", fields.Number(protocol.Cost, 0)), "/localhost/nlsr/rib/"+want)
	a.send(ndn.LpPacket{Fragment: (&ndn.Data{Name: command.Name, Content: protocol.Response{Code: code}.Encode()}).AppendTo(nil)})
}

// tell sends a command without reading on, so that no packet which follows it is passed over.
func (a *application) tell(topic string, parameters protocol.Record) {
	name := client.Name(topic).Append(ndn.TypeGeneric, parameters.Wrap(protocol.ControlParameters))
	a.send(ndn.LpPacket{Fragment: (&ndn.Interest{Name: name, SignatureInfo: new(ndn.SignatureInfo).AppendTo(nil)}).AppendTo(nil)})
}

func TestClientRoutesAreReadvertised(t *testing.T) {
	r := startRouter(t)
	first, second := r.connect(), r.connect()
	exposed := func(uri string, cost uint64) protocol.Record {
		return named(uri).Number(protocol.Origin, 65).Number(protocol.Cost, cost)
	}
	startRouting := func() *application {
		routing := r.connect()
		first.do("rib/register", named("/localhost/nlsr").Number(protocol.FaceID, routing.id))
		return routing
	}
	first.do("rib/register", named("/private"))
	first.do("rib/register", exposed("/svc", 7))
	routing := startRouting()
	routing.wantAdvert("register /svc 7", codeFull)
	routing.wantAdvert("register /svc 7", codeOK)

	second.do("rib/register", exposed("/svc", 7))
	second.do("rib/register", exposed("/other", 1))
	routing.wantAdvert("register /other 1", codeOK)
	second.Close() // /svc is still the first's
	routing.wantAdvert("unregister /other 0", codeOK)

	routing.Close()
	r.wantFIB(fmt.Sprint("/svc ", first.id, 7), fmt.Sprint("/private ", first.id, 0))
	routing = startRouting()
	routing.wantAdvert("register /svc 7", codeOK)
	first.do("rib/unregister", named("/svc").Number(protocol.Origin, 65))
	routing.wantAdvert("unregister /svc 0", codeOK)
}

func TestReadvertisingCanBeOff(t *testing.T) {
	r := startRouter(t, func(c *daemon.Config) { c.Readvertise = false })
	routing, app := r.connect(), r.connect()
	routing.do("rib/register", named("/localhost/nlsr"))
	app.do("rib/register", named("/svc").Number(protocol.Origin, 65))
	time.Sleep(50 * time.Millisecond)
	routing.serve(app, "/localhost/nlsr/first")
}

func TestANewNextHopGetsPendingMulticastInterests(t *testing.T) {
	r := startRouter(t)
	member, late := r.connect(), r.connect()
	member.do("strategy-choice/set", strategy("/sync", "multicast"))
	member.send(interestFor("/sync/state"))
	member.do("faces/update", nil)
	late.do("faces/update", protocol.Record{}.Number(protocol.Flags, protocol.LocalFields).Number(protocol.Mask, protocol.LocalFields))
	late.tell("rib/register", named("/sync"))
	equal(t, "IncomingFaceId", late.wantPacket("/sync/state").IncomingFace, member.id)
}

func TestTheNullFaceDiscards(t *testing.T) {
	r := startRouter(t)
	producer, consumer := r.connect(), r.connect()
	producer.do("rib/register", named("/"))
	producer.do("rib/register", named("/blocked").Number(protocol.FaceID, 255))
	producer.expect(codeForbidden, "faces/destroy", onFace(255))
	consumer.send(interestFor("/blocked/1"))
	producer.serve(consumer, "/open") // the first packet that either gets
}

func TestDataIsCachedAfterItsConsumerLeaves(t *testing.T) {
	r := startRouter(t)
	producer, consumer := r.connect(), r.connect()
	producer.do("rib/register", named("/slow"))
	consumer.send(interestFor("/slow/1"))
	producer.wantPacket("/slow/1")
	consumer.Close()
	r.await("the face to close", func(s *daemon.State) bool { return len(s.Faces.Faces()) == 3 })
	producer.send(ndn.LpPacket{Fragment: (&ndn.Data{Name: ndn.MustParseURI("/slow/1")}).AppendTo(nil)})
	r.await("the Data to be cached", func(s *daemon.State) bool { return s.Forwarder.Counters().CachePackets == 1 })
}

func TestASignedInterestGetsADataset(t *testing.T) {
	a := startRouter(t).connect()
	first := must(a.Express(ndn.Interest{Name: client.Name("faces/list"), CanBePrefix: true, SignatureInfo: new(ndn.SignatureInfo).AppendTo(nil)}))
	equal(t, "faces listed", len(must(protocol.Record(first.Content).Parse())), 3)
	a.send(ndn.LpPacket{Fragment: (&ndn.Interest{Name: first.Name}).AppendTo(nil)}) // it has the digest, and no parameters
	equal(t, "whether the segment is refused", a.wantPacket(first.Name.String()).IsNack, false)
}

func TestStrategyParameters(t *testing.T) {
	a := startRouter(t).connect()
	const asf = "asf/v=5/probing-interval~30000/max-timeouts~2"
	equal(t, "the strategy", a.do("strategy-choice/set", strategy("/a", asf)).Strategy().String(), "/localhost/nfd/strategy/"+asf)
	listed := must(protocol.Record(must(io.ReadAll(a.Dataset(client.Name("strategy-choice/list"))))).Parse())
	equal(t, "as listed", must(protocol.Record(listed[1].Value).Parse()).Strategy().String(), "/localhost/nfd/strategy/"+asf)
	for _, refused := range []string{"asf/v=5/probing-interval~999", "asf/v=5/probing-interval", "random/v=1/a~b"} {
		a.expect(codeConflict, "strategy-choice/set", strategy("/a", refused))
	}
}

func TestAFaceThatNeverConnectsHasNoEvents(t *testing.T) {
	r := startRouter(t)
	a, watcher := r.connect(), r.connect()
	listener := must(net.Listen("tcp4", "127.0.0.1:0"))
	defer listener.Close()
	closed := must(net.Listen("tcp4", "127.0.0.1:0"))
	closed.Close()
	a.expect(codeUnreachable, "faces/create", to("tcp://"+closed.Addr().String()))
	id := a.do("faces/create", to("tcp://"+listener.Addr().String())).Number(protocol.FaceID, 0)
	// Events 0 and 1 are those of the two clients.
	data := must(watcher.Express(ndn.Interest{Name: eventsPrefix.Clone().AppendNumber(ndn.TypeSequenceNumber, 2)}))
	event := must(protocol.Record(must(protocol.Record(data.Content).Parse())[0].Value).Parse())
	equal(t, "kind and face of the event", fmt.Sprint(event.Number(protocol.EventKind, 0), event.Number(protocol.FaceID, 0)), fmt.Sprint(1, id))
}
