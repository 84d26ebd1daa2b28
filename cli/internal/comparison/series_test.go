package comparison

import (
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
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

// Each prefix has next hops of its own, so they cost as much a prefix in a subset as in the whole.
func TestASubsetPaysOnlyForItsOwnNextHops(t *testing.T) {
	entries, sets := synthetic.Names(2000, 1), new(fib.HopSets)
	entries.Compact()
	for i := range entries.Len() {
		entries.SetValue(i, uint32(i))
		sets.Set(uint32(i), []fib.NextHop{{Face: 1, Cost: uint32(i)}})
	}
	report, err := Run(t.Context(), entries, Options{
		Only: fib.Hash, Lookups: 100, Budget: time.Millisecond, Seed: 1, Series: true, NextHops: sets, Progress: func(string, int, int) {},
	})
	if err != nil {
		t.Fatal(err)
	}
	subset := report.Series.ByPrefixes[0]
	got, want := subset.Tables[0].Footprint.NextHops/subset.Prefixes, report.Tables[0].Footprint.NextHops/report.Prefixes
	if subset.Prefixes != 1000 || got < want*9/10 || got > want*11/10 {
		t.Errorf("next hops take %d bytes a prefix in a subset of %d, and %d in the whole", got, subset.Prefixes, want)
	}
}
