// Package nexthop pools lists of next hops, for the daemon's layers of routes and its RIB.
package nexthop

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/fib"
)

// Merge appends the next hops of two lists to an empty dst, cheapest first.
// A face that is in both keeps its lower cost.
func Merge(dst, a, b []fib.NextHop) []fib.NextHop {
	all := append(append(dst, a...), b...)
	slices.SortFunc(all, func(x, y fib.NextHop) int { return cmp.Or(cmp.Compare(x.Cost, y.Cost), cmp.Compare(x.Face, y.Face)) })
	merged := all[:0]
	for _, hop := range all {
		if !slices.ContainsFunc(merged, func(kept fib.NextHop) bool { return kept.Face == hop.Face }) {
			merged = append(merged, hop)
		}
	}
	return merged
}
