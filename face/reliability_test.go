package face

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/ndn"
)

// wireEnd is a link whose frames wait until the test moves them.
type wireEnd struct {
	*Link
	sent [][]byte
}

func newWireEnd(options LinkOptions) *wireEnd {
	e := new(wireEnd)
	e.Link = NewLink(options, nil, func(frame *ndn.LpPacket) { e.sent = append(e.sent, frame.AppendTo(nil)) })
	return e
}

func (e *wireEnd) take() (frames [][]byte) {
	frames, e.sent = e.sent, nil
	return frames
}

func unhex(t testing.TB, text string) []byte {
	frame, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	check(t, err)
	return frame
}

// askingForAck has Sequence 7, TxSequence 9 and an Interest for /a.
const askingForAck = "641f 51080000000000000007 fd0348080000000000000009 5007 05050703080161"

func TestAFaceAcknowledgesUnaskedAndDropsCopies(t *testing.T) {
	e := newEcho(t, Options{})
	e.handle = func(*Face, *ndn.LpPacket) {}
	conn := dial(t, e.listen("udp://127.0.0.1:0"))
	for _, number := range []string{"09", "0a"} {
		write(t, conn, unhex(t, strings.Replace(askingForAck, "09", number, 1)))
		if got, want := read(t, conn), unhex(t, "640c fd034408 00000000000000"+number); !bytes.Equal(got, want) {
			t.Errorf("got %x, want %x", got, want)
		}
	}
	e.await("one packet", func() bool { return e.received == 1 })
	write(t, conn, unhex(t, strings.Replace(askingForAck, "0161", "0162", 1)))
	e.await("another packet with that Sequence, as after a restart", func() bool { return e.received == 2 })
}

func TestAFrameIsSentFourTimesAtMost(t *testing.T) {
	e := newWireEnd(LinkOptions{Reliable: true})
	e.Send(0, &ndn.LpPacket{Fragment: dataOfSize(1)}, 0)
	var now time.Duration
	for deadline, due := e.Deadline(); due; deadline, due = e.Deadline() {
		now = deadline
		e.Tick(now)
	}
	if len(e.sent) != 4 || now != 4*time.Second || e.Drops()[DropSendFailed] != 1 {
		t.Errorf("sent %d times, and gave up at %v with drops %v", len(e.sent), now, e.Drops())
	}
	for i, frame := range e.sent {
		var p ndn.LpPacket
		if err := p.Parse(frame); err != nil || !p.HasSequence || p.Sequence != 0 || !p.HasTxSequence || p.TxSequence != uint64(i) {
			t.Errorf("transmission %d is %x", i, frame)
		}
	}
}

func TestThreeLaterAcksMeanLoss(t *testing.T) {
	e := newWireEnd(LinkOptions{Reliable: true})
	for size := range 5 {
		e.Send(0, &ndn.LpPacket{Fragment: dataOfSize(size + 1)}, 0)
	}
	e.take()
	var p ndn.LpPacket
	for i, sequence := range []uint64{1, 1, 99, 4, 2} { // a repeated Ack and an unknown one do not count
		e.Receive(time.Millisecond, (&ndn.LpPacket{Acks: ndn.AppendAck(nil, sequence)}).AppendTo(nil), &p)
		if len(e.sent) != i/4 {
			t.Fatalf("%d frames after Ack %d", len(e.sent), i)
		}
	}
	if err := p.Parse(e.sent[0]); err != nil || !bytes.Equal(p.Fragment, dataOfSize(1)) || p.TxSequence != 5 {
		t.Errorf("sent %x again", e.sent[0])
	}
}

