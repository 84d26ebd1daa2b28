package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
	"github.com/namefold/namefold/sim/scenario"
)

// maxMarks is the most events that the charts over time show.
const maxMarks = 24

// series plots a value of each span at its end. A last span that the run cut short is left out: its rates would be noise.
func (t *timeline) series(name string, style page.Style, value func(s span, seconds float64) float64) page.Series {
	series := page.Series{Name: name, Style: style, Points: []page.Point{{Y: math.NaN()}}}
	for i, s := range t.spans {
		start := time.Duration(i) * t.width
		if length := min(t.end-start, t.width); length == t.width || i == 0 {
			series.Points = append(series.Points, page.Point{X: (start + length).Seconds(), Y: value(s, length.Seconds())})
		}
	}
	return series
}

func isFlat(series page.Series) bool {
	return !slices.ContainsFunc(series.Points, func(p page.Point) bool { return p.Y > 0 })
}

// chart plots series over time, unless they have nothing but zeros to show.
func (t *timeline) chart(title, note string, y page.Axis, series ...page.Series) []page.Block {
	if !slices.ContainsFunc(series, func(s page.Series) bool { return !isFlat(s) }) {
		return nil
	}
	return []page.Block{page.Chart{Title: title, Note: note, X: page.Axis{Label: "simulated seconds"}, Y: y, Series: series, Marks: eventMarks(t.sc)}}
}

// charts shows the whole network.
func (t *timeline) charts() []page.Block {
	var blocks []page.Block
	add := func(title, unit string, series ...page.Series) {
		blocks = append(blocks, t.chart(title, "", page.Axis{Label: unit}, series...)...)
	}
	ended := func(name string, style page.Style, outcome sim.Outcome) page.Series {
		return t.series(name, style, func(s span, seconds float64) float64 { return s.outcomes[outcome] / seconds })
	}
	failures := slices.DeleteFunc([]page.Series{ended("timed out", page.Line, sim.TimedOut), ended("nacked", page.Line, sim.Nacked)}, isFlat)
	add("Requests, as they ended", "per second", append([]page.Series{ended("satisfied", page.Area, sim.Satisfied)}, failures...)...)
	add("Delay of satisfied requests, as they ended", "ms",
		t.series("mean", page.Line, func(s span, _ float64) float64 { return 1000 * s.delay / s.outcomes[sim.Satisfied] }),
		t.series("longest", page.Line, func(s span, _ float64) float64 { return 1000 * s.worstDelay / min(s.outcomes[sim.Satisfied], 1) }))
	add("Drops, by reason", "packets per second", t.dropSeries()...)
	add("Traffic on all links", "Mbit/s", t.series("", page.Area, func(s span, seconds float64) float64 { return 8e-6 * s.bytes / seconds }))
	add("The busiest link of each interval", "% in use", t.series("", page.Area, func(s span, _ float64) float64 { return 100 * s.busiest }))
	add("The longest queue, as each interval ended", "packets", t.series("", page.Area, func(s span, _ float64) float64 { return s.queue }))
	add("The fullest PIT, as each interval ended", "entries", t.series("", page.Area, func(s span, _ float64) float64 { return s.pit }))
	if slices.ContainsFunc(t.spans, func(s span) bool { return s.fibBytes != t.spans[0].fibBytes }) {
		add("The largest FIB", "bytes", t.series("", page.Area, func(s span, _ float64) float64 { return s.fibBytes }))
	}
	return blocks
}

func (t *timeline) dropSeries() []page.Series {
	var whole span
	for _, s := range t.spans {
		whole.merge(s)
	}
	var series []page.Series
	for _, reason := range first(commonest(whole.drops), page.Colours) {
		series = append(series, t.series(reason, page.Line, func(s span, seconds float64) float64 { return s.drops[reason] / seconds }))
	}
	return series
}

func commonest[N uint64 | float64](counts map[string]N) []string {
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
}

func first[T any](items []T, count int) []T { return items[:min(len(items), count)] }

func eventMarks(sc *scenario.Scenario) []page.Mark {
	var marks []page.Mark
	for _, event := range sc.Events {
		marks = append(marks, page.Mark{X: event.At.Seconds(), Label: strings.ReplaceAll(string(event.Action), "_", " ")})
		if event.RerouteAfter != nil && *event.RerouteAfter > 0 {
			marks = append(marks, page.Mark{X: (event.At + *event.RerouteAfter).Seconds(), Label: "reroute"})
		}
	}
	if sc.Warmup > 0 {
		marks = append(marks, page.Mark{X: sc.Warmup.Seconds(), Label: "warm-up ends"})
	}
	slices.SortStableFunc(marks, func(a, b page.Mark) int { return cmp.Compare(a.X, b.X) })
	return first(slices.Compact(marks), maxMarks)
}

func delayCharts(result *sim.Result) []page.Block {
	if len(result.Delays) == 0 {
		return nil
	}
	delays, total := result.Delays, float64(result.Traffic.Satisfied)
	milliseconds := func(bucket sim.DelayBucket) float64 { return float64(bucket.Delay) / float64(time.Millisecond) }
	axis := page.Axis{Label: "delay, ms"}
	longest := max(milliseconds(delays[len(delays)-1]), 0.001)

	// The histogram stops near the 99th percentile, so that a few retransmissions do not flatten it.
	shown := min(longest, max(1.5*result.Traffic.Delay.P99, 0.001))
	width := page.Step(shown, 60)
	columns, beyond := make([]page.Point, int(shown/width)+3), 0.0
	for i := range columns {
		columns[i].X = float64(i) * width
	}
	cumulative, below := []page.Point{{}}, 0.0
	for _, bucket := range delays {
		at, share := milliseconds(bucket), 100*float64(bucket.Count)/total
		if column := int(at / width); column < len(columns)-1 {
			columns[column].Y += share
		} else {
			beyond += share / 100
		}
		// A step too narrow to see joins the one before.
		if last := &cumulative[len(cumulative)-1]; len(cumulative) > 1 && at-last.X < longest/1000 {
			last.Y += share
		} else {
			cumulative = append(cumulative, page.Point{X: at, Y: below}, page.Point{X: at, Y: below + share})
		}
		below += share
	}
	cumulative = append(cumulative, page.Point{X: 1.05 * longest, Y: 100})
	note := "In steps of " + page.Number(width) + " ms."
	if beyond > 0 {
		note += " " + page.Percent(beyond) + " took longer than is shown."
	}
	marks := []page.Mark{{X: result.Traffic.Delay.P50, Label: "median"}, {X: result.Traffic.Delay.P99, Label: "99th percentile"}}
	unit := page.Axis{Label: "% of satisfied requests"}
	return []page.Block{
		page.Chart{Title: "Distribution", Note: note, X: axis, Y: unit, Series: []page.Series{{Style: page.Columns, Points: columns}}},
		page.Chart{Title: "Cumulative", Note: "The share answered within each delay.", X: axis, Y: unit, Series: []page.Series{{Style: page.Area, Points: cumulative}}, Marks: marks},
	}
}
