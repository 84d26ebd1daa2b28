package cli

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// smallTable is the size under which fixed costs hide the differences between kinds of table.
const smallTable = 1000

func (a *process) printSimResult(sc *scenario.Scenario, r *sim.Result) {
	a.printSimHeading(sc, r)
	if r.Live != nil {
		a.printLive(r.Live)
	}
	if len(r.Groups) > 0 {
		a.printGroups(r)
	}
	a.printTraffic(sc, r)
	a.printDrops(r)
	if len(r.Groups) == 0 {
		a.printConsumers(r)
	}
	a.printMetrics(r)
	for _, hint := range r.Hints {
		a.printf("\nHint: %s\n", hint.Message)
	}
	a.printRouters(sc, r)
	a.printFIB(sc, r)
	// The run's time includes the warm-up, so these packets must too.
	packets := max(uint64(math.Round(r.Measured.PacketsPerSecond*r.Measured.RunSeconds)), r.Traffic.Packets)
	a.printf("\nSimulated %s packets in %.2f s (%s a second).\n",
		formatCount(packets), r.Measured.RunSeconds, formatRate(r.Measured.PacketsPerSecond))
}

func (a *process) printSimHeading(sc *scenario.Scenario, r *sim.Result) {
	if sc.Description != "" {
		a.printf("%s\n", strings.Map(printable, sc.Description))
	}
	prefixes := plural(r.Routes.Prefixes, "prefix", "prefixes")
	if r.Routes.Synthetic {
		prefixes += " (synthetic)"
	}
	a.printf("%s: %s, %s, %s; %s", sc.Name, plural(len(sc.Nodes), "router", "routers"), plural(len(sc.Links), "link", "links"), prefixes, units.FormatDuration(sc.Duration))
	if sc.Warmup > 0 {
		a.printf(", the first %s not counted", units.FormatDuration(sc.Warmup))
	}
	a.printf("; seed %d\n", r.Seed)
	if r.Partial {
		a.printf("PARTIAL: interrupted after %.3f simulated seconds\n", r.Seconds)
	}
	a.printf("\n")
}

func (a *process) printTraffic(sc *scenario.Scenario, r *sim.Result) {
	t := r.Traffic
	if r.Live != nil && t.Requests == 0 { // real programs keep their own accounts
		a.printLinkLoad(r)
		return
	}
	a.printf("Requests  %s: %s satisfied (%s), %s nacked, %s timed out", formatCount(t.Requests),
		formatCount(t.Satisfied), percent(t.Satisfied, t.Requests), formatCount(t.Nacked), formatCount(t.TimedOut))
	if t.Retransmissions > 0 {
		a.printf("; %s", plural(int(t.Retransmissions), "retransmission", "retransmissions"))
	}
	a.printf("\n")
	if t.Satisfied > 0 {
		a.printf("Delay     mean %s, median %s, 99th percentile %s; %.1f hops", formatDelay(t.Delay.Mean), formatDelay(t.Delay.P50), formatDelay(t.Delay.P99), t.MeanHops)
		if t.Satisfied < t.Requests {
			a.printf(" (satisfied requests only)")
		}
		a.printf("\n")
	}
	if t.CacheAnswered > 0 || t.Satisfied > 0 && slices.ContainsFunc(sc.Nodes, func(n scenario.Node) bool { return n.HasCache() }) {
		a.printCaches(r)
	}
	if o := t.Objects; o != nil {
		a.printf("Objects   %s, fetched in segments: %s complete (%s), %s wholly from caches (%s)\n", formatCount(o.Requested),
			formatCount(o.Complete), percent(o.Complete, o.Requested), formatCount(o.CacheAnswered), percent(o.CacheAnswered, o.Requested))
	}
	a.printLinkLoad(r)
}

func (a *process) printLinkLoad(r *sim.Result) {
	if t := r.Traffic; t.LinkBytes > 0 {
		busiest := slices.MaxFunc(r.Links, func(a, b sim.LinkResult) int { return cmp.Compare(a.Utilization, b.Utilization) })
		a.printf("Links     %s sent; the busiest, %s to %s, was %.1f%% in use\n", formatBytes(t.LinkBytes), busiest.From, busiest.To, 100*busiest.Utilization)
	}
	a.printLinkCompression(r.Links)
}

func (a *process) printLinkCompression(links []sim.LinkResult) {
	var sent, plain, resent uint64
	for _, l := range links {
		if c := l.Compression; c != nil {
			sent, plain, resent = sent+l.Bytes, plain+c.PlainBytes, resent+c.Resent
		}
	}
	if plain == 0 {
		return
	}
	a.printf("          those that compress sent %s in place of %s (%s)", formatBytes(sent), formatBytes(plain), percent(sent, plain))
	if resent > 0 {
		a.printf(", with %s sent again plain", plural(int(resent), "packet", "packets"))
	}
	a.printf("\n")
}

