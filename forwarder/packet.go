package forwarder

import (
	"math"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Packet is a network packet with the link-layer fields that forwarding uses.
type Packet struct {
	// Wire is one bare Interest or Data; in a Nack, the Interest. The forwarder
	// never writes to it.
	Wire []byte
	// Token is the PIT token. That of an Interest comes back on the Data or
	// Nack that answers it, and does not go upstream.
	Token []byte
	// CongestionMark travels on with an Interest or Data, but not into the cache.
	CongestionMark uint64
	IsNack         bool
	Reason         ndn.NackReason
	// NoCache asks that Data not be cached, and travels on with it.
	NoCache bool
	Trail   Trail
}

// Trail is what a packet has met on its way from the application or cache that
// sent it. No link protocol carries it: a simulator copies it from each Output
// to the next Receive, and on real faces it is zero.
type Trail struct {
	Hops   uint8 // forwarders passed, up to 255
	Cached bool  // an Interest has passed a cache; Data has been stored in one
	Note   Note  // see PathPlacement
}

// follow sets t to a trail that has passed one more forwarder. It works in
// place, since copying a struct that was just changed stalls on its small stores.
func (t *Trail) follow(arrived *Trail, cached bool) {
	*t = *arrived
	if t.Hops < math.MaxUint8 {
		t.Hops++
	}
	t.Cached = t.Cached || cached
}

// Output is a packet to send. If it is the packet just received, unchanged, its
// Wire is the same slice.
type Output struct {
	Packet
	Face fib.FaceID
	// From is the face that an Interest came on. Data and Nacks leave it 0.
	From fib.FaceID
	// Transient says that Wire, as Token always is, is valid only until the next
	// call that changes the forwarder. With Config.Immutable only a rewritten
	// Interest is transient; any other Wire may be kept.
	Transient bool
}
