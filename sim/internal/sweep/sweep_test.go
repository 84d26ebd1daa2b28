package sweep

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
	"github.com/namefold/namefold/topologies"
)

const network = `duration: 1s
topology: {nodes: [a, b], links: [{from: a, to: b, bandwidth: 1Gbps}]}
routes: {names: names.txt, origins: [b]}
producers: [{node: b, prefix: /v}]
consumers: [{node: a, prefix: /v, rate: 200, arrivals: poisson, zipf: {objects: 50}}]
`

const sixRuns = network + "sweep: {defaults.cache: [0, 10], seed: [1, 2, 3]}\n"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

func write(t testing.TB, path, text string) { must(t, os.WriteFile(path, []byte(text), 0o666)) }

func newStudy(t testing.TB, text string) Study {
	folder := t.TempDir()
	write(t, filepath.Join(folder, "names.txt"), "/x\n/y\n")
	return Study{Version: "v1", Path: filepath.Join(folder, "study.yaml"), Scenario: text}
}

func namesOf(study Study) string { return filepath.Join(filepath.Dir(study.Path), "names.txt") }

var simulate = InProcess(sim.Options{})

func runWith(t testing.TB, study Study, opts Options, run Runner) (*Results, error) {
	plan, err := NewPlan(t.Context(), study)
	if err != nil {
		return nil, err
	}
	opts.Execute = Local(run, 3)
	return Run(t.Context(), plan, opts)
}

// runInto returns the number of runs that it simulated.
func runInto(t *testing.T, study Study, opts Options) int {
	t.Helper()
	var calls atomic.Int64
	results, err := runWith(t, study, opts, func(ctx context.Context, task Task) Record { calls.Add(1); return simulate(ctx, task) })
	must(t, err)
	must(t, results.Err())
	return int(calls.Load())
}

// rows reads a table without its measured columns.
func rows(t *testing.T, folder, name string) (all []map[string]string) {
	t.Helper()
	file, err := os.Open(filepath.Join(folder, name))
	must(t, err)
	defer file.Close()
	table, err := csv.NewReader(file).ReadAll()
	must(t, err)
	for _, cells := range table[1:] {
		row := map[string]string{}
		for i, column := range table[0] {
			if !strings.HasPrefix(column, "measured") {
				row[column] = cells[i]
			}
		}
		all = append(all, row)
	}
	return all
}

func number(t *testing.T, text string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(text, 64)
	must(t, err)
	return x
}

func TestRowsAreSingleRunsInOrderAndMeansAreOverSeeds(t *testing.T) {
	study, out := newStudy(t, sixRuns), t.TempDir()
	runInto(t, study, Options{Folder: out})
	runs, means := rows(t, out, "results.csv"), rows(t, out, "means.csv")
	if len(runs) != 6 || len(means) != 2 {
		t.Fatalf("%d runs and %d means", len(runs), len(means))
	}
	for i, cache := range []string{"0", "10"} {
		var sum, squares float64
		for j, seed := range []string{"1", "2", "3"} {
			source := scenario.Source{Path: study.Path, Text: []byte(sixRuns)}
			sc, err := source.Resolve(scenario.Options{Overrides: []scenario.Override{{Key: "defaults.cache", Value: cache}, {Key: "seed", Value: seed}}})
			must(t, err)
			alone, err := sim.Run(t.Context(), sc, sim.Options{})
			must(t, err)
			row, packets := runs[3*i+j], float64(alone.Traffic.Packets)
			if row["defaults.cache"] != cache || row["seed"] != seed || number(t, row["packets"]) != packets || number(t, row["delay_ms_mean"]) != alone.Traffic.Delay.Mean {
				t.Errorf("cache %s, seed %s: %v, alone %+v", cache, seed, row, alone.Traffic)
			}
			sum, squares = sum+packets, squares+packets*packets
		}
		const student = 4.30265273 // for 2 degrees of freedom
		mean, half := sum/3, student*math.Sqrt((squares-sum*sum/3)/2/3)
		got := means[i]
		if half == 0 || math.Abs(number(t, got["packets"])-mean) > 1e-6 || math.Abs(number(t, got["packets_ci95"])-half) > 1e-4 || got["prefixes_ci95"] != "0" {
			t.Errorf("cache %s: %v, want packets %v ± %v", cache, got, mean, half)
		}
	}
}

