package fib_test

import (
	"bytes"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/ndn"
)

// million holds the million real prefixes and what is made from them, once for all benchmarks.
var million struct {
	entries *fib.Entries
	lookups []ndn.Name
	tables  map[string]fib.Table
}

func realEntries(tb testing.TB) *fib.Entries {
	tb.Helper()
	if million.entries == nil {
		entries, err := namelist.ReadNames(tb.Context(), testenv.Shared(tb, "names/urlblacklist.txt.gz"), namelist.Options{})
		if err != nil {
			tb.Fatal(err)
		}
		compare.AssignNextHops(entries, 1)
		million.entries, million.lookups, million.tables = entries, compare.Lookups(entries, compare.DefaultLookups, 1), map[string]fib.Table{}
	}
	return million.entries
}

func build(tb testing.TB, entries *fib.Entries, opts fib.Options) fib.Table {
	tb.Helper()
	opts.Seed = 1
	table, err := fib.Build(entries, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return table
}

// realTable returns a table that benchmarks share, and must leave with the same prefixes.
func realTable(b *testing.B, kind fib.Kind) fib.Table {
	b.Helper()
	entries := realEntries(b)
	if million.tables[string(kind)] == nil {
		million.tables[string(kind)] = build(b, entries, fib.Options{Kind: kind})
	}
	return million.tables[string(kind)]
}

func eachKind(b *testing.B, run func(b *testing.B, table fib.Table)) {
	b.Helper()
	for _, kind := range fib.AllKinds() {
		b.Run(string(kind), func(b *testing.B) { run(b, realTable(b, kind)) })
	}
}

func BenchmarkLookup(b *testing.B) {
	eachKind(b, func(b *testing.B, table fib.Table) {
		b.ReportAllocs()
		for i := 0; b.Loop(); i++ {
			table.Lookup(million.lookups[i%compare.DefaultLookups])
		}
		b.ReportMetric(float64(table.Footprint().Total())/float64(table.Len()), "B/prefix")
	})
}

func BenchmarkLookupBatch(b *testing.B) {
	eachKind(b, func(b *testing.B, table fib.Table) {
		var matches [compare.BatchSize]fib.Match
		b.ReportAllocs()
		for i := 0; b.Loop(); i += len(matches) {
			table.LookupBatch(million.lookups[i%compare.DefaultLookups:][:len(matches)], matches[:])
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(matches)), "ns/lookup")
	})
}

// churn is one round of updates: a random half of the prefixes leave, and
// return in another order. They lie in that order in memory, as if they arrived so.
type churn struct {
	leaving, returning fib.Entries
}

func newChurn(entries *fib.Entries, random *rand.Rand) *churn {
	c, half := new(churn), random.Perm(entries.Len())[:entries.Len()/2]
	for _, list := range []*fib.Entries{&c.leaving, &c.returning} {
		for _, i := range half {
			list.Add(entries.At(i))
		}
		random.Shuffle(len(half), func(i, j int) { half[i], half[j] = half[j], half[i] })
	}
	return c
}

// run calls done after each update.
func (c *churn) run(tb testing.TB, table fib.Table, done func()) {
	tb.Helper()
	for prefix := range c.leaving.All() {
		if !table.Delete(prefix) {
			tb.Errorf("%v is missing", prefix)
		}
		done()
	}
	for prefix, value := range c.returning.All() {
		if err := table.Insert(prefix, value); err != nil {
			tb.Error(err)
		}
		done()
	}
}

// benchmarkChurn runs one round an operation, and times every update.
func benchmarkChurn(b *testing.B, entries *fib.Entries) {
	b.Helper()
	table := build(b, entries, fib.Options{})
	fresh, random := table.Footprint().Total(), rand.New(rand.NewPCG(1, 1))
	times, epoch, largest := make([]time.Duration, 0, entries.Len()), time.Now(), 0
	for b.Loop() {
		b.StopTimer()
		round := newChurn(entries, random)
		runtime.GC()
		b.StartTimer()
		times = times[:0]
		last := time.Since(epoch)
		round.run(b, table, func() {
			now := time.Since(epoch)
			times, last = append(times, now-last), now
		})
		largest = max(largest, table.Footprint().Total())
	}
	slices.Sort(times)
	b.ReportMetric(float64(b.N*len(times))/b.Elapsed().Seconds(), "updates/s")
	b.ReportMetric(float64(largest)/float64(fresh), "x-fresh-size")
	b.ReportMetric(float64(times[len(times)-len(times)/10000].Microseconds()), "p99.99-µs")
	b.ReportMetric(float64(times[len(times)-1].Microseconds()), "longest-µs")
}

