package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
)

// maxCompared is the most groups that a headline names. Of more, it names the two extremes.
const maxCompared = 3

// group is a named group's result, with what the page needs to word it.
type group struct {
	sim.GroupResult
	downloads []*sim.FetchResult
	failures  period
}

func (g group) failedShare() float64 {
	return float64(g.Requests-g.Satisfied) / max(float64(g.Requests), 1)
}

func (g group) onlyDownloads() bool { return len(g.downloads) == g.Consumers }

// downloadSeconds is how long its slowest download took, or +Inf if one is incomplete.
func (g group) downloadSeconds() (longest float64) {
	for _, f := range g.downloads {
		if !f.Complete {
			return math.Inf(1)
		}
		longest = max(longest, f.Seconds)
	}
	return longest
}

// comparison sets a run's named groups side by side.
type comparison struct {
	result *sim.Result
	groups []group
}

// compareGroups takes, for each group, the period in which its failed requests were sent.
func compareGroups(result *sim.Result, failures []period) comparison {
	c, index := comparison{result: result}, map[string]int{}
	for i, g := range result.Groups {
		index[g.Name] = i
		c.groups = append(c.groups, group{GroupResult: g, failures: failures[i]})
	}
	for _, consumer := range result.Consumers {
		if consumer.Name == "" || consumer.Fetch == nil {
			continue
		}
		g := &c.groups[index[consumer.Name]]
		g.downloads = append(g.downloads, consumer.Fetch)
	}
	return c
}

// exists is false without groups, and for one group of every consumer, whose figures are the whole run's.
func (c comparison) exists() bool {
	return len(c.groups) > 1 || len(c.groups) == 1 && c.groups[0].Requests < c.result.Traffic.Requests || len(c.groups) == 1 && c.groups[0].Consumers < len(c.result.Consumers)
}

// finding compares downloads by their time, and other groups by their failures or, with few of those, their delay.
func (c comparison) finding() string {
	switch {
	case !c.exists():
		return ""
	case !slices.ContainsFunc(c.groups, func(g group) bool { return !g.onlyDownloads() }):
		return c.downloadFinding()
	case slices.ContainsFunc(c.groups, func(g group) bool { return g.Satisfied == 0 || g.failedShare() > notableFailures }):
		return strings.Join(c.clauses(group.failedShare, failureClause), "; ") + "."
	}
	median := func(g group) float64 { return g.Delay.P50 }
	return "The median delay was " + listed(c.clauses(median, func(g group) string { return milliseconds(g.Delay.P50) + " for " + g.Name })) + "."
}

// clauses words the groups in rising order of a value.
func (c comparison) clauses(value func(group) float64, word func(group) string) (clauses []string) {
	groups := slices.Clone(c.groups)
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(value(a), value(b)) })
	if len(groups) > maxCompared {
		groups = []group{groups[0], groups[len(groups)-1]}
	}
	for _, g := range groups {
		clauses = append(clauses, word(g))
	}
	return clauses
}

func failureClause(g group) string {
	switch g.Satisfied {
	case g.Requests:
		if g.Requests == 0 {
			return g.Name + " made no request"
		}
		return g.Name + " lost no request"
	case 0:
		return g.Name + " lost every request"
	}
	return fmt.Sprintf("%s lost %s of requests, all %s", g.Name, page.Percent(g.failedShare()), g.failures)
}

func (c comparison) downloadFinding() string {
	finding := listed(c.clauses(group.downloadSeconds, func(g group) string {
		switch {
		case !math.IsInf(g.downloadSeconds(), 1):
			return g.Name + " finished in " + seconds(g.downloadSeconds())
		case *g.Done == 1:
			return g.Name + " got damaged segments"
		}
		return g.Name + " got only " + page.Percent(*g.Done) + " of its segments"
	})) + "."
	if c.result.Together == nil {
		return finding
	}
	rates := c.clauses(group.downloadSeconds, func(g group) string { return g.Name + " got " + rateTogether(g.Together) })
	return finding + " While they ran together, " + listed(rates) + "."
}

func overlapNote(o *sim.Overlap) string {
	return fmt.Sprintf("“Together” is the goodput of downloads from %s to %s, while all of them ran.", seconds(o.From), seconds(o.To))
}

func rateTogether(bps *float64) string {
	if bps == nil {
		return "–"
	}
	return bitRate(*bps)
}

// maxGroupRows is more than maxRows because groups are few, and each was named to be seen.
const maxGroupRows = 40

func (c comparison) table() page.Table {
	table := page.Table{Title: "What each asked for, and got", Wide: true, TextColumns: 1,
		Heading: []string{"group", "consumers", "requests", "satisfied", "retransmissions", "median delay", "99th percentile", "goodput"}}
	caches, overlap := c.result.Traffic.CacheAnswered > 0, c.result.Together
	table.Note = "Delays are of satisfied requests. Goodput is content over the time that the group was active."
	if caches {
		table.Heading = append(table.Heading, "from a cache")
	}
	if overlap != nil {
		table.Heading = append(table.Heading, "together")
		table.Note += " " + overlapNote(overlap)
	}
	if len(c.groups) > maxGroupRows {
		table.Note += fmt.Sprintf(" These are the first %d of %s.", maxGroupRows, count(len(c.groups)))
	}
	for _, g := range first(c.groups, maxGroupRows) {
		row := []string{g.Name, count(g.Consumers), count(g.Requests), share(g.Satisfied, g.Requests), count(g.Retransmissions),
			delayOf(g.Satisfied, g.Delay.P50), delayOf(g.Satisfied, g.Delay.P99), bitRate(g.Goodput)}
		if caches {
			row = append(row, share(g.CacheAnswered, g.Requests))
		}
		if overlap != nil {
			row = append(row, rateTogether(g.Together))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}
