package sweep

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

type refuse struct{}

func (refuse) Name() string                                          { return "refuse" }
func (refuse) OnInterest(r *forwarder.Request)                       { r.Reject(ndn.NackNoRoute) }
func (refuse) OnNack(*forwarder.Request, fib.FaceID, ndn.NackReason) {}

func TestASweepUsesTheProgramsOwnStrategy(t *testing.T) {
	source := &scenario.Source{Path: "two.yaml", Text: []byte(`
duration: 1s
topology: {generate: {kind: line, size: 2}}
producers: [{node: n1, prefix: /a}]
consumers: [{node: n0, prefix: /a, rate: 10}]
sweep: {defaults.strategy: [best-route, refuse]}
`)}
	out := Options{Dir: t.TempDir(), Version: "1"}
	if err := Run(t.Context(), source, sim.Options{}, out); err == nil {
		t.Error("a run with an unknown strategy did not fail the sweep")
	}
	opts := sim.Options{Strategies: map[string]func() forwarder.Strategy{"refuse": func() forwarder.Strategy { return refuse{} }}}
	if err := Run(t.Context(), source, opts, out); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(filepath.Join(out.Dir, "results.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) != 3 {
		t.Fatalf("results.csv has %d rows: %v", len(rows), err)
	}
	if column := slices.Index(rows[0], "satisfied"); rows[1][column] != "10" || rows[2][column] != "0" {
		t.Errorf("satisfied: %s and %s, want 10 and 0", rows[1][column], rows[2][column])
	}
	if out.Version = "2"; Run(t.Context(), source, opts, out) == nil {
		t.Error("another version was let into the folder")
	}
}

func TestAMisspeltPolicyOrParameterIsRefusedBeforeAnyRun(t *testing.T) {
	const network = `
topology: {generate: {kind: line, size: 2}}
producers: [{node: n1, prefix: /a}]
consumers: [{node: n0, prefix: /a, fetch: 1kB}]
strategies: [{prefix: /a, strategy: asf}]
defaults: {strategy: adaptive}
`
	for swept, cause := range map[string]string{
		"defaults.strategy.probe_intervl: [1s, 2s]": `did you mean "probe_interval"`,
		"strategies.0.strategy: [asf, multicst]":    `did you mean "multicast"`,
		"defaults.eviction: [lru, fifi]":            `did you mean "fifo"`,
		"defaults.placement: [edge, egde]":          `"egde"`,
		"consumers.0.congestion: [aimd, cubik]":     `did you mean "cubic"`,
	} {
		dir := t.TempDir()
		err := Run(t.Context(), &scenario.Source{Path: "two.yaml", Text: []byte(network + "sweep: {" + swept + "}")}, sim.Options{}, Options{Dir: dir})
		if written, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), cause) || len(written) > 0 {
			t.Errorf("%s: got %v and %d files, want %s and none", swept, err, len(written), cause)
		}
	}
}
