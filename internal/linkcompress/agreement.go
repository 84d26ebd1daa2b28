package linkcompress

import (
	"encoding/binary"
	"time"
)

// An end keeps time in ticks. A tick is a packet, sent or received, that comes
// a period or more after the last tick, so an idle link says and forgets nothing.
const (
	tickPeriod       = time.Second
	probeAfterTicks  = 2  // without a sign that the peer still speaks this protocol
	lapseAfterTicks  = 6  // likewise; packets then go plain again
	termsEveryTicks  = 16 // mends an agreement made from a stale message
	maxOfferInterval = 64 * time.Second
)

// agreement is what an end knows of its peer.
type agreement struct {
	agreed                  bool
	peerNames, peerCompacts bool // peerNames: with the same dictionary

	nextTick, nextOffer, nextCorrection time.Duration
	offerInterval                       time.Duration
	ticks, silentTicks                  int
}

// Agreed reports which forms this end now sends.
func (e *End) Agreed() (names, compact bool) { return e.peerNames, e.peerCompacts && e.history != nil }

func (e *End) tick(now time.Duration) {
	if now < e.nextTick {
		return
	}
	e.nextTick = now + tickPeriod
	e.silentTicks++
	if e.agreed && e.silentTicks > lapseAfterTicks {
		e.dropHistory()
		e.agreement = agreement{nextTick: e.nextTick}
	}
	if e.agreed {
		e.keepUp()
	} else if e.options.Offer && now >= e.nextOffer {
		e.offer(now)
	}
}

func (e *End) keepUp() {
	e.ticks++
	if e.ticks%termsEveryTicks == 0 {
		e.sendTerms(kindTerms)
	}
	var newest uint16
	stalled := false
	if h := e.history; h != nil {
		newest, stalled = h.next-1, h.isFull()
		if h.unreported > 0 {
			e.sendReport(h.latest)
		}
	}
	if stalled || e.silentTicks > probeAfterTicks {
		var body [2]byte
		e.sendControl(kindProbe, binary.BigEndian.AppendUint16(body[:0], newest))
	}
}

func (e *End) offer(now time.Duration) {
	e.offerInterval = min(max(2*e.offerInterval, tickPeriod), maxOfferInterval)
	e.nextOffer, e.nextCorrection = now+e.offerInterval, now+tickPeriod
	e.takeHistory()
	e.sendTerms(kindOffer)
}

// heard notes a frame that only an end with an agreement sends. If this end has
// none, it has restarted or missed the answer, and may speak first.
func (e *End) heard(now time.Duration) {
	e.silentTicks = 0
	if !e.agreed && now >= e.nextCorrection {
		e.offer(now)
	}
}

// correctTerms tells a peer that has used a form which this end cannot read.
func (e *End) correctTerms(now time.Duration) {
	if now >= e.nextCorrection {
		e.nextCorrection = now + tickPeriod
		e.sendTerms(kindTerms)
	}
}

func (e *End) sendTerms(kind byte) {
	var body [9]byte
	if d := e.options.Dictionary; d != nil {
		body[0] |= willName
		binary.BigEndian.PutUint64(body[1:], d.ID())
	}
	if e.history != nil {
		body[0] |= willCompact
	}
	e.sendControl(kind, body[:])
}

func (e *End) sendReport(number uint16) {
	var held uint64
	if h := e.history; h != nil {
		held, h.unreported = h.heldUpTo(number), 0
	}
	var body [10]byte
	e.sendControl(kindReport, binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint16(body[:0], number), held))
}

// onControl ignores kinds that it does not know, and bytes after a body.
func (e *End) onControl(now time.Duration, message []byte) {
	if len(message) == 0 {
		return
	}
	switch kind, body := message[0], message[1:]; {
	case (kind == kindOffer || kind == kindTerms) && len(body) >= 9:
		e.onTerms(kind, body[0], binary.BigEndian.Uint64(body[1:]))
	case kind == kindProbe && len(body) >= 2:
		e.heard(now)
		e.sendReport(binary.BigEndian.Uint16(body))
	case kind == kindReport && len(body) >= 10:
		e.heard(now)
		if e.history != nil {
			e.history.onReport(binary.BigEndian.Uint16(body), binary.BigEndian.Uint64(body[2:]))
		}
	case kind == kindMiss:
		e.heard(now)
		e.onMiss(body)
	}
}

func (e *End) onTerms(kind, will byte, dictionary uint64) {
	e.agreed, e.silentTicks = true, 0
	e.peerNames = will&willName != 0 && e.options.Dictionary != nil && e.options.Dictionary.ID() == dictionary
	e.peerCompacts = will&willCompact != 0
	if e.peerCompacts {
		e.takeHistory()
	}
	if kind != kindOffer {
		return
	}
	if e.history != nil {
		e.history.presumeGone()
	}
	e.sendTerms(kindTerms)
}

// takeHistory readies this end for compaction, if it may. A peer can make an
// end that only answers, so those are counted against the pool's limit.
func (e *End) takeHistory() {
	if e.history != nil || !e.options.Compact || !e.options.Offer && e.pool.places == 0 {
		return
	}
	e.history = new(history)
	if !e.options.Offer {
		e.pool.places--
	}
}

func (e *End) dropHistory() {
	if e.history != nil && !e.options.Offer {
		e.pool.places++
	}
	e.history = nil
}
