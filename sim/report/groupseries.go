package report

import (
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/csvfile"
)

// groupSeries writes groups.csv. A request counts in the interval of the first sample after its end, as in traffic.csv.
type groupSeries struct {
	w                *csvfile.Writer
	names            []string
	pending, sampled []groupCounts // since the latest sample, and from the interval's start to that sample
}

type groupCounts struct {
	outcomes                       [3]uint64 // by sim.Outcome
	retransmissions, bytes, cached uint64
	delay                          time.Duration // summed
	window, segments               float64       // as in flowSpan
}

func newGroupSeries(names []string, dir *folder) *groupSeries {
	w := csvfile.NewWriter(dir.create("groups.csv"), "time_s", "group", "requests", "satisfied", "nacked", "timed_out",
		"retransmissions", "content_bytes", "cache_answered", "delay_ms_mean", "goodput_bps", "window")
	return &groupSeries{w: w, names: names, pending: make([]groupCounts, len(names)), sampled: make([]groupCounts, len(names))}
}

func (s *groupSeries) request(r *sim.Request) error {
	if r.Group < 0 {
		return nil
	}
	c := &s.pending[r.Group]
	c.outcomes[r.Outcome]++
	c.retransmissions += uint64(r.Attempts - 1)
	c.bytes += uint64(r.Bytes)
	if r.Outcome == sim.Satisfied {
		c.delay += r.Ended - r.FirstSent
	}
	if r.FromCache {
		c.cached++
	}
	if r.Window > 0 {
		c.window += r.Window
		c.segments++
	}
	return nil
}

func (s *groupSeries) sample() {
	for i, p := range s.pending {
		c := &s.sampled[i]
		for outcome, count := range p.outcomes {
			c.outcomes[outcome] += count
		}
		c.retransmissions, c.bytes, c.cached = c.retransmissions+p.retransmissions, c.bytes+p.bytes, c.cached+p.cached
		c.delay, c.window, c.segments = c.delay+p.delay, c.window+p.window, c.segments+p.segments
	}
	clear(s.pending)
}

// write leaves a mean of nothing empty.
func (s *groupSeries) write(before, after *sim.Sample) error {
	for i, c := range s.sampled {
		satisfied, nacked, timedOut := c.outcomes[sim.Satisfied], c.outcomes[sim.Nacked], c.outcomes[sim.TimedOut]
		_ = s.w.Duration(after.Time, time.Second).Text(s.names[i]).
			Counts(satisfied+nacked+timedOut, satisfied, nacked, timedOut, c.retransmissions, c.bytes, c.cached).
			Float(sixDecimals(float64(c.delay) / float64(time.Millisecond) / float64(satisfied))).
			Float(sixDecimals(8 * float64(c.bytes) / (after.Time - before.Time).Seconds())).
			Float(sixDecimals(c.window / c.segments)).End()
	}
	clear(s.sampled)
	return s.w.Err()
}
