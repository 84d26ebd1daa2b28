package mgmt

import (
	"fmt"
	"net"
	"testing"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/ndn"
)

// udpPeer is a remote face on a bare socket.
type udpPeer struct {
	testing.TB
	*net.UDPConn
	router *net.UDPAddr
}

func newUDPPeer(t testing.TB) *udpPeer {
	p := &udpPeer{TB: t, UDPConn: must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))}
	t.Cleanup(func() { p.Close() })
	return p
}

func (r *router) udpPeer() *udpPeer {
	p := newUDPPeer(r.TB)
	p.router = net.UDPAddrFromAddrPort(r.udp.Addr)
	return p
}

func (p *udpPeer) send(frame []byte) { must(p.WriteToUDP(frame, p.router)) }

func (p *udpPeer) receive() (packet ndn.LpPacket) {
	p.Helper()
	frame := make([]byte, face.MaxFrameSize)
	_ = p.SetDeadline(time.Now().Add(10 * time.Second))
	n, err := p.Read(frame)
	if err != nil || packet.Parse(frame[:n]) != nil {
		p.Fatalf("no packet: %v", err)
	}
	return packet
}

func (r *router) await(what string, condition func(*daemon.State) bool) {
	r.Helper()
	for deadline := time.Now().Add(10 * time.Second); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		holds := false
		r.Do(func(s *daemon.State) { holds = condition(s) })
		if holds {
			return
		}
	}
	r.Fatalf("gave up waiting for %s", what)
}

func TestAFloodFromManyPortsLocksNobodyOut(t *testing.T) {
	const entries, ports, perPort = 400, 40, 120
	neighbour := newUDPPeer(t)
	r := startRouter(t, func(c *daemon.Config) {
		c.Limits.PITEntries, c.Limits.Faces = entries, 16
		c.Routes = []daemon.Route{{Prefix: "/sink", Via: silentPeer(t)}, {Prefix: "/far", Via: "udp://" + neighbour.LocalAddr().String()}}
	})
	neighbour.router = net.UDPAddrFromAddrPort(r.udp.Addr)
	producer, established := r.connect(), r.udpPeer()
	producer.do("rib/register", named("/near"))
	established.send(interestFor("/unrouted").Fragment)
	established.receive()
	producer.do("rib/register", named("/established").Number(protocol.FaceID, producer.id+1))

	hint := ndn.ForwardingHint{}.Append(protocol.Prefix).Append(ndn.MustParseURI("/sink"))
	for port := range ports {
		stranger := r.udpPeer()
		for i := range perPort {
			interest := ndn.Interest{Name: ndn.MustParseURI(fmt.Sprint("/x/", port, "/", i)), ForwardingHint: hint, Lifetime: time.Hour}
			stranger.send(interest.AppendTo(nil))
		}
		r.udpPeer().send([]byte{ndn.TypeLpPacket, 0})
		neighbour.send(interestFor(fmt.Sprint("/near/", port)).Fragment) // behind the burst, in the same socket
		producer.wantPacket(fmt.Sprint("/near/", port))
		producer.send(ndn.LpPacket{Fragment: (&ndn.Data{Name: ndn.MustParseURI(fmt.Sprint("/near/", port))}).AppendTo(nil)})
		equal(t, "whether the neighbour is refused", neighbour.receive().IsNack, false)
	}

	report := r.status(status.Options{})
	if held := int(report.Counters.Pending); held < entries/4 || held > entries*3/8+1 {
		t.Errorf("the PIT has %d entries, want from 1/4 to 3/8 of %d for the one host", held, entries)
	}
	consumer := r.connect()
	producer.serve(consumer, "/near/local")
	consumer.send(interestFor("/established/1"))
	equal(t, "what the established peer gets", must(ndn.PacketName(established.receive().Fragment)).String(), "/established/1")
}
