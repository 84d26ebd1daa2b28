package comparison

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/namecodec/deltastore"
)

// DeltaStore holds the figures of an earlier way to keep names in little
// memory. It finds only whole names, and holds no next hops.
type DeltaStore struct {
	Bytes                 int     `json:"bytes"`
	BytesPerPrefix        float64 `json:"bytes_per_prefix"`
	BuildSeconds          float64 `json:"build_s"`
	ExactLookupsPerSecond float64 `json:"exact_lookups_per_s"`
}

// chunkSize is the strings between readings of the clock or the context.
const chunkSize = 2048

// measureDeltaStore adds compacted entries to a delta store, in their order, and
// times exact matches of random ones.
func measureDeltaStore(ctx context.Context, entries *fib.Entries, opts compare.Options) (*DeltaStore, error) {
	var store deltastore.Store
	start := time.Now()
	for i := range entries.Len() {
		if i%chunkSize == 0 {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			opts.Progress("building the delta store", i, entries.Len())
		}
		prefix, _ := entries.At(i)
		if _, _, err := store.Add(prefix); err != nil {
			return nil, err
		}
	}
	store.Trim()
	m := &DeltaStore{Bytes: store.Size(), BuildSeconds: time.Since(start).Seconds()}
	m.BytesPerPrefix = float64(m.Bytes) / float64(entries.Len())
	var err error
	m.ExactLookupsPerSecond, err = findRate(ctx, &store, entries, opts)
	return m, err
}

// findRate copies each chunk of names before the clock starts, as the tables' lookups are.
func findRate(ctx context.Context, store *deltastore.Store, entries *fib.Entries, opts compare.Options) (float64, error) {
	random := rand.New(rand.NewPCG(opts.Seed, 0))
	var elapsed time.Duration
	done := 0
	for ; done == 0 || elapsed < opts.Budget/8 && ctx.Err() == nil; done += chunkSize {
		var chunk fib.Entries
		for range chunkSize {
			i := random.IntN(entries.Len())
			prefix, _ := entries.At(i)
			chunk.Add(prefix, uint32(i))
		}
		start := time.Now()
		for prefix, want := range chunk.All() {
			if id, found, err := store.Find(prefix); err != nil || !found || id != int(want) {
				return 0, fmt.Errorf("the delta store has lost %s", prefix)
			}
		}
		elapsed += time.Since(start)
	}
	return float64(done) / max(elapsed, 1).Seconds(), ctx.Err()
}
