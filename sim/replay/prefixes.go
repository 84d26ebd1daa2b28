package replay

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/ndn"
)

const (
	// maxPrefixes and maxPrefixBytes bound the prefixes that are counted. Later
	// ones are left out, with a warning.
	maxPrefixes    = 1 << 21
	maxPrefixBytes = 128 << 20
	// maxLookups is how many requests, from the first, the tables are timed on.
	maxLookups = 1 << 18
)

// Prefix counts the requests under a route or, if they had none, under the start of their names.
type Prefix struct {
	Prefix    ndn.Name `json:"prefix"`
	Routed    bool     `json:"routed"`
	Requests  uint64   `json:"requests"`
	CacheHits uint64   `json:"cache_hits"`
}

type prefixCounts struct {
	byName    map[string]*Prefix
	bytes     int
	uncounted int
}

func (c *prefixCounts) add(name ndn.Name, routed, cacheHit bool) {
	p := c.byName[string(name)]
	if p == nil {
		if len(c.byName) == maxPrefixes || c.bytes+len(name) > maxPrefixBytes {
			c.uncounted++
			return
		}
		p = &Prefix{Prefix: name.Clone(), Routed: routed}
		c.byName[string(name)], c.bytes = p, c.bytes+len(name)
	}
	p.Requests++
	if cacheHit {
		p.CacheHits++
	}
}

// top returns the busiest prefixes, and of equally busy ones the first by name.
func (c *prefixCounts) top(count int) []Prefix {
	all := slices.SortedFunc(maps.Values(c.byName), func(a, b *Prefix) int {
		return cmp.Or(cmp.Compare(b.Requests, a.Requests), bytes.Compare(a.Prefix, b.Prefix))
	})
	top := []Prefix{}
	for _, p := range all[:max(0, min(count, len(all)))] {
		top = append(top, *p)
	}
	return top
}

func (r *replay) compareTables(ctx context.Context) (*compare.Result, error) {
	entries, options := new(fib.Entries), compare.Options{Progress: r.options.Progress}
	if routes := r.options.Routes; routes != nil {
		options.NextHops = routes.Sets()
		for prefix, value := range routes.Table().All() {
			entries.Add(prefix, value)
		}
	} else {
		for _, p := range r.prefixes.byName {
			entries.Add(p.Prefix, 0)
		}
	}
	if entries.Len() == 0 || r.lookups.Len() == 0 {
		return nil, nil
	}
	for name := range r.lookups.All() {
		options.Lookups = append(options.Lookups, name)
	}
	options.Budget = min(100*time.Millisecond+time.Duration(entries.Len())*5*time.Microsecond, 2*time.Second)
	return compare.Run(ctx, entries, options)
}
