package capture

import (
	"cmp"
	"slices"
	"time"

	"github.com/google/gopacket/layers"
	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// Limits on TCP reassembly. Segments wait behind a hole until it is filled, the
// peer acknowledges it, or a limit is reached; then it becomes a gap.
const (
	maxStreams         = 1 << 15 // directions followed at once; the least recent is ended
	maxWaitingSegments = 4096    // of one stream
	maxWaitingBytes    = 64 << 20
	holeTimeout        = 10 * time.Second

	segmentOverhead = 64
	// A segment this far from where a stream stands belongs to another connection.
	maxTCPWindow = 1 << 30
)

type streams struct {
	byFlow       *simplelru.LRU[Flow, *stream]
	waitingBytes int
}

// stream is one direction of a connection. It outlives its end, to know late
// retransmissions for what they are.
type stream struct {
	flow     Flow
	receiver Stream // nil before the first bytes and after the end
	hasStart bool   // nothing before next is missing, or the receiver knows it
	initial  uint32 // the sequence number after the SYN
	next     uint32
	waiting  []segment // by sequence number
	holeTime time.Duration
}

type segment struct {
	sequence uint32
	bytes    []byte
	fin      bool
}

func (s *stream) ahead(sequence uint32) int { return int(int32(sequence - s.next)) }

func (r *reader) startStreams() {
	r.streams.byFlow = newLRU(maxStreams, func(_ Flow, s *stream) { r.abandon(s) })
}

func (r *reader) finishStreams() { drain(r.streams.byFlow) }

func (r *reader) segment(flow Flow, tcp *layers.TCP) {
	if tcp.ACK && r.streams.waitingBytes > 0 {
		r.acknowledge(flow.Reverse(), tcp.Ack)
	}
	seg := segment{tcp.Seq, tcp.Payload, tcp.FIN && !r.record.clipped}
	if tcp.SYN {
		seg.sequence++
	}
	s, known := r.streams.byFlow.Get(flow)
	switch {
	case tcp.RST && known:
		r.abandon(s)
		return
	case tcp.RST || !tcp.SYN && len(seg.bytes) == 0 && (!seg.fin || !known):
		return
	case !known || tcp.SYN && seg.sequence != s.initial || !tcp.SYN && max(s.ahead(seg.sequence), -s.ahead(seg.sequence)) > maxTCPWindow:
		r.streams.byFlow.Remove(flow)
		s = &stream{flow: flow, hasStart: tcp.SYN, initial: seg.sequence, next: seg.sequence}
		r.streams.byFlow.Add(flow, s)
	}
	if s.ahead(seg.sequence) > 0 {
		r.hold(s, seg)
	} else {
		r.deliver(s, seg)
		r.release(s)
	}
}

// acknowledge skips the holes that the peer has received and the capture has not.
func (r *reader) acknowledge(flow Flow, upTo uint32) {
	s, ok := r.streams.byFlow.Peek(flow)
	for ok && len(s.waiting) > 0 && s.ahead(upTo) >= s.ahead(s.waiting[0].sequence) {
		r.skipHole(s)
	}
}

func (r *reader) hold(s *stream, seg segment) {
	if len(s.waiting) == 0 {
		s.holeTime = r.clock
	}
	at, _ := slices.BinarySearchFunc(s.waiting, s.ahead(seg.sequence), func(other segment, ahead int) int {
		return cmp.Compare(s.ahead(other.sequence), ahead)
	})
	seg.bytes = slices.Clone(seg.bytes)
	s.waiting = slices.Insert(s.waiting, at, seg)
	r.streams.waitingBytes += len(seg.bytes) + segmentOverhead
	for len(s.waiting) > 0 && (len(s.waiting) > maxWaitingSegments || r.streams.waitingBytes > maxWaitingBytes || r.clock-s.holeTime > holeTimeout) {
		r.skipHole(s)
	}
}

// release delivers the waiting segments that no hole stands before.
func (r *reader) release(s *stream) {
	for len(s.waiting) > 0 && s.ahead(s.waiting[0].sequence) <= 0 {
		seg := s.waiting[0]
		s.waiting[0], s.waiting, s.holeTime = segment{}, s.waiting[1:], r.clock
		r.streams.waitingBytes -= len(seg.bytes) + segmentOverhead
		r.deliver(s, seg)
	}
	if len(s.waiting) == 0 {
		s.waiting = nil
	}
}

func (r *reader) skipHole(s *stream) {
	size := s.ahead(s.waiting[0].sequence)
	r.summary.StreamGaps++
	r.tell(s, func(receiver Stream) error { return receiver.Gap(size) })
	s.next += uint32(size)
	r.release(s)
}

// deliver passes on what is new in a segment that starts at or before s.next.
func (r *reader) deliver(s *stream, seg segment) {
	old := -s.ahead(seg.sequence)
	if old < len(seg.bytes) {
		s.next += uint32(len(seg.bytes) - old)
		r.tell(s, func(receiver Stream) error { return receiver.Bytes(seg.bytes[old:]) })
	}
	if seg.fin && old <= len(seg.bytes) {
		s.next++
		r.end(s, true)
	}
}

// tell calls the stream's receiver, which it first gets if there is none.
func (r *reader) tell(s *stream, call func(Stream) error) {
	if r.err == nil && s.receiver == nil {
		if r.isNDN(s.flow) {
			s.receiver = &sniffer{reader: r, flow: s.flow}
		} else {
			s.receiver = r.options.Stream(s.flow)
		}
		if s.receiver == nil {
			s.receiver = ignored{}
		}
		if !s.hasStart {
			r.fail(s.receiver.Gap(0))
		}
	}
	if r.err == nil {
		r.fail(call(s.receiver))
	}
}

func (r *reader) abandon(s *stream) {
	for len(s.waiting) > 0 {
		r.skipHole(s)
	}
	r.end(s, false)
}

func (r *reader) end(s *stream, finished bool) {
	if r.err == nil && s.receiver != nil {
		r.fail(s.receiver.End(finished))
	}
	s.receiver, s.hasStart = nil, false
}

type ignored struct{}

func (ignored) Bytes([]byte) error { return nil }
func (ignored) Gap(int) error      { return nil }
func (ignored) End(bool) error     { return nil }
