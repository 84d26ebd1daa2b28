package sweep

import (
	"math"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// outcome is a finished run.
type outcome struct {
	*sim.Result
	scenario *scenario.Scenario
}

// figure is a column of results.csv. It is NaN where a run does not define it.
type figure struct {
	name string
	of   func(outcome) float64
}

// figures is in the order of the columns. Add to the end of either group.
var figures = []figure{
	{"requests", func(r outcome) float64 { return float64(r.Traffic.Requests) }},
	{"satisfied", func(r outcome) float64 { return float64(r.Traffic.Satisfied) }},
	{"nacked", func(r outcome) float64 { return float64(r.Traffic.Nacked) }},
	{"timed_out", func(r outcome) float64 { return float64(r.Traffic.TimedOut) }},
	{"retransmissions", func(r outcome) float64 { return float64(r.Traffic.Retransmissions) }},
	{"satisfied_ratio", func(r outcome) float64 { return float64(r.Traffic.Satisfied) / float64(r.Traffic.Requests) }},
	{"packets", func(r outcome) float64 { return float64(r.Traffic.Packets) }},
	{"link_bytes", func(r outcome) float64 { return float64(r.Traffic.LinkBytes) }},
	{"content_bytes", func(r outcome) float64 { return float64(r.Traffic.ContentBytes) }},
	{"cache_hits", func(r outcome) float64 { return float64(r.Traffic.CacheHits) }},
	{"cache_hit_ratio", cacheHitRatio},
	{"mean_hops", func(r outcome) float64 { return ifSatisfied(r, r.Traffic.MeanHops) }},
	{"delay_ms_mean", func(r outcome) float64 { return ifSatisfied(r, r.Traffic.Delay.Mean) }},
	{"delay_ms_p50", func(r outcome) float64 { return ifSatisfied(r, r.Traffic.Delay.P50) }},
	{"delay_ms_p90", func(r outcome) float64 { return ifSatisfied(r, r.Traffic.Delay.P90) }},
	{"delay_ms_p99", func(r outcome) float64 { return ifSatisfied(r, r.Traffic.Delay.P99) }},
	{"delay_ms_max", func(r outcome) float64 { return ifSatisfied(r, r.Traffic.Delay.Max) }},
	{"drops", drops},
	{"max_utilization", maxUtilization},
	{"goodput_bps", goodput},
	{"fetch_s", fetchTime},
	{"prefixes", func(r outcome) float64 { return float64(r.Routes.Prefixes) }},
	{"simulated_s", func(r outcome) float64 { return r.Seconds }},

	{"measured_fib_bytes", func(r outcome) float64 { return float64(r.Measured.FIBBytes) }},
	{"measured_routes_fitted", routesFitted},
	{"measured_setup_s", func(r outcome) float64 { return r.Measured.SetupSeconds }},
	{"measured_run_s", func(r outcome) float64 { return r.Measured.RunSeconds }},
	{"measured_packets_per_s", func(r outcome) float64 { return r.Measured.PacketsPerSecond }},
}

func figureNames() []string {
	names := make([]string, len(figures))
	for i, f := range figures {
		names[i] = f.name
	}
	return names
}

func measure(r outcome) map[string]float64 {
	values := map[string]float64{}
	for _, f := range figures {
		if value := f.of(r); !math.IsNaN(value) && !math.IsInf(value, 0) {
			values[f.name] = value
		}
	}
	return values
}

// ifSatisfied keeps a run that delivered nothing from entering a mean as a delay of zero.
func ifSatisfied(r outcome, value float64) float64 {
	if r.Traffic.Satisfied == 0 {
		return math.NaN()
	}
	return value
}

func cacheHitRatio(r outcome) float64 {
	var hits, misses uint64
	for i, node := range r.Nodes {
		if r.scenario.Nodes[i].Cache > 0 {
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

func goodput(r outcome) float64 {
	var sum, downloads float64
	for _, consumer := range r.Consumers {
		if consumer.Fetch != nil {
			sum, downloads = sum+consumer.Fetch.Goodput, downloads+1
		}
	}
	return sum / downloads
}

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

func routesFitted(r outcome) float64 {
	fewest := math.Inf(1)
	for _, limit := range r.Measured.FIBLimits {
		fewest = min(fewest, float64(limit.Routes[r.Measured.FIBKind]))
	}
	return fewest
}
