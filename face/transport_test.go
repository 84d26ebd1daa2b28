package face

import (
	"bytes"
	"context"
	"io"
	"net"
	"testing"

	"github.com/namefold/namefold/ndn"
)

func TestAProgramsOwnStream(t *testing.T) {
	e := newEcho(t, Options{})
	ours, theirs := net.Pipe()
	var err error
	e.locked(func() {
		_, err = e.AddStream(ours, Properties{Remote: URI{Scheme: "unix", Path: "pipe"}}, Settings{Persistency: OnDemand})
	})
	check(t, err)
	write(t, theirs, dataOfSize(5))
	if got := read(t, theirs); !bytes.Equal(got, dataOfSize(5)) {
		t.Errorf("got %x", got)
	}
	e.await("a stranger that is not local", func() bool { _, is := e.Faces()[0].Stranger(); return is && !e.Faces()[0].IsLocal() })
	theirs.Close()
	e.await("the face to end", func() bool { return len(e.Faces()) == 0 })
}

func TestAProgramsOwnPermanentStreamConnectsAgain(t *testing.T) {
	e := newEcho(t, Options{})
	conns := make(chan net.Conn)
	dial := func(ctx context.Context) (io.ReadWriteCloser, error) {
		select {
		case conn := <-conns:
			return conn, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	var f *Face
	var err error
	e.locked(func() {
		f, err = e.DialStream(dial, Properties{Remote: URI{Scheme: "unix", Path: "pipe"}}, Settings{Persistency: Permanent})
	})
	check(t, err)
	for size := 5; size < 7; size++ {
		e.await("the face to be down", func() bool { return !f.Info().IsUp })
		ours, theirs := net.Pipe()
		conns <- ours
		write(t, theirs, dataOfSize(size))
		if got := read(t, theirs); !bytes.Equal(got, dataOfSize(size)) {
			t.Errorf("got %x", got)
		}
		theirs.Close()
	}
}

func TestSendersOnOneLinkKeepTheirFragmentsApart(t *testing.T) {
	e := newEcho(t, Options{})
	var got [][]byte
	e.handle = func(_ *Face, packet *ndn.LpPacket) { got = append(got, bytes.Clone(packet.Fragment)) }
	a, b := newWireEnd(LinkOptions{MTU: 200}), newWireEnd(LinkOptions{MTU: 200}) // both count from 0
	c := newWireEnd(LinkOptions{MTU: 200})
	a.Send(0, &ndn.LpPacket{Fragment: dataOfSize(400)}, 0)
	b.Send(0, &ndn.LpPacket{Fragment: dataOfSize(401)}, 0)
	e.locked(func() {
		if _, err := e.Add(noTransport{}, Properties{LinkType: MultiAccess}, Settings{LinkOptions: LinkOptions{Reliable: true}}); err == nil {
			t.Error("a multi-access face may be reliable")
		}
		f, err := e.Add(noTransport{}, Properties{LinkType: MultiAccess}, Settings{})
		check(t, err)
		for i := range a.sent {
			f.ReceiveFrame("a", a.sent[i])
			for range 2 * maxPartialPackets { // a third sender finishes nothing
				c.Send(0, &ndn.LpPacket{Fragment: dataOfSize(402)}, 0)
				f.ReceiveFrame("c", c.take()[0])
			}
			f.ReceiveFrame("b", b.sent[i])
		}
	})
	if len(got) != 2 || !bytes.Equal(got[0], dataOfSize(400)) || !bytes.Equal(got[1], dataOfSize(401)) {
		t.Errorf("got %x", got)
	}
}

func TestSchemesThatCannotBeRegistered(t *testing.T) {
	for _, name := range []string{"", "udp", "ws", "Upper", "a://"} {
		if RegisterScheme(name, struct{ Scheme }{}) == nil {
			t.Errorf("%q was taken", name)
		}
	}
}

// FuzzEthernet checks that what is read from a frame is read again once it has been written and padded.
func FuzzEthernet(f *testing.F) {
	f.Add(unhex(f, "01005e0017aa 020000000001 8624 05050703080161 000000"))
	f.Fuzz(func(t *testing.T, wire []byte) {
		to, from, frame, ok := parseEthernet(wire)
		var packet ndn.LpPacket
		if !ok || packet.Parse(frame) != nil {
			return
		}
		again, payload := appendEthernet(nil, to, from, &packet)
		if _, _, got, ok := parseEthernet(again); !ok || len(again) < 60 || !bytes.Equal(again[:14], wire[:14]) || !bytes.Equal(got, payload) {
			t.Fatalf("%x became %x", wire, again)
		}
	})
}
