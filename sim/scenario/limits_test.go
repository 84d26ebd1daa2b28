package scenario

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

func repeat(count int, format string) string {
	var list strings.Builder
	for i := range count {
		fmt.Fprintf(&list, format+", ", i)
	}
	return "[" + list.String() + "]"
}

// Built, each of these would take some hundreds of megabytes.
func TestLimitsAreCountedBeforeAnythingIsBuilt(t *testing.T) {
	const network = "topology:\n  generate: {kind: line, size: 10000}\n"
	for text, want := range map[string]string{
		"consumers: " + repeat(101, "{node: all, prefix: /p%d, rate: 1}"):       "s.yaml:3: more than the limit of 1000000 consumers",
		"producers: " + repeat(101, "{node: all, prefix: /p%d}"):                "s.yaml:3: more than the limit of 1000000 producers",
		"  links: {from: all, to: all}":                                         "s.yaml:3: with those between these 10000 and 10000 nodes",
		"  links: " + repeat(3, "{from: {random: 80}, to: all, cost: %d}"):      "limit of 2000000 links",
		"routes: {synthetic: 1e8}":                                              "s.yaml:3: 10000 routers × 10000 destinations",
		"routes: {synthetic: 1, origins: {random: 5000}}\n" + oneProducer:       "s.yaml:4: 10000 routers × 5001 destinations",
		"strategies: " + repeat(1001, "{prefix: /p%d, strategy: random}"):       "limit of 10000000 nodes and links",
		"events: " + repeat(1001, "{at: %dms, link_down: all}"):                 "limit of 10000000 nodes and links",
		"consumers: {node: n0, prefix: /, rate: 1, lifetime: 1d, retries: 365}": "longer than the limit of 365d",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := resolve(network + text)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), want) || allocated > 150<<20 {
			t.Errorf("%.50s: allocated %d MiB and got %v, want %s", text, allocated>>20, err, want)
		}
	}
}

const oneProducer = "producers: {node: n0, prefix: /p}"

func TestWhatIsWithinTheLimitsLoads(t *testing.T) {
	check(t, "a mesh, whose pairs count once", len(mustResolve(t, "topology: {generate: {kind: line, size: 1500}, links: {from: all, to: all}}").Links), 1500*1499/2)
	mustResolve(t, "topology: {generate: {kind: line, size: 10000}}\nroutes: {synthetic: 1, origins: {random: 4999}}\n"+
		"producers: [{node: n0, prefix: /p}, {node: n1, prefix: /p}, {node: n0, prefix: /hidden, announced: false}]")
}
