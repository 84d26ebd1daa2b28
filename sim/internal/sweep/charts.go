package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/namefold/namefold/internal/page"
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
	isName := func(label string) bool { return label == "" || label[0] < '0' || label[0] > '9' }
	if len(a.Labels) > 1 && !slices.ContainsFunc(a.Labels, isName) {
		return MaxRuns + len(a.Labels)
	}
	return len(a.Labels)
}

// scale places the values. Plain numbers get a scale unless it would crowd them; others are evenly spaced.
func (a axis) scale() (page.Axis, []float64) {
	var numbers, steps []float64
	for i, label := range a.Labels {
		steps = append(steps, float64(i))
		if number, err := strconv.ParseFloat(label, 64); err == nil && math.Abs(number) < 1e15 {
			numbers = append(numbers, number)
		}
	}
	if n := len(numbers); n == len(steps) && n > 2 && a.Key != seedKey {
		sorted := slices.Sorted(slices.Values(numbers))
		crowded := sorted[(n-1)/2]-sorted[0] < (sorted[n-1]-sorted[0])/5
		if !crowded || sorted[0] > 0 {
			return page.Axis{Label: page.Shorten(a.Key, 60), Log: crowded}, numbers
		}
	}
	return page.Axis{Label: page.Shorten(a.Key, 60), Names: a.Labels}, steps
}

// split parts groups, given by index, by their values on some axes, and names the parts.
func (l layout) split(groups, by []int) (names []string, parts [][]int) {
	places := map[int]int{}
	for _, group := range groups {
		chosen, id := choices(l.axes, group), 0
		var keys, values []string
		for _, i := range by {
			id = id*len(l.axes[i].Values) + chosen[i]
			keys, values = append(keys, l.axes[i].Key), append(values, l.groups[group].Values[i])
		}
		if _, known := places[id]; !known {
			places[id], names, parts = len(parts), append(names, describe(keys, values)), append(parts, nil)
		}
		parts[places[id]] = append(parts[places[id]], group)
	}
	return names, parts
}

func (l layout) chart(figure shown, groups []int) page.Chart {
	along := l.axes[l.x]
	along.Labels = along.Labels[:min(len(along.Labels), maxLinePoints)]
	x, places := along.scale()
	chart := page.Chart{Title: figure.title, X: x, Y: page.Axis{Label: figure.unit}}
	if len(places) < len(along.Values) {
		chart.Note = fmt.Sprintf("The first %d of %d values.", len(places), len(along.Values))
	}
	names, lines := l.split(groups, l.lines)
	for i, line := range lines {
		series := page.Series{Name: names[i], Style: page.Markers}
		for _, group := range line[:len(places)] {
			mean, ci95 := l.groups[group].parts(figure.name)
			series.Points = append(series.Points, page.Point{X: places[choices(l.axes, group)[l.x]], Y: mean * figure.scale, Error: ci95 * figure.scale})
		}
		slices.SortStableFunc(series.Points, func(a, b page.Point) int { return cmp.Compare(a.X, b.X) })
		chart.Series = append(chart.Series, series)
	}
	return chart
}

func (r *Results) charts() (sections []page.Section) {
	l := r.layout()
	figures, constant := splitFigures(l.groups)
	if figures == nil {
		figures = constant[:min(len(constant), 2)]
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
		for _, figure := range figures {
			section.Blocks = append(section.Blocks, l.chart(figure, part))
		}
		sections = append(sections, section)
	}
	if len(parts) > maxChartSections {
		sections[0].Text = fmt.Sprintf("The first %d of %d sets of charts are drawn.", maxChartSections, len(parts))
	}
	return sections
}
