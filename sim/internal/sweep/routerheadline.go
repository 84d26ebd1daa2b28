package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/namefold/namefold/sim/internal/page"
)

const (
	// keepsUp is the share of its packets that a router may drop and still count as keeping up.
	keepsUp = 0.001
	// maxNamedCurves is the most that one sentence compares.
	maxNamedCurves = 4
)

// curve is a line of a chart: a column over the groups that differ only in the x axis, in increasing order of it.
type curve struct {
	name   string
	column shown
	groups []Group
}

func (c curve) at(i int) float64 { return c.groups[i].Means[c.column.name].Mean }

// curves is empty unless there are few, all are whole, and the x axis holds amounts.
func (l layout) curves(t topic) (curves []curve) {
	amounts := l.axes[l.x].amounts()
	if len(amounts) < 2 || l.axes[l.x].Key == seedKey || l.sections != nil {
		return nil
	}
	all := make([]int, len(l.groups))
	for i := range all {
		all[i] = i
	}
	names, lines := l.split(all, l.lines)
	for _, column := range t {
		if slices.ContainsFunc(l.groups, func(g Group) bool { return g.Runs == 0 || column.isMissingFrom(g) }) {
			return nil
		}
		for i, line := range lines {
			slices.SortFunc(line, func(a, b int) int {
				return cmp.Compare(amounts[choices(l.axes, a)[l.x]], amounts[choices(l.axes, b)[l.x]])
			})
			c := curve{name: cmp.Or(strings.TrimSpace(column.consumers+" "+names[i]), "the routers"), column: column}
			for _, group := range line {
				c.groups = append(c.groups, l.groups[group])
			}
			curves = append(curves, c)
		}
	}
	if len(curves) > maxNamedCurves {
		return nil
	}
	return curves
}

// place names a group's value on the x axis. A table's size is the true one, since a list may be shorter than its sample.
func (l layout) place(g Group) string {
	if key := l.axes[l.x].Key; key == "routes.sample" || key == "routes.synthetic" {
		return page.Number(g.Means["prefixes"].Mean) + " prefixes"
	}
	return describe(l.axes[l.x:l.x+1], g.Values[l.x:l.x+1])
}

// routerHeadline compares routers, or the values of a second key, where a range would not say which is which. It may be empty.
func (r *Results) routerHeadline(t topic) string {
	l := r.layout()
	curves := l.curves(t)
	figure, _, _ := strings.Cut(t[0].name, "@")
	switch {
	case len(curves) == 0:
		return ""
	case figure == "router_busy_ratio":
		return l.limitHeadline(curves)
	case len(curves) > 1 && (figure == "fib_miss_ratio" || figure == "fib_prefixes"):
		middle := len(curves[0].groups) / 2
		slices.SortStableFunc(curves, func(a, b curve) int { return cmp.Compare(a.at(middle), b.at(middle)) })
		var parts []string
		for _, c := range curves {
			parts = append(parts, c.column.withUnit(c.at(middle))+" for "+c.name)
		}
		return fmt.Sprintf("%s, with %s: %s.", t[0].title, l.place(curves[0].groups[middle]), strings.Join(parts, ", "))
	}
	return ""
}

// limitHeadline gives, for each curve, the two values between which routers begin to drop packets.
func (l layout) limitHeadline(curves []curve) string {
	limit := func(c curve) int {
		kept := 0
		for kept < len(c.groups) && c.at(kept) <= keepsUp {
			kept++
		}
		return kept
	}
	slices.SortStableFunc(curves, func(a, b curve) int { return limit(a) - limit(b) })
	var parts []string
	previous := ""
	for _, c := range curves {
		kept := limit(c)
		for i := kept; i < len(c.groups); i++ {
			if c.at(i) <= keepsUp {
				return "" // it recovers, so there is no one limit
			}
		}
		var where string
		switch kept {
		case 0:
			where = "already at " + l.place(c.groups[0])
		case len(c.groups):
			where = "not yet at " + l.place(c.groups[kept-1])
		default:
			where = "between " + strings.TrimSuffix(l.place(c.groups[kept-1]), " prefixes") + " and " + l.place(c.groups[kept])
		}
		if where == previous {
			parts[len(parts)-1] += " and " + c.name
		} else {
			parts, previous = append(parts, where+" for "+c.name), where
		}
	}
	return "Forwarding falls behind " + strings.Join(parts, "; ") + "."
}
