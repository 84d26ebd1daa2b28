package compare

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// BatchSize is the number of names in each batched lookup.
const BatchSize = 32

const (
	rounds    = 9
	chunkSize = 64 * BatchSize // lookups between readings of the clock
)

// check looks every name up in every table, singly and in batches.
func (r *Result) check(ctx context.Context, tables []fib.Table, opts Options) error {
	want, batch := make([]fib.Match, chunkSize), make([]fib.Match, chunkSize)
	for names := range slices.Chunk(opts.Lookups, chunkSize) {
		if err := ctx.Err(); err != nil {
			return err
		}
		opts.Progress("checking answers", r.Lookups, len(opts.Lookups))
		for t, table := range tables {
			lookUpInBatches(table, names, batch)
			for i, name := range names {
				single := table.Lookup(name)
				if t == 0 {
					want[i] = single
				}
				if single != want[i] || batch[i] != want[i] {
					return fmt.Errorf("the tables disagree on %s: %s gives %+v, but %s gives %+v, and %+v in a batch",
						name, r.Tables[0].Label(), want[i], r.Tables[t].Label(), single, batch[i])
				}
			}
		}
		for _, match := range want[:len(names)] {
			r.Lookups++
			if match.Found {
				r.Hits++
			}
		}
	}
	return nil
}

func lookUpSingly(table fib.Table, names []ndn.Name, matches []fib.Match) {
	for i, name := range names {
		matches[i] = table.Lookup(name)
	}
}

func lookUpInBatches(table fib.Table, names []ndn.Name, matches []fib.Match) {
	for start := 0; start < len(names); start += BatchSize {
		end := min(start+BatchSize, len(names))
		table.LookupBatch(names[start:end], matches[start:end])
	}
}

// A timing is one table looked up in one way.
type timing struct {
	table  fib.Table
	lookUp func(fib.Table, []ndn.Name, []fib.Match)
	median *float64
	rates  []float64
}

// measureRates gives each timing a turn in every round, so that a noisy moment
// costs all of them alike, and takes medians, so that it costs little.
func (r *Result) measureRates(ctx context.Context, tables []fib.Table, opts Options) error {
	var timings []*timing
	for t, table := range tables {
		timings = append(timings,
			&timing{table: table, lookUp: lookUpSingly, median: &r.Tables[t].LookupsPerSecond},
			&timing{table: table, lookUp: lookUpInBatches, median: &r.Tables[t].BatchLookupsPerSecond})
	}
	names := &cycle{names: opts.Lookups, matches: make([]fib.Match, chunkSize)}
	for len(names.names) < chunkSize { // or the clock would be a large part of the time
		names.names = slices.Concat(names.names, names.names)
	}
	turn := opts.Budget / time.Duration(rounds*len(timings))
	runtime.GC() // lookups make no garbage, so no collection will run beside them
	for round := range rounds {
		opts.Progress("timing lookups", round, rounds)
		for _, t := range timings {
			if err := ctx.Err(); err != nil {
				return err
			}
			// The previous turn filled the caches with another table.
			names.rate(t, turn/5)
			t.rates = append(t.rates, names.rate(t, turn-turn/5))
		}
	}
	for _, t := range timings {
		slices.Sort(t.rates)
		*t.median = t.rates[rounds/2]
	}
	return nil
}

// cycle goes round the lookups. Each turn goes on from the last, so none finds
// its names or their entries in a cache because of the turn before.
type cycle struct {
	names   []ndn.Name
	next    int
	matches []fib.Match
}

func (c *cycle) rate(t *timing, duration time.Duration) float64 {
	start := time.Now()
	for done := 0; ; {
		end := min(c.next+chunkSize, len(c.names))
		t.lookUp(t.table, c.names[c.next:end], c.matches)
		done, c.next = done+end-c.next, end%len(c.names)
		if elapsed := time.Since(start); elapsed > duration {
			return float64(done) / elapsed.Seconds()
		}
	}
}
