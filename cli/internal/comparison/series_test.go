package comparison

import (
	"slices"
	"testing"

	"github.com/namefold/namefold/internal/synthetic"
)

func TestSubsetsStopWellShortOfTheWhole(t *testing.T) {
	for total, want := range map[int][]int{1499: nil, 1500: {1000}, 14999: {1000, 3000}, 45000: {1000, 3000, 10000, 30000}} {
		if got := subsetSizes(total); !slices.Equal(got, want) {
			t.Errorf("%d prefixes: %v, want %v", total, got, want)
		}
	}
}

func TestASampleHasItsSizeAndSpansTheList(t *testing.T) {
	entries := synthetic.Names(4000, 1)
	for i := range entries.Len() {
		entries.SetValue(i, uint32(i/1000))
	}
	var byQuarter [4]int
	subset := sample(entries, 1000, 1)
	for _, quarter := range subset.All() {
		byQuarter[quarter]++
	}
	if subset.Len() != 1000 || slices.Min(byQuarter[:]) < 200 || slices.Max(byQuarter[:]) > 300 {
		t.Errorf("%d entries, by quarter %v", subset.Len(), byQuarter)
	}
}
