package face

import (
	"slices"
	"time"

	"github.com/namefold/namefold/ndn"
)

// Limits on reassembly. The first two are NFD's.
const (
	maxFragments      = 400                    // of one packet
	reassemblyTimeout = 500 * time.Millisecond // since a packet's latest fragment
	maxPartialPackets = 32                     // of one link; past it, its oldest is dropped
	// maxRepairedPackets takes its place where the peer retransmits, since each loss
	// then holds a packet for a round trip.
	maxRepairedPackets = 256
)

// ReassemblyBuffers is the memory, about 11 kB a packet, in which links put
// fragments together. When all of it is in use, a new packet displaces another.
// The links that share it must not run at the same time.
type ReassemblyBuffers struct {
	limit       int
	all, free   []*partial
	victim      int    // index in all of the next to be displaced
	ofStrangers int    // partial packets in use that have a host
	ordered     []byte // the latest packet whose fragments came out of order
}

// NewReassemblyBuffers returns room for so many partial packets, allocated as needed.
func NewReassemblyBuffers(packets int) *ReassemblyBuffers {
	return &ReassemblyBuffers{limit: max(packets, 1)}
}

// partial is a packet of which some fragments have come.
type partial struct {
	owner                 *Link
	host                  *host // that of its owner when it was taken
	sender                sender
	firstSequence         uint64
	expiry                time.Duration
	count, received, size int
	inOrder               bool
	header                ndn.LpPacket // the first fragment's fields
	fields                []byte       // holds the header's Token and Extensions
	pieces                [maxFragments]piece
	payload               [ndn.MaxPacketSize]byte // in order of arrival
}

// piece locates a fragment in partial.payload. Its end is 0 until it has come.
type piece struct{ start, end uint16 }

func (l *Link) reassemble(now time.Duration, packet *ndn.LpPacket) bool {
	if packet.FragCount > maxFragments || len(packet.Fragment) == 0 {
		l.drops[DropBadFrame]++
		return false
	}
	l.Expire(now)
	p := l.partialFor(packet.Sequence-packet.FragIndex, int(packet.FragCount))
	switch {
	case p == nil:
		l.drops[DropReassemblyFull]++
		return false
	case p.count == int(packet.FragCount) && p.pieces[packet.FragIndex].end != 0:
		return false // a duplicate
	case p.count != int(packet.FragCount) || p.size+len(packet.Fragment) > len(p.payload):
		l.drops[DropBadFrame]++
		p.release()
		return false
	}
	p.add(packet)
	p.expiry = now + reassemblyTimeout
	if p.received < p.count {
		return false
	}
	*packet = p.header
	packet.Fragment = l.buffers.join(p)
	p.release()
	return true
}

func (l *Link) partialFor(firstSequence uint64, count int) *partial {
	for _, p := range slices.Backward(l.partials) {
		if p.firstSequence == firstSequence && p.sender == l.sender {
			return p
		}
	}
	if l.buffers == nil {
		l.buffers = NewReassemblyBuffers(maxRepairedPackets)
	}
	if len(l.partials) >= l.partialLimit() {
		l.stalest().drop(DropReassemblyFull)
	}
	p := l.buffers.take(l)
	if p == nil {
		return nil
	}
	p.host, p.sender = l.host, l.sender
	if p.host != nil {
		p.host.partials++
		l.buffers.ofStrangers++
	}
	p.owner, p.firstSequence, p.count, p.received, p.size, p.inOrder = l, firstSequence, count, 0, 0, true
	clear(p.pieces[:count])
	l.partials = append(l.partials, p)
	return p
}

// stalest returns the oldest partial packet whose sender has gone on to another, so that on
// a shared link one who finishes nothing does not displace the rest.
func (l *Link) stalest() *partial {
	for i, p := range l.partials {
		if slices.ContainsFunc(l.partials[i+1:], func(later *partial) bool { return later.sender == p.sender }) {
			return p
		}
	}
	return l.partials[0]
}

func (l *Link) partialLimit() int {
	if l.reliability != nil && l.host == nil {
		return maxRepairedPackets
	}
	return maxPartialPackets
}

// Expire drops the partial packets that have waited too long. Receive does so
// too; call Expire to free and count those of a link that has gone quiet.
func (l *Link) Expire(now time.Duration) {
	for i := len(l.partials) - 1; i >= 0; i-- {
		if p := l.partials[i]; now >= p.expiry {
			p.drop(DropReassemblyTimeout)
		}
	}
}

func (p *partial) add(fragment *ndn.LpPacket) {
	if fragment.FragIndex == 0 {
		p.header = *fragment
		p.header.HasSequence, p.header.Sequence, p.header.FragCount, p.header.Acks = false, 0, 0, nil
		p.fields = append(append(p.fields[:0], fragment.Token...), fragment.Extensions...)
		if fragment.Token != nil {
			p.header.Token = p.fields[:len(fragment.Token)]
		}
		if fragment.Extensions != nil {
			p.header.Extensions = p.fields[len(fragment.Token):]
		}
	}
	end := p.size + copy(p.payload[p.size:], fragment.Fragment)
	p.pieces[fragment.FragIndex] = piece{uint16(p.size), uint16(end)}
	p.inOrder = p.inOrder && int(fragment.FragIndex) == p.received
	p.size, p.received = end, p.received+1
}

func (p *partial) drop(reason DropReason) {
	p.owner.drops[reason]++
	p.release()
}

// release frees p. Its bytes stay until it is taken again.
func (p *partial) release() {
	l := p.owner
	i := slices.Index(l.partials, p)
	l.partials = slices.Delete(l.partials, i, i+1)
	l.buffers.free = append(l.buffers.free, p)
	if p.host != nil {
		p.host.partials--
		l.buffers.ofStrangers--
	}
	p.owner, p.host = nil, nil
}

// take returns a buffer for a link, or nil if it may displace none.
func (b *ReassemblyBuffers) take(l *Link) *partial {
	if len(b.free) == 0 {
		if len(b.all) < b.limit {
			b.all = append(b.all, new(partial))
			return b.all[len(b.all)-1]
		}
		victim := b.victimFor(l)
		if victim == nil {
			return nil
		}
		victim.drop(DropReassemblyFull)
	}
	p := b.free[len(b.free)-1]
	b.free = b.free[:len(b.free)-1]
	return p
}

func (b *ReassemblyBuffers) join(p *partial) []byte {
	if p.inOrder {
		return p.payload[:p.size]
	}
	b.ordered = b.ordered[:0]
	for _, piece := range p.pieces[:p.count] {
		b.ordered = append(b.ordered, p.payload[piece.start:piece.end]...)
	}
	return b.ordered
}
