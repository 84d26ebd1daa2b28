package cli

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/namefold/namefold/sim"
)

// The most consumers and groups that get a row each; --json has them all.
const maxConsumerRows, maxGroupRows = 8, 40

func (a *process) printGroups(r *sim.Result) {
	downloads := map[string][]*sim.FetchResult{}
	for _, c := range r.Consumers {
		if c.Name != "" && c.Fetch != nil {
			downloads[c.Name] = append(downloads[c.Name], c.Fetch)
		}
	}
	caches := r.Traffic.CacheAnswered > 0
	rows := [][]string{{"group", "requests", "satisfied", "median delay", "99th percentile", "goodput"}}
	if r.Together != nil {
		rows[0] = append(rows[0], "together")
	}
	if caches {
		rows[0] = append(rows[0], "from a cache")
	}
	if len(downloads) > 0 {
		rows[0] = append(rows[0], "download")
	}
	for _, g := range r.Groups[:min(len(r.Groups), maxGroupRows)] {
		row := []string{g.Name, formatCount(g.Requests), percent(g.Satisfied, g.Requests),
			delayOf(g.Satisfied, g.Delay.P50), delayOf(g.Satisfied, g.Delay.P99), formatBitRate(g.Goodput)}
		if r.Together != nil {
			row = append(row, rateTogether(g.Together))
		}
		if caches {
			row = append(row, percent(g.CacheAnswered, g.Requests))
		}
		if fetches := downloads[g.Name]; fetches != nil {
			row = append(row, describeDownloads(fetches...))
		}
		rows = append(rows, row)
	}
	a.printTable(rows)
	if more := len(r.Groups) - maxGroupRows; more > 0 {
		a.printf("and %s more, which --json has\n", formatCount(more))
	}
	a.explainTogether(r.Together)
	a.printf("\nAll consumers:\n")
}

func (a *process) printConsumers(r *sim.Result) {
	downloads := 0
	for _, c := range r.Consumers {
		if c.Fetch != nil {
			downloads++
		}
	}
	if len(r.Consumers) > maxConsumerRows || len(r.Consumers) < 2 && downloads == 0 {
		return
	}
	rows := [][]string{{"consumer", "prefix", "requests", "satisfied", "mean delay"}}
	if r.Together != nil {
		rows[0] = append(rows[0], "together")
	}
	if downloads > 0 {
		rows[0] = append(rows[0], "download")
	}
	for _, c := range r.Consumers {
		row := []string{c.Node, cmp.Or(c.Prefix, "(any)"), formatCount(c.Requests), percent(c.Satisfied, c.Requests), delayOf(c.Satisfied, c.MeanDelay)}
		if r.Together != nil {
			row = append(row, rateTogether(c.Together))
		}
		if c.Fetch != nil {
			row = append(row, describeDownloads(c.Fetch)+", "+formatBitRate(c.Fetch.Goodput))
		}
		rows = append(rows, row)
	}
	a.printf("\n")
	a.printTable(rows)
	a.explainTogether(r.Together)
}

func (a *process) explainTogether(o *sim.Overlap) {
	if o != nil {
		a.printf("\"together\" is goodput from %.2f s to %.2f s, while all downloads ran; the other rate is over each one's own time.\n", o.From, o.To)
	}
}

func rateTogether(bps *float64) string {
	if bps == nil {
		return "-"
	}
	return formatBitRate(*bps)
}

// describeDownloads sums up their segments and bytes, and gives the time of the slowest.
func describeDownloads(fetches ...*sim.FetchResult) string {
	var segments, received, damaged, bytes int
	for _, f := range fetches {
		segments, received, damaged, bytes = segments+f.Segments, received+f.Received, damaged+f.Damaged, bytes+f.Bytes
	}
	state := "complete"
	switch {
	case damaged > 0:
		state = fmt.Sprintf("DAMAGED (%s)", plural(damaged, "segment", "segments"))
	case received < segments:
		state = "only " + percent(uint64(received), uint64(segments))
	}
	slowest := slices.MaxFunc(fetches, func(a, b *sim.FetchResult) int { return cmp.Compare(a.ActiveSeconds, b.ActiveSeconds) })
	return fmt.Sprintf("%s: %s in %.2f s", state, formatBytes(bytes), slowest.ActiveSeconds)
}

// delayOf is a delay among some satisfied requests, if there were any.
func delayOf(satisfied uint64, milliseconds float64) string {
	if satisfied == 0 {
		return "-"
	}
	return formatDelay(milliseconds)
}

func formatBitRate(bps float64) string {
	if bps < 999.5 {
		return fmt.Sprintf("%.0f bps", bps)
	}
	return withSIPrefix(bps, 2) + "bps"
}
