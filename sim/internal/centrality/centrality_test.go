package centrality

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"testing"
)

func linksOf(ends ...int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for pair := range slices.Chunk(ends, 2) {
			if !yield(pair[0], pair[1]) {
				return
			}
		}
	}
}

func TestSquareWithATail(t *testing.T) {
	// A square 0-1-2-3 with 4 behind 0, a parallel link, and 5 apart.
	links := linksOf(0, 1, 1, 0, 1, 2, 2, 3, 3, 0, 0, 4)
	if got := Degree(6, links); !slices.Equal(got, []float64{3, 2, 2, 2, 1, 0}) {
		t.Errorf("degrees are %v", got)
	}
	got, err := Betweenness(6, links)
	// Of ten pairs, 0 has 4's three and half of 1-3; 1 and 3 have half of 0-2 and of 4-2; 2 has half of 1-3.
	want := []float64{0.35, 0.1, 0.05, 0.1, 0, 0}
	if err != nil || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
		t.Errorf("betweenness is %v, %v; want %v", got, err, want)
	}
}

func TestSymmetricNodesTie(t *testing.T) {
	const side = 7
	var ends []int
	for i := range side * side { // a torus
		ends = append(ends, i, i/side*side+(i+1)%side, i, (i+side)%(side*side))
	}
	got, err := Betweenness(side*side, linksOf(ends...))
	if err != nil || got[0] == 0 || slices.Min(got) != slices.Max(got) {
		t.Errorf("betweenness is %v, %v", got, err)
	}
}

func TestLimit(t *testing.T) {
	if _, err := Betweenness(15000, linksOf(0, 1)); !strings.Contains(fmt.Sprint(err), "15000 nodes and 1 links") {
		t.Errorf("got %v", err)
	}
}
