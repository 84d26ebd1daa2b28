package report

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
	"github.com/namefold/namefold/sim/scenario"
)

// flows is the lines of the charts that compare consumers: one for each named group or, in a scenario without names
// and with few consumers, one for each consumer.
type flows struct {
	names      []string
	ofConsumer []int // an index into names, or -1
}

func chooseFlows(sc *scenario.Scenario) flows {
	f := flows{names: first(sc.Groups(), page.Colours)}
	byConsumer := len(f.names) == 0 && len(sc.Consumers) <= page.Colours && (len(sc.Consumers) > 1 || hasDownload(sc))
	for i, c := range sc.Consumers {
		if !byConsumer {
			f.ofConsumer = append(f.ofConsumer, slices.Index(f.names, c.Name))
			continue
		}
		name := sc.Nodes[c.Node].Name
		if len(c.Prefix) > 0 {
			name += " " + c.Prefix.String()
		}
		if slices.Contains(f.names, name) {
			name += fmt.Sprintf(" (consumer %d)", i)
		}
		f.names, f.ofConsumer = append(f.names, name), append(f.ofConsumer, i)
	}
	for _, a := range sc.Apps {
		f.ofConsumer = append(f.ofConsumer, slices.Index(f.names, a.Name))
	}
	return f
}

func hasDownload(sc *scenario.Scenario) bool {
	return slices.ContainsFunc(sc.Consumers, func(c scenario.Consumer) bool { return c.Fetch != nil })
}

// flowSpan is one flow's part of a span. Outcomes and delays count where a request was first sent, so that a failure
// shows when it happened and not a lifetime later.
type flowSpan struct {
	sent, satisfied, delay float64 // delay is summed, in seconds
	bytes                  float64 // of content that arrived
	window, segments       float64 // the windows at which segments ended, summed, and their number
}

func (s *flowSpan) merge(other flowSpan) {
	s.sent, s.satisfied, s.delay = s.sent+other.sent, s.satisfied+other.satisfied, s.delay+other.delay
	s.bytes, s.window, s.segments = s.bytes+other.bytes, s.window+other.window, s.segments+other.segments
}

func (t *timeline) addToFlow(r *sim.Request) {
	flow := t.flows.ofConsumer[r.Consumer]
	if flow < 0 {
		return
	}
	ended := &t.at(r.Ended).flows[flow]
	ended.bytes += float64(r.Bytes)
	if r.Window > 0 {
		ended.window += r.Window
		ended.segments++
	}
	// A request that is sent as a span ends belongs to the next, as does an event of that instant.
	sent := &t.at(min(r.FirstSent+1, r.Ended)).flows[flow]
	sent.sent++
	if r.Outcome == sim.Satisfied {
		sent.satisfied++
		sent.delay += (r.Ended - r.FirstSent).Seconds()
	}
}

// flowCharts puts first the two that say most: goodput and window for downloads, and otherwise outcomes and delay.
func (t *timeline) flowCharts() []page.Block {
	chart := func(title, note string, y page.Axis, value func(s flowSpan, seconds float64) float64) []page.Block {
		var lines []page.Series
		for flow, name := range t.flows.names {
			lines = append(lines, t.series(page.Shorten(name, 40), page.Line, func(s span, seconds float64) float64 { return value(s.flows[flow], seconds) }))
		}
		return t.chart(title, note, y, lines...)
	}
	satisfied := chart("Satisfied", "Of the requests first sent at each time.", page.Axis{Label: "%", Max: 100},
		func(s flowSpan, _ float64) float64 { return 100 * s.satisfied / s.sent })
	delay := chart("Mean delay", "Of the satisfied requests first sent at each time.", page.Axis{Label: "ms"},
		func(s flowSpan, _ float64) float64 { return 1000 * s.delay / s.satisfied })
	goodput := chart("Goodput", "Content, as it arrived.", page.Axis{Label: "Mbit/s"},
		func(s flowSpan, seconds float64) float64 { return 8e-6 * s.bytes / seconds })
	window := chart("Window", "The Interests that one download may have in flight, on average.", page.Axis{Label: "Interests"},
		func(s flowSpan, _ float64) float64 { return s.window / s.segments })
	if !slices.ContainsFunc(t.sc.Consumers, func(c scenario.Consumer) bool { return c.Fetch != nil && c.Fetch.Window == 0 }) {
		window = nil // a fixed one has nothing to show
	}
	if hasDownload(t.sc) {
		return slices.Concat(goodput, window, delay, satisfied)
	}
	return slices.Concat(satisfied, delay, goodput)
}

// period runs from the earliest to the latest of some instants.
type period struct {
	from, to time.Duration
	begun    bool
}

func (p *period) include(instant time.Duration) {
	if !p.begun {
		p.from, p.begun = instant, true
	}
	p.from, p.to = min(p.from, instant), max(p.to, instant)
}

func (p period) String() string {
	// Three digits, or more where a short period late in a long run would look like an instant.
	step := time.Millisecond
	for 1000*step <= p.to && 100*step <= p.to-p.from {
		step *= 10
	}
	from, to := p.from.Round(step).Seconds(), p.to.Round(step).Seconds()
	if from == to {
		return fmt.Sprintf("at %s s", exact(from))
	}
	return fmt.Sprintf("between %s s and %s s", exact(from), exact(to))
}

func exact(x float64) string { return strconv.FormatFloat(sixDecimals(x), 'f', -1, 64) }
