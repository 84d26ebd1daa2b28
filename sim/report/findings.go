package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
	"github.com/namefold/namefold/sim/scenario"
)

const (
	// smallTable is the size under which fixed costs hide the differences between kinds of table.
	smallTable = 1000
	// notableFailures is the share of failed requests that outranks any saving as the finding.
	notableFailures = 0.01
)

var kindNames = map[fib.Kind]string{fib.Compressed: "compressed trie", fib.Plain: "plain trie", fib.Hash: "hash table"}

func count[N int | uint64](n N) string { return page.Number(float64(n)) }

func size[N int | uint64](bytes N) string { return page.Quantity(float64(bytes), "B") }

func milliseconds(ms float64) string { return page.Number(ms) + " ms" }

// delayOf is a delay among some satisfied requests, if there were any.
func delayOf(satisfied uint64, ms float64) string {
	if satisfied == 0 {
		return "–"
	}
	return milliseconds(ms)
}

func seconds(s float64) string { return page.Number(s) + " s" }

func bitRate(bps float64) string { return page.Quantity(bps, "bit/s") }

func share[N int | uint64](part, whole N) string {
	if whole == 0 {
		return "–"
	}
	return page.Percent(float64(part) / float64(whole))
}

func counted[N int | uint64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return count(n) + " " + many
}

// listed joins items as a sentence does: "a, b and c".
func listed(items []string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}

// findings words what a run showed, the most important first. Where groups are compared, their pooled outcomes would
// describe none of them, and are left out.
func findings(result *sim.Result, groups comparison) []string {
	t := result.Traffic
	savings := []string{compressingLinks(result).finding(), tableFinding(result), cacheFinding(t)}
	delivery := []string{trafficFinding(t), dropFinding(t), loadFinding(result)}
	if groups.exists() {
		delivery = delivery[1:]
	}
	leading := []string{groups.finding(), limitFinding(result)}
	found := slices.Concat(leading, savings, delivery)
	if float64(t.Requests-t.Satisfied) > notableFailures*float64(t.Requests) {
		found = slices.Concat(leading, delivery, savings)
	}
	return slices.DeleteFunc(found, func(sentence string) bool { return sentence == "" })
}

// sweepAdvice tells the reader of a study's single run where the rest of the answer is.
func sweepAdvice(sc *scenario.Scenario) string {
	var keys []string
	for _, axis := range sc.Sweep {
		if len(axis.Values) > 1 {
			keys = append(keys, axis.Key)
		}
	}
	if keys == nil {
		return ""
	}
	return "This is one run of a study. Run “namefold sweep” on the scenario to compare values of " + listed(keys) + "."
}

func limitFinding(result *sim.Result) string {
	for _, limit := range result.Measured.FIBLimits {
		var fits []string
		short := false
		for _, kind := range fib.AllKinds() {
			routes, known := limit.Routes[kind]
			if !known {
				continue
			}
			amount := count(routes)
			short = short || routes < result.Routes.Prefixes
			if fits == nil && routes < result.Routes.Prefixes {
				amount += " of " + count(result.Routes.Prefixes) + " routes"
			} else if fits == nil {
				amount = "all " + amount + " routes"
			}
			fits = append(fits, amount+" in a "+kindName(kind))
		}
		if short {
			return fmt.Sprintf("A FIB of %s holds %s.", size(limit.Bytes), listed(fits))
		}
	}
	return ""
}

func tableFinding(result *sim.Result) string {
	comparison := result.Measured.FIB
	if comparison == nil || comparison.Prefixes < smallTable {
		return ""
	}
	bytes := func(kind fib.Kind) int {
		if i := slices.IndexFunc(comparison.Tables, func(m compare.Measurement) bool { return m.Kind == kind }); i >= 0 {
			return comparison.Tables[i].Bytes
		}
		return 0
	}
	prefixes := count(comparison.Prefixes)
	if result.Routes.Synthetic {
		prefixes += " synthetic"
	}
	return fmt.Sprintf("Compressed, a router’s %s prefixes take %s: %s of a hash table’s memory and %s of a plain trie’s.", prefixes,
		size(bytes(fib.Compressed)), share(bytes(fib.Compressed), bytes(fib.Hash)), share(bytes(fib.Compressed), bytes(fib.Plain)))
}

func trafficFinding(t sim.Traffic) string {
	switch {
	case t.Requests == 0:
		return "No request was counted."
	case t.Satisfied == 0:
		return fmt.Sprintf("No request was satisfied: %s nacked and %s timed out.", count(t.Nacked), count(t.TimedOut))
	case t.Requests == 1:
		return fmt.Sprintf("The one request was satisfied, in %s.", milliseconds(t.Delay.Mean))
	case t.Satisfied == t.Requests:
		return fmt.Sprintf("All %s requests were satisfied, with a median delay of %s.", count(t.Requests), milliseconds(t.Delay.P50))
	}
	return fmt.Sprintf("%s of %s requests failed; the rest had a median delay of %s.", share(t.Requests-t.Satisfied, t.Requests), count(t.Requests), milliseconds(t.Delay.P50))
}

// dropFinding is silent without failures, when drops are only spare copies.
func dropFinding(t sim.Traffic) string {
	if len(t.Drops) == 0 || t.Satisfied == t.Requests && t.Retransmissions == 0 {
		return ""
	}
	reason := commonest(t.Drops)[0]
	return fmt.Sprintf("The commonest drop was %s (%s): %s.", reason, counted(t.Drops[reason], "packet", "packets"), sim.DropMeaning(reason))
}

func loadFinding(result *sim.Result) string {
	if result.Traffic.LinkBytes == 0 {
		return ""
	}
	link := result.Links[busiest(result)[0]]
	return fmt.Sprintf("The busiest link, from %s to %s, was %s in use on average.", link.From, link.To, page.Percent(link.Utilization))
}

func figures(result *sim.Result) []page.Figure {
	t := result.Traffic
	var list []page.Figure
	if result.Routes.Prefixes >= smallTable {
		largest := sim.RouterTable{Kind: result.Measured.FIBKind, Bytes: result.Measured.FIBBytes}
		if own := result.Measured.Routers; len(own) > 0 {
			largest = slices.MaxFunc(own, func(a, b sim.RouterTable) int { return a.Bytes - b.Bytes })
		}
		list = append(list, page.Figure{Value: size(largest.Bytes), Label: "largest FIB (" + string(largest.Kind) + ")"})
	}
	list = append(list, page.Figure{Value: share(t.Satisfied, t.Requests), Label: "of " + counted(t.Requests, "request", "requests") + " satisfied"})
	if t.Satisfied > 0 {
		list = append(list, page.Figure{Value: milliseconds(t.Delay.P50), Label: "median delay"}, page.Figure{Value: milliseconds(t.Delay.P99), Label: "99th percentile"})
	}
	if t.CacheAnswered > 0 {
		list = append(list, page.Figure{Value: share(t.CacheAnswered, t.Requests), Label: "of requests answered by a cache"})
	}
	return append(list, page.Figure{Value: size(t.LinkBytes), Label: "sent on links"})
}
