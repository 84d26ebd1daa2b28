package interop

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// bench is a forwarder with the local faces a, b and c and the UDP faces u and v.
// It notes what each of them gets after each packet.
type bench struct {
	*testing.T
	operator      *client.Client
	a, b, c, u, v *port
	root          string // of this case's names
	transcript    []string
}

// port is the far end of a face.
type port struct {
	bench    *bench
	label    string
	id       uint64
	stream   *client.Client // nil for UDP
	socket   *net.UDPConn
	router   netip.AddrPort
	interest []byte // the last that it got
	closed   bool
}

func newBench(t *testing.T, h *host, root string) *bench {
	b := &bench{T: t, root: root}
	dial := func() *client.Client {
		c := must(client.Dial(t.Context(), face.URI{Scheme: "unix", Path: h.socket}))
		t.Cleanup(func() { c.Close() })
		return c
	}
	local := func(label string) *port {
		c := dial()
		return &port{bench: b, label: label, stream: c, id: b.command(c, "faces/update", nil).Number(protocol.FaceID, 0)}
	}
	remote := func(label string) *port {
		socket := listenUDP(t)
		created := b.command(b.operator, "faces/create", protocol.Record{}.Text(protocol.URI, "udp4://"+socket.LocalAddr().String()))
		p := &port{bench: b, label: label, socket: socket, id: created.Number(protocol.FaceID, 0)}
		p.router = netip.MustParseAddrPort(strings.TrimPrefix(created.Text(protocol.LocalURI), "udp4://"))
		t.Cleanup(func() { b.command(b.operator, "faces/destroy", protocol.Record{}.Number(protocol.FaceID, p.id)) })
		return p
	}
	b.operator = dial()
	b.a, b.b, b.c, b.u, b.v = local("a"), local("b"), local("c"), remote("u"), remote("v")
	return b
}

func (b *bench) command(from *client.Client, topic string, parameters protocol.Record) protocol.Fields {
	response, err := from.Command(topic, parameters, client.Signed)
	if err != nil || response.Code != 200 {
		b.Fatalf("%s: %d %q, %v", topic, response.Code, response.Text, err)
	}
	return must(response.Body.Parse())
}

func (b *bench) name(suffix string) ndn.Name { return ndn.MustParseURI(b.root + suffix) }

// route leads the case's names to these faces, each dearer than the one before.
func (b *bench) route(to ...*port) {
	for cost, p := range to {
		b.routeAt(b.root, p.id, uint64(cost))
	}
}

func (b *bench) routeAt(prefix string, id, cost uint64) {
	b.command(b.operator, "fib/add-nexthop", named(prefix).Number(protocol.FaceID, id).Number(protocol.Cost, cost))
}

func (b *bench) strategy(name string) {
	b.command(b.operator, "strategy-choice/set", named(b.root).Bytes(protocol.Strategy, named("/localhost/nfd/strategy/"+name)))
}

// pause outlasts the suppression of a first or second retransmission.
func (b *bench) pause() { time.Sleep(30 * time.Millisecond) }

// interest encodes i under the case's root, with a nonce and a long lifetime unless it has its own.
func (b *bench) interest(suffix string, i ndn.Interest) []byte {
	i.Name = b.name(suffix)
	if i.Nonce == 0 {
		i.Nonce, i.HasNonce = rand.Uint32(), true
	}
	if i.Lifetime == 0 {
		i.Lifetime = time.Minute
	}
	return i.AppendTo(nil)
}

func (b *bench) data(suffix, content string) []byte {
	return (&ndn.Data{Name: b.name(suffix), Content: []byte(content)}).AppendTo(nil)
}

func digestOf(data []byte) string { return fmt.Sprintf("/sha256digest=%x", sha256.Sum256(data)) }

func (p *port) ask(suffix string) { p.askWith(suffix, ndn.Interest{}) }

func (p *port) askWith(suffix string, i ndn.Interest) { p.sendWire(p.bench.interest(suffix, i)) }