func TestWhatIsNotDefinedStaysEmpty(t *testing.T) {
	out := t.TempDir()
	runInto(t, newStudy(t, network+"sweep: {defaults.link.loss: [100%], topology.nodes.0: [{name: a, x: 1, y: 2}]}"), Options{Folder: out})
	run, mean := rows(t, out, "results.csv")[0], rows(t, out, "means.csv")[0]
	if run["satisfied"] != "0" || run["delay_ms_mean"] != "" || mean["delay_ms_mean"] != "" || mean["requests_ci95"] != "" || run["topology.nodes.0"] != "{name: a, x: 1, y: 2}" {
		t.Errorf("run %v\nmean %v", run, mean)
	}
}

func TestOnlyWhatIsMissingIsRun(t *testing.T) {
	study, warnings := newStudy(t, sixRuns), ""
	opts := Options{Folder: t.TempDir(), Warn: func(message string) { warnings += message }}
	first := runInto(t, study, opts)
	want := rows(t, opts.Folder, "results.csv")
	if again := runInto(t, study, opts); first != 6 || again != 0 {
		t.Errorf("%d runs, then %d", first, again)
	}
	files, _ := filepath.Glob(filepath.Join(opts.Folder, "runs", "*"))
	must(t, errors.Join(os.Rename(files[0], files[1]), os.Truncate(files[2], 40)))
	if n := runInto(t, study, opts); n != 3 || !strings.Contains(warnings, "another run") || !strings.Contains(warnings, "checksum") {
		t.Errorf("%d runs after damage, with the warnings %q", n, warnings)
	}
	if got := rows(t, opts.Folder, "results.csv"); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	moved := newStudy(t, "# more seeds\n"+strings.Replace(sixRuns, "[1, 2, 3]", "[4, 1, 2, 3]", 1))
	if n := runInto(t, moved, opts); n != 2 || len(rows(t, opts.Folder, "results.csv")) != 8 {
		t.Errorf("%d runs for one more seed", n)
	}
}

func TestChangesAreRefused(t *testing.T) {
	out := t.TempDir()
	runInto(t, newStudy(t, sixRuns), Options{Folder: out})
	for cause, change := range map[string]func(*Study){
		"scenario or its options":     func(s *Study) { s.Scenario = strings.Replace(s.Scenario, "200", "201", 1) },
		"or its options have changed": func(s *Study) { s.Settings = []Setting{{"duration", "2s"}} },
		"options have changed":        func(s *Study) { s.SkipInvalid = true },
		"keys under sweep":            func(s *Study) { s.Scenario = network + "sweep: {seed: [1]}" },
		"input names.txt has changed": func(s *Study) { write(t, namesOf(*s), "/x\n/z\n") },
		`by namefold "v1", not "v2"`:  func(s *Study) { s.Version = "v2" },
	} {
		study := newStudy(t, sixRuns)
		change(&study)
		_, err := runWith(t, study, Options{Folder: out}, simulate)
		wantError(t, err, cause)
	}
	if n := runInto(t, newStudy(t, sixRuns), Options{Folder: out}); n != 0 {
		t.Errorf("the refusals cost %d runs", n)
	}
	other := t.TempDir()
	write(t, filepath.Join(other, "report.html"), "mine")
	_, err := runWith(t, newStudy(t, sixRuns), Options{Folder: other}, simulate)
	wantError(t, err, "not from a sweep")
	serving := newStudy(t, network+"sweep: {producers.0.files: [.]}")
	_, err = runWith(t, serving, Options{Folder: filepath.Join(filepath.Dir(serving.Path), "out")}, simulate)
	wantError(t, err, "lies within the input")
}

