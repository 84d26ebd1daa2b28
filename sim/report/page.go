package report

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
)

// The page stays small, whatever the network. The files beside it have everything.
const (
	maxRows        = 8
	maxListedBytes = 100_000
)

// beforeUnit finds the spaces at which a headline should not wrap.
var beforeUnit = regexp.MustCompile(`(\d) (m?s|[kMG]?B|[kMG]?bit)\b`)

func (r *recording) page(result *sim.Result) (page.Page, error) {
	sc, groups := r.sc, compareGroups(result, r.timeline.failures)
	found := append(routerFindings(sc, result), findings(result, groups)...)
	loadMap, tableMap, err := drawMaps(sc, result)
	p := page.Page{
		Title: sc.Name, Question: sc.Description, Headline: beforeUnit.ReplaceAllString(found[0], "$1\u00a0$2"), Lead: strings.Join(found[1:], " "),
		Facts: []string{
			counted(len(sc.Nodes), "router", "routers"), counted(len(sc.Links), "link", "links"), counted(result.Routes.Prefixes, "prefix", "prefixes"),
			page.Number(sc.Duration.Seconds()) + " s", "seed " + strconv.FormatUint(result.Seed, 10),
		},
		Sections: r.sections(result, groups, loadMap, tableMap),
		Footer: fmt.Sprintf("namefold %s simulated %s in %s s, while recording them. The same scenario and seed give the same results; only speeds depend on the machine.",
			r.out.Version, counted(simulatedPackets(result), "packet", "packets"), page.Number(result.Measured.RunSeconds)),
	}
	if !groups.exists() {
		p.Figures = figures(result)
	}
	for _, hint := range result.Hints {
		p.Hints = append(p.Hints, hint.Message)
	}
	if advice := sweepAdvice(sc); advice != "" {
		p.Hints = append(p.Hints, advice)
	}
	if sc.Warmup > 0 {
		p.Facts = append(p.Facts, "the first "+page.Number(sc.Warmup.Seconds())+" s not counted")
	}
	if result.Partial {
		p.Title, p.Notices = p.Title+" (partial)", []string{partialNotice(sc, result)}
	}
	if result.Live != nil {
		describeLive(&p, result, r.out.Version)
	}
	return p, err
}

// simulatedPackets includes those of the warm-up, as the run's time does.
func simulatedPackets(result *sim.Result) uint64 {
	return max(uint64(math.Round(result.Measured.PacketsPerSecond*result.Measured.RunSeconds)), result.Traffic.Packets)
}

// sections puts early what the run is likely to be about: groups, link compression, a large table, caches, or a few consumers.
func (r *recording) sections(result *sim.Result, groups comparison, loadMap, tableMap page.Drawing) []page.Section {
	var early, late []page.Section
	add := func(section page.Section, matters bool) {
		if matters {
			early = append(early, section)
		} else {
			late = append(late, section)
		}
	}
	consumers := page.Section{Title: "Consumers", Blocks: append(consumerTable(result), objectTable(result.Traffic.Objects)...)}
	if len(result.Groups) > 0 {
		add(r.groupSection(groups), true)
	} else {
		consumers.Blocks = append(consumers.Blocks, r.timeline.flowCharts()...)
	}
	add(r.timeline.appSection(result), true)
	add(compressingLinks(result).section(), true)
	add(r.processingSection(result), true)
	add(r.routerSection(result, tableMap), r.sc.RoutersDiffer())
	add(fibSection(result, r.sc.RoutersDiffer()), result.Routes.Prefixes >= smallTable || len(result.Measured.FIBLimits) > 0)
	add(r.timeline.cacheSection(result), cacheFinding(result.Traffic) != "")
	add(consumers, len(result.Groups) == 0 && len(r.timeline.flows.names) > 0)
	return slices.Concat(early, []page.Section{
		{Title: "Network", Blocks: append([]page.Block{loadMap}, networkTables(result)...)},
		{Title: "Delay", Text: delayText(result.Traffic), Blocks: delayCharts(result)},
		{Title: "Over time", Text: r.timelineText(), Blocks: r.timeline.charts()},
	}, late, []page.Section{{Title: "Details", Blocks: append(dropTable(result.Traffic), r.listings()...)}})
}

func (r *recording) groupSection(groups comparison) page.Section {
	section := page.Section{Title: "Groups", Blocks: append([]page.Block{groups.table()}, r.timeline.flowCharts()...)}
	if len(groups.groups) > page.Colours {
		section.Text = fmt.Sprintf("The charts show the first %d; groups.csv has them all.", page.Colours)
	}
	return section
}

