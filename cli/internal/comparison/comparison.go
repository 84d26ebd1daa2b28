// Package comparison is the work of the compare command: the tables side by
// side, the delta store beside them, and the series that its charts show.
package comparison

import (
	"context"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/namecodec"
)

// MaxLookups keeps the names to look up within some gigabytes.
const MaxLookups = 50_000_000

// Options say what to compare.
type Options struct {
	Only      fib.Kind // if set, the one kind to measure
	All       bool     // also the published designs
	Anchors   int      // the most in a dictionary; 0 for as many as pay
	Lookups   int
	Budget    time.Duration // for timing the tables
	Seed      uint64
	Series    bool // also run the series
	Synthetic bool // the names are made up
	Progress  func(stage string, done, total int)

	Aggregate bool         // also measure aggregated tables
	NextHops  *fib.HopSets // that the entries' values index; nil draws them at random
}

// Report is all that was measured.
type Report struct {
	*compare.Result
	DeltaStore  *DeltaStore  `json:"delta_store,omitempty"`
	Aggregation *Aggregation `json:"aggregation,omitempty"`
	Synthetic   bool         `json:"synthetic"`
	Series      *Series      `json:"-"`

	ListedNextHops bool `json:"listed_next_hops"` // the list's own, not drawn at random
}

// Run gives the entries next hops, and measures. There must be at least one.
func Run(ctx context.Context, entries *fib.Entries, opts Options) (report Report, err error) {
	setup := compare.Options{Tables: opts.tables(), Seed: opts.Seed, Budget: opts.Budget, Progress: opts.Progress}
	setup.NextHops = opts.NextHops
	if setup.NextHops == nil {
		setup.NextHops = compare.AssignNextHops(entries, opts.Seed)
	}
	setup.Lookups = compare.Lookups(entries, opts.Lookups, opts.Seed)
	report.Synthetic, report.ListedNextHops = opts.Synthetic, opts.NextHops != nil
	report.Result, err = compare.Run(ctx, entries, setup)
	if err != nil {
		return Report{}, err
	}
	if opts.Aggregate {
		report.Aggregation, err = measureAggregation(ctx, entries, setup.NextHops, report, opts)
		if err != nil {
			return Report{}, err
		}
	}
	if opts.Series {
		report.Series, err = runSeries(ctx, entries, report.Result, setup)
		if err != nil {
			return Report{}, err
		}
		report.Series.Synthetic = opts.Synthetic
	}
	if opts.Only == "" {
		report.DeltaStore, err = measureDeltaStore(ctx, entries, setup)
	}
	return report, err
}

// tables lists what to measure. Programs read the first four rows by position, so others come after.
func (o Options) tables() []fib.Options {
	training := namecodec.Options{Anchors: o.Anchors}
	if o.Only != "" {
		return []fib.Options{{Kind: o.Only, Training: training}}
	}
	tables := []fib.Options{
		{Kind: fib.Compressed, Training: training},
		{Kind: fib.Plain},
		{Kind: fib.Hash},
		{Kind: fib.Compressed, Training: training, Matching: fib.MatchCompressing},
		{Kind: fib.Flat},
	}
	if o.All {
		tables = append(tables, fib.Options{Kind: fib.Patricia}, fib.Options{Kind: fib.ComponentCodes})
	}
	for _, kind := range fib.RegisteredKinds() {
		tables = append(tables, fib.Options{Kind: kind})
	}
	return tables
}
