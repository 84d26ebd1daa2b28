package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/report"
	"github.com/namefold/namefold/sim/scenario"
)

func spread(t *testing.T, key, value string) app.Metric {
	t.Helper()
	sc, err := scenario.Load("scenario.yaml", scenario.Options{Overrides: []scenario.Override{{Key: key, Value: value}}})
	if err != nil {
		t.Fatal(err)
	}
	result, err := sim.Run(t.Context(), sc, sim.Options{Extensions: additions})
	if err != nil {
		t.Fatal(err)
	}
	// Each of 5 members gets the 10 items of the 4 others.
	got := result.Metrics[0]
	if got.Name != "spread_ms" || got.Count != 200 || result.Traffic.Satisfied != 200 {
		t.Fatalf("with %s %s, %d items came: %+v", key, value, result.Traffic.Satisfied, got)
	}
	return got
}

func TestWithoutLossAnItemTakesThreeTrips(t *testing.T) {
	// The vector, the Interest and the Data each cross two links of 5 ms.
	if got := spread(t, "defaults.link.loss", "0"); got.Min < 30 || got.Max > 32 {
		t.Errorf("items took from %g to %g ms, want 30 and their sending time", got.Min, got.Max)
	}
}

func TestMetricsReachTheResultsFolder(t *testing.T) {
	sc, err := scenario.Load("scenario.yaml", scenario.Options{})
	if err != nil {
		t.Fatal(err)
	}
	out := report.Options{Dir: t.TempDir(), Interval: 10 * time.Second, NDNSIMTraces: true}
	if _, err := report.Run(t.Context(), sc, sim.Options{Extensions: additions}, out); err != nil {
		t.Fatal(err)
	}
	// Five members send a vector each second, and in the first ten seconds another with each item.
	for file, want := range map[string][]string{
		"metrics.csv": {"\n10,vectors_sent,100,", "\n20,vectors_sent,50,", "\n30,spread_ms,,0,0\n"},
		"report.html": {"spread_ms", "vectors_sent"},
	} {
		text, err := os.ReadFile(filepath.Join(out.Dir, file))
		for _, part := range want {
			if !strings.Contains(string(text), part) {
				t.Errorf("%s lacks %q (%v)", file, part, err)
			}
		}
	}
}

func TestRepeatsMakeUpForLoss(t *testing.T) {
	often, seldom := spread(t, "apps.0.period", "100ms"), spread(t, "apps.0.period", "3s")
	if often.Value > 0.8*seldom.Value {
		t.Errorf("items took %.0f ms with a period of 100 ms, and %.0f ms with 3 s", often.Value, seldom.Value)
	}
}
