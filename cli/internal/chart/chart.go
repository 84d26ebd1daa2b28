// Package chart draws the charts of compare --out. It stands apart so that measuring tables
// needs no plotting library.
package chart

import (
	"encoding/json"
	"fmt"
	"image/color"
	"io"
	"path/filepath"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/namefold/namefold/cli/internal/comparison"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/internal/atomicfile"
)

const (
	sizeAxis = "bytes per prefix"
	rateAxis = "million lookups per second, one core"

	rateBySize = "rate-by-size"
)

// A figure is one chart, with a logarithmic x axis.
type figure struct {
	file, title, xAxis, yAxis string
	curves                    []curve
}

type curve struct {
	label  string
	style  int // chooses colour and marker
	dashed bool
	points plotter.XYs
}

// Write puts five charts into the folder dir, each as SVG and PNG, and their
// figures into series.json.
func Write(dir string, series *comparison.Series) error {
	for _, f := range figures(series) {
		if series.Synthetic {
			f.title += " (synthetic names)"
		}
		if err := f.write(dir); err != nil {
			return err
		}
	}
	figures, err := json.MarshalIndent(series, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(filepath.Join(dir, "series.json"), append(figures, '\n'))
}

func size(m compare.Measurement) float64       { return m.BytesPerPrefix }
func singleRate(m compare.Measurement) float64 { return m.LookupsPerSecond / 1e6 }
func batchRate(m compare.Measurement) float64  { return m.BatchLookupsPerSecond / 1e6 }

func figures(series *comparison.Series) []figure {
	var sizes, rates []curve
	for t, m := range series.ByPrefixes[0].Tables {
		rates = append(rates, curve{m.Label(), t, false, byPrefixes(series, t, singleRate)})
		if m.Matching != fib.MatchCompressing { // which has the size of the other way
			sizes = append(sizes, curve{m.Label(), t, false, byPrefixes(series, t, size)})
			rates = append(rates, curve{m.Label() + ", batches", t, true, byPrefixes(series, t, batchRate)})
		}
	}
	perPrefix := func(bytes int) float64 { return float64(bytes) / float64(series.ByAnchors.Prefixes) }
	labels := func(m compare.Measurement) float64 { return perPrefix(m.Footprint.Labels) }
	dictionary := func(m compare.Measurement) float64 { return perPrefix(m.Footprint.Dictionary) }
	of := fmt.Sprintf(" against anchors, %s prefixes", humanize.Comma(int64(series.ByAnchors.Prefixes)))
	return []figure{
		{"size-by-prefixes", "Memory against table size", "prefixes", sizeAxis, sizes},
		{"rate-by-prefixes", "Lookup rate against table size", "prefixes", rateAxis, rates},
		{"size-by-anchors", "Memory" + of, "anchors", sizeAxis, []curve{
			{"whole table", 0, false, byAnchors(series, size)},
			{"labels", 1, false, byAnchors(series, labels)},
			{"dictionary", 2, false, byAnchors(series, dictionary)},
		}},
		{"rate-by-anchors", "Lookup rate" + of, "anchors", rateAxis, []curve{
			{"single", 0, false, byAnchors(series, singleRate)},
			{"batches", 0, true, byAnchors(series, batchRate)},
		}},
		sizeAgainstRate(series.ByPrefixes[len(series.ByPrefixes)-1]),
	}
}

// sizeAgainstRate gives each table a line from its single rate up to its rate in batches.
func sizeAgainstRate(whole *compare.Result) figure {
	f := figure{file: rateBySize, xAxis: sizeAxis, yAxis: rateAxis}
	f.title = fmt.Sprintf("Rate against memory, %s prefixes: single (marker), batches (line end)", humanize.Comma(int64(whole.Prefixes)))
	for t, m := range whole.Tables {
		if m.Matching != fib.MatchCompressing {
			f.curves = append(f.curves, curve{m.Label(), t, false, plotter.XYs{{X: size(m), Y: singleRate(m)}, {X: size(m), Y: batchRate(m)}}})
		}
	}
	return f
}

func byPrefixes(series *comparison.Series, table int, y func(compare.Measurement) float64) (points plotter.XYs) {
	for _, result := range series.ByPrefixes {
		points = append(points, plotter.XY{X: float64(result.Prefixes), Y: y(result.Tables[table])})
	}
	return points
}

func byAnchors(series *comparison.Series, y func(compare.Measurement) float64) (points plotter.XYs) {
	for _, m := range series.ByAnchors.Tables {
		points = append(points, plotter.XY{X: float64(max(m.Anchors, 1)), Y: y(m)}) // the scale has no zero
	}
	return points
}

// palette is Okabe and Ito's colours, which the colour-blind tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {0, 158, 115, 255}, {213, 94, 0, 255}, {204, 121, 167, 255},
	{0, 0, 0, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {240, 228, 66, 255},
}

func (f figure) write(dir string) error {
	const plotWidth, height, margin = 17 * vg.Centimeter, 12 * vg.Centimeter, 3 * vg.Millimeter
	p, legend, err := f.plot()
	if err != nil {
		return fmt.Errorf("drawing %s: %w", f.file, err)
	}
	legendWidth := max(5*vg.Centimeter, legend.Rectangle(draw.Canvas{}).Size().X+2*margin)
	width := plotWidth + legendWidth
	for _, format := range []string{"svg", "png"} {
		image, err := draw.NewFormattedCanvas(width, height, format)
		if err != nil {
			return err
		}
		canvas := draw.New(image)
		canvas.SetColor(color.White)
		canvas.Fill(canvas.Path())
		p.Draw(draw.Crop(canvas, margin, -legendWidth, margin, -margin))
		legend.Draw(draw.Crop(canvas, plotWidth+margin, 0, 0, -3*margin))
		err = atomicfile.Write(filepath.Join(dir, f.file+"."+format), func(w io.Writer) error {
			_, err := image.WriteTo(w)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// ticks marks the measured values of a series, and round sizes otherwise.
func (f figure) ticks(low, high float64) (ticks plot.ConstantTicks) {
	mark := func(x float64) { ticks = append(ticks, plot.Tick{Value: x, Label: humanize.Comma(int64(x))}) }
	if f.file != rateBySize {
		for _, point := range f.curves[0].points {
			mark(point.X)
		}
		return ticks
	}
	for decade := 1.0; decade < high; decade *= 10 {
		for _, step := range []float64{1, 2, 3, 5, 7} {
			if x := decade * step; low <= x && x <= high {
				mark(x)
			}
		}
	}
	return ticks
}

// plot returns the legend apart, to be drawn where it covers no curve.
func (f figure) plot() (*plot.Plot, *plot.Legend, error) {
	p, legend := plot.New(), plot.NewLegend()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = f.title, f.xAxis, f.yAxis
	legend.Top, legend.Left, legend.Padding = true, true, vg.Millimeter
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	for _, c := range f.curves {
		line, markers, err := plotter.NewLinePoints(c.points)
		if err != nil {
			return nil, nil, err
		}
		line.Color, line.Width = palette[c.style%len(palette)], vg.Points(1.5)
		markers.Color, markers.Shape = line.Color, plotutil.Shape(c.style)
		if f.file == rateBySize {
			markers.XYs, markers.Radius = markers.XYs[:1], vg.Points(4)
		}
		if c.dashed {
			line.Dashes = []vg.Length{vg.Points(4), vg.Points(3)}
		}
		p.Add(line, markers)
		legend.Add(c.label, line, markers)
	}
	p.X.Min, p.X.Max = p.X.Min/1.2, p.X.Max*1.2
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, f.ticks(p.X.Min, p.X.Max)
	p.Y.Min, p.Y.Max = 0, p.Y.Max*1.1
	return p, &legend, nil
}
