package layout

import (
	"slices"
	"testing"
)

func TestThePartsOfSimStandApart(t *testing.T) {
	graph := readImports(t)
	parts := []string{"sim/internal/network", "sim/internal/routing", "sim/internal/apps"}
	for _, part := range parts {
		if !slices.Contains(graph["sim"], part) {
			t.Errorf("sim does not import %s", part)
		}
		for _, reached := range graph.reach(part, func(string) bool { return true }) {
			if reached == "sim" || slices.Contains(parts, reached) {
				t.Errorf("%s imports %s", part, reached)
			}
		}
	}
}
