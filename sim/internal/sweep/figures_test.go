package sweep

import (
	"context"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/sim/internal/page"
)

// swept runs a scenario's sweep, and returns its results and folder.
func swept(t *testing.T, text string) (*Results, string) {
	t.Helper()
	out := t.TempDir()
	results, err := runWith(t, newStudy(t, text), Options{Folder: out}, simulate)
	must(t, err)
	must(t, results.Err())
	return results, out
}

func near(t *testing.T, row map[string]string, column string, want, tolerance float64) {
	t.Helper()
	if got := number(t, row[column]); !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %g", column, got, want, tolerance)
	}
}

// printed returns a column of the table that the command prints.
func printed(t *testing.T, r *Results, heading string) (cells []string) {
	t.Helper()
	table := r.Table(4)
	column := slices.Index(table[0], heading)
	if column < 0 {
		t.Fatalf("no %q in %q", heading, table)
	}
	for _, row := range table[1:] {
		cells = append(cells, row[column])
	}
	return cells
}

func wantPrinted(t *testing.T, r *Results, heading string, want ...string) {
	t.Helper()
	if got := printed(t, r, heading); !slices.Equal(got, want) {
		t.Errorf("%s: %q, want %q", heading, got, want)
	}
}

func wantInReport(t *testing.T, folder string, texts ...string) {
	t.Helper()
	html, err := os.ReadFile(filepath.Join(folder, "report.html"))
	must(t, err)
	for _, text := range texts {
		if !strings.Contains(string(html), text) {
			t.Errorf("the report has no %q", text)
		}
	}
}

// Under equal popularity a full cache holds its share of the objects. A second one, which sees only
// the misses of the first and holds nothing else, adds lookups and no hits.
func TestCachesAreRankedByRequestsAnswered(t *testing.T) {
	results, out := swept(t, `duration: 20s
warmup: 2s
topology: {nodes: [{name: a, cache: 50}, {name: b, cache: 0}, {name: c, cache: 0}], links: [{from: a, to: b}, {from: b, to: c}]}
defaults: {link: {delay: 10us, bandwidth: 1Gbps}}
producers: [{node: c, prefix: /p, payload: 1}]
consumers: [{node: a, prefix: /p, rate: 500, zipf: {objects: 100, s: 0}}]
sweep: {topology.nodes.1.cache: [0, 1]}`)
	runs := rows(t, out, "results.csv")
	near(t, runs[0], "cache_hit_ratio", 0.5, 0.02)
	near(t, runs[1], "cache_hit_ratio", 0.5/1.5, 0.02)
	for i, run := range runs {
		near(t, run, "cache_answered_ratio", 0.5, 0.02)
		near(t, run, "cache_answered_ratio", results.Groups[i].Means["cache_answered"].Mean/9000, 1e-12)
	}
	if heading := strings.Join(results.Table(100)[0], ","); strings.Contains(heading, "per lookup") || !strings.Contains(heading, "from a cache (%)") {
		t.Errorf("the table has %s", heading)
	}
}

func TestADeadDownloadShowsAsOne(t *testing.T) {
	results, out := swept(t, `duration: 10s
topology: {nodes: [a, b], links: [{from: a, to: b, bandwidth: 8Mbps}]}
producers: [{node: b, prefix: /p, payload: 1000}]
consumers: [{node: a, prefix: /p/x, fetch: 20MB}]
events: [{at: 2s, link_down: [a, b]}]
sweep: {seed: [1]}`)
	run := rows(t, out, "results.csv")[0]
	bytes := number(t, run["content_bytes"])
	if bytes < 1e6 || bytes > 2e6 || run["fetch_s"] != "" {
		t.Fatalf("two seconds at 8 Mbit/s gave %v", run)
	}
	near(t, run, "goodput_bps", 8*bytes/10, 1)
	near(t, run, "fetch_done_ratio", bytes/20e6, 1e-9)
	if done := number(t, printed(t, results, "done (%)")[0]); math.Abs(done-100*bytes/20e6) > 0.05 {
		t.Errorf("%g%% is done", done)
	}
}

func TestNamedGroupsHaveColumnsOfTheirOwn(t *testing.T) {
	results, out := swept(t, `duration: 1s
topology: {nodes: [a, b], links: [{from: a, to: b, delay: 5ms, bandwidth: 1Tbps}]}
producers: [{node: b, prefix: /p}, {node: b, prefix: /q}]
consumers:
  - {node: a, prefix: /p, rate: 10, name: eu.users}
  - {node: a, prefix: /q, rate: 90, name: others}
sweep: {consumers.1.prefix: [/q, /nowhere]}`)
	runs := rows(t, out, "results.csv")
	near(t, runs[1], "satisfied_ratio", 0.1, 0)
	near(t, runs[1], "eu.users.satisfied_ratio", 1, 0)
	near(t, runs[1], "eu.users.delay_ms_mean", 10, 0.001)
	near(t, runs[1], "others.nacked", 90, 0)
	near(t, rows(t, out, "means.csv")[0], "others.satisfied", 90, 0)
	if runs[1]["others.delay_ms_mean"] != "" {
		t.Errorf("a group that got nothing has a delay: %v", runs[1])
	}
	wantPrinted(t, results, "eu.users satisfied (%)", "100.0", "100.0")
	wantPrinted(t, results, "others satisfied (%)", "100.0", "0.0")
	wantInReport(t, out, "Share of requests satisfied for others ranges from 0%", "<title>eu.users 100</title>")
}

