package face

import (
	"time"

	"github.com/namefold/namefold/ndn"
)

// maxBurst is the most packets that wait to be handed over together.
const maxBurst = 64

// Arrival is a whole packet and the face that it came on.
type Arrival struct {
	From   *Face
	Packet ndn.LpPacket
}

// BurstHandler is a Handler that takes together the packets of one read from a
// socket. No packet waits for a later read, nor past a change in a face.
// Those of [Face.Inject] still go to Receive.
type BurstHandler interface {
	Handler
	// ReceiveBurst is given packets in order of arrival, valid during the call.
	ReceiveBurst(now time.Duration, arrivals []Arrival)
}

// deliver hands over t.packet, which frame has completed, now or with its burst.
// The frame must stay unchanged until the table is unlocked.
func (t *Table) deliver(from *Face, frame []byte) {
	if t.bursts == nil {
		t.handler.Receive(t.now, from, &t.packet)
		return
	}
	t.arrivals = append(t.arrivals, Arrival{from, t.packet})
	// A packet that is not the end of its frame was reassembled or expanded, into
	// a buffer that the next frame may use.
	wire := t.packet.Fragment
	inFrame := len(wire) > 0 && &wire[len(wire)-1] == &frame[len(frame)-1]
	if !inFrame || len(t.arrivals) == maxBurst {
		t.endBurst()
	}
}

// endBurst hands over the packets that wait.
func (t *Table) endBurst() {
	arrivals := t.arrivals
	if len(arrivals) == 0 {
		return
	}
	t.arrivals = arrivals[:0] // first, since the handler may close a face and so come back here
	t.bursts.ReceiveBurst(t.now, arrivals)
	clear(arrivals)
}
