package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/namefold/namefold/sim/internal/page"
)

// Limits on a report's charts.
const (
	maxChartSections = 12
	maxLinePoints    = 500
)

// layout gives each axis a part in the charts: one runs along x, some tell the lines apart, and
// each combination of the rest has a section.
type layout struct {
	axes            []axis
	groups          []Group
	x               int
	lines, sections []int
}

func (r *Results) layout() layout {
	l := layout{axes: r.axes, groups: r.Groups}
	if len(r.Groups) == 1 { // only the seed varies, so show the runs themselves
		l.axes, l.groups = r.manifest.Axes, r.groupBy(r.manifest.Axes)
	}
	for i, a := range l.axes {
		if a.fitForX() > l.axes[l.x].fitForX() {
			l.x = i
		}
	}
	lines := 1
	for i, a := range l.axes {
		switch {
		case i == l.x || len(a.Values) == 1:
		case lines*len(a.Values) <= page.Colours:
			l.lines, lines = append(l.lines, i), lines*len(a.Values)
		default:
			l.sections = append(l.sections, i)
		}
	}
	return l
}

// fitForX prefers amounts, such as 100 or 10ms, to names, and then more values to fewer.
func (a axis) fitForX() int {
	if len(a.Labels) > 1 && a.amounts() != nil {
		return MaxRuns + len(a.Labels)
	}
	return len(a.Labels)
}

// scale places the first maxLinePoints values, and tells how to draw a series along them. Amounts
// get a scale unless it would crowd them; other values are evenly spaced, and not joined.
func (a axis) scale() (x page.Axis, places []float64, style page.Style) {
	names, amounts := a.shortLabels(), a.amounts()
	names = names[:min(len(names), maxLinePoints)]
	x = page.Axis{Label: a.title()}
	for i := range names {
		places = append(places, float64(i))
	}
	if amounts == nil || a.Key == seedKey {
		x.Names = names
		return x, places, page.Dots
	}
	amounts = amounts[:len(names)]
	sorted, n := slices.Sorted(slices.Values(amounts)), len(amounts)
	crowded := n > 2 && sorted[(n-1)/2]-sorted[0] < (sorted[n-1]-sorted[0])/5
	if n < 3 || crowded && sorted[0] <= 0 {
		x.Names = names
		return x, places, page.Markers
	}
	x.Log = crowded && sorted[n-1] >= 10*sorted[0]
	if x.Log {
		x.Label += ", log scale"
	}
	for i, name := range names {
		x.Ticks = append(x.Ticks, page.Mark{X: amounts[i], Label: name})
	}
	return x, amounts, page.Markers
}

// split parts groups, given by index, by their values on some axes, and names the parts.
func (l layout) split(groups, by []int) (names []string, parts [][]int) {
	places := map[int]int{}
	for _, group := range groups {
		chosen, id := choices(l.axes, group), 0
		var axes []axis
		var values []string
		for _, i := range by {
			id = id*len(l.axes[i].Values) + chosen[i]
			axes, values = append(axes, l.axes[i]), append(values, l.groups[group].Values[i])
		}
		if _, known := places[id]; !known {
			places[id], names, parts = len(parts), append(names, describe(axes, values)), append(parts, nil)
		}
		parts[places[id]] = append(parts[places[id]], group)
	}
	return names, parts
}

// chart has a line for each of the columns, which are of one figure, and each combination of l.lines.
func (l layout) chart(columns []shown, groups []int) page.Chart {
	first, along := columns[0], l.axes[l.x]
	x, places, style := along.scale()
	chart := page.Chart{Title: first.title, X: x, Y: page.Axis{Label: first.unit, Fit: true}}
	if len(columns) == 1 {
		chart.Title = first.fullTitle()
	}
	if first.whole != "" {
		chart.Y.Label, chart.Y.Max = "% of "+first.whole, 100
	}
	var notes []string
	if len(places) < len(along.Values) {
		notes = append(notes, fmt.Sprintf("The first %d of %d values.", len(places), len(along.Values)))
	}
	if slices.ContainsFunc(columns, func(s shown) bool { return hasPartialMean(l.groups, s.name) }) {
		notes = append(notes, "Some means leave out runs that have no such figure.")
	}
	chart.Note = strings.Join(notes, " ")
	names, lines := l.split(groups, l.lines)
	for _, column := range columns {
		for i, line := range lines {
			series := page.Series{Name: names[i], Style: style}
			if len(columns) > 1 {
				series.Name = column.consumers
			}
			for _, group := range line[:len(places)] {
				mean, ci95 := l.groups[group].parts(column.name)
				series.Points = append(series.Points, page.Point{X: places[choices(l.axes, group)[l.x]], Y: mean * column.scale, Error: ci95 * column.scale})
			}
			slices.SortStableFunc(series.Points, func(a, b page.Point) int { return cmp.Compare(a.X, b.X) })
			chart.Series = append(chart.Series, series)
		}
	}
	return chart
}

// chartsOf draws named groups of consumers together, unless the colours are needed for a swept key.
func (l layout) chartsOf(t topic, groups []int) (charts []page.Block) {
	if l.lines == nil {
		return []page.Block{l.chart(t, groups)}
	}
	for _, column := range t {
		charts = append(charts, l.chart([]shown{column}, groups))
	}
	return charts
}

func (r *Results) charts() (sections []page.Section) {
	l := r.layout()
	topics, plain := r.topics(l.groups)
	if topics == nil {
		topics = plain[:min(len(plain), 2)]
	}
	all := make([]int, len(l.groups))
	for i := range all {
		all[i] = i
	}
	names, parts := l.split(all, l.sections)
	for i, part := range parts[:min(len(parts), maxChartSections)] {
		section := page.Section{Title: "By " + l.axes[l.x].Key}
		if names[i] != "" {
			section.Title += ", with " + names[i]
		}
		for _, t := range topics {
			section.Blocks = append(section.Blocks, l.chartsOf(t, part)...)
		}
		sections = append(sections, section)
	}
	if len(parts) > maxChartSections {
		sections[0].Text = fmt.Sprintf("The first %d of %d sets of charts are drawn.", maxChartSections, len(parts))
	}
	return sections
}
