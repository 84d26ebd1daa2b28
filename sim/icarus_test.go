package sim_test

import (
	"encoding/csv"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
)

// icarusEquivalent is the value of a scenario key that does what one of Icarus's models does.
type icarusEquivalent struct {
	value     string
	tolerance float64 // of the hit ratio, on a mean of three seeds
}

// These are by Icarus's names.
var (
	icarusPlacements = map[string]icarusEquivalent{
		"LCE":            {"everywhere", 0.005},
		"LCD":            {"copy-down", 0.005},
		"RAND_BERNOULLI": {"probability", 0.005},
		"EDGE":           {"edge", 0.005},
		"PROB_CACHE":     {"probcache", 0.02},
		"CL4M":           {"betweenness", 0.005},
	}
	icarusEvictions = map[string]icarusEquivalent{
		"LRU":          {"lru", 0.005},
		"FIFO":         {"fifo", 0.005},
		"RAND":         {"random", 0.005},
		"IN_CACHE_LFU": {"lfu", 0.02},
		"PERFECT_LFU":  {"perfect-lfu", 0.02},
		"SLRU":         {"slru", 0.005},
		"CLIMB":        {"climb", 0.02}, // it settles slowly: seeds of Icarus's own differ by 0.008
	}
	// icarusRoundTrips has the delay of a miss, in milliseconds.
	icarusRoundTrips = map[string]float64{"path3": 4, "path6": 10, "tree": 8}
)

// icarusRow is a result of the caching simulator Icarus, as a mean of three seeds.
type icarusRow struct {
	topology, strategy, policy string
	hitRatio, delay            float64
}

func readIcarusRows(t *testing.T) (rows []icarusRow) {
	text, err := os.ReadFile(testenv.Shared(t, "cases/icarus/expected.csv"))
	if err != nil {
		t.Fatal(err)
	}
	table, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(table) < 2 || strings.Join(table[0], ",") != "topology,icarus_strategy,icarus_policy,hit_ratio,sd,mean_delay_ms" {
		t.Fatalf("expected.csv reads as %q, %v", table, err)
	}
	number := func(cell string) float64 {
		x, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			t.Fatal(err)
		}
		return x
	}
	for _, cells := range table[1:] {
		rows = append(rows, icarusRow{cells[0], cells[1], cells[2], number(cells[3]), number(cells[5])})
	}
	return rows
}

func TestAgreesWithIcarus(t *testing.T) {
	for _, row := range readIcarusRows(t) {
		placement, knownPlacement := icarusPlacements[row.strategy]
		eviction, knownEviction := icarusEvictions[row.policy]
		if !knownPlacement || !knownEviction {
			t.Fatalf("%s with %s is not in this test's tables", row.strategy, row.policy)
		}
		t.Run(row.topology+"/"+placement.value+"/"+eviction.value, func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(testenv.Shared(t, "cases/icarus/"+row.topology+".yaml"))
			if err != nil {
				t.Fatal(err)
			}
			const seeds = 3
			var hitRatio, delay float64
			for seed := 1; seed <= seeds; seed++ {
				traffic := run(t, string(text), "seed", strconv.Itoa(seed), "defaults.placement", placement.value, "defaults.eviction", eviction.value).Traffic
				hitRatio += float64(traffic.CacheHits) / float64(traffic.Requests) / seeds
				delay += traffic.Delay.Mean / seeds
			}
			tolerance := max(placement.tolerance, eviction.tolerance)
			near(t, "hit ratio", hitRatio, row.hitRatio, tolerance)
			// A hit saves at most the whole round trip.
			near(t, "mean delay", delay, row.delay, tolerance*icarusRoundTrips[row.topology])
			t.Logf("hit ratio %.4f, Icarus %.4f; delay %.3f ms, Icarus %.3f ms", hitRatio, row.hitRatio, delay, row.delay)
		})
	}
}
