package sweep

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// maxConsumerGroups keeps a record well below the size of a NATS message.
const maxConsumerGroups = 200

// outcome is a finished run.
type outcome struct {
	*sim.Result
	scenario *scenario.Scenario
}

// figure is a column of results.csv, one for each named group of consumers, or both.
// Its value is NaN where a run does not define it.
type figure struct {
	name    string
	ofRun   func(outcome) float64
	ofGroup func(sim.GroupResult) float64
	look    look
}

// look is how a figure appears in tables and charts. One without a rank is only in the CSV files.
type look struct {
	rank           int // the lowest comes first
	title, heading string
	unit           string
	scale          float64 // to that unit
	whole          string  // for a share: what it is divided by
	// warnsBelowAll puts a share among the first even if it does not vary, unless it is 100%.
	warnsBelowAll bool
	// leadsIfWide puts a share before delays, which follow from it, if it varies by ten points or more.
	leadsIfWide bool
	// needsFailure keeps a figure from standing out where every request was satisfied at the first try.
	needsFailure bool
	// ofGroup is the look of a named group's figure, where that is not divided as the run's is.
	ofGroup *look
	// standsInFor hides the figure, except in a folder whose runs are too old to have that one.
	standsInFor string
	// repeats hides the figure if it is all but equal to that one throughout, and needs if that one is always 0.
	repeats, needs string
}

func amount(rank int, title, heading, unit string, scale float64) look {
	return look{rank: rank, title: title, heading: heading, unit: unit, scale: scale}
}

func share(rank int, title, heading, whole string) look {
	return look{rank: rank, title: title, heading: heading, unit: "%", scale: 100, whole: whole}
}

func (l look) warning() look {
	l.warnsBelowAll = true
	return l
}

func (l look) leading() look {
	l.leadsIfWide = true
	return l
}

func (l look) onFailure() look {
	l.needsFailure = true
	return l
}

func (l look) forGroups(title, heading string) look {
	group := l
	group.title, group.heading = title, heading
	l.ofGroup = &group
	return l
}

func (l look) inPlaceOf(figure string) look {
	l.standsInFor = figure
	return l
}

func (l look) unlessEqualTo(figure string) look {
	l.repeats = figure
	return l
}

func (l look) onlyWith(figure string) look {
	l.needs = figure
	return l
}