func (p *port) answer(suffix, content string) { p.sendWire(p.bench.data(suffix, content)) }

func (p *port) nack(reason ndn.NackReason) {
	p.send(ndn.LpPacket{Fragment: p.interest, IsNack: true, Reason: reason})
}

func (p *port) allowLocalFields() {
	p.bench.command(p.stream, "faces/update", protocol.Record{}.Number(protocol.Flags, protocol.LocalFields).Number(protocol.Mask, protocol.LocalFields))
}

func (p *port) send(packet ndn.LpPacket) { p.sendWire(packet.AppendTo(nil)) }

func (p *port) sendWire(frame []byte) {
	p.write(frame)
	p.bench.collect()
}

func (p *port) write(frame []byte) {
	if p.stream != nil {
		_, _ = p.stream.Write(frame) // read finds that the face has closed
	} else {
		must(p.socket.WriteToUDPAddrPort(frame, p.router))
	}
}

func (p *port) read() (packet ndn.LpPacket, err error) {
	deadline := time.Now().Add(20 * time.Second)
	if p.stream != nil {
		_ = p.stream.SetDeadline(deadline)
		return p.stream.Receive()
	}
	_ = p.socket.SetDeadline(deadline)
	frame := make([]byte, face.MaxFrameSize)
	n, err := p.socket.Read(frame)
	if err == nil {
		err = packet.Parse(frame[:n])
	}
	return packet, err
}

// collect notes all that the forwarder has sent. Each face asks for a name without a route and reads
// up to the Nack: after one pass the forwarder has handled everything, and after a second all has been read.
func (b *bench) collect() {
	var got []string
	for range 2 {
		for _, p := range []*port{b.a, b.b, b.c, b.u, b.v} {
			got = append(got, p.drain()...)
		}
	}
	if len(got) == 0 {
		got = []string{"-"}
	}
	slices.Sort(got)
	b.transcript = append(b.transcript, strings.Join(got, ", "))
}

func (p *port) drain() (got []string) {
	marker := (&ndn.Interest{Name: ndn.MustParseURI(fmt.Sprint("/marker/", rand.Uint64())), Nonce: 1}).AppendTo(nil)
	for p.write(marker); !p.closed; {
		switch packet, err := p.read(); {
		case err != nil:
			p.closed = true
			got = append(got, p.label+" closed")
		case bytes.Equal(packet.Fragment, marker):
			return got
		case len(packet.Fragment) > 0:
			got = append(got, p.label+" "+p.describe(packet))
		}
	}
	return got
}

func (p *port) describe(packet ndn.LpPacket) string {
	var words []string
	add := func(present bool, format string, args ...any) {
		if present {
			words = append(words, fmt.Sprintf(format, args...))
		}
	}
	var data ndn.Data
	var interest ndn.Interest
	if data.Parse(packet.Fragment) == nil {
		add(true, "Data %s", data.Content)
	} else if err := interest.ParseInTransit(packet.Fragment); err != nil {
		p.bench.Fatalf("%s got %x: %v", p.label, packet.Fragment, err)
	} else {
		add(packet.IsNack, "Nack %v", packet.Reason)
		add(!packet.IsNack, "Interest")
		add(interest.HasHopLimit, "hops=%d", interest.HopLimit)
		add(len(interest.ForwardingHint) > 0, "hinted")
		add(!interest.HasNonce, "nonceless")
		if !packet.IsNack {
			p.interest = packet.Fragment
		}
	}
	add(len(packet.Token) > 0, "token=%s", packet.Token)
	add(packet.CongestionMark != 0, "marked")
	add(packet.NoCache, "no-cache")
	add(packet.IncomingFace != 0, "from=%s", p.bench.labelOf(packet.IncomingFace))
	return strings.Join(words, " ")
}

func (b *bench) labelOf(id uint64) string {
	for _, p := range []*port{b.a, b.b, b.c, b.u, b.v} {
		if p.id == id {
			return p.label
		}
	}
	return fmt.Sprint(id)
}
