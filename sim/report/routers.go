package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
	"github.com/namefold/namefold/sim/scenario"
)

// maxRouterRows bounds the bars and tables that compare routers.
const maxRouterRows = 16

// router joins what a scenario says of a node with what the run found.
type router struct {
	*sim.NodeResult
	spec  *scenario.Node
	kind  fib.Kind
	bytes int // 0 if its table was not measured

	hasDefaultRoute bool
}

type routers []router

func routersOf(sc *scenario.Scenario, result *sim.Result) routers {
	bytes := map[string]int{}
	for _, table := range result.Measured.Routers {
		bytes[table.Name] = table.Bytes
	}
	all := make(routers, len(result.Nodes))
	for i := range all {
		all[i] = router{NodeResult: &result.Nodes[i], spec: &sc.Nodes[i], kind: sc.KindOfTable(i), bytes: bytes[result.Nodes[i].Name]}
	}
	for _, route := range sc.StaticRoutes {
		if len(route.Prefix) == 0 {
			all[route.Node].hasDefaultRoute = true
		}
	}
	return all
}

func (all routers) where(keep func(router) bool) routers {
	return slices.DeleteFunc(slices.Clone(all), func(r router) bool { return !keep(r) })
}

func (all routers) timed() routers {
	return all.where(func(r router) bool { return r.Processing != nil })
}

// falling sorts by a value, the greatest first.
func (all routers) falling(value func(router) float64) routers {
	var sorted routers
	for _, i := range ranked(len(all), func(i int) float64 { return value(all[i]) }) {
		sorted = append(sorted, all[i])
	}
	return sorted
}

func kindName(kind fib.Kind) string {
	if name, known := kindNames[kind]; known {
		return name
	}
	return string(kind) + " table"
}

func (r router) table() string {
	words := []string{kindName(r.kind)}
	if r.spec.Aggregate {
		words = append(words, "aggregated")
	}
	if r.spec.FIBMemory > 0 {
		words = append(words, strings.TrimSpace(string(r.spec.FIBKeep)+" routes within "+size(r.spec.FIBMemory)))
	}
	return strings.Join(words, ", ")
}

func (r router) size() string {
	if r.bytes == 0 {
		return "–"
	}
	return size(r.bytes)
}

func (r router) missRatio() float64 { return float64(r.FIBMisses) / float64(max(r.FIBLookups, 1)) }

// routerSection is empty if there is neither a large table nor a setting that makes routers differ.
func (r *recording) routerSection(result *sim.Result, drawing page.Drawing) page.Section {
	section := page.Section{Title: "Each router’s FIB"}
	if !r.sc.RoutersDiffer() && result.Routes.Prefixes < smallTable {
		return section
	}
	all := routersOf(r.sc, result)
	shown := all.where(func(r router) bool { return r.bytes > 0 || len(result.Measured.Routers) == 0 })
	shown = shown.falling(func(r router) float64 { return float64(r.FIBPrefixes) }).falling(func(r router) float64 { return float64(r.bytes) })
	if len(shown) > maxRouterRows {
		shown = slices.Delete(shown, maxRouterRows/2, len(shown)-maxRouterRows/2)
	}
	section.Text = "Each table is the router’s own at the end of the run, with its own next hops."
	if r.sc.Routes != nil && r.sc.Routes.Churn > 0 && len(result.Measured.Routers) > 0 {
		section.Text += " With fib_memory or fast_memory, its bytes can include the waste of updates; the others are built afresh."
	}
	if len(shown) < len(all) {
		section.Text += fmt.Sprintf(" Listed: %s of %s routers, with the largest and the smallest.", count(len(shown)), count(len(all)))
	}
	section.Blocks = slices.Concat(all.missBars(), shown.sizeBars(), []page.Block{drawing, shown.list(result.Routes.Prefixes)},
		alternativeBlocks(result.Measured.Alternatives, len(all)), r.routers.tableCharts())
	return section
}

func (all routers) bars(title, note string, value func(router) float64, text func(router) string) page.Bars {
	bars := page.Bars{Title: title, Note: note}
	for _, r := range all {
		bars.Rows = append(bars.Rows, page.Bar{Label: page.Shorten(r.Name, 24), Text: text(r), Value: value(r), Highlight: r.spec.HasOwnTable()})
	}
	return bars
}

