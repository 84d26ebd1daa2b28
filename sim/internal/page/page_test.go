package page

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/atomicfile"
	"github.com/namefold/namefold/internal/testenv/browser"
)

func TestNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{Number(0.0012345), "0.00123"}, {Number(12345.6), "12,346"}, {Number(math.NaN()), "–"},
		{Quantity(999, "B"), "999 B"}, {Quantity(999_999, "B"), "1 MB"}, {Quantity(12_345_678, "B"), "12.3 MB"},
		{Percent(0), "0%"}, {Percent(1e-9), "<0.01%"}, {Percent(0.00123), "0.12%"}, {Percent(0.99999), "99.9%"}, {Percent(1), "100%"},
		{Shorten("größer", 4), "grö…"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestTicks(t *testing.T) {
	for want, s := range map[string]scale{
		"0 0.1 0.2 0.3":   verticalScale(0, 0.3),
		"0 5k 10k 15k":    verticalScale(0, 15_000),
		"0 10k 20k 30k":   verticalScale(0, 25_001),
		"0 2 4 6 8 10":    horizontalScale(Axis{}, 0, 10.1),
		"1 2 5 10 20":     horizontalScale(Axis{Log: true}, 1, 30),
		"1 10 100 1k 10k": horizontalScale(Axis{Log: true}, 1, 1e4),
		"lru fifo":        horizontalScale(Axis{Names: []string{"lru", "fifo"}}, 0, 1),
	} {
		var labels []string
		for _, tick := range s.ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestLineHasGapsAndFillsThePlot(t *testing.T) {
	html, err := Chart{Series: []Series{{Points: []Point{{X: 0, Y: 0}, {X: 1, Y: 5}, {X: 2, Y: math.NaN()}, {X: 4, Y: 10}}}}}.render()
	if want := `d="M46 212h0L161 117M506 22h0"`; err != nil || !strings.Contains(string(html), want) {
		t.Errorf("no %s in %s (%v)", want, html, err)
	}
}

func TestTextStaysTextInABrowser(t *testing.T) {
	const text = `"></text></svg><img src=x>`
	points := []Point{{0, 1, 0.5}, {1, 3, math.NaN()}}
	p := Page{
		Title: text, Facts: []string{text}, Notices: []string{text}, Question: text, Headline: text, Figures: []Figure{{text, text}},
		Sections: []Section{{Title: "empty"}, {Title: text, Blocks: []Block{
			Chart{Title: text, X: Axis{Label: text, Names: []string{text, "b"}}, Series: []Series{{text, Markers, points}}, Marks: []Mark{{1, text}}},
			Chart{Title: "no points", X: Axis{Log: true}},
			Bars{Title: text, Rows: []Bar{{text, "1", 1, true}, {"b", "4", 4, false}}},
			Table{Heading: []string{text}, Rows: [][]string{{text}}}, Listing{text, text},
		}}},
	}
	path := filepath.Join(t.TempDir(), "page.html")
	if err := atomicfile.Write(path, p.Write); err != nil {
		t.Fatal(err)
	}
	tab := browser.Start(t)
	tab.Open(path, 1200)
	tab.Screenshot("page")
	if faults := tab.Faults(); len(faults) > 0 {
		t.Error(faults)
	}
	if got := browser.Evaluate[[]string](tab, `[...document.querySelectorAll('h1, h2, td, .mark text')].map(e => e.textContent)`); !slices.Equal(got, []string{text, text, text, text}) {
		t.Errorf("got %q", got)
	}
	if bars := browser.Evaluate[[]float64](tab, `[...document.querySelectorAll('.track i')].map(e => e.offsetWidth)`); math.Abs(bars[1]/bars[0]-4) > 0.2 {
		t.Errorf("bars for 1 and 4 are %v wide", bars)
	}
}
