package comparison

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/namecodec"
)

// Series says how size and speed change with the table and the dictionary.
type Series struct {
	// Synthetic has charts say that the names are made up.
	Synthetic bool `json:"synthetic"`
	// ByPrefixes compares random subsets, from the smallest up to all prefixes.
	ByPrefixes []*compare.Result `json:"by_prefixes"`
	// ByAnchors compares compressed tables of all prefixes, fewest anchors first.
	ByAnchors *compare.Result `json:"by_anchors"`
}

// runSeries goes on from whole, the result of [compare.Run] on the same entries and
// options. Each subset has lookups and next-hop sets of its own.
func runSeries(ctx context.Context, entries *fib.Entries, whole *compare.Result, opts compare.Options) (*Series, error) {
	series := new(Series)
	for _, size := range subsetSizes(entries.Len()) {
		subset, part := sample(entries, size, opts.Seed), opts
		part.NextHops = keepUsedSets(subset, opts.NextHops)
		part.Lookups, part.Budget = compare.Lookups(subset, min(whole.Lookups, 10*size), opts.Seed), opts.Budget/4
		part.Progress = func(stage string, done, total int) {
			opts.Progress(fmt.Sprintf("%d prefixes: %s", size, stage), done, total)
		}
		result, err := compare.Run(ctx, subset, part)
		if err != nil {
			return nil, err
		}
		series.ByPrefixes = append(series.ByPrefixes, result)
	}
	series.ByPrefixes = append(series.ByPrefixes, whole)

	opts.Tables = nil
	for anchors := 250; anchors <= namecodec.MaxAnchors; anchors *= 4 {
		opts.Tables = append(opts.Tables, fib.Options{Training: namecodec.Options{Anchors: anchors}})
	}
	var err error
	series.ByAnchors, err = compare.Run(ctx, entries, opts)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(series.ByAnchors.Tables, func(a, b compare.Measurement) int { return cmp.Compare(a.Anchors, b.Anchors) })
	return series, nil
}

// subsetSizes gives 1,000, 3,000, 10,000 and so on, well short of total.
func subsetSizes(total int) (sizes []int) {
	for decade := 1000; decade < total; decade *= 10 {
		sizes = append(sizes, decade, 3*decade)
	}
	return slices.DeleteFunc(sizes, func(size int) bool { return 3*size > 2*total })
}

// sample draws exactly size entries, each with the same chance, and keeps their order.
func sample(entries *fib.Entries, size int, seed uint64) *fib.Entries {
	random := rand.New(rand.NewPCG(seed, 3))
	subset := new(fib.Entries)
	for i := range entries.Len() {
		if random.IntN(entries.Len()-i) < size-subset.Len() {
			subset.Add(entries.At(i))
		}
	}
	return subset
}

// keepUsedSets returns the sets that the entries use, and renumbers the entries' values to suit.
// A subset that was charged for all of a route list's sets would seem far larger than it is.
func keepUsedSets(entries *fib.Entries, sets *fib.HopSets) *fib.HopSets {
	var used []uint32
	for _, value := range entries.All() {
		used = append(used, value)
	}
	slices.Sort(used)
	used = slices.Compact(used)
	kept := new(fib.HopSets)
	for number, value := range used {
		kept.Set(uint32(number), sets.Get(value))
	}
	for i := range entries.Len() {
		_, value := entries.At(i)
		number, _ := slices.BinarySearch(used, value)
		entries.SetValue(i, uint32(number))
	}
	return kept
}