// printDrops explains failures. Without any, drops are only spare copies, which --json still counts.
func (a *process) printDrops(r *sim.Result) {
	if r.Traffic.FirstFailure == nil && r.Traffic.Retransmissions == 0 && r.Live == nil {
		return
	}
	drops, label := r.Traffic.Drops, "Drops"
	reasons := slices.SortedFunc(maps.Keys(drops), func(a, b string) int { return cmp.Or(cmp.Compare(drops[b], drops[a]), cmp.Compare(a, b)) })
	for _, reason := range reasons {
		a.printf("%-9s %s %s: %s\n", label, formatCount(drops[reason]), reason, sim.DropMeaning(reason))
		label = ""
	}
	if f := r.Traffic.FirstFailure; f != nil && r.Live == nil {
		a.printf("Why?      to follow the first failure, add: --explain %s --from %s --at %ss\n",
			shellWord(f.Name), shellWord(f.Node), strconv.FormatFloat(f.Seconds, 'f', -1, 64))
	}
}

func (a *process) printFIB(sc *scenario.Scenario, r *sim.Result) {
	m := r.Measured
	switch {
	case m.FIB == nil && sc.RoutersDiffer(): // each router's size is above
	case m.FIB == nil:
		a.printf("\nThe largest FIB takes %s (%s).\n", formatBytes(m.FIBBytes), m.FIBKind)
	case r.Routes.Prefixes < smallTable:
		var sizes []string
		for _, table := range m.FIB.Tables {
			sizes = append(sizes, fmt.Sprintf("%s %s (%s lookups/s)", table.Kind, formatBytes(table.Bytes), millions(table.LookupsPerSecond)))
		}
		a.printf("\nFIB: %s.\nSo few prefixes show only fixed costs; for a large table, add --names FILE.\n", strings.Join(sizes, ", "))
	default:
		what, used := "One router's FIB", " (the run used "+string(m.FIBKind)+")"
		if sc.RoutersDiffer() {
			what, used = "The whole table", ""
		}
		a.printf("\n%s, timed on %s names%s:\n", what, formatCount(m.FIB.Lookups), used)
		a.printComparison(m.FIB)
		a.printSaving(r)
	}
	for _, limit := range m.FIBLimits {
		where := strings.Join(limit.Nodes, ", ")
		if len(limit.Nodes) > 3 {
			where = plural(len(limit.Nodes), "router", "routers")
		}
		a.printf("\nRoutes that fit in %s (%s):\n", formatBytes(limit.Bytes), where)
		rows := [][]string{{"table", "routes", "of all"}}
		for _, kind := range fib.AllKinds() {
			if count, ok := limit.Routes[kind]; ok {
				rows = append(rows, []string{string(kind), formatCount(count), percent(uint64(count), uint64(r.Routes.Prefixes))})
			}
		}
		a.printTable(rows)
	}
}

func (a *process) printSaving(r *sim.Result) {
	bytes := map[fib.Kind]uint64{}
	for _, table := range r.Measured.FIB.Tables {
		bytes[table.Kind] = uint64(table.Bytes)
	}
	a.printf("Compressed, it takes %s of the plain trie's memory and %s of the hash table's.\n",
		percent(bytes[fib.Compressed], bytes[fib.Plain]), percent(bytes[fib.Compressed], bytes[fib.Hash]))
}

func (a *process) printExplanation(e *sim.Explanation) {
	a.printf("Interest for %s, sent from %s at %g s\n\n", e.Name, e.From, e.Seconds)
	rows, compressed := [][]string{{"component", "bytes", "compressed"}}, false
	for _, c := range e.Components {
		row := []string{c.Component, formatCount(c.Bytes), "-"}
		if c.Bits > 0 {
			row[2], compressed = fmt.Sprintf("%.1f (%d bits)", float64(c.Bits)/8, c.Bits), true
		}
		rows = append(rows, row)
	}
	a.printTable(rows)
	if !compressed {
		a.printf("This FIB stores components as they are: it is not compressed, or too small to gain from a dictionary.\n")
	}
	rows = [][]string{{"node", "ms", "step"}}
	for i, step := range e.Steps {
		row := []string{step.Node, fmt.Sprintf("%.3f", step.Time), step.Text}
		if i > 0 && step.Node == e.Steps[i-1].Node && step.Time == e.Steps[i-1].Time {
			row[0], row[1] = "", ""
		}
		rows = append(rows, row)
	}
	a.printf("\n")
	a.printTable(rows)
	a.printf("\nOutcome: %s after %s.\n", strings.ReplaceAll(e.Outcome, "_", " "), formatDelay(e.Delay))
}