func TestAnInputEditedMidwayIsNotMixedIn(t *testing.T) {
	study := newStudy(t, sixRuns)
	var edit sync.Once
	results, err := runWith(t, study, Options{Folder: t.TempDir()}, func(ctx context.Context, task Task) Record {
		edit.Do(func() { write(t, namesOf(study), "/longer\n/list\n") })
		return simulate(ctx, task)
	})
	if wantError(t, err, "changed while the sweep was running"); results.Done != 0 {
		t.Errorf("%d runs were kept", results.Done)
	}
}

func TestShardsMergeToTheWhole(t *testing.T) {
	study, whole := newStudy(t, sixRuns), t.TempDir()
	runInto(t, study, Options{Folder: whole})
	for first := range 2 {
		var shards []string
		total, merged := 0, t.TempDir()
		for i := range 4 {
			shards = append(shards, t.TempDir())
			total += runInto(t, study, Options{Folder: shards[i], Shard: Shard{first + i, 4}})
		}
		results, err := Merge(t.Context(), merged, append(shards, shards[0]), nil)
		must(t, err)
		if total != 6 || results.New != 6 || !reflect.DeepEqual(rows(t, merged, "results.csv"), rows(t, whole, "results.csv")) {
			t.Errorf("from %d: %d runs, merged %+v", first, total, results)
		}
	}
	other := t.TempDir()
	runInto(t, newStudy(t, strings.Replace(sixRuns, "[0, 10]", "[5]", 1)), Options{Folder: other})
	_, err := Merge(t.Context(), t.TempDir(), []string{whole, other}, nil)
	wantError(t, err, "values under sweep differ")
}

func TestShardsMayShareAFolder(t *testing.T) {
	study, out := newStudy(t, sixRuns), t.TempDir()
	var group sync.WaitGroup
	for i := range 6 {
		group.Go(func() {
			if _, err := runWith(t, study, Options{Folder: out, Shard: Shard{i, 6}}, simulate); err != nil {
				t.Error(err)
			}
		})
	}
	if group.Wait(); len(rows(t, out, "results.csv")) != 6 {
		t.Errorf("rows: %v", rows(t, out, "results.csv"))
	}
}

func TestAFailedRunIsReportedAndTriedAgain(t *testing.T) {
	study, opts := newStudy(t, sixRuns), Options{Folder: t.TempDir()}
	results, err := runWith(t, study, opts, func(ctx context.Context, task Task) Record {
		if task.Job.String() == "defaults.cache=10 seed=1" {
			return task.Job.Fail(errors.New("no\x1b[2Jluck"))
		}
		return simulate(ctx, task)
	})
	must(t, err)
	wantError(t, results.Err(), "run 4 (defaults.cache=10 seed=1): no [2Jluck")
	if got := len(rows(t, opts.Folder, "results.csv")); got != 5 || runInto(t, study, opts) != 1 {
		t.Errorf("%d rows, or the rerun did not do just the one", got)
	}
}

func TestFaultsAreFoundBeforeAnyRun(t *testing.T) {
	var many []string
	for i := range 400 {
		many = append(many, strconv.Itoa(i))
	}
	for table, cause := range map[string]string{
		"":                          "nothing to sweep",
		"sweep: {seed: 1}":          "study.yaml:6: sweep: seed needs a list",
		"sweep: {seed: [1, 2, 1]}":  "lists 1 twice",
		"sweep: {seed: [1000, 1k]}": "lists 1000 twice",
		"sweep: {consumers.0.rate: [1], consumers.*: [{}]}": "would replace every value of consumers.0.rate",
		"sweep:\n  seed: [1]\n\nfib: big":                   "study.yaml:9: ",
		"sweep: {defaults.cahce: [1]}":                      "cache",
		"sweep: {warmup: [0s, 2s, 3s]}":                     "with warmup=2s",
		"sweep: {routes.names: [absent]}":                   "cannot read",
		`sweep: {routes.names: ["-"]}`:                      "must be files",
		"sweep: {sweep.seed: [[1], [2]]}":                   "cannot itself be swept",
		"sweep: {fib: [plain], seed: [one]}":                "seed=one",
		fmt.Sprintf("sweep: {seed: [%[1]s], defaults.cache: [%[1]s]}", strings.Join(many, ",")): "over 100000 combinations",
	} {
		_, err := NewPlan(t.Context(), newStudy(t, network+table))
		wantError(t, err, cause)
	}
}