func fibSection(result *sim.Result, routersDiffer bool) page.Section {
	m, section := result.Measured, page.Section{Title: "FIB comparison"}
	for _, limit := range first(m.FIBLimits, 3) {
		bars := page.Bars{Title: "Routes that fit in " + size(limit.Bytes), Note: "The limit of: " + page.Shorten(strings.Join(first(limit.Nodes, 30), ", "), 50)}
		for _, kind := range fib.AllKinds() {
			if routes, known := limit.Routes[kind]; known {
				bars.Rows = append(bars.Rows, page.Bar{Label: kindName(kind), Text: count(routes), Value: float64(routes), Highlight: kind == m.FIBKind})
			}
		}
		section.Blocks = append(section.Blocks, bars)
	}
	if m.FIB == nil {
		return section
	}
	section.Text = fmt.Sprintf("One router’s %s, built as each kind of table and timed on this run’s Interests. The run used the %s.",
		counted(m.FIB.Prefixes, "prefix", "prefixes"), kindName(m.FIBKind))
	if routersDiffer {
		section.Text = "All " + counted(m.FIB.Prefixes, "prefix", "prefixes") + ", built as each kind of table and timed on this run’s Interests."
	}
	if m.FIB.Prefixes < smallTable {
		section.Text += " With so few prefixes, the sizes are fixed costs."
	}
	bars := func(title, note, unit string, value func(compare.Measurement) float64) page.Bars {
		b := page.Bars{Title: title, Note: note}
		for _, table := range m.FIB.Tables {
			b.Rows = append(b.Rows, page.Bar{Label: kindName(table.Kind), Text: page.Quantity(value(table), unit), Value: value(table), Highlight: table.Kind == m.FIBKind})
		}
		return b
	}
	section.Blocks = append(section.Blocks,
		bars("Memory", "Less is better. As text, the prefixes take "+size(m.FIB.TextBytes)+".", "B", func(t compare.Measurement) float64 { return float64(t.Bytes) }),
		bars("Lookups per second", "More is better. One core, one name at a time.", "", func(t compare.Measurement) float64 { return t.LookupsPerSecond }),
		footprintTable(m.FIB))
	return section
}

func footprintTable(comparison *compare.Result) page.Table {
	table := page.Table{Title: "Every byte, and the other timings", Wide: true, TextColumns: 1,
		Heading: []string{"table", "bytes per prefix", "labels", "structure", "dictionary", "next hops", "slack", "build", "batched lookups per second"}}
	for _, t := range comparison.Tables {
		f := t.Footprint
		table.Rows = append(table.Rows, []string{kindName(t.Kind), page.Number(t.BytesPerPrefix), size(f.Labels), size(f.Structure),
			size(f.Dictionary), size(f.NextHops), size(f.Slack), milliseconds(1000 * t.BuildSeconds), page.Quantity(t.BatchLookupsPerSecond, "")})
	}
	return table
}

// ranked gives the numbers below length in falling order of a value.
func ranked[N uint64 | float64 | int](length int, value func(int) N) []int {
	order := make([]int, length)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(value(b), value(a)) })
	return order
}

func busiest(result *sim.Result) []int {
	return ranked(len(result.Links), func(i int) float64 { return result.Links[i].Utilization })
}

func packetsIn(node sim.NodeResult) uint64 { return node.InterestsIn + node.DataIn + node.NacksIn }

func total(drops map[string]uint64) (sum uint64) {
	for _, count := range drops {
		sum += count
	}
	return sum
}

// queueDrops gives, by router, the packets that it dropped because the queue of one of its links was full.
func queueDrops(result *sim.Result) map[string]uint64 {
	drops := map[string]uint64{}
	for _, l := range result.Links {
		if l.QueueDrops > 0 {
			drops[l.From] += l.QueueDrops
		}
	}
	return drops
}

func networkTables(result *sim.Result) []page.Block {
	queued := queueDrops(result)
	nodes := page.Table{Title: "Busiest routers", TextColumns: 1, Heading: []string{"router", "Interests in", "Data in", "cache hits", "queue drops", "other drops"}}
	for _, i := range first(ranked(len(result.Nodes), func(i int) uint64 { return packetsIn(result.Nodes[i]) }), maxRows) {
		n := result.Nodes[i]
		nodes.Rows = append(nodes.Rows, []string{n.Name, count(n.InterestsIn), count(n.DataIn), count(n.CacheHits), count(queued[n.Name]), count(total(n.Drops))})
	}
	if len(result.Links) == 0 {
		return []page.Block{nodes}
	}
	links := page.Table{Title: "Busiest links", TextColumns: 1, Heading: []string{"direction", "in use", "sent", "peak queue", "queue drops", "lost"}}
	for _, i := range first(busiest(result), maxRows) {
		l := result.Links[i]
		links.Rows = append(links.Rows, []string{l.From + " → " + l.To, page.Percent(l.Utilization), size(l.Bytes), count(l.QueuePeak), count(l.QueueDrops), count(l.Losses + l.DownDrops)})
	}
	return []page.Block{links, nodes}
}

