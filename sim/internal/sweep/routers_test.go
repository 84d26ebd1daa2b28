package sweep

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestRoutersGetColumnsAndTheHeadlineNamesTheirLimits(t *testing.T) {
	// One router serves 1,000 packets a second, and the other 250.
	_, folder := swept(t, `
duration: 1s
topology:
  nodes: [{name: quick, processing: {packet: 1ms, queue: 0}}, {name: slow, processing: {packet: 4ms, queue: 0}}]
  links: [{from: quick, to: slow}]
producers: [{node: all, prefix: /p, answer: false}]
consumers: [{node: all, prefix: /p, rate: 1, lifetime: 1ms}]
sweep: {consumers.0.rate: [100, 500, 200]}
`)
	overloaded := rows(t, folder, "results.csv")[1]
	near(t, overloaded, "router_busy_ratio@slow", 0.5, 1e-9)
	near(t, overloaded, "router_busy_ratio@quick", 0, 0)
	near(t, overloaded, "router_busy_ratio", 0.25, 1e-9)
	near(t, overloaded, "router_utilization", (0.5+1)/2, 1e-6)
	wantInReport(t, folder, "Forwarding falls behind between", "200 and ", "500 for slow; not yet at", "500 for quick.")
}

func TestRoutersWithOneLimitShareAClause(t *testing.T) {
	_, folder := swept(t, `
duration: 1s
topology: {nodes: [a, b], links: [{from: a, to: b}]}
defaults: {processing: {packet: 4ms, queue: 0}}
producers: [{node: all, prefix: /p, answer: false}]
consumers: [{node: all, prefix: /p, rate: 1, lifetime: 1ms}]
sweep: {consumers.0.rate: [200, 500]}
`)
	wantInReport(t, folder, "500 for a and b.")
}

func TestSamplesPastTheEndOfAListWarnOnce(t *testing.T) {
	_, folder := swept(t, `
duration: 1s
fib: hash
topology: {nodes: [a, b], links: [{from: a, to: b}]}
routes: {synthetic: 10, origins: [a]}
consumers: [{node: b, rate: 10}]
sweep: {routes.sample: [20, 30]}
`)
	page, err := os.ReadFile(filepath.Join(folder, "report.html"))
	if warnings := bytes.Count(page, []byte("so all are kept")); err != nil || warnings != 1 {
		t.Errorf("%d warnings, error %v", warnings, err)
	}
}

func TestMissesAndPrefixesAreCharted(t *testing.T) {
	results, folder := swept(t, `
duration: 1s
topology:
  nodes: [{name: edge, fib_memory: 10kB, fib_keep: popular, default_route: core}, core]
  links: [{from: edge, to: core, bandwidth: 1Gbps}]
routes: {synthetic: 1000, origins: [core], payload: 8}
consumers: [{node: edge, rate: 3000}]
sweep: {fib: [plain, hash], topology.nodes.0.fib_memory: [8kB, 16kB]}
`)
	for _, row := range rows(t, folder, "results.csv") {
		kept := number(t, row["fib_prefixes@edge"])
		near(t, row, "fib_miss_ratio", 1-kept/1000, 0.05) // all prefixes are asked for alike
		near(t, row, "fib_prefixes", (kept+1000)/2, 0)
	}
	for i, group := range results.Groups {
		limit := []float64{8000, 16000}[i%2]
		if bytes := group.Means["measured_router_bytes@edge"].Mean; bytes <= limit/2 || bytes > limit {
			t.Errorf("the edge's table takes %g bytes of %g", bytes, limit)
		}
	}
	wantInReport(t, folder, "Share of FIB lookups that miss, with ", "Prefixes in the FIB for edge", "FIB memory for edge")
}

func TestOneRouteCacheLeadsBesideARouterThatOnlyAggregates(t *testing.T) {
	results, _ := swept(t, `
duration: 1s
fib: hash
topology:
  nodes: [{name: edge, fib_keep: popular, default_route: core}, {name: core, aggregate: true}]
  links: [{from: edge, to: core, bandwidth: 1Gbps}]
routes: {synthetic: 1000, origins: [core], payload: 8}
consumers: [{node: edge, rate: 200}]
sweep: {topology.nodes.0.fib_memory: [8kB, 32kB]}
`)
	headings := results.Table(100)[0]
	all := strings.Join(headings, "; ")
	if headings[2] != "edge FIB misses (%)" || strings.Count(all, "FIB misses") != 1 {
		t.Errorf("the columns are %s", all)
	}
}
