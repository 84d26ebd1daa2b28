package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/sim/internal/page"
)

// shown is a column as people read it.
type shown struct {
	look
	name      string // of the column
	consumers string // the named group that it is about, or "" for all
	pooled    bool   // it is about all consumers, and is shown beside their groups
}

// topic is a figure as one column for the whole run, or as one for each named group of consumers.
type topic []shown

func (s shown) fullTitle() string {
	switch {
	case s.pooled:
		return s.title + ", over all consumers"
	case s.consumers == "":
		return s.title
	}
	return s.title + " for " + s.consumers
}

func (s shown) fullHeading() string {
	if s.unit == "" {
		return s.heading
	}
	return strings.TrimSpace(s.consumers+" "+s.heading) + " (" + s.unit + ")"
}

func (s shown) withUnit(value float64) string {
	if s.whole != "" {
		return page.Percent(value)
	}
	return strings.TrimSpace(page.Number(value*s.scale) + " " + s.unit)
}

// decimalsFor gives a value the number of significant digits.
func decimalsFor(value float64, digits int) int {
	if !(value > 0) {
		return 0
	}
	return int(min(max(float64(digits-1)-math.Floor(math.Log10(value)), 0), 9))
}

// decimals gives a column's greatest mean four significant digits, a share one decimal, and exact counts none.
func (s shown) decimals(groups []Group) int {
	if s.whole != "" {
		return 1
	}
	inexact := func(g Group) bool {
		mean, ci95 := g.parts(s.name)
		return math.Mod(mean, 1) > 0 || ci95 > 0
	}
	if s.scale == 1 && !slices.ContainsFunc(groups, inexact) {
		return 0
	}
	_, high := s.extremes(groups)
	return decimalsFor(high.Means[s.name].Mean*s.scale, 4)
}

// cell never rounds a part to nothing or to all, and says so if only some of the runs are in the mean.
func (s shown) cell(g Group, decimals int) string {
	e, known := g.Means[s.name]
	if !known {
		return "-"
	}
	mean := e.Mean * s.scale
	if math.Mod(mean, 1) > 0 {
		decimals = max(decimals, decimalsFor(mean, 2))
	}
	if s.whole != "" && e.Mean < 1 {
		mean = min(mean, 99.9)
	}
	text := strconv.FormatFloat(mean, 'f', decimals, 64)
	if e.CI95 != nil {
		text += " ± " + formatInterval(*e.CI95*s.scale, decimals)
	}
	if e.Runs < g.Runs {
		text += fmt.Sprintf(" (%d of %d runs)", e.Runs, g.Runs)
	}
	return text
}

// formatInterval rounds a half-width that would read as 0 up, since 0 says that all runs agreed.
func formatInterval(halfWidth float64, decimals int) string {
	if halfWidth > 0 {
		halfWidth = max(halfWidth, math.Pow10(-decimals))
	}
	return strconv.FormatFloat(halfWidth, 'f', decimals, 64)
}

// extremes returns the groups with the least and the greatest mean, or nil if none has the figure.
func (s shown) extremes(groups []Group) (low, high *Group) {
	for i := range groups {
		if e, known := groups[i].Means[s.name]; known {
			if low == nil || e.Mean < low.Means[s.name].Mean {
				low = &groups[i]
			}
			if high == nil || e.Mean > high.Means[s.name].Mean {
				high = &groups[i]
			}
		}
	}
	return low, high
}

func (s shown) isIn(groups []Group) bool {
	low, _ := s.extremes(groups)
	return low != nil
}

// width is the range of the means.
func (s shown) width(groups []Group) float64 {
	low, high := s.extremes(groups)
	if low == nil {
		return 0
	}
	return high.Means[s.name].Mean - low.Means[s.name].Mean
}

func hasFailures(g Group) bool {
	return g.Means["satisfied"].Mean < g.Means["requests"].Mean || g.Means["retransmissions"].Mean > 0
}

func (s shown) isMissingFrom(g Group) bool {
	_, known := g.Means[s.name]
	return g.Runs > 0 && !known
}

// standsOut reports whether a column shows failures, has gaps, or varies by over 0.1% of its greatest mean or, for a share, of the whole.
func (s shown) standsOut(groups []Group) bool {
	low, high := s.extremes(groups)
	switch {
	case s.needsFailure && !slices.ContainsFunc(groups, hasFailures):
		return false // the drops are only spare copies
	case slices.ContainsFunc(groups, s.isMissingFrom):
		return true
	case s.whole != "":
		return s.width(groups) > 0.001 || s.warnsBelowAll && low.Means[s.name].Mean < 1
	}
	return s.width(groups) > 0.001*high.Means[s.name].Mean
}

