package chart

import (
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/namefold/namefold/cli/internal/comparison"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
)

func result(prefixes, anchors int, bytesPerPrefix float64) *compare.Result {
	return &compare.Result{Prefixes: prefixes, Tables: []compare.Measurement{{
		Kind: fib.Compressed, Anchors: anchors, BytesPerPrefix: bytesPerPrefix, LookupsPerSecond: 2e6, BatchLookupsPerSecond: 5e6,
	}}}
}

func TestCurvesHoldTheMeasuredFigures(t *testing.T) {
	got := figures(&comparison.Series{ByPrefixes: []*compare.Result{result(10, 0, 20), result(100, 7, 12)}, ByAnchors: result(100, 250, 13)})
	for _, c := range []struct {
		figure, curve int
		want          plotter.XYs
	}{
		{0, 0, plotter.XYs{{X: 10, Y: 20}, {X: 100, Y: 12}}},
		{1, 1, plotter.XYs{{X: 10, Y: 5}, {X: 100, Y: 5}}},
		{2, 0, plotter.XYs{{X: 250, Y: 13}}},
		{3, 0, plotter.XYs{{X: 250, Y: 2}}},
		{4, 0, plotter.XYs{{X: 12, Y: 2}, {X: 12, Y: 5}}},
	} {
		if points := got[c.figure].curves[c.curve].points; !slices.Equal(points, c.want) {
			t.Errorf("%s: got %v, want %v", got[c.figure].file, points, c.want)
		}
	}
}

func TestATableOfOnePrefixAndNoAnchorsCanBeDrawn(t *testing.T) {
	dir, tiny := t.TempDir(), result(1, 0, 300)
	if err := Write(dir, &comparison.Series{ByPrefixes: []*compare.Result{tiny}, ByAnchors: tiny}); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(filepath.Join(dir, "size-by-anchors.png"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := png.Decode(file); err != nil {
		t.Error(err)
	}
}

func TestALongLabelEndsInsideThePicture(t *testing.T) {
	dir := t.TempDir()
	f := figure{file: "long", curves: []curve{{label: "component-codes-of-a-program, batches", points: plotter.XYs{{X: 1, Y: 1}}}}}
	if err := f.write(dir); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(filepath.Join(dir, "long.png"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	picture, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	const edge = 8 // pixels, more than the gap between two words
	size := picture.Bounds().Max
	for x := size.X - edge; x < size.X; x++ {
		for y := range size.Y {
			if red, _, _, _ := picture.At(x, y).RGBA(); red != 0xffff {
				t.Fatalf("there is ink at %d,%d, in a picture %d wide", x, y, size.X)
			}
		}
	}
}
