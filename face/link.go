package face

import (
	"cmp"
	"math"
	"time"

	"github.com/namefold/namefold/ndn"
)

const (
	// MaxFrameSize is the largest frame taken from a peer: a whole packet and
	// room for its link header.
	MaxFrameSize = ndn.MaxPacketSize + 256
	// MinMTU is the smallest MTU. Every header field fits in it with some payload.
	MinMTU = 128

	DefaultMarkThreshold = 64 << 10               // as in NFD
	DefaultMarkInterval  = 100 * time.Millisecond // as in NFD
)

// LinkOptions configures a Link. The zero value never fragments or marks.
type LinkOptions struct {
	// MTU is the largest frame to send, or 0 for no limit. Less than MinMTU counts as MinMTU.
	MTU int
	// MarkCongestion sets congestion marks, ever more often as in CoDel, once the
	// send queue has held over MarkThreshold bytes for MarkInterval.
	MarkCongestion bool
	MarkThreshold  int           // 0 for DefaultMarkThreshold
	MarkInterval   time.Duration // 0 for DefaultMarkInterval
	// Reliable turns on NDNLPv2 link reliability: a frame that the peer does not
	// acknowledge is sent up to three more times. The caller must then call Tick.
	Reliable bool
}

// Link is one end of an NDNLPv2 link. It turns packets into frames and frames
// into packets, and does no I/O: the caller supplies the time and moves the
// frames. It is not safe for concurrent use.
type Link struct {
	options  LinkOptions
	transmit func(frame *ndn.LpPacket)
	frame    ndn.LpPacket // what transmit is given; here so that no send allocates
	sequence uint64
	drops    Drops

	congested bool
	marks     int // in this spell of congestion
	nextMark  time.Duration

	buffers  *ReassemblyBuffers
	partials []*partial // oldest first
	host     *host      // nil unless its face is a stranger
	sender   sender     // of the frame being received, on a multi-access link

	acknowledges bool         // even if it is not Reliable
	reliability  *reliability // nil until it is needed

	compressor *compressor // nil unless compress was called
}

// NewLink returns a link that hands each outgoing frame to transmit, which
// encodes it with AppendTo and does not keep it. Links may share buffers; with
// nil, the link has its own.
func NewLink(options LinkOptions, buffers *ReassemblyBuffers, transmit func(frame *ndn.LpPacket)) *Link {
	l := &Link{transmit: transmit, buffers: buffers}
	l.Configure(options)
	return l
}

// Configure replaces the options.
func (l *Link) Configure(options LinkOptions) {
	if options.MTU != 0 {
		options.MTU = max(options.MTU, MinMTU)
	}
	options.MarkThreshold = cmp.Or(options.MarkThreshold, DefaultMarkThreshold)
	options.MarkInterval = cmp.Or(options.MarkInterval, DefaultMarkInterval)
	l.options = options
	switch {
	case options.Reliable && l.reliability == nil:
		l.reliability = new(reliability)
	case !options.Reliable && l.reliability != nil:
		l.reliability.forgetUnacked()
	}
}

// Options returns the options, with their defaults filled in.
func (l *Link) Options() LinkOptions { return l.options }

// Drops returns what the link has dropped.
func (l *Link) Drops() Drops { return l.drops }

// Send transmits a packet and its header fields, in fragments if the MTU demands.
// A packet with no Fragment is an idle packet. Queued is the number of bytes
// that already wait to leave.
func (l *Link) Send(now time.Duration, packet *ndn.LpPacket, queued int) {
	l.frame = *packet
	if l.reliability != nil {
		l.reliability.now = now
	}
	if l.options.MarkCongestion && len(packet.Fragment) > 0 && l.markIsDue(now, queued) {
		l.frame.CongestionMark = 1
	}
	if l.compressor != nil {
		l.sendCompressed(now)
		return
	}
	l.sendFrame()
}

// sendFrame transmits l.frame.
func (l *Link) sendFrame() {
	if l.options.Reliable && len(l.frame.Fragment) > 0 {
		l.frame.HasSequence, l.frame.HasTxSequence = true, true // emit gives the numbers
	}
	switch mtu := l.options.MTU; {
	case mtu != 0 && exceeds(&l.frame, mtu):
		l.sendFragments(mtu)
	case l.frame.CongestionMark != 0 && l.frame.Size() > ndn.MaxPacketSize:
		l.frame.CongestionMark = 0 // NFD and its clients hang up on a longer frame
		l.emit()
	default:
		l.emit()
	}
}

func (l *Link) markIsDue(now time.Duration, queued int) bool {
	switch {
	case queued <= l.options.MarkThreshold:
		l.congested = false
	case !l.congested:
		l.congested, l.marks, l.nextMark = true, 0, now+l.options.MarkInterval
	case now >= l.nextMark:
		l.marks++
		l.nextMark += time.Duration(float64(l.options.MarkInterval) / math.Sqrt(float64(l.marks+1)))
		return true
	}
	return false
}

// exceeds measures only a frame that is near the size, since measuring encodes its header.
func exceeds(frame *ndn.LpPacket, size int) bool {
	const otherFields = 192 // more than all of them, and every type and length
	return len(frame.Fragment)+len(frame.Token)+len(frame.Extensions)+len(frame.Acks)+otherFields > size && frame.Size() > size
}

// sendFragments splits l.frame. Its header fields go on the first fragment only.
func (l *Link) sendFragments(mtu int) {
	payload := l.frame.Fragment
	later := ndn.LpPacket{HasTxSequence: l.options.Reliable}
	first, others := payloadRoom(l.frame, mtu), payloadRoom(later, mtu)
	count := 1 + (len(payload)-first+others-1)/others
	if first <= 0 || count > maxFragments {
		l.drops[DropSendFailed]++
		return
	}
	for index, room := 0, first; index < count; index, room = index+1, others {
		size := min(room, len(payload))
		l.frame.Fragment, payload = payload[:size], payload[size:]
		l.frame.HasSequence, l.frame.Sequence = true, l.sequence
		l.frame.FragIndex, l.frame.FragCount = uint64(index), uint64(count)
		l.sequence++
		l.emit()
		l.frame = later
	}
}

// payloadRoom returns how much of a packet fits in a fragment beside header's fields.
func payloadRoom(header ndn.LpPacket, mtu int) int {
	const longerLengths = 4 // those of LpPacket and Fragment, from one byte to three
	header.Fragment, header.HasSequence, header.FragCount = []byte{}, true, 2
	return mtu - header.Size() - longerLengths
}

// Receive reads a frame, and reports whether packet now holds a whole Interest,
// Nack or Data. That is a view of frame or of the reassembly buffers, valid
// until the next Receive on a link that shares them.
func (l *Link) Receive(now time.Duration, frame []byte, packet *ndn.LpPacket) bool {
	if l.reliability != nil {
		l.reliability.now = now
	}
	switch {
	case packet.Parse(frame) != nil:
		l.drops[DropBadFrame]++
		return false
	case (packet.HasTxSequence || packet.Acks != nil) && (l.acknowledges || l.options.Reliable) && !l.receiveReliable(now, packet):
		return false
	case packet.FragCount > 1 && !l.reassemble(now, packet):
		return false
	case l.compressor != nil:
		return l.compressor.Receive(now, packet)
	}
	return len(packet.Fragment) > 0
}