// rankIn is the figure's place in the order of interest.
func (f figure) rankIn(groups []Group) int {
	const beforeDelays = 45
	if f.look.leadsIfWide && (shown{name: f.name}).width(groups) >= 0.1 {
		return beforeDelays
	}
	return f.look.rank
}

func (f figure) addsNothing(groups []Group) bool {
	differs := func(g Group) bool { return math.Abs(g.Means[f.name].Mean-g.Means[f.look.repeats].Mean) > 0.001 }
	hasNeeded := func(g Group) bool { return g.Means[f.look.needs].Mean > 0 }
	return f.look.repeats != "" && !slices.ContainsFunc(groups, differs) || f.look.needs != "" && !slices.ContainsFunc(groups, hasNeeded)
}

// topics lists what people are shown, in order of interest, with named groups before the pooled figures.
func (r *Results) topics(groups []Group) (outstanding, plain []topic) {
	var byGroup, pooled []topic
	ranked := slices.SortedStableFunc(slices.Values(figures), func(a, b figure) int { return cmp.Compare(a.rankIn(groups), b.rankIn(groups)) })
	for _, f := range ranked {
		replaced := f.look.standsInFor != "" && shown{name: f.look.standsInFor}.isIn(groups)
		if f.look.rank == 0 || replaced || f.addsNothing(groups) {
			continue
		}
		t := r.topicByGroup(f, groups)
		if t != nil {
			byGroup = append(byGroup, t)
		}
		all := shown{look: f.look, name: f.name, pooled: t != nil && f.look.ofGroup == nil}
		differs := func(g Group) bool { return g.Means[f.name].Mean != g.Means[t[0].name].Mean }
		if all.isIn(groups) && (len(t) != 1 || slices.ContainsFunc(groups, differs)) {
			pooled = append(pooled, topic{all})
		}
	}
	byRouter, pooled := withRouters(pooled, groups)
	for _, t := range slices.Concat(r.metricTopics(groups), byRouter, byGroup, pooled) {
		if slices.ContainsFunc(t, func(s shown) bool { return s.standsOut(groups) }) {
			outstanding = append(outstanding, t)
		} else {
			plain = append(plain, t)
		}
	}
	return outstanding, plain
}

// topicByGroup leaves out a group that made all the requests, since the pooled figures are its own.
func (r *Results) topicByGroup(f figure, groups []Group) (t topic) {
	for _, name := range r.consumerGroups[:min(len(r.consumerGroups), page.Colours)] {
		s := shown{look: *cmp.Or(f.look.ofGroup, &f.look), name: name + "." + f.name, consumers: name}
		isPart := func(g Group) bool { return g.Means[name+".requests"].Mean != g.Means["requests"].Mean }
		// Without a download, goodput only repeats the share satisfied.
		repeats := f.name == "goodput_bps" && !shown{name: f.name}.isIn(groups)
		if s.isIn(groups) && slices.ContainsFunc(groups, isPart) && !repeats {
			t = append(t, s)
		}
	}
	return t
}

// Table returns a heading and a row for each group with a finished run: its values, its number of
// runs, and the main figures, those that stand out first. It stops at the given number of figures,
// or past it if that would part one named group of consumers from the others.
func (r *Results) Table(figures int) [][]string {
	var columns []shown
	for _, t := range slices.Concat(r.topics(r.Groups)) {
		if len(columns) < figures {
			columns = append(columns, t...)
		}
	}
	rows := [][]string{append(slices.Clone(r.Keys), "runs")}
	var decimals []int
	for _, s := range columns {
		rows[0], decimals = append(rows[0], s.fullHeading()), append(decimals, s.decimals(r.Groups))
	}
	for _, g := range r.Groups {
		if g.Runs == 0 {
			continue
		}
		row := append(slices.Clone(g.Values), strconv.Itoa(g.Runs))
		for i, s := range columns {
			row = append(row, s.cell(g, decimals[i]))
		}
		rows = append(rows, row)
	}
	return rows
}

// Caveats lists what a reader must know before trusting the table.
func (r *Results) Caveats() (caveats []string) {
	old := 0
	for _, record := range r.records {
		_, counted := record.Figures["requests"]
		_, current := record.Figures["cache_answered"]
		if counted && !current {
			old++
		}
	}
	if old > 0 {
		caveats = append(caveats, fmt.Sprintf("%d of %d runs are from a namefold that did not record requests answered by a cache or the share "+
			"of a download done. It also gave too low a use of overloaded links, and too high a goodput for a stalled download.", old, r.Done))
	}
	if len(r.consumerGroups) > page.Colours {
		caveats = append(caveats, fmt.Sprintf("The first %d of %d named groups are shown; the CSV files have them all.", page.Colours, len(r.consumerGroups)))
	}
	return caveats
}
