package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/internal/testenv/browser"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/topologies"
)

func TestHeadline(t *testing.T) {
	traffic := func(requests, satisfied uint64) sim.Traffic {
		return sim.Traffic{Outcomes: sim.Outcomes{Requests: requests, Satisfied: satisfied, Nacked: requests - satisfied}, Delay: sim.Delay{P50: 12.34}}
	}
	tables := func(prefixes int) sim.Measured {
		return sim.Measured{FIB: &compare.Result{Prefixes: prefixes, Tables: []compare.Measurement{
			{Kind: fib.Compressed, Bytes: 1e6}, {Kind: fib.Plain, Bytes: 2e6}, {Kind: fib.Hash, Bytes: 8e6},
		}}}
	}
	limits := sim.Measured{FIBLimits: []sim.FIBLimit{{Bytes: 5000, Routes: map[fib.Kind]int{fib.Compressed: 90, fib.Plain: 50, fib.Hash: 10}}}}
	compacting := []sim.LinkResult{{}, {Compression: &sim.CompressionResult{PlainBytes: 7000}}, {Compression: &sim.CompressionResult{PlainBytes: 1000}}}
	compacting[0].Bytes, compacting[1].Bytes, compacting[2].Bytes = 9000, 1500, 500
	for want, result := range map[string]sim.Result{
		"Links that compress sent 2 kB in place of 8 kB: 25% of the bytes.": {Traffic: traffic(8, 8), Links: compacting, Measured: tables(5000)},
		"50% of 8 requests failed; the rest had a median delay of 12.3 ms.": {Traffic: traffic(8, 4), Links: compacting},
		"No request was counted.":                                                                                    {},
		"No request was satisfied: 7 nacked and 0 timed out.":                                                        {Traffic: traffic(7, 0)},
		"All 10 requests were satisfied, with a median delay of 12.3 ms.":                                            {Traffic: traffic(10, 10), Measured: tables(2)},
		"25% of 8 requests failed; the rest had a median delay of 12.3 ms.":                                          {Traffic: traffic(8, 6), Measured: tables(5000)},
		"Compressed, a router’s 5,000 prefixes take 1 MB: 12.5% of a hash table’s memory and 50% of a plain trie’s.": {Traffic: traffic(8, 8), Measured: tables(5000)},
		"A FIB of 5 kB holds all 90 routes in a compressed trie, 50 in a plain trie and 10 in a hash table.":         {Routes: sim.RoutesResult{Prefixes: 90}, Measured: limits},
	} {
		if got := findings(&result, comparison{})[0]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// overlaps counts the pairs of a map's elements that cover each other.
func overlaps(tab *browser.Tab, selector string) int {
	return browser.Evaluate[int](tab, `(() => {
		const boxes = [...document.querySelectorAll('`+selector+`')].map(e => e.getBBox());
		return boxes.flatMap((a, i) => boxes.slice(0, i).filter(b =>
			a.x + 1 < b.x + b.width && b.x + 1 < a.x + a.width && a.y + 1 < b.y + b.height && b.y + 1 < a.y + a.height)).length;
	})()`)
}

func texts(tab *browser.Tab, selector string) []string {
	return browser.Evaluate[[]string](tab, `[...document.querySelectorAll('`+selector+`')].map(e => e.textContent)`)
}

func TestReportInABrowser(t *testing.T) {
	tab := browser.Start(t)
	open := func(name, text string, opts sim.Options) (string, *sim.Result) {
		dir, result := run(t, text, opts, Options{Interval: resolve(t, text).Duration / 4, NDNSIMTraces: name == "names"})
		for _, width := range []int{400, 1200} {
			tab.Open(dir+"/"+PageFile, width)
			if faults := tab.Faults(); len(faults) > 0 {
				t.Errorf("%s at %d pixels: %q", name, width, faults)
			}
		}
		tab.Screenshot(name)
		if size := len(read(t, dir, PageFile)); size > 1_000_000 {
			t.Errorf("%s: the page takes %d bytes", name, size)
		}
		return dir, result
	}
	checkMap := func(name string, nodes, links, labels int) {
		got := []int{len(texts(tab, ".map .router")), len(texts(tab, ".map .links path")), min(len(texts(tab, ".map text")), labels), overlaps(tab, ".map text, .map .router")}
		if want := []int{nodes, links, labels, 0}; !slices.Equal(got, want) {
			t.Errorf("%s: nodes, links, labels and overlaps are %v, want %v", name, got, want)
		}
	}

	backbone, _ := topologies.Text("backbone")
	_, result := open("backbone", strings.NewReplacer("250000", "2000", "10000", "1000", "duration: 10s", "duration: 200ms").Replace(string(backbone)), sim.Options{CompareTables: true})
	checkMap("backbone", 12, 15, 12)
	if got := texts(tab, "h1, h2"); len(got) < 5 || !strings.Contains(got[0], "2,000 synthetic prefixes") || !slices.Equal(got[1:5], []string{"FIB comparison", "Caches", "Network", "Delay"}) {
		t.Errorf("the headings are %q", got)
	}
	hottest := result.Links[busiest(result)[0]]
	if got := texts(tab, ".map .links path:last-child.load1"); len(got) != 1 || !strings.Contains(got[0], hottest.From+" → "+hottest.To) {
		t.Errorf("the lightly loaded link drawn on top is %q, not %+v", got, hottest)
	}

	compaction, _ := topologies.Text("compaction")
	_, result = open("compaction", strings.Replace(string(compaction), "pages: 300", "pages: 10", 1), sim.Options{})
	down := result.Links[3]
	if got, want := texts(tab, "section:nth-child(2) td"), []string{"server → compacted", size(down.Compression.PlainBytes), size(down.Bytes)}; len(got) != 2*7 || !slices.Equal(got[:3], want) {
		t.Errorf("link compression is shown as %q, want %q first", got, want)
	}

	const traffic = "\nduration: 100ms\nproducers: [{node: {random: 1}, prefix: /p}]\nconsumers: [{node: {random: 20}, prefix: /p, rate: 20}]"
	open("rocketfuel", "topology: {file: "+strconv.Quote(testenv.Shared(t, "topologies/rocketfuel-1239/latencies.intra"))+"}"+traffic, sim.Options{})
	checkMap("rocketfuel", 315, 972, 10)
	open("alone", "topology: {nodes: [a]}", sim.Options{})
	checkMap("alone", 1, 0, 1)
	open("rough", rough, sim.Options{})
	if got := texts(tab, ".map .failed"); len(got) != 3 {
		t.Errorf("n1 failed with its three links, but the map dashes %q", got)
	}

	names := []string{`<img src=x> "b"`, "=SUM(1,2)", "</text></svg>&amp; #"}
	dir, _ := open("names", fmt.Sprintf(`description: %[1]q
topology: {nodes: [%[1]q, %[2]q, %[3]q], links: [{from: %[2]q, to: [%[1]q, %[3]q]}]}
producers: [{node: %[3]q, prefix: /p}]
consumers: [{node: %[1]q, prefix: /p, rate: 1}, {node: %[2]q, prefix: /q, rate: 1}]`, names[0], names[1], names[2]), sim.Options{})
	if got := texts(tab, ".map text"); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(names))) {
		t.Errorf("the map's labels are %q", got)
	}
	for file, column := range map[string]string{"nodes.csv": "node", "links.csv": "to", "drops.csv": "node", "requests.csv": "node", "rate-trace.txt": "Node"} {
		if rows := readTable(t, dir, file); len(rows.where(column, "'"+names[1])) == 0 || len(rows.where(column, names[1])) > 0 {
			t.Errorf("%s does not keep %s as text", file, names[1])
		}
	}
}

func TestMapOfTenThousandNodesIsBounded(t *testing.T) {
	for _, kind := range []string{"grid, size: 100", "grid, size: 120", "erdos-renyi, size: 10000, degree: 4"} {
		sc := resolve(t, "topology: {generate: {kind: "+kind+"}}")
		result := &sim.Result{Nodes: make([]sim.NodeResult, len(sc.Nodes)), Links: make([]sim.LinkResult, 2*len(sc.Links))}
		result.Links[len(result.Links)-1].Utilization = 0.5
		drawing, _, err := drawMaps(sc, result)
		html := string(drawing.HTML)
		if err != nil || len(html) > 700_000 || strings.Count(html, "<path") > maxDetailed || !strings.Contains(html, `<path class="load3"`) {
			t.Errorf("%s: %d bytes and %d paths, or the one busy link is missing (%v)", kind, len(html), strings.Count(html, "<path"), err)
		}
		if whole := kind == "grid, size: 100"; whole == strings.Contains(drawing.Note, "Shown: the busiest") {
			t.Errorf("%s: the note is %q", kind, drawing.Note)
		}
	}
}
