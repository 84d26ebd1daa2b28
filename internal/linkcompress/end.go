// Package linkcompress makes packets smaller on one NDNLPv2 link, and restores
// them byte for byte at its far end. It does no I/O and sets no timer.
//
// A name is coded with a dictionary that both ends hold. Data is compacted:
// deflated against up to three earlier Data packets of the link, chosen by name.
// Until the peer has agreed, packets leave unchanged. A digest guards every
// restored packet; one that cannot be restored is asked for again, and comes
// plain. docs/formats.md specifies the wire form.
package linkcompress

import (
	"time"

	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// MaxExpansion is the most bytes by which compression lengthens a frame.
const MaxExpansion = 32

// Options says what an End is willing to do. A link does what both its ends are.
type Options struct {
	// Dictionary, if set, codes names; see [TrainDictionary].
	Dictionary *namecodec.Dictionary
	Compact    bool
	// Offer makes this end speak first. Set it only towards forwarders: an
	// offer is an idle packet, which ndn-cxx applications do not survive.
	Offer bool
}

// Counters are the totals of one End.
type Counters struct {
	Named, Compacted uint64 // packets sent in each form
	// PlainBytes is the size that the frames given to Send would have had.
	// SentBytes is what left, with control messages and packets sent again.
	PlainBytes, SentBytes uint64
	Missed                uint64 // packets received that could not be restored
	Resent                uint64 // packets sent again, plain, because the peer missed them
}

// Add adds other to c.
func (c *Counters) Add(other Counters) {
	c.Named, c.Compacted = c.Named+other.Named, c.Compacted+other.Compacted
	c.PlainBytes, c.SentBytes = c.PlainBytes+other.PlainBytes, c.SentBytes+other.SentBytes
	c.Missed, c.Resent = c.Missed+other.Missed, c.Resent+other.Resent
}

// Transmit sends a frame; it neither keeps it nor calls an End. Tag is what [End.Send] was
// given with the frame's packet, or 0 for a control message.
type Transmit func(frame *ndn.LpPacket, tag uint64)

// End is one end of a link. It lies above fragmentation, and so handles whole
// packets. It is not safe for concurrent use.
type End struct {
	options  Options
	pool     *Pool
	transmit Transmit
	counters Counters
	agreement

	named   *namedPackets // nil until a name is coded
	history *history      // nil unless this end takes compacted Data
}

// NewEnd returns an end that has yet to hear from its peer.
func NewEnd(options Options, pool *Pool, transmit Transmit) *End {
	return &End{options: options, pool: pool, transmit: transmit}
}

// Reset forgets the peer and frees the packets held, as a restart would. Only
// the counters stay. Call it when a link ends, to give back its place in the pool.
func (e *End) Reset() {
	e.dropHistory()
	e.agreement, e.named = agreement{}, nil
}

// Counters returns the totals since NewEnd.
func (e *End) Counters() Counters { return e.counters }

// Send transmits a packet in the smallest form agreed, after any control
// message that is due. Its header fields stay as they are.
func (e *End) Send(now time.Duration, packet *ndn.LpPacket, tag uint64) {
	e.tick(now)
	plainSize := packet.Size()
	e.counters.PlainBytes += uint64(plainSize)
	if names, compact := e.Agreed(); names || compact {
		if name, err := ndn.PacketName(packet.Fragment); err == nil && e.sendCompressed(packet, name, tag, plainSize) {
			return
		}
	}
	e.emit(packet, tag)
}

func (e *End) sendCompressed(packet *ndn.LpPacket, name ndn.Name, tag uint64, plainSize int) bool {
	names, compact := e.Agreed()
	compact = compact && packet.Fragment[0] == ndn.TypeData && !e.history.isFull()
	if !names && !compact {
		return false
	}
	p, sum := e.pool, digestOf(packet.Fragment)
	p.frame = *packet
	namedSize := plainSize
	if names {
		p.frame.Fragment = p.codeName(e.options.Dictionary, packet.Fragment, name, sum)
		namedSize = min(p.frame.Size(), plainSize)
	}
	if compact {
		next := e.history.prepare(packet.Fragment, name)
		p.frame.Fragment = p.compact(next, packet.Fragment, sum)
		if size := p.frame.Size(); size <= min(plainSize+MaxExpansion, ndn.MaxPacketSize) && (size < namedSize || e.history.needsSeed(next)) {
			e.history.add(next, packet, sum, tag)
			e.counters.Compacted++
			e.emit(&p.frame, tag)
			return true
		}
	}
	if namedSize == plainSize {
		return false
	}
	if e.named == nil {
		e.named = new(namedPackets)
	}
	e.named.add(packet, sum, tag)
	e.counters.Named++
	p.frame.Fragment = p.coded
	e.emit(&p.frame, tag)
	return true
}

func (e *End) emit(frame *ndn.LpPacket, tag uint64) {
	e.counters.SentBytes += uint64(frame.Size())
	e.transmit(frame, tag)
}

// Receive takes every packet of the link, idle ones too, and reports whether
// packet now holds one to forward. A restored Fragment is valid until the next
// Receive in the same pool. Receive may transmit.
func (e *End) Receive(now time.Duration, packet *ndn.LpPacket) bool {
	compressed := IsCompressed(packet.Fragment)
	switch {
	case len(packet.Fragment) == 0:
		e.onControl(now, findControl(packet.Extensions))
	case compressed:
		e.heard(now)
		packet.Fragment = e.restore(now, packet.Fragment)
	}
	if compressed || len(packet.Fragment) > 0 {
		e.tick(now)
	}
	return len(packet.Fragment) > 0
}

// restore returns the packet that a fragment stands for, or asks for it again and returns nil.
func (e *End) restore(now time.Duration, fragment []byte) (wire []byte) {
	if isNamed(fragment[0]) {
		wire = e.pool.restoreName(e.options.Dictionary, fragment)
		if wire == nil {
			e.correctTerms(now)
		}
	} else if e.history != nil {
		wire = e.history.restore(e.pool, fragment)
	} else {
		e.correctTerms(now)
	}
	if wire == nil {
		e.counters.Missed++
		e.sendControl(kindMiss, fragment[:headSize(fragment[0])])
	}
	if e.history != nil && e.history.unreported >= reportEvery {
		e.sendReport(e.history.latest)
	}
	return wire
}

// onMiss sends a packet again, once, so that a peer cannot multiply traffic.
func (e *End) onMiss(head []byte) {
	var lost *keptPacket
	switch {
	case !IsCompressed(head):
	case isNamed(head[0]) && e.named != nil:
		lost = e.named.find(head)
	case !isNamed(head[0]) && e.history != nil:
		lost = e.history.onMiss(head)
	}
	if lost != nil && !lost.resent {
		lost.resent = true
		e.counters.Resent++
		e.emit(&lost.packet, lost.tag)
	}
}
