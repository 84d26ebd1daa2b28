package cli

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/sim"
)

// printCaches prints what caches answered, and what that left to the origins.
func (a *process) printCaches(r *sim.Result) {
	t := r.Traffic
	a.printf("Caches    answered %s (%s of requests)", formatCount(t.CacheAnswered), percent(t.CacheAnswered, t.Requests))
	if t.ContentBytes > 0 {
		a.printf(" with %s (%s of content received)", formatBytes(t.CacheAnsweredBytes), percent(t.CacheAnsweredBytes, t.ContentBytes))
	}
	a.printf("\n")
	if len(r.Origins) == 0 {
		return
	}
	a.printf("Origins   got %s and sent %s of content", plural(int(t.OriginInterests), "Interest", "Interests"), formatBytes(t.OriginBytes))
	if len(r.Origins) > 1 && t.OriginInterests > 0 {
		busiest := slices.MaxFunc(r.Origins, func(a, b sim.OriginResult) int { return cmp.Compare(a.OriginInterests, b.OriginInterests) })
		a.printf("; the busiest, %s, got %s of the Interests", busiest.Node, percent(busiest.OriginInterests, t.OriginInterests))
	}
	a.printf("\n")
}
