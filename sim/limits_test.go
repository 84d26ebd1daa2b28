package sim_test

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/namefold/namefold/sim"
)

func TestLimitsAreCountedBeforeAnythingIsBuilt(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"a", "b"} {
		if err := os.Truncate(writeFile(t, folder, name, nil), 3<<30); err != nil { // holes, which take no disk
			t.Fatal(err)
		}
	}
	const consumer = "\n- {node: a, prefix: /p, rate: 1, zipf: {objects: 1e8, q: %d}}"
	for _, c := range []struct{ key, value, want string }{
		{"producers.0.files", folder, "pass the limit of 4 GiB"},
		{"consumers", fmt.Sprintf(strings.Repeat(consumer, 3), 0, 1, 2), "limit of 200000000 objects"},
		{"consumers", strings.Repeat("\n- {node: all, prefix: /p, fetch: 10GB, window: 1e6}", 4), "limit of 10000000 requests"},
	} {
		sc := load(t, line, c.key, c.value)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := sim.Run(t.Context(), sc, sim.Options{})
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; !strings.Contains(fmt.Sprint(err), c.want) || allocated > 10<<20 {
			t.Errorf("%s: allocated %d bytes and got %v, want %s", c.key, allocated, err, c.want)
		}
	}
}
