package capture

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/ndn"
)

// Limits on NDNLPv2 reassembly, beside those of package face. Past one, the least
// recent gives way and its packets are counted as incomplete.
const (
	maxFragmentingFlows = 4096
	maxPartialPackets   = 1024 // of about 11 kB each
)

// An Interest's name and nonce make another a Packet.Repeat for repeatWindow, or
// until at least maxRememberedInterests others have come.
const (
	repeatWindow           = 6 * time.Second
	maxRememberedInterests = 1 << 18
)

type frames struct {
	packet               Packet
	links                *simplelru.LRU[Flow, *flowLinks]          // of the flows that fragment
	whole                *simplelru.LRU[fragmented, time.Duration] // until when a packet's fragments are copies
	buffers, copyBuffers *face.ReassemblyBuffers
	frame                []byte
	// When each name and nonce was seen. The newer map replaces the older when full.
	newer, older map[request]time.Duration
	olderUntil   time.Duration
}

// flowLinks put a flow's fragments together. Those of a packet that has just been
// completed go to copies, where staying incomplete is no loss.
type flowLinks struct{ first, copies *face.Link }

// fragmented identifies a packet that comes in fragments.
type fragmented struct {
	flow                 Flow
	firstSequence, count uint64
}

type request struct {
	nameHash uint64
	nonce    uint32
}

var errFragments = errors.New("NDNLPv2 fragments do not fit together")

func (r *reader) startFrames() {
	f := &r.frames
	f.buffers = face.NewReassemblyBuffers(maxPartialPackets)
	f.copyBuffers = face.NewReassemblyBuffers(maxPartialPackets)
	f.whole = newLRU[fragmented, time.Duration](maxPartialPackets, nil)
	f.newer, f.older = map[request]time.Duration{}, map[request]time.Duration{}
	f.links = newLRU(maxFragmentingFlows, func(_ Flow, links *flowLinks) {
		links.first.Expire(math.MaxInt64)
		links.copies.Expire(math.MaxInt64)
		drops := links.first.Drops()
		r.summary.LostPackets += int(drops[face.DropReassemblyTimeout] + drops[face.DropReassemblyFull])
	})
}

func (r *reader) finishFrames() { drain(r.frames.links) }

// datagram handles the payload of UDP or of a link. UDP has several frames where
// the sender used segmentation offload; a link has one, and padding.
func (r *reader) datagram(flow Flow, b []byte) {
	for len(b) > 0 {
		frame, rest, err := cutElement(b)
		if err != nil {
			r.undecodable(err)
			return
		}
		r.frame(flow, frame)
		if flow.Transport != UDP || !startsFrame(frame[0]) {
			return
		}
		b = rest
	}
}

func (r *reader) frame(flow Flow, frame []byte) {
	p := &r.frames.packet
	err := p.parseFrame(frame)
	if err == nil && (len(p.Link.Fragment) == 0 || p.Link.FragCount > 1 && !r.reassemble(flow, &p.Link)) {
		return
	}
	if err == nil {
		err = p.decode()
	}
	if err != nil {
		r.undecodable(err)
		return
	}
	p.Time, p.Record, p.Flow = r.record.time, r.summary.Records, flow
	p.Repeat = p.Kind == Interest && p.Fault == nil && p.Interest.HasNonce && r.frames.isRepeat(r.clock, &p.Interest)
	r.count(p)
	if r.err == nil && r.options.Packet != nil {
		r.fail(r.options.Packet(p))
	}
}

// reassemble takes a fragment, and reports whether it has become a whole packet.
func (r *reader) reassemble(flow Flow, fragment *ndn.LpPacket) bool {
	f := &r.frames
	links, ok := f.links.Get(flow)
	if !ok {
		links = &flowLinks{face.NewLink(face.LinkOptions{}, f.buffers, nil), face.NewLink(face.LinkOptions{}, f.copyBuffers, nil)}
		f.links.Add(flow, links)
	}
	link, packet := links.first, fragmented{flow, fragment.Sequence - fragment.FragIndex, fragment.FragCount}
	if until, ok := f.whole.Peek(packet); ok && r.clock < until {
		link = links.copies
	}
	f.frame = fragment.AppendTo(f.frame[:0]) // without the fields that the link would refuse
	refused := link.Drops()[face.DropBadFrame]
	whole := link.Receive(r.clock, f.frame, fragment)
	if link.Drops()[face.DropBadFrame] > refused {
		r.undecodable(errFragments)
	}
	if whole || link == links.copies {
		f.whole.Add(packet, r.clock+copyWindow)
	}
	return whole
}

func (f *frames) isRepeat(now time.Duration, interest *ndn.Interest) bool {
	if len(f.newer) == maxRememberedInterests || now >= f.olderUntil {
		clear(f.older)
		f.newer, f.older, f.olderUntil = f.older, f.newer, now+repeatWindow
	}
	key := request{xxhash.Sum64(interest.Name), interest.Nonce}
	seen, ok := f.newer[key]
	if !ok {
		seen, ok = f.older[key]
	}
	f.newer[key] = now
	return ok && now-seen < repeatWindow
}

func (r *reader) count(p *Packet) {
	s := &r.summary
	switch p.Kind {
	case Interest:
		s.Interests++
	case Data:
		s.Data++
	case Nack:
		s.Nacks++
	}
	if p.Legacy && p.Kind == Interest {
		s.Legacy++
	}
	if p.Repeat {
		s.Repeats++
	}
	if p.Fault != nil {
		s.Malformed++
		if s.Malformed == 1 {
			r.firstFault = r.describeFirst(p.Fault)
		}
	}
}

func (r *reader) undecodable(cause error) {
	r.summary.Undecodable++
	if r.summary.Undecodable == 1 {
		r.firstUndecodable = r.describeFirst(cause)
	}
}

func (r *reader) describeFirst(cause error) string {
	return fmt.Sprintf("first in record %d: %v", r.summary.Records, cause)
}
