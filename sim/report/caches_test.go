package report

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/namefold/namefold/sim"
)

func TestPageCountsWholeObjects(t *testing.T) {
	trace := filepath.Join(t.TempDir(), "trace")
	err := os.WriteFile(trace, []byte("0 big 20000\n1 small 10\n2 big 20000\n3 other 10\n"), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	dir, _ := run(t, `topology: {nodes: [{name: a, cache: 10}, b], links: [{from: a, to: b}]}
producers: [{node: b, prefix: /t}]
consumers: [{node: a, prefix: /t, sizes: logged, trace: '`+trace+`'}]
`, sim.Options{}, Options{})
	cells := elements(t, dir, "<td[^>]*>")
	at := slices.Index(cells, "requested")
	want := []string{"requested", "4", "100%", "complete", "4", "100%", "wholly from caches", "1", "25%"}
	if at < 0 || !slices.Equal(cells[at:at+len(want)], want) {
		t.Errorf("the cells are %q", cells)
	}
}
