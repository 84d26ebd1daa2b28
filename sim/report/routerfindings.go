package report

import (
	"fmt"
	"slices"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
	"github.com/namefold/namefold/sim/scenario"
)

// namedRouters is the most routers that one sentence names.
const namedRouters = 4

// routerFindings words what the routers' own tables did. They lead the page, since a scenario that sets them is about them.
func routerFindings(sc *scenario.Scenario, result *sim.Result) []string {
	if !sc.RoutersDiffer() {
		return nil
	}
	all := routersOf(sc, result)
	found := []string{all.processingFinding(result.Routes.Prefixes), all.routeCacheFinding(), all.aggregationFinding(result.Routes.Prefixes)}
	return slices.DeleteFunc(found, func(sentence string) bool { return sentence == "" })
}

func (all routers) each(phrase func(router) string) string {
	var phrases []string
	for _, r := range all {
		phrases = append(phrases, phrase(r))
	}
	return listed(phrases)
}

func quoted(r router) string { return "“" + page.Shorten(r.Name, 24) + "”" }

func (all routers) processingFinding(prefixes int) string {
	timed := all.timed().where(func(r router) bool { return r.Processing.Arrived > 0 }).busiestFirst()
	if len(timed) == 0 {
		return ""
	}
	opening := "With " + counted(prefixes, "prefix", "prefixes") + ", "
	if slices.ContainsFunc(timed, func(r router) bool { return r.spec.Aggregate || r.spec.FIBMemory > 0 }) {
		opening = "With " + counted(prefixes, "prefix", "prefixes") + " in the network, " // its own table holds fewer
	}
	state := func(r router) string {
		if p := r.Processing; p.Dropped > 0 {
			return quoted(r) + " drops " + share(p.Dropped, p.Arrived) + " of packets"
		}
		return quoted(r) + " drops nothing (" + page.Percent(r.Processing.Utilization) + " busy)"
	}
	if len(timed) <= namedRouters {
		slices.Reverse(timed)
		return opening + "router " + timed.each(state) + "."
	}
	dropping := timed.where(func(r router) bool { return r.Processing.Dropped > 0 })
	return fmt.Sprintf("%s%s of %s routers with processing time fell behind; the busiest, %s.", opening, count(len(dropping)), count(len(timed)), state(timed[0]))
}

func (all routers) routeCacheFinding() string {
	caches := all.where(func(r router) bool {
		return r.spec.FIBMemory > 0 && r.FIBLookups > 0 && (r.spec.FIBKeep == scenario.KeepPopular || r.spec.FIBKeep == scenario.KeepRecent)
	}).falling(func(r router) float64 { return -r.missRatio() })
	if len(caches) == 0 {
		return ""
	}
	found := func(r router) string { return share(r.FIBLookups-r.FIBMisses, r.FIBLookups) }
	best, others := caches[0], caches[1:]
	if len(caches) > namedRouters {
		return fmt.Sprintf("The %s route caches had the route for %s to %s of their lookups.", count(len(caches)), found(caches[len(caches)-1]), found(best))
	}
	text := fmt.Sprintf("In %s, router %s has the route for %s of its Interests", size(best.spec.FIBMemory), quoted(best), found(best))
	if len(others) == 0 {
		return text + ", with " + counted(best.FIBPrefixes, "prefix", "prefixes") + "."
	}
	text += ", against " + others.each(func(r router) string {
		if r.spec.FIBMemory != best.spec.FIBMemory {
			return found(r) + " for " + quoted(r) + " in " + size(r.spec.FIBMemory)
		}
		return found(r) + " for " + quoted(r)
	})
	if others[0].missRatio() > best.missRatio() {
		fewer := others.each(func(r router) string { return page.Percent(1 - best.missRatio()/r.missRatio()) })
		if slices.ContainsFunc(caches, func(r router) bool { return !r.hasDefaultRoute }) {
			return text + ": it misses " + fewer + " less often."
		}
		text += ": it takes the default route " + fewer + " less often"
	}
	return text + "."
}

func (all routers) aggregationFinding(offered int) string {
	aggregating := all.where(func(r router) bool { return r.spec.Aggregate && r.spec.FIBMemory == 0 }).
		falling(func(r router) float64 { return -float64(r.FIBPrefixes) })
	if len(aggregating) == 0 || offered < smallTable {
		return ""
	}
	if len(aggregating) > namedRouters {
		least, most := aggregating[0], aggregating[len(aggregating)-1]
		return fmt.Sprintf("Of %s prefixes, the %s routers that aggregate need from %s (%s) to %s (%s).", count(offered), count(len(aggregating)),
			count(least.FIBPrefixes), quoted(least), count(most.FIBPrefixes), quoted(most))
	}
	least, others := aggregating[0], aggregating[1:]
	parts := []string{fmt.Sprintf("router %s needs %s of the %s prefixes", quoted(least), count(least.FIBPrefixes), count(offered))}
	for _, r := range others {
		parts = append(parts, fmt.Sprintf("%s %s (%s)", quoted(r), count(r.FIBPrefixes), share(r.FIBPrefixes, offered)))
	}
	return "With aggregation, " + listed(parts) + "."
}