func TestReliabilityMendsLoss(t *testing.T) {
	// A packet has six fragments or seven, so that without help at most 0.95^6, 74%,
	// arrive. With four tries, one in 23,000 is lost.
	const packets, mtu, loss = 500, 400, 0.05
	for reliable, want := range map[bool][2]int{false: {300, 400}, true: {packets, packets}} {
		random, options := rand.New(rand.NewPCG(1, 2)), LinkOptions{MTU: mtu, Reliable: reliable}
		ends, got := [2]*wireEnd{newWireEnd(options), newWireEnd(options)}, [2]map[int]bool{{}, {}}
		for step := range 5000 {
			now := time.Duration(step) * time.Millisecond
			for side, e := range ends {
				if step < packets {
					e.Send(now, &ndn.LpPacket{Fragment: dataOfSize(1900 + step), Token: []byte("token")}, 0)
				}
				e.Tick(now)
				for _, frame := range e.take() {
					var p ndn.LpPacket
					if len(frame) > mtu {
						t.Fatalf("a frame of %d bytes", len(frame))
					}
					if random.Float64() < loss || !ends[1-side].Receive(now, frame, &p) {
						continue
					}
					size := len(p.Fragment) - len(dataOfSize(1900)) + 1900
					if got[side][size] || !bytes.Equal(p.Fragment, dataOfSize(size)) || string(p.Token) != "token" {
						t.Fatalf("the packet of %d bytes is a copy or damaged", size)
					}
					got[side][size] = true
				}
			}
		}
		for side, e := range ends {
			if _, due := e.Deadline(); due || len(got[side]) < want[0] || len(got[side]) > want[1] {
				t.Errorf("reliable %v: %d packets came, want %v; still busy: %v", reliable, len(got[side]), want, due)
			}
		}
	}
}

func TestManyPacketsMayWaitForARepair(t *testing.T) {
	const packets = 100 // all within one round trip, and each without its first fragment
	options := LinkOptions{MTU: 400, Reliable: true}
	sender, receiver, whole := newWireEnd(options), newWireEnd(options), 0
	deliver := func(frames [][]byte, to *wireEnd) {
		for _, frame := range frames {
			if to.Receive(0, frame, new(ndn.LpPacket)) {
				whole++
			}
		}
	}
	for size := range packets {
		sender.Send(0, &ndn.LpPacket{Fragment: dataOfSize(1200 + size)}, 0)
		deliver(sender.take()[1:], receiver)
	}
	receiver.Tick(ackDelay)
	deliver(receiver.take(), sender)
	if deliver(sender.take(), receiver); whole != packets {
		t.Errorf("%d packets came whole, with drops %v", whole, receiver.Drops())
	}
}

func TestAReliableLinkDoesNotAllocate(t *testing.T) {
	var wire []byte
	var received ndn.LpPacket
	sender := NewLink(LinkOptions{Reliable: true}, nil, func(frame *ndn.LpPacket) { wire = frame.AppendTo(wire[:0]) })
	receiver := NewLink(LinkOptions{Reliable: true}, nil, func(frame *ndn.LpPacket) { wire = frame.AppendTo(wire[:0]) })
	packet := &ndn.LpPacket{Fragment: dataOfSize(1000)}
	allocations := testing.AllocsPerRun(1, func() {
		for range 1000 {
			sender.Send(0, packet, 0)
			receiver.Receive(0, wire, &received)
			receiver.Tick(ackDelay)
			sender.Receive(0, wire, &received)
		}
	})
	if got := sender.Reliability().Acknowledged; allocations != 0 || got != 2000 {
		t.Errorf("%v allocations, and %d frames acknowledged", allocations, got)
	}
}

func TestASilentPeerIsOwedBoundedMemory(t *testing.T) {
	e := newWireEnd(LinkOptions{Reliable: true})
	for range 1000 {
		e.Send(0, &ndn.LpPacket{Fragment: dataOfSize(8000)}, 0)
	}
	first := len(e.take())
	e.Tick(time.Second)
	if again := len(e.take()); first != 1000 || again < 400 || again > 4<<20/8000+1 {
		t.Errorf("sent %d, and kept %d", first, again)
	}
}

// FuzzReliability checks that no frames from a peer make a link exceed its MTU or stay busy.
func FuzzReliability(f *testing.F) {
	f.Add(unhex(f, askingForAck+"640c fd0344080000000000000001"+askingForAck))
	f.Add(unhex(f, "640f fd03440101 fd03440102 fd03440103"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		e := newWireEnd(LinkOptions{MTU: MinMTU, Reliable: true})
		for frame, rest, _ := CutFrame(stream); frame != nil; frame, rest, _ = CutFrame(rest) {
			e.Send(0, &ndn.LpPacket{Fragment: dataOfSize(300)}, 0)
			e.Receive(0, frame, new(ndn.LpPacket))
		}
		for second := range 5 {
			e.Tick(time.Duration(second) * time.Second)
		}
		if _, due := e.Deadline(); due || e.reliability.unackedBytes != 0 {
			t.Fatal("the link is still busy")
		}
		for _, frame := range e.sent {
			if len(frame) > MinMTU || new(ndn.LpPacket).Parse(frame) != nil {
				t.Fatalf("sent %x", frame)
			}
		}
	})
}
