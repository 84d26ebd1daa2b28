package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// maxOverlapping is the most downloads that an overlapMeter follows, as each segment costs a copy of all their counts.
const maxOverlapping = 256

// overlap is the time in which all of a run's downloads ran. Their goodputs over it are their shares of a link. Those
// over each one's own time are not, since the last to finish has the link to itself.
type overlap struct {
	from, to time.Duration
	goodput  map[int]float64 // by consumer, in bits a second
}

func (o *overlap) note() string {
	return fmt.Sprintf("“Together” is the goodput of downloads from %s to %s, while all of them ran.", seconds(o.from.Seconds()), seconds(o.to.Seconds()))
}

// overlapMeter finds the overlap from requests as they end. Any of them may prove to be a download's last, so each
// download keeps what all had received by its latest.
type overlapMeter struct {
	from, until time.Duration // the latest start and the earliest stop
	consumers   []int         // those that download, in increasing order
	received    []uint64      // bytes since from, for each of consumers
	latest      []time.Duration
	atLatest    [][]uint64
}

func newOverlapMeter(sc *scenario.Scenario) *overlapMeter {
	m := &overlapMeter{until: sc.Duration}
	for i, c := range sc.Consumers {
		if c.Fetch != nil {
			m.consumers, m.from, m.until = append(m.consumers, i), max(m.from, c.Start), min(m.until, c.Stop)
		}
	}
	n := len(m.consumers)
	if n < 2 || n > maxOverlapping {
		return &overlapMeter{}
	}
	m.received, m.latest, m.atLatest = make([]uint64, n), make([]time.Duration, n), make([][]uint64, n)
	return m
}

func (m *overlapMeter) request(r *sim.Request) error {
	i, downloads := slices.BinarySearch(m.consumers, r.Consumer)
	if !downloads || r.Ended <= m.from {
		return nil
	}
	if r.Ended <= m.until {
		m.received[i] += uint64(r.Bytes)
	}
	m.latest[i], m.atLatest[i] = min(r.Ended, m.until), append(m.atLatest[i][:0], m.received...)
	return nil
}

// overlap is nil unless there were several downloads, and a time when all of them ran.
func (m *overlapMeter) overlap() *overlap {
	if len(m.consumers) == 0 {
		return nil
	}
	o := &overlap{from: m.from, to: slices.Min(m.latest), goodput: map[int]float64{}}
	if o.to <= o.from {
		return nil
	}
	for i, bytes := range m.atLatest[slices.Index(m.latest, o.to)] {
		o.goodput[m.consumers[i]] = 8 * float64(bytes) / (o.to - o.from).Seconds()
	}
	return o
}