func TestAGroupThatOnlySomeRunsHave(t *testing.T) {
	_, out := swept(t, network+"sweep: {consumers.0.name: [x, y]}")
	runs := rows(t, out, "results.csv")
	if runs[0]["x.requests"] != runs[0]["requests"] || runs[0]["y.requests"] != "" || runs[1]["y.requests"] != runs[1]["requests"] {
		t.Errorf("%v", runs)
	}
}

func TestRunsThatLackAFigureDoNotCountAsZero(t *testing.T) {
	released := func(ctx context.Context, task Task) Record {
		if task.Job.String() == "defaults.cache=10 seed=3" {
			return task.Job.Fail(errors.New("not yet"))
		}
		record := simulate(ctx, task)
		maps.DeleteFunc(record.Figures, func(name string, _ float64) bool { return slices.Index(figureNames(), name) >= 28 })
		return record
	}
	study, opts := newStudy(t, sixRuns), Options{Folder: t.TempDir()}
	plan, err := NewPlan(t.Context(), study)
	must(t, err)
	plan.manifest.Figures = plan.manifest.Figures[:28]
	old, err := Run(t.Context(), plan, Options{Folder: opts.Folder, Execute: Local(released, 1)})
	must(t, err)
	if heading := strings.Join(old.Table(100)[0], ","); !strings.Contains(heading, "hits per lookup (%)") || strings.Contains(heading, "from a cache") {
		t.Errorf("the old folder's table has %s", heading)
	}

	resumed, err := runWith(t, study, opts, simulate)
	must(t, err)
	runs, means := rows(t, opts.Folder, "results.csv"), rows(t, opts.Folder, "means.csv")
	if resumed.New != 1 || runs[4]["cache_answered_ratio"] != "" || means[0]["cache_answered_ratio"] != "" || means[1]["cache_answered_ratio_runs"] != "1" {
		t.Errorf("%d new runs; %v\n%v", resumed.New, runs, means)
	}
	near(t, means[1], "cache_answered_ratio", number(t, runs[5]["cache_answered_ratio"]), 0)
	if cells := printed(t, resumed, "from a cache (%)"); cells[0] != "-" || !strings.HasSuffix(cells[1], "(1 of 3 runs)") {
		t.Errorf("%q", cells)
	}
	wantInReport(t, opts.Folder, "5 of 6 runs are from a namefold that", "Some means leave out runs")
}

func TestCellsNeverRoundAPartToNothingOrAll(t *testing.T) {
	for _, c := range []struct {
		look look
		mean float64
		want string
	}{
		{share(1, "", "", "requests"), 0.99999, "99.9"},
		{share(1, "", "", "requests"), 1, "100.0"},
		{share(1, "", "", "requests"), 0.00002, "0.0020"},
		{amount(1, "", "", "ms", 1), 0.03, "0.030"},
	} {
		if got := (shown{look: c.look}).cell(Group{Means: map[string]Estimate{"": {Mean: c.mean}}}, 1); got != c.want {
			t.Errorf("%g is shown as %s, want %s", c.mean, got, c.want)
		}
	}
}

func TestValuesArePlacedByTheirAmount(t *testing.T) {
	long := strings.Repeat("x", maxLabelRunes)
	for _, c := range []struct {
		labels, names []string
		places        []float64
		log           bool
		style         page.Style
	}{
		{labels: []string{"500ms", "2s", "3s"}, places: []float64{0.5, 2, 3}, style: page.Markers},
		{labels: []string{"1Mbps", "10Mbps", "1Gbps"}, places: []float64{1e6, 1e7, 1e9}, log: true, style: page.Markers},
		{labels: []string{"100", "110", "120", "200"}, places: []float64{100, 110, 120, 200}, style: page.Markers},
		{labels: []string{"0", "25%", "50%"}, places: []float64{0, 0.25, 0.5}, style: page.Markers},
		{labels: []string{"0", "10", "1000"}, names: []string{"0", "10", "1000"}, places: []float64{0, 1, 2}, style: page.Markers},
		{labels: []string{"lru", "lfu"}, names: []string{"lru", "lfu"}, places: []float64{0, 1}, style: page.Dots},
		{labels: []string{long + "a", long + "b"}, names: []string{"#1", "#2"}, places: []float64{0, 1}, style: page.Dots},
	} {
		x, places, style := axis{Key: "k", Labels: c.labels}.scale()
		if !slices.Equal(places, c.places) || !slices.Equal(x.Names, c.names) || x.Log != c.log || style != c.style {
			t.Errorf("%q: at %v on %+v, in style %d", c.labels, places, x, style)
		}
	}
}

// One of four objects repeats, and has three of the eight segments.
func TestWholeObjectsAreCountedBesideTheirSegments(t *testing.T) {
	trace := filepath.Join(t.TempDir(), "trace")
	err := os.WriteFile(trace, []byte("0 big 20000\n1 small 10\n2 big 20000\n3 other 10\n"), 0o600)
	must(t, err)
	results, _ := swept(t, `topology: {nodes: [{name: a, cache: 10}, b], links: [{from: a, to: b}]}
producers: [{node: b, prefix: /t}]
consumers: [{node: a, prefix: /t, sizes: logged, trace: '`+trace+`'}]
sweep: {topology.nodes.0.cache: [0, 10]}`)
	wantPrinted(t, results, "from a cache (%)", "0.0", "37.5")
	wantPrinted(t, results, "objects from a cache (%)", "0.0", "25.0")
}
