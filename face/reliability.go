package face

import (
	"math"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/namefold/namefold/ndn"
)

// Link reliability, with NFD's values.
const (
	maxRetransmissions = 3
	lossThreshold      = 3 // later frames acknowledged, before a frame counts as lost
	ackDelay           = 5 * time.Millisecond

	initialRTO, minRTO, maxRTO = time.Second, 200 * time.Millisecond, time.Minute
)

const (
	// maxWaitingAcks leave at once, so that one lost idle packet has few frames sent again.
	maxWaitingAcks = 16
	// Past either of these, a frame is sent once and not kept.
	maxUnackedFrames = 8192
	maxUnackedBytes  = 4 << 20
	// A copy of a frame is recognized for duplicateWindow, among the latest recentFrames.
	recentFrames    = 2048
	duplicateWindow = 4 * time.Second

	never = time.Duration(math.MaxInt64)
)

// ReliabilityCounters are a link's totals, in frames.
type ReliabilityCounters struct {
	Acknowledged  uint64 // by the peer
	Retransmitted uint64
	Duplicates    uint64 // received again, and dropped
}

// reliability is both halves of NDNLPv2 link reliability. A link has it once it is
// Reliable or its peer has asked for an acknowledgement.
type reliability struct {
	ReliabilityCounters
	now   time.Duration
	frame ndn.LpPacket // what transmit is given

	acks   []byte // Ack fields that wait to leave
	acksAt time.Duration
	recent [recentFrames]receivedFrame // by Sequence

	unacked      []*sentFrame // by TxSequence, from firstUnacked; nil where acknowledged
	window       []*sentFrame // the array that unacked slides along
	firstUnacked uint64
	unackedBytes int
	// highestAcked holds the highest TxSequences acknowledged, plus one, in falling order.
	highestAcked  [lossThreshold]uint64
	rtt, variance time.Duration // 0 before the first sample
	free          []*sentFrame
}

type receivedFrame struct{ hash, millisecond uint32 }

type sentFrame struct {
	packet          ndn.LpPacket // its slices are views of bytes
	bytes           []byte
	sentAt          time.Duration
	retransmissions int
}

// Reliability returns what link reliability has done.
func (l *Link) Reliability() ReliabilityCounters {
	if l.reliability == nil {
		return ReliabilityCounters{}
	}
	return l.reliability.ReliabilityCounters
}

// Deadline returns when Tick is next due, if it is.
func (l *Link) Deadline() (deadline time.Duration, ok bool) {
	r, deadline := l.reliability, never
	if r != nil && len(r.acks) > 0 {
		deadline = r.acksAt
	}
	if r != nil && len(r.unacked) > 0 {
		deadline = min(deadline, r.unacked[0].sentAt+r.timeout())
	}
	return deadline, deadline != never
}

// Tick transmits the retransmissions and acknowledgements that are due.
func (l *Link) Tick(now time.Duration) {
	r := l.reliability
	if r == nil {
		return
	}
	r.now = now
	for len(r.unacked) > 0 && now >= r.unacked[0].sentAt+r.timeout() {
		l.retransmitOldest()
	}
	if now >= r.acksAt {
		l.sendAcks()
	}
}

// timeout is the RTO of RFC 6298.
func (r *reliability) timeout() time.Duration {
	if r.rtt == 0 {
		return initialRTO
	}
	return min(max(r.rtt+4*r.variance, minRTO), maxRTO)
}

func (r *reliability) measure(sample time.Duration) {
	sample = max(sample, 1)
	if r.rtt == 0 {
		r.rtt, r.variance = sample, sample/2
		return
	}
	r.variance += ((r.rtt - sample).Abs() - r.variance) / 4
	r.rtt += (sample - r.rtt) / 8
}

func (l *Link) frameLimit() int {
	if l.options.MTU == 0 {
		return ndn.MaxPacketSize // NFD hangs up on a longer frame
	}
	return l.options.MTU
}

// emit transmits l.frame, and on a reliable link keeps it until it is acknowledged.
func (l *Link) emit() {
	r := l.reliability
	if r == nil {
		l.transmit(&l.frame)
		return
	}
	if l.frame.HasTxSequence && l.options.Reliable {
		if len(r.unacked) < maxUnackedFrames && r.unackedBytes < maxUnackedBytes && l.frame.Size() <= l.frameLimit() {
			if l.frame.FragCount == 0 {
				l.frame.Sequence = l.sequence
				l.sequence++
			}
			l.transmitKept(r.keep(&l.frame))
			return
		}
		l.frame.HasTxSequence, l.frame.HasSequence = false, l.frame.FragCount != 0
	}
	l.transmitWithAcks(&l.frame)
}

func (r *reliability) keep(frame *ndn.LpPacket) *sentFrame {
	var s *sentFrame
	if last := len(r.free) - 1; last >= 0 {
		s, r.free = r.free[last], r.free[:last]
	} else {
		s = new(sentFrame)
	}
	token, extensions := len(frame.Token), len(frame.Token)+len(frame.Extensions)
	s.bytes = append(append(append(s.bytes[:0], frame.Token...), frame.Extensions...), frame.Fragment...)
	s.packet, s.retransmissions = *frame, 0
	s.packet.Token, s.packet.Extensions, s.packet.Fragment = s.bytes[:token], s.bytes[token:extensions], s.bytes[extensions:]
	r.unackedBytes += cap(s.bytes)
	return s
}

func (r *reliability) release(s *sentFrame) {
	const maxFree = 256
	r.unackedBytes -= cap(s.bytes)
	if len(r.free) < maxFree {
		r.free = append(r.free, s)
	}
}

