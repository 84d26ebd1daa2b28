package sweep

import (
	"slices"
	"strings"
	"testing"
)

// twoWays has a short and a long way from a to the producer.
const twoWays = `duration: 2s
topology: {nodes: [a, b, c], links: [{from: a, to: [b, c]}, {from: c, to: b}]}
producers: [{node: b, prefix: /p}]
`

func TestHintsSayWhichRunsGaveThem(t *testing.T) {
	results, out := swept(t, twoWays+`consumers: [{node: a, prefix: /p, rate: 10}]
defaults: {cache: 10}
sweep: {defaults.strategy: [best-route, multicast], seed: [1, 2]}`)
	want := []string{"In every run: No cache had a hit", "In 2 of 4 runs, first in run 3 ("}
	if !slices.EqualFunc(results.HintTexts(), want, strings.HasPrefix) {
		t.Errorf("the hints are %q, want them to start with %q", results.HintTexts(), want)
	}
	wantInReport(t, out, append(want, "The multicast strategy had nothing to choose from")...)
}

func TestNoTwoChartsHaveOneTitle(t *testing.T) {
	results, _ := swept(t, twoWays+`defaults: {link: {queue: 5}}
consumers:
  - {node: a, prefix: /p/1, fetch: 1MB, name: bulk}
  - {node: a, prefix: /p/2, fetch: 1MB, name: bulk}
  - {node: a, prefix: /p/3, rate: 10, arrivals: poisson, name: voice}
sweep: {consumers.2.rate: [10, 200]}`)
	var titles []string
	for _, topic := range slices.Concat(results.topics(results.Groups)) {
		title := results.layout().chart(topic, []int{0, 1}).Title
		if slices.Contains(titles, title) {
			t.Errorf("two charts are called %q", title)
		}
		titles = append(titles, title)
	}
	if !slices.Contains(titles, "Goodput") || !slices.Contains(titles, "Mean goodput of a download") {
		t.Errorf("the goodput of groups and that of a download are not told apart in %q", titles)
	}
}

func TestAStudyOfCachesLeadsWithThem(t *testing.T) {
	results, _ := swept(t, twoWays+`defaults: {link: {bandwidth: 1Gbps}}
consumers: [{node: a, prefix: /p, rate: 100, zipf: {objects: 20}}]
sweep: {defaults.cache: [0, 10]}`)
	headings := results.Table(100)[0]
	if headings[2] != "from a cache (%)" {
		t.Errorf("the table has %q", headings)
	}
	// No request fails, and a link is in use for 0.09% of the time at most.
	outstanding, _ := results.topics(results.Groups)
	for _, topic := range outstanding {
		if name := topic[0].name; name == "drops" || name == "max_utilization" {
			t.Errorf("%s stands out", name)
		}
	}
}

func TestCellsShowNoFalsePrecision(t *testing.T) {
	column := shown{look: amount(1, "", "", "packets", 1)}
	for want, e := range map[string]Estimate{
		"823":         {Mean: 823},
		"3":           {Mean: 3},
		"823 ± 0":     {Mean: 823, CI95: new(0.0)},
		"823.0 ± 0.1": {Mean: 823, CI95: new(0.01)},
		"823.5 ± 2.0": {Mean: 823.5, CI95: new(2.0)},
	} {
		g := Group{Means: map[string]Estimate{"": e}}
		if got := column.cell(g, column.decimals([]Group{g})); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
