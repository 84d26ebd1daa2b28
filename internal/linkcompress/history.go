package linkcompress

import (
	"encoding/binary"
	"slices"

	"github.com/namefold/namefold/ndn"
)

const (
	// MaxUnsettled is how many compacted packets may await the peer's report. A
	// sender keeps them, to send again; while there are so many it does not compact.
	MaxUnsettled = 1280
	// MaxEndBytes bounds the memory of one End, whatever its peer does, for
	// packets whose header fields are of ordinary size.
	MaxEndBytes = 16 << 20

	// maxDistance leaves room for a packet to be overtaken by 32 others.
	maxDistance = slotCount - 32
	reportEvery = 8 // compacted packets
	// cautionPackets is how long a sender refers only to reported packets after a
	// loss. That costs a tenth more bytes; another loss would cost a round trip's packets, plain.
	cautionPackets = 4096
	seedEvery      = 16
)

// fate is what a sender knows of the peer's copy of a packet.
type fate uint8

const (
	unreported fate = iota
	held
	gone
)

// sentPacket is a compacted packet at its sender.
type sentPacket struct {
	keptPacket
	number     uint16
	fate       fate
	settled    bool // the peer has reported past it, so no miss is to come
	name       ndn.Name
	components int
	sketch     sketch
	references []reference // least similar first, as deflate favours the end of its dictionary
}

type reference struct {
	number uint16
	wire   []byte // valid until the next packet is added
}

// slot is a compacted packet at its receiver.
type slot struct {
	wire   []byte // empty if there is none
	number uint16
}

// history is the Data that has crossed a link compacted, in both directions.
type history struct {
	sent, spare []*sentPacket // sent is oldest first, and numbered up to next-1
	next        uint16
	caution     int
	misfits     int

	slots      []slot // by number, modulo slotCount
	latest     uint16
	unreported int
}

func (h *history) isFull() bool { return len(h.sent) >= MaxUnsettled && !h.sent[0].settled }

// find returns the sent packet with a number, if it is still kept.
func (h *history) find(number uint16) *sentPacket {
	if age := int(h.next - 1 - number); age < len(h.sent) {
		return h.sent[len(h.sent)-1-age]
	}
	return nil
}

// prepare numbers a packet and chooses its references. It joins the history only by add.
func (h *history) prepare(wire []byte, name ndn.Name) *sentPacket {
	if len(h.spare) == 0 {
		h.spare = append(h.spare, new(sentPacket))
	}
	s := h.spare[len(h.spare)-1]
	s.number, s.fate, s.settled, s.name, s.components = h.next, unreported, false, name, name.Count()
	s.sketch.fill(wire)
	s.selectReferences(h.sent[max(len(h.sent)-maxDistance, 0):], h.caution == 0)
	return s
}

// needsSeed reports whether to compact a packet that gains nothing by it. Some
// must be, or packets that resemble only one another would have nothing to refer to.
func (h *history) needsSeed(s *sentPacket) bool {
	h.misfits++
	return len(s.references) == 0 && len(h.sent) < seedEvery || h.misfits%seedEvery == 0
}

func (h *history) add(s *sentPacket, packet *ndn.LpPacket, sum digest, tag uint64) {
	s.keep(packet, sum, tag)
	s.name, _ = ndn.PacketName(s.packet.Fragment)
	h.sent, h.spare = append(h.sent, s), h.spare[:len(h.spare)-1]
	h.next, h.caution = h.next+1, max(h.caution-1, 0)
	old := 0
	for len(h.sent)-old > maxDistance && h.sent[old].settled {
		old++
	}
	h.spare = append(h.spare, h.sent[:old]...)
	h.sent = slices.Delete(h.sent, 0, old)
}

// onReport takes the peer's word on the packets up to number: bit i of bits is for number-i.
func (h *history) onReport(number uint16, bits uint64) {
	age := int(h.next - 1 - number)
	for i := len(h.sent) - 1 - age; i >= 0; i-- {
		s, bit := h.sent[i], len(h.sent)-1-age-i
		s.settled = true
		switch {
		case bit >= reportSpan || s.fate == gone:
		case bits>>bit&1 == 1:
			s.fate = held
		default:
			s.fate, h.caution = gone, cautionPackets
		}
	}
}

// onMiss gives up on a packet and on its references, one of which must be at fault.
func (h *history) onMiss(head []byte) *keptPacket {
	s := h.find(numberOf(head))
	if s == nil || !s.sum.opens(head) {
		return nil
	}
	s.fate, h.caution = gone, cautionPackets
	for _, r := range s.references {
		if earlier := h.find(r.number); earlier != nil {
			earlier.fate = gone
		}
	}
	return &s.keptPacket
}

// presumeGone is for a peer that has started afresh. Its misses may yet come.
func (h *history) presumeGone() {
	for _, s := range h.sent {
		s.fate = gone
	}
}

func numberOf(head []byte) uint16 { return binary.BigEndian.Uint16(head[1+digestSize:]) }

// restore expands a compacted fragment and holds the packet, or returns nil.
func (h *history) restore(p *Pool, fragment []byte) []byte {
	if h.slots == nil {
		h.slots = make([]slot, slotCount)
	}
	h.latest, h.unreported = numberOf(fragment), h.unreported+1
	streamAt := compactHeadSize + int(fragment[0]-formCompacted)
	if streamAt > len(fragment) {
		return nil
	}
	p.reference = p.reference[:0]
	for _, distance := range fragment[compactHeadSize:streamAt] {
		earlier := h.received(h.latest - uint16(distance))
		if len(earlier) == 0 {
			return nil
		}
		p.reference = append(p.reference, earlier...)
	}
	wire := p.inflate(fragment[streamAt:])
	if len(wire) == 0 || wire[0] != ndn.TypeData || !digestOf(wire).opens(fragment) {
		return nil
	}
	s := &h.slots[h.latest%slotCount]
	s.wire, s.number = append(withRoom(s.wire, len(wire)), wire...), h.latest
	return wire
}

func (h *history) received(number uint16) []byte {
	if h.slots == nil || h.slots[number%slotCount].number != number {
		return nil
	}
	return h.slots[number%slotCount].wire
}

func (h *history) heldUpTo(number uint16) (bits uint64) {
	for i := range uint16(reportSpan) {
		if len(h.received(number-i)) > 0 {
			bits |= 1 << i
		}
	}
	return bits
}
