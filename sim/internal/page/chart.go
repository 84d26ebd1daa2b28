package page

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"
)

// Chart plots series against one pair of axes. The y axis includes zero, unless Fit is set.
type Chart struct {
	Title, Note string
	X, Y        Axis
	Series      []Series
	Marks       []Mark
}

// Axis is a linear or logarithmic scale, or a row of names.
type Axis struct {
	Label string
	Log   bool     // for x; points at zero or below are left out
	Names []string // for x: the names of the values 0, 1, 2, …
	Ticks []Mark   // for x: the values to label, as far as there is room, in place of round ones
	Max   float64  // for y: if above zero, the scale and error bars end there at the latest
	Fit   bool     // for y: leave out zero if all values are far above it
}

// Style is how a series is drawn.
type Style int

// The styles.
const (
	Line    Style = iota
	Area          // a line, filled down to zero
	Markers       // a line through dots, each with its error bar and a tooltip
	Columns       // each from its X to the next point's
	Dots          // Markers without the line, for an axis of Names. Series stand side by side.
)

// Series is a run of points in order of X. A Y that is NaN leaves a gap.
// Colours come in order and repeat after Colours series.
type Series struct {
	Name   string
	Style  Style
	Points []Point
}

// Colours is the number of series that a chart tells apart.
const Colours = 8

// Point is a value, and half the length of its error bar.
type Point struct{ X, Y, Error float64 }

// Mark is a labelled vertical line.
type Mark struct {
	X     float64
	Label string
}

// The plot's place within a drawing of 520 by 250.
const left, right, top, bottom = 46.0, 506.0, 22.0, 212.0

type chartView struct {
	Chart
	XTicks, YTicks []tick
	Shapes         []shape
	Lines          []markView
}

type shape struct {
	Name               string
	Colour             int
	Line, Fill, Errors string
	Dots               []dot
}

type dot struct {
	X, Y float64
	Tip  string
}

type markView struct {
	X, LabelY  float64
	Label, Tip string
	Flipped    bool // the label stands to the left
}

func round(x float64) float64 { return math.Round(10*x) / 10 }

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (c Chart) shows(p Point) bool { return finite(p.X) && finite(p.Y) && (p.X > 0 || !c.X.Log) }

func (c Chart) render() (template.HTML, error) {
	xs, ys := []float64{}, []float64{}
	for _, series := range c.Series {
		for _, p := range series.Points {
			if c.shows(Point{X: p.X}) {
				xs = append(xs, p.X)
			}
			if c.shows(p) {
				ys = append(ys, p.Y)
			}
			if c.shows(p) && finite(p.Error) {
				ys = append(ys, c.Y.bound(p.Y+p.Error), max(p.Y-p.Error, min(p.Y, 0)))
			}
		}
	}
	if len(xs) == 0 {
		xs = append(xs, 1)
	}
	x, y := horizontalScale(c.X, slices.Min(xs), slices.Max(xs)), verticalScale(c.Y.extent(ys))
	if y.low > 0 {
		c.Y.Label += " (the axis does not start at 0)"
	}
	view := chartView{Chart: c, XTicks: x.ticks, YTicks: y.ticks, Lines: placeMarks(c.Marks, x)}
	for i, series := range c.Series {
		shifted := x
		if series.Style == Dots {
			const gap = 9
			shift := gap * (float64(i) - float64(len(c.Series)-1)/2) * min(1, (right-left)/float64(2*gap*len(xs)))
			shifted.from, shifted.to = x.from+shift, x.to+shift
		}
		s := c.draw(series, shifted, y)
		s.Colour = i % Colours
		view.Shapes = append(view.Shapes, s)
	}
	return execute("chart", view)
}

func (c Chart) draw(series Series, x, y scale) shape {
	var line, fill, errors strings.Builder
	s, zero := shape{Name: series.Name}, y.place(0)
	for i, p := range series.Points {
		if !c.shows(p) {
			continue
		}
		px, py := x.place(p.X), y.place(p.Y)
		continues, goesOn := i > 0 && c.shows(series.Points[i-1]), i+1 < len(series.Points) && c.shows(series.Points[i+1])
		switch {
		case series.Style == Columns && goesOn && p.Y != 0:
			fmt.Fprintf(&fill, "M%g %gV%gH%gV%gZ", px, zero, min(py, zero-1), round(x.place(series.Points[i+1].X)-1), zero)
		case series.Style == Columns, series.Style == Dots:
		case continues:
			fmt.Fprintf(&line, "L%g %g", px, py)
		default:
			fmt.Fprintf(&line, "M%g %gh0", px, py) // a lone point shows as a dot
		}
		if series.Style == Area {
			if !continues {
				fmt.Fprintf(&fill, "M%g %g", px, zero)
			}
			fmt.Fprintf(&fill, "L%g %g", px, py)
			if !goesOn {
				fmt.Fprintf(&fill, "V%gZ", zero)
			}
		}
		if series.Style == Markers || series.Style == Dots {
			tip := strings.TrimSpace(series.Name + " " + Number(p.Y))
			if p.Error > 0 && finite(p.Error) {
				tip += " ± " + Number(p.Error)
				fmt.Fprintf(&errors, "M%g %gh-3h6h-3V%gh-3h6", px, y.place(c.Y.bound(p.Y+p.Error)), min(y.place(p.Y-p.Error), bottom))
			}
			s.Dots = append(s.Dots, dot{px, py, tip})
		}
	}
	s.Line, s.Fill, s.Errors = line.String(), fill.String(), errors.String()
	return s
}

// placeMarks puts each label on the first of three rows with room for it. The rest keep only their tooltips.
func placeMarks(marks []Mark, x scale) []markView {
	const letterWidth, rowHeight = 5.8, 13
	var views []markView
	var taken [3]float64 // the right end of each row's last label
	for _, mark := range marks {
		view := markView{X: x.place(mark.X), Tip: mark.Label}
		if !(view.X >= left && view.X <= right) {
			continue
		}
		label := Shorten(mark.Label, 28)
		width := letterWidth*float64(len([]rune(label))) + 8
		start := view.X
		view.Flipped = start+width > right
		if view.Flipped {
			start -= width
		}
		if row := slices.IndexFunc(taken[:], func(end float64) bool { return end <= start }); row >= 0 {
			view.Label, view.LabelY, taken[row] = label, top-6+rowHeight*float64(row), start+width
		}
		views = append(views, view)
	}
	return views
}
