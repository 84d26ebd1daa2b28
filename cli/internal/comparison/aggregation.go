package comparison

import (
	"context"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/namecodec"
)

// Aggregation is what leaving out redundant prefixes saves each kind of table.
type Aggregation struct {
	// ListedNextHops is false if the list named none, so that they were drawn at random.
	ListedNextHops bool `json:"listed_next_hops"`
	Prefixes       int  `json:"prefixes"` // that are left
	// Nested counts the prefixes under another: the most that any next hops would let go.
	Nested int               `json:"nested"`
	Tables []AggregatedTable `json:"tables"`
}

// AggregatedTable is the size of one kind of table, with its next hops, before and after aggregation.
type AggregatedTable struct {
	Kind            fib.Kind `json:"kind"`
	Bytes           int      `json:"bytes"`
	AggregatedBytes int      `json:"aggregated_bytes"`
}

// measureAggregation builds each kind of table on the prefixes that aggregation keeps, beside the report's whole ones.
func measureAggregation(ctx context.Context, entries *fib.Entries, sets *fib.HopSets, report Report, opts Options) (*Aggregation, error) {
	kept := fib.Aggregate(entries, sets)
	result := &Aggregation{ListedNextHops: opts.NextHops != nil, Prefixes: kept.Len(), Nested: countNested(entries)}
	for _, whole := range report.Tables {
		if whole.Matching == fib.MatchCompressing {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		table, err := fib.Build(kept, fib.Options{
			Kind: whole.Kind, Seed: max(opts.Seed, 1), Training: namecodec.Options{Anchors: opts.Anchors},
			Progress: func(done, total int) { opts.Progress("building aggregated "+string(whole.Kind), done, total) },
		})
		if err != nil {
			return nil, err
		}
		bytes := fib.NewFIB(table, copySets(sets)).Footprint().Total()
		result.Tables = append(result.Tables, AggregatedTable{Kind: whole.Kind, Bytes: whole.Bytes, AggregatedBytes: bytes})
	}
	return result, nil
}

// countNested takes compact entries.
func countNested(entries *fib.Entries) (nested int) {
	top, _ := entries.At(0)
	for i := 1; i < entries.Len(); i++ {
		if prefix, _ := entries.At(i); prefix.HasPrefix(top) {
			nested++
		} else {
			top = prefix
		}
	}
	return nested
}

// copySets allocates as the comparison does for the whole tables, so that both are charged alike.
func copySets(sets *fib.HopSets) *fib.HopSets {
	clone := new(fib.HopSets)
	for value := sets.Len() - 1; value >= 0; value-- {
		clone.Set(uint32(value), sets.Get(uint32(value)))
	}
	return clone
}
