package face

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/namefold/namefold/ndn"
)

// arrive makes the face that a peer at this address would get, with no socket.
func (e *echo) arrive(kind kind, address string) *Face {
	f, err := e.newFace(kind, ipURI("tcp", netip.MustParseAddrPort(address)), Settings{Persistency: OnDemand})
	if err != nil {
		return nil
	}
	f.up = true
	newStream(f)
	e.add(f)
	return f
}

func TestStrangersShareTheFaceLimitByHost(t *testing.T) {
	for _, flooder := range []string{"192.0.2.1:%d", "[2001:db8::%x]:6363"} {
		e := newEcho(t, Options{Limits: Limits{Faces: 200}})
		e.locked(func() {
			flood := func(from int) {
				for port := from; port < from+1000; port++ {
					e.arrive(acceptedTCP, fmt.Sprintf(flooder, port))
				}
			}
			quiet, routed := e.arrive(acceptedTCP, "192.0.2.2:1"), e.arrive(acceptedTCP, fmt.Sprintf(flooder, 1))
			routed.Vouch()
			flood(1000)
			newcomer := e.arrive(acceptedTCP, "192.0.2.3:1")
			e.now += time.Hour
			flood(2000)
			if newcomer == nil || newcomer.closed || quiet.closed || routed.closed || len(e.faces) != 200 {
				t.Errorf("%s: the flood has displaced another, or passed the limit with %d faces", flooder, len(e.faces))
			}
			for _, f := range e.Faces() {
				f.Close()
			}
			if len(e.strangers.hosts) != 0 {
				t.Errorf("%d hosts are remembered", len(e.strangers.hosts))
			}
		})
	}
}

func TestSilentStrangersGoFirst(t *testing.T) {
	e := newEcho(t, Options{Limits: Limits{Faces: 2}})
	e.locked(func() {
		talker, silent := e.arrive(acceptedTCP, "192.0.2.1:1"), e.arrive(acceptedTCP, "192.0.2.2:1")
		talker.sentPacket = true
		if e.arrive(acceptedTCP, "192.0.2.3:1") != nil {
			t.Error("a fresh face is displaced by an equal")
		}
		e.now += time.Minute
		if e.arrive(acceptedTCP, "192.0.2.3:1") == nil || talker.closed || !silent.closed {
			t.Error("the silent face has not made way")
		}
	})
}

func TestStrangersDisplaceNoPartialPacketOfOthers(t *testing.T) {
	e := newEcho(t, Options{Limits: Limits{ReassemblyPackets: 16}})
	half := func(f *Face, sequence, index uint64) bool {
		frame := ndn.LpPacket{Fragment: []byte{1}, HasSequence: true, Sequence: sequence + index, FragIndex: index, FragCount: 2}
		return f.link.Receive(0, frame.AppendTo(nil), new(ndn.LpPacket))
	}
	e.locked(func() {
		neighbour, modest := e.arrive(acceptedTCP, "192.0.2.1:1"), e.arrive(acceptedTCP, "192.0.2.2:1")
		neighbour.Vouch()
		half(neighbour, 0, 0)
		half(modest, 0, 0)
		for port := range 100 {
			half(e.arrive(acceptedTCP, fmt.Sprint("192.0.2.1:", 2+port)), 0, 0)
		}
		if !half(neighbour, 0, 1) || !half(modest, 0, 1) {
			t.Error("the flood has displaced another host's packet, or a neighbour's")
		}
		for i := range uint64(16) {
			half(neighbour, 10+2*i, 0)
		}
		half(modest, 10, 0)
		if len(neighbour.link.partials) != 16 || modest.link.drops[DropReassemblyFull] != 1 {
			t.Errorf("the neighbour holds %d of 16 buffers", len(neighbour.link.partials))
		}
	})
}

func TestStrangersLeaveRoomInQueues(t *testing.T) {
	const limit = 4 << 20
	e := newEcho(t, Options{Limits: Limits{QueueBytes: limit / 4, TotalQueueBytes: limit}})
	packet := &ndn.LpPacket{Fragment: dataOfSize(8000)}
	fill := func(f *Face, from *Face) int {
		for range 200 {
			f.SendFor(from.id, packet)
		}
		return f.transport.Queued()
	}
	e.locked(func() {
		local, producer := e.arrive(acceptedLocalTCP, "127.0.0.1:1"), e.arrive(acceptedLocalTCP, "127.0.0.1:2")
		for port := range 8 {
			fill(e.arrive(acceptedTCP, fmt.Sprint("192.0.2.1:", 1+port)), local)
		}
		other := e.arrive(acceptedTCP, "192.0.2.2:1")
		if got := fill(other, local); got < limit/16 {
			t.Errorf("another host may queue only %d bytes", got)
		}
		if got := fill(producer, other); got > limit/8+9000 {
			t.Errorf("a stranger has put %d bytes in a producer's queue of %d", got, limit/4)
		}
		if got := fill(producer, local); got < limit/4*9/10 {
			t.Errorf("a local face may queue only %d of %d bytes", got, limit/4)
		}
	})
}
