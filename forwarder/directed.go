package forwarder

import (
	"time"

	"github.com/namefold/namefold/fib"
)

// ReceiveFor is Receive for an Interest whose sender has chosen its next hop, as with
// NextHopFaceId. Unless the content store answers it, it goes to that face, and no
// strategy sees it. Scope and HopLimit still hold.
func (f *Forwarder) ReceiveFor(now time.Duration, from, to fib.FaceID, p *Packet) []Output {
	f.directed = directed{to: to, isSet: true}
	outputs := f.Receive(now, from, p)
	f.directed.isSet = false
	return outputs
}

// directed is the next hop that the sender of the Interest being received has chosen.
type directed struct {
	to    fib.FaceID
	isSet bool
}
