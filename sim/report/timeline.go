package report

import (
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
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
	flows flows

	// These leave out the warm-up, as the summary does.
	failures []period // by group: when its failed requests were first sent
	hops     [maxHops + 1]struct{ cache, producer uint64 }
}

// span holds sums over a stretch of time, and the peaks among its samples.
type span struct {
	outcomes          [3]float64 // by sim.Outcome
	delay, worstDelay float64    // seconds
	cached, bytes     float64
	drops             map[string]float64
	busiest, queue    float64
	pit, fibBytes     float64
	flows             [page.Colours]flowSpan
	metrics           map[string]metricSpan
}

func newTimeline(sc *scenario.Scenario, interval time.Duration) *timeline {
	return &timeline{sc: sc, width: interval, flows: chooseFlows(sc), failures: make([]period, len(sc.Groups()))}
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
	for name, metric := range other.metrics {
		s.addMetric(name, metric)
	}
	for i, flow := range other.flows {
		s.flows[i].merge(flow)
	}
	s.delay, s.cached, s.bytes = s.delay+other.delay, s.cached+other.cached, s.bytes+other.bytes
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
	if r.FromCache {
		s.cached++
	}
	t.addToFlow(r)
	switch {
	case r.Warmup:
	case r.FromCache:
		t.hops[min(r.Hops, maxHops)].cache++
	case r.Outcome == sim.Satisfied:
		t.hops[min(r.Hops, maxHops)].producer++
	case r.Group >= 0:
		t.failures[r.Group].include(r.FirstSent)
	}
	return nil
}

func (t *timeline) add(before, after *sim.Sample) error {
	s := t.at(after.Time)
	for i := range after.Nodes {
		node := &after.Nodes[i]
		s.pit, s.fibBytes = max(s.pit, float64(node.PITEntries)), max(s.fibBytes, float64(node.FIBBytes))
	}
	for i, link := range after.Links {
		for direction, a := range link {
			b := before.Links[i][direction]
			s.bytes += float64(a.Bytes - b.Bytes)
			s.busiest, s.queue = max(s.busiest, utilization(a.Busy-b.Busy, after.Time-before.Time)), max(s.queue, float64(a.Queue))
		}
	}
	eachDrop(before, after, func(d drop) { s.drop(d.reason, float64(d.packets)) })
	return nil
}
