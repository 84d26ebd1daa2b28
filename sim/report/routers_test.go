package report

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
)

// siteList has 500 sites, each with a prefix of its own and three under it.
func siteList(t *testing.T) string {
	var list strings.Builder
	for site := range 500 {
		fmt.Fprintf(&list, "/site%d\n/site%[1]d/a\n/site%[1]d/b\n/site%[1]d/c\n", site)
	}
	path := filepath.Join(t.TempDir(), "names.txt")
	if err := os.WriteFile(path, []byte(list.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantInPage(t *testing.T, dir string, texts ...string) {
	t.Helper()
	html := strings.ReplaceAll(read(t, dir, PageFile), "\u00a0", " ")
	for _, text := range texts {
		if !strings.Contains(html, text) {
			t.Errorf("the page lacks %q; its headline is %q", text, elements(t, dir, "h1"))
		}
	}
}

func TestThePageComparesRouters(t *testing.T) {
	text := fmt.Sprintf(`
duration: 1s
topology:
  nodes: [{name: "<home>", aggregate: true, default_route: edge}, {name: edge, aggregate: true, fib: hash}, core]
  links: [{from: edge, to: ["<home>", core]}]
routes: {names: %q, origins: [core]}
`, siteList(t))
	dir, result := run(t, text, sim.Options{CompareRouters: true, MeasureRouters: sim.SomeRouters}, Options{})
	wantInPage(t, dir, "With aggregation, router “&lt;home&gt;” needs 1 of the 2,000 prefixes and “edge” 500 (25%).",
		"2,001 → 1<", "2,000 → 500<", "hash table, aggregated", "core · "+size(result.Measured.Routers[2].Bytes))
	if html := read(t, dir, PageFile); strings.Contains(html, "<home>") || strings.Contains(html, "Prefixes over time") {
		t.Error("the page has a name as markup, or a chart of what never changed")
	}
	edge := result.Measured.Alternatives[1]
	hash := edge.Tables[slices.IndexFunc(edge.Tables, func(table sim.TableAlternative) bool { return table.Kind == "hash" })]
	if used := result.Measured.Routers[1]; hash.AggregatedBytes != used.Bytes || hash.Bytes < 3*used.Bytes {
		t.Errorf("the edge used %+v, and its alternatives are %+v", used, edge)
	}

	dir, _ = run(t, strings.Replace(text, "origins:", "churn: 100, origins:", 1), sim.Options{}, Options{})
	wantInPage(t, dir, "Prefixes over time", "FIB size over time", "give the prefixes in its own table")
}

func TestChartsOfTablesLeaveOutRoutersThatNeverChange(t *testing.T) {
	series := newRouterSeries(resolve(t, "topology: {nodes: [steady, growing], links: [{from: steady, to: growing}]}"))
	for i := range 3 {
		nodes := []sim.NodeSample{{FIBRoutes: 9000, FIBBytes: 90_000}, {FIBRoutes: 10, FIBBytes: 1000 * (i + 1)}}
		if err := series.add(nil, &sim.Sample{Time: time.Duration(i+1) * time.Second, Nodes: nodes}); err != nil {
			t.Fatal(err)
		}
	}
	charts := series.tableCharts()
	if len(charts) != 1 {
		t.Fatalf("only bytes changed, and the charts are %+v", charts)
	}
	if lines := charts[0].(page.Chart).Series; len(lines) != 1 || lines[0].Name != "growing" || lines[0].Points[3] != (page.Point{X: 3, Y: 3}) {
		t.Errorf("the lines are %+v", lines)
	}
}

func TestProcessingInTheSeriesAndThePage(t *testing.T) {
	// A packet comes each millisecond and takes two, so every other one is lost.
	dir, result := run(t, `
duration: 1s
topology: {nodes: [{name: a, processing: {packet: 2ms, queue: 0}}]}
producers: [{node: a, prefix: /p, answer: false}]
consumers: [{node: a, prefix: /p, rate: 1000, lifetime: 1ms}]
`, sim.Options{}, Options{})
	nodes := readTable(t, dir, "nodes.csv")
	drops := [3]float64{float64(result.Traffic.Drops["router_busy"]), readTable(t, dir, "drops.csv").where("reason", "router_busy").sum("packets"), nodes.sum("drops")}
	if busy := nodes.where("time_s", "0.5").sum("utilization"); drops != [3]float64{500, 500, 500} || busy != 1 {
		t.Errorf("the drops are %v, and the router was %g busy", drops, busy)
	}
	wantInPage(t, dir, "router “a” drops 50% of packets.", "Time spent serving", "Dropped as router_busy")
}

func TestRouteCachesAreComparedByTheirMisses(t *testing.T) {
	sc := resolve(t, "topology: {nodes: [a, b], links: [{from: a, to: b}]}\ndefaults: {fib_memory: 1MB, fib_keep: recent}")
	result := &sim.Result{Nodes: []sim.NodeResult{{Name: "a", FIBLookups: 100, FIBMisses: 40}, {Name: "b", FIBLookups: 200, FIBMisses: 20}}}
	want := "In 1 MB, router “b” has the route for 90% of its Interests, against 60% for “a”: it misses 75% less often."
	if got := routerFindings(sc, result); !slices.Equal(got, []string{want}) {
		t.Errorf("the findings are %q", got)
	}
	sc.Nodes[0].FIBMemory = 200_000
	if got := routerFindings(sc, result)[0]; !strings.Contains(got, "60% for “a” in 200 kB:") {
		t.Errorf("with less memory in one router, the finding is %q", got)
	}
}
