package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
)

// maxHops is the path length from which longer ones share a bar.
const maxHops = 10

// notableCaching is the share of requests that caches must answer to be a finding.
const notableCaching = 0.01

func cacheFinding(t sim.Traffic) string {
	if t.CacheAnswered == 0 || float64(t.CacheAnswered) < notableCaching*float64(t.Requests) {
		return ""
	}
	return fmt.Sprintf("Caches answered %s of requests, and Data crossed %s links on average.", share(t.CacheAnswered, t.Requests), page.Number(t.MeanHops))
}

func (t *timeline) cacheSection(result *sim.Result) page.Section {
	traffic := result.Traffic
	section := page.Section{Title: "Caches"}
	if traffic.CacheAnswered == 0 {
		return section
	}
	section.Text = "A request counts once, however many caches its Interests reached."
	if traffic.ContentBytes > 0 {
		section.Text += fmt.Sprintf(" Caches supplied %s of the %s of content that consumers received.",
			share(traffic.CacheAnsweredBytes, traffic.ContentBytes), size(traffic.ContentBytes))
	}
	bars := page.Bars{Title: "How far answers came", Note: "Shares of the satisfied requests, by the links that their Data crossed."}
	for hops, answers := range t.hops {
		label := counted(hops, "link", "links")
		if hops == maxHops {
			label += " or more"
		}
		for _, source := range []struct {
			name     string
			requests uint64
			cache    bool
		}{{"a cache", answers.cache, true}, {"a producer", answers.producer, false}} {
			if source.requests > 0 {
				bars.Rows = append(bars.Rows, page.Bar{Label: label + ", from " + source.name, Text: share(source.requests, traffic.Satisfied),
					Value: float64(source.requests), Highlight: source.cache})
			}
		}
	}
	answered := t.series("", page.Area, func(s span, _ float64) float64 {
		return 100 * s.cached / (s.outcomes[sim.Satisfied] + s.outcomes[sim.Nacked] + s.outcomes[sim.TimedOut])
	})
	section.Blocks = slices.Concat([]page.Block{bars}, t.chart("Answered by a cache", "Of the requests that ended at each time.", page.Axis{Label: "%", Max: 100}, answered))
	if traffic.OriginInterests > 0 {
		section.Blocks = append(section.Blocks, originTable(result))
	}
	return section
}

func objectTable(o *sim.Objects) []page.Block {
	if o == nil {
		return nil
	}
	return []page.Block{page.Table{
		Title: "Whole objects", Note: "An object of a trace is fetched in segments. Elsewhere on this page, each segment is a request.",
		TextColumns: 1, Heading: []string{"objects", "count", "share"},
		Rows: [][]string{
			{"requested", count(o.Requested), share(o.Requested, o.Requested)},
			{"complete", count(o.Complete), share(o.Complete, o.Requested)},
			{"wholly from caches", count(o.CacheAnswered), share(o.CacheAnswered, o.Requested)},
		},
	}}
}

func originTable(result *sim.Result) page.Table {
	const maxRows = 10
	t := result.Traffic
	table := page.Table{
		Title: "Load on origins", TextColumns: 1, Heading: []string{"origin", "Interests", "of all origins'", "content sent"},
		Note: fmt.Sprintf("Producers got %s for %s, and sent %s of content.",
			counted(t.OriginInterests, "Interest", "Interests"), counted(t.Requests, "request", "requests"), size(t.OriginBytes)),
	}
	origins := slices.SortedStableFunc(slices.Values(result.Origins), func(a, b sim.OriginResult) int { return cmp.Compare(b.OriginInterests, a.OriginInterests) })
	if len(origins) > maxRows {
		table.Note += fmt.Sprintf(" These are the busiest %d of their %d nodes.", maxRows, len(origins))
	}
	for _, o := range origins[:min(len(origins), maxRows)] {
		table.Rows = append(table.Rows, []string{o.Node, count(o.OriginInterests), share(o.OriginInterests, t.OriginInterests), size(o.OriginBytes)})
	}
	return table
}