// transmitKept gives a frame the next TxSequence. So an acknowledgement says which
// transmission it answers, and every one is a sample of the round trip.
func (l *Link) transmitKept(s *sentFrame) {
	r := l.reliability
	s.packet.TxSequence, s.sentAt = r.firstUnacked+uint64(len(r.unacked)), r.now
	if len(r.unacked) == cap(r.unacked) {
		r.rewind()
	}
	r.unacked = append(r.unacked, s)
	l.transmitWithAcks(&s.packet)
}

// rewind moves unacked to the start of its array, so that a steady flow does not allocate.
func (r *reliability) rewind() {
	if len(r.window) <= 2*len(r.unacked) {
		r.window = make([]*sentFrame, 4*len(r.unacked)+16)
	}
	r.unacked = r.window[:copy(r.window, r.unacked)]
	clear(r.window[len(r.unacked):])
}

func (l *Link) transmitWithAcks(frame *ndn.LpPacket) {
	r := l.reliability
	r.frame = *frame
	r.frame.Acks = nil
	if len(r.acks) > 0 {
		const wrapping = 8 // the headers of LpPacket and Fragment, around a bare packet
		room := max(l.frameLimit()-frame.Size()-wrapping, 0)
		r.frame.Acks = r.acks[:min(len(r.acks), room-room%ndn.AckSize)]
	}
	l.transmit(&r.frame)
	r.acks = r.acks[:copy(r.acks, r.acks[len(r.frame.Acks):])]
}

// sendAcks sends in idle packets the acknowledgements that no other frame has taken along.
func (l *Link) sendAcks() {
	for len(l.reliability.acks) > 0 {
		l.transmitWithAcks(&ndn.LpPacket{})
	}
}

func (l *Link) retransmitOldest() {
	r := l.reliability
	s := r.take(0)
	if s.retransmissions == maxRetransmissions {
		l.drops[DropSendFailed]++
		r.release(s)
		return
	}
	s.retransmissions++
	r.Retransmitted++
	l.transmitKept(s)
}

// take removes a frame from unacked, which never starts with a nil.
func (r *reliability) take(index uint64) *sentFrame {
	s := r.unacked[index]
	r.unacked[index] = nil
	for len(r.unacked) > 0 && r.unacked[0] == nil {
		r.unacked = r.unacked[1:]
		r.firstUnacked++
	}
	return s
}

// receiveReliable acts on a frame's Acks and TxSequence, removes them, and reports
// whether the frame is new.
func (l *Link) receiveReliable(now time.Duration, packet *ndn.LpPacket) (isNew bool) {
	wantsAck := packet.HasTxSequence && len(packet.Fragment) > 0
	if l.reliability == nil && wantsAck {
		l.reliability = &reliability{now: now}
	}
	r := l.reliability
	if r != nil {
		for sequence := range packet.Acknowledged() {
			r.acknowledge(sequence)
		}
		for len(r.unacked) > 0 && r.firstUnacked+1 < r.highestAcked[lossThreshold-1] {
			l.retransmitOldest()
		}
	}
	isNew = true
	if wantsAck {
		l.queueAck(packet.TxSequence)
		isNew = !packet.HasSequence || !r.isDuplicate(packet)
	}
	packet.Acks, packet.HasTxSequence, packet.TxSequence = nil, false, 0
	if packet.FragCount <= 1 {
		packet.HasSequence, packet.Sequence = false, 0
	}
	return isNew
}

func (r *reliability) acknowledge(sequence uint64) {
	index := sequence - r.firstUnacked
	if index >= uint64(len(r.unacked)) || r.unacked[index] == nil {
		return
	}
	s := r.take(index)
	r.Acknowledged++
	r.measure(r.now - s.sentAt)
	r.release(s)
	next := sequence + 1
	for i, high := range r.highestAcked {
		r.highestAcked[i], next = max(high, next), min(high, next)
	}
}

func (l *Link) queueAck(sequence uint64) {
	r := l.reliability
	if len(r.acks) == 0 {
		r.acksAt = r.now + ackDelay
	}
	r.acks = ndn.AppendAck(r.acks, sequence)
	if len(r.acks) >= maxWaitingAcks*ndn.AckSize {
		l.sendAcks()
	}
}

// isDuplicate looks at the content too, since a peer that restarts uses its Sequences again.
func (r *reliability) isDuplicate(packet *ndn.LpPacket) bool {
	hash := xxhash.Sum64(packet.Fragment) + packet.Sequence/recentFrames*2
	frame := receivedFrame{uint32(hash) | 1, uint32(r.now.Milliseconds())} // never that of an empty slot
	slot := &r.recent[packet.Sequence%recentFrames]
	duplicate := slot.hash == frame.hash && frame.millisecond-slot.millisecond < uint32(duplicateWindow.Milliseconds())
	*slot = frame
	if duplicate {
		r.Duplicates++
	}
	return duplicate
}

// forgetUnacked gives up on what was sent, as when the connection has ended.
func (r *reliability) forgetUnacked() {
	for len(r.unacked) > 0 {
		r.release(r.take(0))
	}
}

// schedule sets the face's timer for its link's deadline. It leaves one that is
// earlier, so that a busy link seldom touches it.
func (f *Face) schedule() {
	deadline, ok := f.link.Deadline()
	if !ok || f.tickAt != 0 && f.tickAt <= deadline {
		return
	}
	f.tickAt = deadline
	wait := deadline - f.table.now
	if f.timer == nil {
		f.timer = time.AfterFunc(wait, func() { f.table.Do(f.tick) })
	} else {
		f.timer.Reset(wait)
	}
}

func (f *Face) tick(now time.Duration) {
	f.tickAt = 0
	if f.up {
		f.link.Tick(now)
		f.schedule()
	}
}