func delayText(t sim.Traffic) string {
	return fmt.Sprintf("Of satisfied requests alone, from the first Interest to the Data: mean %s, median %s, 90th percentile %s, 99th %s, longest %s. Links that Data crossed, on average: %s.",
		milliseconds(t.Delay.Mean), milliseconds(t.Delay.P50), milliseconds(t.Delay.P90), milliseconds(t.Delay.P99), milliseconds(t.Delay.Max), page.Number(t.MeanHops))
}

func (r *recording) timelineText() string {
	text := "Each point covers " + page.Number(r.timeline.width.Seconds()) + " s."
	if r.timeline.end > r.sc.Duration+r.timeline.width {
		text += " Consumers stop at " + page.Number(r.sc.Duration.Seconds()) + " s, and the run goes on until their Interests end."
	}
	if len(eventMarks(r.sc)) == maxMarks {
		text += " The first " + count(maxMarks) + " events are marked."
	}
	return text
}

func dropTable(t sim.Traffic) []page.Block {
	if len(t.Drops) == 0 {
		return nil
	}
	table := page.Table{Title: "Drops", Wide: true, TextColumns: 2, Heading: []string{"reason", "meaning", "packets"}}
	if f := t.FirstFailure; f != nil {
		table.Note = fmt.Sprintf("The first request to fail was for %s, from %s at %s s. “namefold sim --explain” follows it hop by hop.", f.Name, f.Node, page.Number(f.Seconds))
	}
	for _, reason := range commonest(t.Drops) {
		table.Rows = append(table.Rows, []string{reason, sim.DropMeaning(reason), count(t.Drops[reason])})
	}
	return []page.Block{table}
}

func consumerTable(result *sim.Result) []page.Block {
	consumers := result.Consumers
	if len(consumers) == 0 {
		return nil
	}
	table := page.Table{Title: "What each asked for, and got", Wide: true, TextColumns: 2,
		Heading: []string{"node", "prefix", "requests", "satisfied", "nacked", "timed out", "retransmissions", "received", "mean delay"}}
	if result.Together != nil {
		table.Heading, table.Note = append(table.Heading, "together"), overlapNote(result.Together)
	}
	order := ranked(len(consumers), func(int) int { return 0 })
	if len(consumers) > maxRows {
		table.Note = fmt.Sprintf("The %d of %s with the most failures, then the longest delays. %s", maxRows, count(len(consumers)), table.Note)
		slices.SortStableFunc(order, func(i, j int) int {
			a, b := consumers[i], consumers[j]
			return cmp.Or(cmp.Compare(b.Requests-b.Satisfied, a.Requests-a.Satisfied), cmp.Compare(b.MeanDelay, a.MeanDelay))
		})
	}
	for _, i := range first(order, maxRows) {
		c := consumers[i]
		row := []string{c.Node, cmp.Or(c.Prefix, "any"), count(c.Requests), share(c.Satisfied, c.Requests),
			count(c.Nacked), count(c.TimedOut), count(c.Retransmissions), received(c), delayOf(c.Satisfied, c.MeanDelay)}
		if result.Together != nil {
			row = append(row, rateTogether(c.Together))
		}
		table.Rows = append(table.Rows, row)
	}
	return []page.Block{table}
}

// received describes a download whole, warm-up included, so that its size and rate belong together.
func received(c sim.ConsumerResult) string {
	f := c.Fetch
	if f == nil {
		return size(c.ContentBytes)
	}
	text := size(f.Bytes) + " at " + bitRate(f.Goodput)
	if f.Damaged > 0 {
		return text + ", damaged"
	} else if !f.Complete {
		return text + ", " + page.Percent(f.Done) + " done"
	}
	return text
}

func (r *recording) listings() (blocks []page.Block) {
	if len(r.warnings) > 0 {
		blocks = append(blocks, page.Listing{Title: counted(len(r.warnings), "warning", "warnings"), Text: strings.Join(first(r.warnings, 100), "\n")})
	}
	text := r.sc.YAML()
	if len(text) > maxListedBytes {
		text = []byte("It is too long for this page; see " + resolvedFile + ".")
	}
	return append(blocks, page.Listing{Title: "The resolved scenario", Text: string(text)})
}
