package network

import (
	"math"
	"time"
)

// These are NFD's defaults.
const (
	markingThreshold = 65536 // bytes in the queue
	markingInterval  = 100 * time.Millisecond
)

// marker sets congestion marks as NFD does, after CoDel. Once the queue has been above the threshold for
// an interval it marks a packet, and then others at interval/√2, interval/√3 and so on, until the queue falls.
type marker struct {
	next     time.Duration // when to mark; 0 while the queue is short
	incident int           // marks since it was last short
	marks    [Periods]uint64
}

// see takes a packet as it joins the queue.
func (m *marker) see(p *Packet, now time.Duration, queuedBytes float64) {
	switch {
	case queuedBytes <= markingThreshold:
		m.next, m.incident = 0, 0
	case m.next == 0:
		m.next = now + markingInterval
	case now >= m.next:
		p.Marked = true
		m.marks[p.Period]++
		m.incident++
		m.next += time.Duration(float64(markingInterval) / math.Sqrt(float64(m.incident+1)))
	}
}

// Marks returns how many counted packets the channel has marked.
func (c *Channel) Marks() uint64 {
	if c.marker == nil {
		return 0
	}
	return c.marker.marks[Counted]
}

func (p *Packet) congestionMark() uint64 {
	if p.Marked {
		return 1
	}
	return 0
}
