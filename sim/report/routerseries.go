package report

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
	"github.com/namefold/namefold/sim/scenario"
)

// routerSeries follows a few routers over time, for the report's charts. When it is full it drops every other
// sample. Busy time and drops are totals since time zero, so rates between those that are left stay exact.
type routerSeries struct {
	sc            *scenario.Scenario
	nodes         []int // those with processing time first, then others with a table of their own
	samples       []routerSample
	seen, spacing int // it keeps one sample in spacing
}

type routerSample struct {
	time  time.Duration
	nodes [page.Colours]routerState
}

type routerState struct {
	prefixes, bytes int
	sim.ProcessingSample
}

func newRouterSeries(sc *scenario.Scenario) *routerSeries {
	order := ranked(len(sc.Nodes), func(i int) int {
		switch node := &sc.Nodes[i]; {
		case node.Processing != nil:
			return 2
		case node.HasOwnTable():
			return 1
		}
		return 0
	})
	return &routerSeries{sc: sc, nodes: first(order, page.Colours), spacing: 1}
}

func (s *routerSeries) add(_, after *sim.Sample) error {
	s.seen++
	if s.seen%s.spacing != 0 {
		return nil
	}
	sample := routerSample{time: after.Time}
	for i, node := range s.nodes {
		n := &after.Nodes[node]
		sample.nodes[i] = routerState{n.FIBRoutes, n.FIBBytes, n.Processing}
	}
	s.samples = append(s.samples, sample)
	if len(s.samples) == maxSpans {
		for i := range maxSpans / 2 {
			s.samples[i] = s.samples[2*i+1]
		}
		s.samples, s.spacing = s.samples[:maxSpans/2], 2*s.spacing
	}
	return nil
}

// chart has a line for each router that is wanted.
func (s *routerSeries) chart(title string, y page.Axis, wanted func(*scenario.Node) bool, value func(before, after routerState, seconds float64) float64) page.Chart {
	chart := page.Chart{Title: title, X: page.Axis{Label: "simulated seconds"}, Y: y, Marks: eventMarks(s.sc)}
	for i, node := range s.nodes {
		if !wanted(&s.sc.Nodes[node]) {
			continue
		}
		series := page.Series{Name: page.Shorten(s.sc.Nodes[node].Name, 24), Points: []page.Point{{Y: math.NaN()}}}
		var before routerSample
		for _, after := range s.samples {
			series.Points = append(series.Points, page.Point{X: after.time.Seconds(), Y: value(before.nodes[i], after.nodes[i], (after.time - before.time).Seconds())})
			before = after
		}
		chart.Series = append(chart.Series, series)
	}
	all := 0
	for i := range s.sc.Nodes {
		if wanted(&s.sc.Nodes[i]) {
			all++
		}
	}
	if all > len(chart.Series) {
		chart.Note = fmt.Sprintf("%d of %s routers; nodes.csv has them all.", len(chart.Series), count(all))
	}
	return chart
}

func varies(series page.Series) bool {
	points := series.Points[1:]
	return slices.ContainsFunc(points, func(p page.Point) bool { return p.Y != points[0].Y })
}

// changed reports whether a router's table changed in size. One that is not followed may have.
func (s *routerSeries) changed(node *scenario.Node) bool {
	i := slices.IndexFunc(s.nodes, func(followed int) bool { return &s.sc.Nodes[followed] == node })
	return i < 0 || slices.ContainsFunc(s.samples, func(sample routerSample) bool {
		now, start := sample.nodes[i], s.samples[0].nodes[i]
		return now.prefixes != start.prefixes || now.bytes != start.bytes
	})
}

// tableCharts leaves out what never changed, since a large steady table would flatten the other lines.
func (s *routerSeries) tableCharts() (blocks []page.Block) {
	for _, chart := range []page.Chart{
		s.chart("Prefixes over time", page.Axis{Label: "prefixes", Fit: true}, s.changed, func(_, r routerState, _ float64) float64 { return float64(r.prefixes) }),
		s.chart("FIB size over time", page.Axis{Label: "kB", Fit: true}, s.changed, func(_, r routerState, _ float64) float64 { return float64(r.bytes) / 1000 }),
	} {
		if slices.ContainsFunc(chart.Series, varies) {
			blocks = append(blocks, chart)
		}
	}
	return blocks
}

// processingCharts leaves out what stayed at zero.
func (s *routerSeries) processingCharts() (blocks []page.Block) {
	timed := func(n *scenario.Node) bool { return n.Processing != nil }
	for _, chart := range []page.Chart{
		s.chart("Time spent serving", page.Axis{Label: "%", Max: 100}, timed,
			func(b, a routerState, seconds float64) float64 { return 100 * (a.Busy - b.Busy).Seconds() / seconds }),
		s.chart("Packets waiting, as each interval ended", page.Axis{Label: "packets"}, timed,
			func(_, a routerState, _ float64) float64 { return float64(a.Queue) }),
		s.chart("Dropped as router_busy", page.Axis{Label: "packets per second"}, timed,
			func(b, a routerState, seconds float64) float64 { return float64(a.Drops-b.Drops) / seconds }),
	} {
		if slices.ContainsFunc(chart.Series, func(series page.Series) bool { return !isFlat(series) }) {
			blocks = append(blocks, chart)
		}
	}
	return blocks
}
