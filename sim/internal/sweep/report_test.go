package sweep

import (
	"context"
	"errors"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/testenv/browser"
)

func TestReportInABrowser(t *testing.T) {
	const hostile = "=1+1 <img src=x onerror=alert(1)>"
	// Made-up figures with a known mean: the delay is the cache size plus the seed.
	invent := func(_ context.Context, task Task) Record {
		sum := 0.0
		for _, s := range task.Job.Settings {
			x, _ := strconv.ParseFloat(s.Value, 64)
			sum += x
		}
		if sum == 1003 {
			return task.Job.Fail(errors.New(hostile))
		}
		return Record{Key: task.Job.Key, Figures: map[string]float64{"delay_ms_mean": sum, "satisfied_ratio": 1}, Warnings: []string{hostile}}
	}
	tab := browser.Start(t)
	for name, c := range map[string]struct {
		table  string
		charts int
		texts  []string
	}{
		"lines": {`{description: ["` + hostile + `", plain], defaults.cache: [10, 100, 1000], seed: [1, 2, 3]}`, 1,
			[]string{"Mean delay ranges from 12 ms", "102 ± 2", "2 of 18 runs", hostile}},
		"sections": {"{defaults.cache: [0, 5, 500], fib: [plain, hash, compressed], defaults.eviction: [lru, lfu, fifo]}", 3,
			[]string{"with eviction lfu", "from one run"}},
		"seeds": {"{seed: [1, 2, 3]}", 1, []string{"By seed", "2.000 ± 2.484"}},
	} {
		out := t.TempDir()
		_, err := runWith(t, newStudy(t, network+"sweep: "+c.table), Options{Folder: out}, invent)
		must(t, err)
		for _, width := range []int{400, 1200} {
			tab.Open(filepath.Join(out, "report.html"), width)
			if faults := tab.Faults(); len(faults) > 0 {
				t.Errorf("%s at %d: %q", name, width, faults)
			}
		}
		tab.Screenshot("sweep-" + name)
		if got := browser.Evaluate[int](tab, "document.querySelectorAll('svg:has(circle)').length"); got != c.charts {
			t.Errorf("%s: %d charts, want %d", name, got, c.charts)
		}
		text := browser.Evaluate[string](tab, "document.body.textContent")
		for _, want := range c.texts {
			if !strings.Contains(text, want) {
				t.Errorf("%s: no %q", name, want)
			}
		}
		if label := rows(t, out, "results.csv")[0]["description"]; name == "lines" && label != "'"+hostile {
			t.Errorf("a formula went into the table as %q", label)
		}
	}
}