func BenchmarkChurn(b *testing.B) { benchmarkChurn(b, realEntries(b)) }

// BenchmarkLongestUpdate makes the same round of updates on three equal tables, and
// takes the least time of each update. The system's pauses do not fall on the same one.
func BenchmarkLongestUpdate(b *testing.B) {
	opts := fib.Options{Dictionary: realTable(b, fib.Compressed).(*fib.Trie).Dictionary()}
	round := newChurn(million.entries, rand.New(rand.NewPCG(1, 1)))
	for b.Loop() {
		least := slices.Repeat([]time.Duration{time.Hour}, 2*round.leaving.Len())
		for range 3 {
			table := build(b, million.entries, opts)
			runtime.GC()
			i, last := 0, time.Now()
			round.run(b, table, func() {
				now := time.Now()
				least[i], last = min(least[i], now.Sub(last)), now
				i++
			})
		}
		b.ReportMetric(float64(slices.Max(least).Microseconds()), "longest-µs")
	}
}

// BenchmarkLookupsBesideUpdates has one core update without a break while another looks up.
func BenchmarkLookupsBesideUpdates(b *testing.B) {
	table := build(b, realEntries(b), fib.Options{})
	round := newChurn(million.entries, rand.New(rand.NewPCG(1, 1)))
	var done atomic.Bool
	var reader sync.WaitGroup
	var lookups, updates int
	reader.Go(func() {
		i := 0
		for ; !done.Load(); i++ {
			table.Lookup(million.lookups[i%compare.DefaultLookups])
		}
		lookups = i
	})
	for b.Loop() {
		round.run(b, table, func() {})
		updates += 2 * round.leaving.Len()
	}
	done.Store(true)
	reader.Wait()
	b.ReportMetric(float64(updates)/b.Elapsed().Seconds(), "updates/s")
	b.ReportMetric(float64(lookups)/b.Elapsed().Seconds(), "lookups/s")
}

var scales = []int{1_000_000, 10_000_000}

// BenchmarkScaleBuild sorts, trains and builds. Its memory figure is the most
// that the process has had from the system so far, the input included.
func BenchmarkScaleBuild(b *testing.B) {
	for _, count := range scales {
		b.Run(strconv.Itoa(count), func(b *testing.B) {
			var table fib.Table
			for b.Loop() {
				b.StopTimer()
				entries, random := new(fib.Entries), rand.New(rand.NewPCG(1, 1))
				for name := range synthetic.Stream(count, 1) {
					entries.Add(name, random.Uint32N(16))
				}
				b.StartTimer()
				table = build(b, entries, fib.Options{})
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(table.Footprint().Total())/float64(count), "B/prefix")
			b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
		})
	}
}

func BenchmarkScaleChurn(b *testing.B) {
	for _, count := range scales {
		b.Run(strconv.Itoa(count), func(b *testing.B) { benchmarkChurn(b, syntheticEntries(count)) })
	}
}

func BenchmarkBuild(b *testing.B) {
	entries := realEntries(b)
	for b.Loop() {
		build(b, entries, fib.Options{})
	}
}

func BenchmarkReadSnapshot(b *testing.B) {
	var file bytes.Buffer
	if err := (fib.Snapshot{FIB: fib.NewFIB(realTable(b, fib.Compressed), nil)}).Write(&file); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		if _, err := fib.ReadSnapshot(bytes.NewReader(file.Bytes()), fib.Options{}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(file.Len())/float64(million.entries.Len()), "B/prefix")
}
