package report

import (
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// maxSpans bounds the timeline. When it is full, neighbouring spans merge.
const maxSpans = 256

// timeline is the whole network over time, for the report's charts.
type timeline struct {
	sc    *scenario.Scenario
	width time.Duration // span i ends at (i+1)·width
	end   time.Duration
	spans []span
}

// span holds sums over a stretch of time, and the peaks among its samples.
type span struct {
	outcomes          [3]float64 // by sim.Outcome
	delay, worstDelay float64    // seconds
	hits, bytes       float64
	drops             map[string]float64
	busiest, queue    float64
	pit, fibBytes     float64
}

func newTimeline(sc *scenario.Scenario, interval time.Duration) *timeline {
	return &timeline{sc: sc, width: interval}
}

// widthAt is the width of the spans once a run that is sampled every interval has reached an instant.
func widthAt(instant, interval time.Duration) time.Duration {
	for (instant-1)/interval >= maxSpans {
		interval *= 2
	}
	return interval
}

// at returns the span that an instant closes or falls in.
func (t *timeline) at(instant time.Duration) *span {
	for width := widthAt(instant, t.width); t.width < width; {
		merged := make([]span, (len(t.spans)+1)/2, maxSpans)
		for i, s := range t.spans {
			merged[i/2].merge(s)
		}
		t.spans, t.width = merged, 2*t.width
	}
	i := int(max(instant-1, 0) / t.width)
	for len(t.spans) <= i {
		t.spans = append(t.spans, span{})
	}
	t.end = max(t.end, instant)
	return &t.spans[i]
}

func (s *span) merge(other span) {
	for outcome, count := range other.outcomes {
		s.outcomes[outcome] += count
	}
	for reason, count := range other.drops {
		s.drop(reason, count)
	}
	s.delay, s.hits, s.bytes = s.delay+other.delay, s.hits+other.hits, s.bytes+other.bytes
	s.worstDelay, s.busiest, s.queue = max(s.worstDelay, other.worstDelay), max(s.busiest, other.busiest), max(s.queue, other.queue)
	s.pit, s.fibBytes = max(s.pit, other.pit), max(s.fibBytes, other.fibBytes)
}

func (s *span) drop(reason string, count float64) {
	if s.drops == nil {
		s.drops = map[string]float64{}
	}
	s.drops[reason] += count
}

func (t *timeline) request(r *sim.Request) error {
	s := t.at(r.Ended)
	s.outcomes[r.Outcome]++
	if delay := r.Ended - r.FirstSent; r.Outcome == sim.Satisfied {
		s.delay, s.worstDelay = s.delay+delay.Seconds(), max(s.worstDelay, delay.Seconds())
	}
	return nil
}

func (t *timeline) add(before, after *sim.Sample) error {
	s := t.at(after.Time)
	for i := range after.Nodes {
		node := &after.Nodes[i]
		s.hits += float64(node.CacheHits - before.Nodes[i].CacheHits)
		s.pit, s.fibBytes = max(s.pit, float64(node.PITEntries)), max(s.fibBytes, float64(node.FIBBytes))
	}
	for i, link := range after.Links {
		for direction, a := range link {
			bytes := a.Bytes - before.Links[i][direction].Bytes
			s.bytes += float64(bytes)
			s.busiest, s.queue = max(s.busiest, utilization(t.sc.Links[i], bytes, after.Time-before.Time)), max(s.queue, float64(a.Queue))
		}
	}
	eachDrop(before, after, func(d drop) { s.drop(d.reason, float64(d.packets)) })
	return nil
}