func (all routers) sizeBars() []page.Block {
	blocks := []page.Block{all.bars("Prefixes", "", func(r router) float64 { return float64(r.FIBPrefixes) }, func(r router) string { return count(r.FIBPrefixes) })}
	if all[0].bytes > 0 {
		blocks = append(blocks, all.bars("Bytes", "", func(r router) float64 { return float64(r.bytes) }, router.size))
	}
	return blocks
}

func (all routers) missBars() []page.Block {
	missing := all.where(func(r router) bool { return r.FIBMisses > 0 })
	if len(missing) == 0 {
		return nil
	}
	return []page.Block{routers(first(missing.falling(router.missRatio), maxRouterRows)).bars("Misses", "Lookups whose route was left out. Less is better.",
		router.missRatio, func(r router) string { return share(r.FIBMisses, r.FIBLookups) })}
}

func (all routers) list(offered int) page.Table {
	table := page.Table{Title: "The tables that the run used", Wide: true, TextColumns: 2,
		Heading: []string{"router", "table", "prefixes", "of those offered", "size", "lookups", "misses"}}
	for _, r := range all {
		table.Rows = append(table.Rows, []string{r.Name, r.table(), count(r.FIBPrefixes), share(r.FIBPrefixes, offered), r.size(), count(r.FIBLookups), count(r.FIBMisses)})
	}
	return table
}

// alternativeBlocks shows what aggregation and compression save, alone and together.
func alternativeBlocks(built []sim.RouterAlternatives, all int) []page.Block {
	if len(built) == 0 {
		return nil
	}
	sizes := page.Table{Title: "Before → after aggregation", Wide: true, TextColumns: 1, Heading: []string{"router", "prefixes"},
		Note: "The same routes, built each way. The savings are against the whole plain trie."}
	built = first(built, 2*maxRouterRows)
	if len(built) < all {
		sizes.Note += fmt.Sprintf(" Shown: %s of %s routers.", count(len(built)), count(all))
	}
	for _, table := range built[0].Tables {
		sizes.Heading = append(sizes.Heading, kindName(table.Kind))
	}
	sizes.Heading = append(sizes.Heading, "aggregation saves", "compression", "both")
	for _, r := range built {
		row := []string{r.Name, count(r.Prefixes) + " → " + count(r.AggregatedPrefixes)}
		byKind := map[fib.Kind]sim.TableAlternative{}
		for _, table := range r.Tables {
			row, byKind[table.Kind] = append(row, size(table.Bytes)+" → "+size(table.AggregatedBytes)), table
		}
		plain, compressed := byKind[fib.Plain], byKind[fib.Compressed]
		saved := func(bytes int) string {
			if bytes > plain.Bytes {
				return "−" + share(bytes-plain.Bytes, plain.Bytes)
			}
			return share(plain.Bytes-bytes, plain.Bytes)
		}
		sizes.Rows = append(sizes.Rows, append(row, saved(plain.AggregatedBytes), saved(compressed.Bytes), saved(compressed.AggregatedBytes)))
	}
	return []page.Block{sizes}
}

func microseconds(ms float64) string { return page.Number(1000*ms) + " µs" }

func (r router) dropRatio() float64 {
	return float64(r.Processing.Dropped) / float64(max(r.Processing.Arrived, 1))
}

func (all routers) busiestFirst() routers {
	return all.falling(func(r router) float64 { return r.Processing.Utilization }).falling(router.dropRatio)
}

func (r *recording) processingSection(result *sim.Result) page.Section {
	section := page.Section{Title: "Processing", Text: "A router serves one packet at a time. A lookup takes longer the more of the FIB lies beyond fast memory."}
	timed := routersOf(r.sc, result).timed().busiestFirst()
	if len(timed) == 0 {
		return section
	}
	table := page.Table{Title: "Time in each router", Wide: true, TextColumns: 2,
		Heading: []string{"router", "table", "FIB in slow memory", "lookup", "mean service", "mean wait", "busy", "peak queue", "dropped"}}
	if len(timed) > maxRouterRows {
		table.Note = fmt.Sprintf("The busiest %d of %s.", maxRouterRows, count(len(timed)))
	}
	for _, n := range first(timed, maxRouterRows) {
		p := n.Processing
		table.Rows = append(table.Rows, []string{n.Name, n.table(), page.Percent(p.SlowShare), microseconds(p.Lookup), microseconds(p.MeanService),
			microseconds(p.MeanWait), page.Percent(p.Utilization), count(p.QueuePeak), share(p.Dropped, p.Arrived)})
	}
	section.Blocks = append([]page.Block{table}, r.routers.processingCharts()...)
	return section
}