// figures is in the order of the columns. Add at the end, so that no column moves.
// The name of a figure that depends on the machine starts with "measured".
var figures = []figure{
	ofRequests("requests", func(g sim.GroupResult) float64 { return float64(g.Requests) }, look{}),
	ofRequests("satisfied", func(g sim.GroupResult) float64 { return float64(g.Satisfied) }, look{}),
	ofRequests("nacked", func(g sim.GroupResult) float64 { return float64(g.Nacked) }, look{}),
	ofRequests("timed_out", func(g sim.GroupResult) float64 { return float64(g.TimedOut) }, look{}),
	ofRequests("retransmissions", func(g sim.GroupResult) float64 { return float64(g.Retransmissions) }, look{}),
	ofRequests("satisfied_ratio", func(g sim.GroupResult) float64 { return float64(g.Satisfied) / float64(g.Requests) },
		share(20, "Share of requests satisfied", "satisfied", "requests").warning()),
	ofRun("packets", func(r outcome) float64 { return float64(r.Traffic.Packets) }, look{}),
	ofRun("link_bytes", func(r outcome) float64 { return float64(r.Traffic.LinkBytes) }, amount(110, "Traffic on links", "on links", "MB", 1e-6)),
	ofRequests("content_bytes", func(g sim.GroupResult) float64 { return float64(g.ContentBytes) }, look{}),
	ofRun("cache_hits", func(r outcome) float64 { return float64(r.Traffic.CacheHits) }, look{}),
	ofRun("cache_hit_ratio", cacheHitRatio,
		share(61, "Share of cache lookups that hit", "hits per lookup", "lookups").inPlaceOf("cache_answered_ratio")),
	ofSatisfied("mean_hops", func(g sim.GroupResult) float64 { return g.MeanHops }, amount(90, "Mean path of Data", "path", "hops", 1)),
	ofSatisfied("delay_ms_mean", func(g sim.GroupResult) float64 { return g.Delay.Mean }, amount(50, "Mean delay", "mean delay", "ms", 1)),
	ofSatisfied("delay_ms_p50", func(g sim.GroupResult) float64 { return g.Delay.P50 }, look{}),
	ofSatisfied("delay_ms_p90", func(g sim.GroupResult) float64 { return g.Delay.P90 }, look{}),
	ofSatisfied("delay_ms_p99", func(g sim.GroupResult) float64 { return g.Delay.P99 }, amount(70, "99th percentile of delay", "p99 delay", "ms", 1)),
	ofSatisfied("delay_ms_max", func(g sim.GroupResult) float64 { return g.Delay.Max }, look{}),
	ofRun("drops", drops, amount(120, "Drops", "drops", "packets", 1).onFailure()),
	ofRun("max_utilization", maxUtilization, share(100, "Use of the busiest link", "busiest link", "the time")),
	{"goodput_bps", meanGoodput, groupGoodput,
		amount(40, "Mean goodput of a download", "goodput per download", "Mbit/s", 1e-6).forGroups("Goodput", "goodput")},
	ofRun("fetch_s", fetchTime, amount(30, "Time of the slowest download", "download", "s", 1)),
	ofRun("prefixes", func(r outcome) float64 { return float64(r.Routes.Prefixes) }, look{}),
	ofRun("simulated_s", func(r outcome) float64 { return r.Seconds }, look{}),
	ofRun("measured_fib_bytes", func(r outcome) float64 { return float64(r.Measured.FIBBytes) }, amount(140, "Largest FIB", "FIB", "kB", 1e-3)),
	ofRun("measured_routes_fitted", routesFitted, amount(130, "Room in the smallest FIB", "fitted", "routes", 1)),
	ofRun("measured_setup_s", func(r outcome) float64 { return r.Measured.SetupSeconds }, look{}),
	ofRun("measured_run_s", func(r outcome) float64 { return r.Measured.RunSeconds }, look{}),
	ofRun("measured_packets_per_s", func(r outcome) float64 { return r.Measured.PacketsPerSecond }, look{}),
	ofRequests("cache_answered", func(g sim.GroupResult) float64 { return float64(g.CacheAnswered) }, look{}),
	ofRequests("cache_answered_ratio", func(g sim.GroupResult) float64 { return float64(g.CacheAnswered) / float64(g.Requests) },
		share(60, "Share of requests answered by a cache", "from a cache", "requests").leading()),
	{"fetch_done_ratio", fetchDone, groupDone, share(10, "Share of downloads done", "done", "segments").warning()},
	ofRun("total_goodput_bps", func(r outcome) float64 { return r.Traffic.Goodput }, look{}),
	ofAllRouters("fib_prefixes"),
	ofAllRouters("measured_router_bytes"),
	ofAllRouters("fib_miss_ratio"),
	ofAllRouters("router_busy_ratio"),
	ofAllRouters("router_utilization"),
	ofAllRouters("router_wait_ms"),
	ofRequests("cache_answered_bytes", func(g sim.GroupResult) float64 { return float64(g.CacheAnsweredBytes) }, look{}),
	ofRequests("byte_hit_ratio", func(g sim.GroupResult) float64 { return float64(g.CacheAnsweredBytes) / float64(g.ContentBytes) },
		share(62, "Share of received content that came from a cache", "bytes from a cache", "content bytes").unlessEqualTo("cache_answered_ratio")),
	ofOrigins("origin_interests", func(t sim.Traffic) float64 { return float64(t.OriginInterests) }, look{}),
	ofOrigins("origin_bytes", func(t sim.Traffic) float64 { return float64(t.OriginBytes) },
		amount(105, "Content sent by origins", "from origins", "MB", 1e-6).onlyWith("cache_answered")),
	ofOrigins("origin_interests_per_request", func(t sim.Traffic) float64 { return float64(t.OriginInterests) / float64(t.Requests) }, look{}),
	ofObjects("objects_requested", func(o sim.Objects) float64 { return float64(o.Requested) }, look{}),
	ofObjects("objects_complete", func(o sim.Objects) float64 { return float64(o.Complete) }, look{}),
	ofObjects("objects_cache_answered", func(o sim.Objects) float64 { return float64(o.CacheAnswered) }, look{}),
	ofObjects("object_hit_ratio", func(o sim.Objects) float64 { return float64(o.CacheAnswered) / float64(o.Requested) },
		share(63, "Share of objects that came wholly from caches", "objects from a cache", "objects").unlessEqualTo("cache_answered_ratio")),
	{"together_bps", nil, groupTogether, amount(35, "Concurrent goodput", "together", "Mbit/s", 1e-6)},
}

func ofRun(name string, value func(outcome) float64, l look) figure {
	return figure{name: name, ofRun: value, look: l}
}

// ofRequests is a figure that all consumers together have in the same way as a group of them.
func ofRequests(name string, value func(sim.GroupResult) float64, l look) figure {
	ofAll := func(r outcome) float64 {
		return value(sim.GroupResult{Outcomes: r.Traffic.Outcomes, MeanHops: r.Traffic.MeanHops, Delay: r.Traffic.Delay})
	}
	return figure{name, ofAll, value, l}
}

// ofOrigins is undefined without a built-in producer, since a program's own apps are not counted as origins.
func ofOrigins(name string, value func(sim.Traffic) float64, l look) figure {
	return ofRun(name, func(r outcome) float64 {
		if len(r.Origins) == 0 {
			return math.NaN()
		}
		return value(r.Traffic)
	}, l)
}