func TestOptionsCannotUndoASweptKeyOrBeUndone(t *testing.T) {
	study := newStudy(t, network+"sweep: {routes.synthetic: [5, 9], defaults.link: [{queue: 5}]}")
	study.Settings = []Setting{{"defaults.link.delay", "1s"}}
	_, err := NewPlan(t.Context(), study)
	wantError(t, err, "cannot give defaults.link.delay one value")
	study.Settings, study.Names = nil, namesOf(study)
	_, err = NewPlan(t.Context(), study)
	wantError(t, err, "--names cannot take its place")
}

func TestRunsDoNotReadTheSweptLists(t *testing.T) {
	for text, keeps := range map[string]bool{
		network + "sweep: {seed: [77, 78]}":                  false,
		"sweep:\n  seed:\n  - 77\n  - 78\n" + network:        false,
		"sweep: {seed: [&a 77, 78]}\nseed: *a\n" + network:   true,
		"{sweep: {seed: [77, 78]},\ntopology: {nodes: [a]}}": true,
	} {
		plan, err := NewPlan(t.Context(), newStudy(t, text))
		if must(t, err); len(plan.jobs) != 2 || plan.manifest.Study.Scenario != text || strings.Contains(plan.Study().Scenario, "78") != keeps {
			t.Errorf("%d runs of %q get %q", len(plan.jobs), text, plan.Study().Scenario)
		}
	}
}

func TestChartsOfManyValuesAreBounded(t *testing.T) {
	m, records := &manifest{Axes: []axis{{Key: seedKey}}, Figures: []string{"drops"}}, map[string]Record{}
	for i := range 2 * maxLinePoints {
		key := strconv.Itoa(i)
		m.Runs, records[key] = append(m.Runs, key), Record{Key: key, Figures: map[string]float64{"drops": float64(i)}}
	}
	m.Axes[0].Values, m.Axes[0].Labels = m.Runs, m.Runs
	var html strings.Builder
	if must(t, gather(m, records).writeReport(&html)); strings.Count(html.String(), "<circle") != maxLinePoints || !strings.Contains(html.String(), "first 500 of 1000 values") {
		t.Errorf("%d points", strings.Count(html.String(), "<circle"))
	}
}

func TestTheExampleShowsWhatItSays(t *testing.T) {
	source, err := scenario.ReadOrExample("eviction", nil, topologies.Files)
	must(t, err)
	text := strings.Replace(string(source.Text), "[30, 100, 300, 1000]", "[100]", 1)
	results, err := runWith(t, Study{Path: source.Path, Scenario: text}, Options{Folder: t.TempDir()}, simulate)
	must(t, err)
	apart := func(low, high string) bool {
		delay := func(policy string) (mean, ci95 float64) {
			return results.Groups[slices.IndexFunc(results.Groups, func(g Group) bool { return g.Values[0] == policy })].parts("delay_ms_mean")
		}
		a, aHalf := delay(low)
		b, bHalf := delay(high)
		return a+aHalf < b-bHalf
	}
	if !apart("lfu", "lru") || !apart("lru", "fifo") || apart("fifo", "random") || apart("random", "fifo") {
		t.Errorf("%q", results.Table(3))
	}
}
