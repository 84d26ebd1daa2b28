package page

import (
	"slices"
	"strings"
	"testing"
)

func TestTheRangeOfY(t *testing.T) {
	for _, c := range []struct {
		axis            Axis
		points          []Point
		lowest, highest string
	}{
		{Axis{}, []Point{{Y: 52}, {Y: 58}}, "0", "60"},
		{Axis{Fit: true}, []Point{{Y: 52}, {Y: 58}}, "52", "58"},
		{Axis{Fit: true}, []Point{{Y: 12}, {Y: 58}}, "0", "60"},
		{Axis{Fit: true}, []Point{{Y: 100}, {Y: 99.99}}, "98", "100"},
		{Axis{Max: 100}, []Point{{Y: 90, Error: 150}}, "0", "100"},
	} {
		html, err := Chart{X: Axis{Names: []string{"x"}}, Y: c.axis, Series: []Series{{Style: Markers, Points: c.points}}}.render()
		var labels []string
		for _, after := range strings.Split(string(html), `text-anchor="end">`)[1:] {
			labels = append(labels, after[:strings.Index(after, "<")])
		}
		warned := strings.Contains(string(html), "does not start at 0")
		if err != nil || labels[0] != c.lowest || labels[len(labels)-1] != c.highest || warned != (c.lowest != "0") {
			t.Errorf("%v on %+v: ticks %q, warned %v, %v", c.points, c.axis, labels, warned, err)
		}
	}
}

func TestGivenTicksDoNotOverlap(t *testing.T) {
	var labels []string
	for _, tick := range horizontalScale(Axis{Ticks: []Mark{{100, "100ms"}, {1, "1ms"}, {2, "2ms"}, {50, "50ms"}}}, 1, 100).ticks {
		labels = append(labels, tick.Label)
	}
	if !slices.Equal(labels, []string{"1ms", "50ms", "100ms"}) {
		t.Errorf("%q", labels)
	}
}