// ofObjects is undefined unless a trace has its logged sizes.
func ofObjects(name string, value func(sim.Objects) float64, l look) figure {
	return ofRun(name, func(r outcome) float64 {
		if r.Traffic.Objects == nil {
			return math.NaN()
		}
		return value(*r.Traffic.Objects)
	}, l)
}

// ofSatisfied keeps a run that delivered nothing from entering a mean as a delay of zero.
func ofSatisfied(name string, value func(sim.GroupResult) float64, l look) figure {
	return ofRequests(name, func(g sim.GroupResult) float64 {
		if g.Satisfied == 0 {
			return math.NaN()
		}
		return value(g)
	}, l)
}

// figureNames lists the columns that every sweep has.
func figureNames() (names []string) {
	for _, f := range figures {
		if f.ofRun != nil {
			names = append(names, f.name)
		}
	}
	return names
}

func measure(r outcome, warn func(string)) map[string]float64 {
	groups := r.Groups
	if len(groups) > maxConsumerGroups {
		warn(fmt.Sprintf("only the first %d of %d named groups of consumers get columns", maxConsumerGroups, len(groups)))
		groups = groups[:maxConsumerGroups]
	}
	values := map[string]float64{}
	for _, f := range figures {
		if f.ofRun != nil {
			values[f.name] = f.ofRun(r)
		}
		if f.ofGroup != nil {
			for _, g := range groups {
				values[g.Name+"."+f.name] = f.ofGroup(g)
			}
		}
	}
	measureRouters(r, values)
	addMetrics(values, r.Metrics)
	maps.DeleteFunc(values, func(_ string, value float64) bool { return math.IsNaN(value) || math.IsInf(value, 0) })
	return values
}

// columnsOf lists the planned columns, then those of each named group of consumers, then any other
// that a run has. Only the runs know the last two, since a swept key can change them.
func columnsOf(planned []string, records []Record) (columns, consumerGroups []string) {
	found := map[string]bool{}
	for _, record := range records {
		for name := range record.Figures {
			found[name] = true
		}
	}
	names := slices.Sorted(maps.Keys(found))
	for _, name := range names {
		if group, counted := strings.CutSuffix(name, ".requests"); counted && found[group+".content_bytes"] {
			consumerGroups = append(consumerGroups, group)
		}
	}
	candidates := slices.Clone(planned)
	for _, group := range consumerGroups {
		for _, f := range figures {
			if f.ofGroup != nil {
				candidates = append(candidates, group+"."+f.name)
			}
		}
	}
	listed := map[string]bool{}
	for _, name := range append(candidates, names...) {
		if !listed[name] {
			columns, listed[name] = append(columns, name), true
		}
	}
	return columns, consumerGroups
}

func groupTogether(g sim.GroupResult) float64 {
	if g.Together == nil {
		return math.NaN()
	}
	return *g.Together
}

func cacheHitRatio(r outcome) float64 {
	var hits, misses uint64
	for i, node := range r.Nodes {
		if spec := &r.scenario.Nodes[i]; spec.HasCache() || spec.CacheIsSet {
			hits, misses = hits+node.CacheHits, misses+node.CacheMisses
		}
	}
	return float64(hits) / float64(max(hits+misses, 1))
}

func drops(r outcome) float64 {
	var total uint64
	for _, count := range r.Traffic.Drops {
		total += count
	}
	return float64(total)
}

func maxUtilization(r outcome) (most float64) {
	for _, link := range r.Links {
		most = max(most, link.Utilization)
	}
	return most
}

func meanGoodput(r outcome) float64 {
	var sum, downloads float64
	for _, consumer := range r.Consumers {
		if consumer.Fetch != nil {
			sum, downloads = sum+consumer.Fetch.Goodput, downloads+1
		}
	}
	return sum / downloads
}

func groupGoodput(g sim.GroupResult) float64 { return g.Goodput }

// fetchTime is that of the slowest download. One cut short would pass for a quick one, so all must be complete.
func fetchTime(r outcome) float64 {
	slowest := math.Inf(-1)
	for _, consumer := range r.Consumers {
		switch fetch := consumer.Fetch; {
		case fetch == nil:
		case !fetch.Complete:
			return math.NaN()
		default:
			slowest = max(slowest, fetch.Seconds)
		}
	}
	return slowest
}

func fetchDone(r outcome) float64 {
	var sound, segments float64
	for _, consumer := range r.Consumers {
		if fetch := consumer.Fetch; fetch != nil {
			sound, segments = sound+float64(fetch.Received-fetch.Damaged), segments+float64(fetch.Segments)
		}
	}
	return sound / segments
}

func groupDone(g sim.GroupResult) float64 {
	if g.Done == nil {
		return math.NaN()
	}
	return *g.Done
}

func routesFitted(r outcome) float64 {
	fewest := math.Inf(1)
	for _, limit := range r.Measured.FIBLimits {
		fewest = min(fewest, float64(limit.Routes[r.Measured.FIBKind]))
	}
	return fewest
}
