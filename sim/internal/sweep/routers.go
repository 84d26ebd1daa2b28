package sweep

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
)

// maxRouterColumns is the most routers that get columns of their own, named FIGURE@ROUTER.
const maxRouterColumns = 32

// router is one node of a finished run.
type router struct {
	*sim.NodeResult
	limited bool // by fib_memory
	bytes   int  // of its own table; 0 if that was not measured
}

// routerFigure is a figure of one router, or of several together. Its value is NaN if none of them defines it.
type routerFigure struct {
	name  string
	value func([]router) float64
	look  look   // of all routers together
	title string // for one router
}

// routerFigures is in the order of the columns. Routers' own columns are shown in order of rank, before any others.
var routerFigures = []routerFigure{
	{"fib_prefixes", meanOf(func(r router) (float64, bool) { return float64(r.FIBPrefixes), true }),
		amount(135, "Mean prefixes in a FIB", "in FIB", "prefixes", 1), "Prefixes in the FIB"},
	{"measured_router_bytes", meanOf(func(r router) (float64, bool) { return float64(r.bytes), r.bytes > 0 }),
		amount(136, "Mean memory of a router's own FIB", "own FIB", "kB", 1e-3), "FIB memory"},
	{"fib_miss_ratio", missRatio, share(25, "Share of FIB lookups that miss", "FIB misses", "lookups"), "Share of FIB lookups that miss"},
	{"router_busy_ratio", ofProcessing(func(p *sim.ProcessingResult) (float64, float64) { return float64(p.Dropped), float64(p.Arrived) }),
		share(15, "Share of packets dropped by a busy router", "busy drops", "packets"), "Share of packets dropped as router_busy"},
	{"router_utilization", ofProcessing(func(p *sim.ProcessingResult) (float64, float64) { return p.Utilization, 1 }),
		share(26, "Mean time that a router is busy", "time serving", "the time"), "Time spent serving"},
	{"router_wait_ms", ofProcessing(func(p *sim.ProcessingResult) (float64, float64) {
		return p.MeanWait * float64(p.Served), float64(p.Served)
	}),
		amount(75, "Mean wait in a router", "router wait", "µs", 1000), "Mean wait"},
}

func meanOf(value func(router) (float64, bool)) func([]router) float64 {
	return func(routers []router) float64 {
		var sum, count float64
		for _, r := range routers {
			if v, defined := value(r); defined {
				sum, count = sum+v, count+1
			}
		}
		return sum / count
	}
}

func ofProcessing(parts func(*sim.ProcessingResult) (part, whole float64)) func([]router) float64 {
	return func(routers []router) float64 {
		var part, whole float64
		for _, r := range routers {
			if r.Processing != nil {
				p, w := parts(r.Processing)
				part, whole = part+p, whole+w
			}
		}
		return part / whole
	}
}

func missRatio(routers []router) float64 {
	var misses, lookups float64
	for _, r := range routers {
		if r.limited {
			misses, lookups = misses+float64(r.FIBMisses), lookups+float64(r.FIBLookups)
		}
	}
	return misses / lookups
}

func (r outcome) routers() []router {
	bytes := map[string]int{}
	for _, table := range r.Measured.Routers {
		bytes[table.Name] = table.Bytes
	}
	routers := make([]router, len(r.Nodes))
	for i := range routers {
		routers[i] = router{&r.Nodes[i], r.scenario.Nodes[i].FIBMemory > 0, bytes[r.Nodes[i].Name]}
	}
	return routers
}

// ofAllRouters makes a figure of the whole run from one of routerFigures.
func ofAllRouters(name string) figure {
	f := routerFigures[slices.IndexFunc(routerFigures, func(f routerFigure) bool { return f.name == name })]
	return ofRun(name, func(r outcome) float64 {
		if r.scenario.Routes == nil && !r.scenario.RoutersDiffer() {
			return math.NaN()
		}
		return f.value(r.routers())
	}, f.look)
}

// measureRouters adds the columns of the routers that have table settings, unless they are too many.
func measureRouters(r outcome, values map[string]float64) {
	var own []router
	for i, router := range r.routers() {
		if r.scenario.Nodes[i].HasOwnTable() {
			own = append(own, router)
		}
	}
	if len(own) > maxRouterColumns {
		return
	}
	for i, router := range own {
		for _, f := range routerFigures {
			values[f.name+"@"+router.Name] = f.value(own[i : i+1])
		}
	}
}

// routerTopics lists the figures that every finished run has for a few routers, and that stand out for one of them.
func routerTopics(groups []Group) (topics []topic) {
	finished := slices.IndexFunc(groups, func(g Group) bool { return g.Runs > 0 })
	if finished < 0 {
		return nil
	}
	columns := slices.Sorted(maps.Keys(groups[finished].Means))
	for _, f := range routerFigures {
		var t topic
		for _, column := range columns {
			name, ofRouter := strings.CutPrefix(column, f.name+"@")
			s := shown{look: f.look, name: column, consumers: name}
			s.title = f.title
			if ofRouter && !slices.ContainsFunc(groups, s.isMissingFrom) {
				t = append(t, s)
			}
		}
		if len(t) <= page.Colours && slices.ContainsFunc(t, func(s shown) bool { return s.standsOut(groups) }) {
			topics = append(topics, t)
		}
	}
	slices.SortFunc(topics, func(a, b topic) int { return a[0].rank - b[0].rank })
	return topics
}

// withRouters returns the routers' topics that lead, and the pooled ones without those that repeat one router's.
// If no topic compares routers, none leads: each takes its rank among the pooled.
func withRouters(pooled []topic, groups []Group) (leading, rest []topic) {
	ofRouters := routerTopics(groups)
	rest = slices.DeleteFunc(pooled, func(all topic) bool {
		return slices.ContainsFunc(ofRouters, func(t topic) bool {
			differs := func(g Group) bool { return g.Means[t[0].name].Mean != g.Means[all[0].name].Mean }
			return len(t) == 1 && strings.HasPrefix(t[0].name, all[0].name+"@") && !slices.ContainsFunc(groups, differs)
		})
	})
	if slices.ContainsFunc(ofRouters, func(t topic) bool { return len(t) > 1 }) {
		return ofRouters, rest
	}
	rank := func(t topic) int { return figure{name: t[0].name, look: t[0].look}.rankIn(groups) }
	rest = append(ofRouters, rest...)
	slices.SortStableFunc(rest, func(a, b topic) int { return rank(a) - rank(b) })
	return nil, rest
}
