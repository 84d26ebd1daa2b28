// Package compare builds each kind of table on the same prefixes, checks that
// they give the same answers, and measures their memory and speed side by side.
//
// It reads the live heap and the wall clock, so its figures hold only while the
// rest of the process is idle.
package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/ndn"
)

// Options configures a comparison. The zero value compares the three kinds on
// the benchmark lookups.
type Options struct {
	// Tables lists what to build; nil means each kind with its defaults.
	Tables []fib.Options
	// NextHops, if set, are the sets that the entries' values index. Each table is
	// charged for a copy of its own, as in a router that stood alone.
	NextHops *fib.HopSets
	// Lookups are the names to look up; none means DefaultLookups of [Lookups].
	Lookups []ndn.Name
	// Seed keys the tables and draws the default lookups; 0 means 1.
	Seed uint64
	// Budget is the time to spend on timing all the tables; 0 means
	// DefaultBudget. Building and checking come on top.
	Budget time.Duration
	// Progress, if set, is called now and then, and never during a timing.
	Progress func(stage string, done, total int)
}

// The defaults of [Options].
const (
	DefaultLookups = 2_000_000
	DefaultBudget  = 4 * time.Second
)

// Result is the outcome of a comparison.
type Result struct {
	Prefixes int `json:"prefixes"`
	// TextBytes is the size of the prefixes as lines of text: the bytes of each
	// component, and one for the separator or line end after it.
	TextBytes int           `json:"text_bytes"`
	Lookups   int           `json:"lookups"` // the names on which all tables agreed
	Hits      int           `json:"hits"`    // those of them that matched a prefix
	Tables    []Measurement `json:"tables"`
}

// Measurement holds the figures of one table.
type Measurement struct {
	Kind     fib.Kind     `json:"kind"`
	Matching fib.Matching `json:"matching,omitempty"` // of a compressed table
	Anchors  int          `json:"anchors,omitempty"`  // in its dictionary, if it has one
	// Bytes is the table's own count, and the sum of Footprint.
	Bytes int `json:"bytes"`
	// HeapBytes is how much the live heap grew by building the table.
	HeapBytes      int     `json:"heap_bytes"`
	BytesPerPrefix float64 `json:"bytes_per_prefix"`
	// BuildSeconds includes training, and leaves out reading and sorting.
	BuildSeconds float64 `json:"build_s"`
	// The rates are on one core, each the median of its rounds.
	LookupsPerSecond      float64       `json:"lookups_per_s"`
	BatchLookupsPerSecond float64       `json:"batch_lookups_per_s"`
	Footprint             fib.Footprint `json:"footprint"`
}

// Run compares tables of the given entries, which it compacts first. It fails
// if any table answers a lookup differently from the first.
func Run(ctx context.Context, entries *fib.Entries, opts Options) (*Result, error) {
	entries.Compact()
	if entries.Len() == 0 {
		return nil, errors.New("there are no prefixes to compare tables on")
	}
	opts.fillDefaults()
	result := &Result{Prefixes: entries.Len(), TextBytes: textBytes(entries)}
	var tables []fib.Table
	for _, setting := range opts.Tables {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		table, measurement, err := build(entries, setting, opts)
		for try := 1; err == nil && measurement.isDisturbed() && try < buildTries; try++ {
			table, measurement, err = build(entries, setting, opts)
		}
		if err != nil {
			return nil, err
		}
		tables, result.Tables = append(tables, table), append(result.Tables, measurement)
	}
	if len(opts.Lookups) == 0 {
		opts.Lookups = Lookups(entries, DefaultLookups, opts.Seed)
	}
	if err := result.check(ctx, tables, opts); err != nil {
		return nil, err
	}
	if err := result.measureRates(ctx, tables, opts); err != nil {
		return nil, err
	}
	return result, nil
}

func (o *Options) fillDefaults() {
	if len(o.Tables) == 0 {
		for _, kind := range fib.Kinds() {
			o.Tables = append(o.Tables, fib.Options{Kind: kind})
		}
	}
	if o.Progress == nil {
		o.Progress = func(string, int, int) {}
	}
	o.Seed, o.Budget = cmp.Or(o.Seed, 1), cmp.Or(o.Budget, DefaultBudget)
}

func textBytes(entries *fib.Entries) (total int) {
	for prefix := range entries.All() {
		for component := range prefix.Components() {
			total += len(component.Value()) + 1
		}
	}
	return total
}

func build(entries *fib.Entries, setting fib.Options, opts Options) (fib.Table, Measurement, error) {
	m := Measurement{Kind: cmp.Or(setting.Kind, fib.Compressed)}
	if m.Kind == fib.Compressed {
		m.Matching = cmp.Or(setting.Matching, fib.MatchExpanding)
	}
	stage := "building " + m.Label()
	setting.Seed = cmp.Or(setting.Seed, opts.Seed)
	setting.Progress = func(done, total int) { opts.Progress(stage, done, total) }
	setting.Progress(0, 1)

	before := heapsize.Live()
	start := time.Now()
	table, err := fib.Build(entries, setting)
	if err != nil {
		return nil, m, fmt.Errorf("%s: %w", stage, err)
	}
	m.BuildSeconds = time.Since(start).Seconds()
	var counted interface{ Footprint() fib.Footprint } = table
	if opts.NextHops != nil {
		counted = fib.NewFIB(table, cloneSets(opts.NextHops))
	}
	m.HeapBytes = max(heapsize.Live()-before, 0)
	runtime.KeepAlive(entries) // or their release would be set against the table
	runtime.KeepAlive(opts)

	if trie, ok := table.(*fib.Trie); ok && trie.Dictionary() != nil {
		m.Anchors = trie.Dictionary().Anchors()
	}
	m.Footprint = counted.Footprint()
	m.Bytes = m.Footprint.Total()
	m.BytesPerPrefix = float64(m.Bytes) / float64(entries.Len())
	return table, m, nil
}

const buildTries = 3

// isDisturbed reports whether the heap is off by what the runtime may have taken
// for itself during the build: 5 KB for each new thread, which a small table shows.
func (m Measurement) isDisturbed() bool {
	const tolerancePercent, runtimeBytes = 3, 32 << 10
	extra := m.HeapBytes - m.Bytes
	return extra > m.Bytes/100*tolerancePercent && extra < runtimeBytes
}

// Label names the table's kind, and its way of matching if not the default.
func (m Measurement) Label() string {
	if m.Matching == fib.MatchCompressing {
		return string(m.Kind) + " (bits)"
	}
	return string(m.Kind)
}

func cloneSets(sets *fib.HopSets) *fib.HopSets {
	clone := new(fib.HopSets)
	for value := sets.Len() - 1; value >= 0; value-- { // the largest first, so it is allocated once
		clone.Set(uint32(value), sets.Get(uint32(value)))
	}
	return clone
}
