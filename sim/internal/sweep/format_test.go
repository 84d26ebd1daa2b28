package sweep

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/namefold/namefold/internal/fileformat"
)

const golden = "testdata/v1"

// The golden folder has six runs: four finished, one failed and one never started.
func TestTheGoldenFolderReadsAndIsWrittenTheSame(t *testing.T) {
	out := t.TempDir()
	results, err := Merge(t.Context(), out, []string{golden}, nil)
	must(t, err)
	if results.Runs != 6 || results.Done != 4 || len(results.Failed) != 1 {
		t.Errorf("%+v", results)
	}
	files, _ := filepath.Glob(golden + "/runs/*")
	for _, path := range append(files, golden+"/sweep.plan", golden+"/results.csv") {
		relative, _ := filepath.Rel(golden, path)
		want, _ := os.ReadFile(path)
		if got, err := os.ReadFile(filepath.Join(out, relative)); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is now %q, %v", relative, got, err)
		}
	}
}

func TestADamagedOrNewerPlanIsRefused(t *testing.T) {
	plan, err := os.ReadFile(golden + "/sweep.plan")
	must(t, err)
	edit := func(old, new string) []byte { return bytes.Replace(plan, []byte(old), []byte(new), 1) }
	reseal := func(file []byte) []byte { return fileformat.Seal(file[:len(file)-4]) }
	for cause, file := range map[string][]byte{
		"checksum":                edit("seed", "seep"),
		"format version 2":        edit("\n\x00\x01", "\n\x00\x02"),
		"not a namefold sweep":    []byte("run,seed\n"),
		"is not the key of":       reseal(edit(`"runs":["`, `"runs":["../`)),
		"do not match its axes":   reseal(edit(`"labels":[`, `"labels":["x",`)),
		"sweep plan is cut short": plan[:9],
	} {
		folder := t.TempDir()
		write(t, filepath.Join(folder, planFile), string(file))
		_, err := Merge(t.Context(), t.TempDir(), []string{folder}, nil)
		wantError(t, err, cause)
	}
}

// FuzzPlan checks that a plan that is accepted survives a round trip, and gives a row for each run.
func FuzzPlan(f *testing.F) {
	const key = `"0123456789abcdef0123456789abcde`
	f.Add([]byte(`{"axes":[{"key":"a.b","values":["0","9"],"labels":["0","9"]},{"key":"seed","values":["1"],"labels":["1"]}],` +
		`"study":{"set":[{"key":"k","value":"v"}]},"inputs":[{"written":"n","bytes":6}],"figures":["drops"],"runs":[` + key + `0",` + key + `1"]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		var m, again manifest
		if json.Unmarshal(body, &m) != nil || m.check() != nil {
			return
		}
		text, err := json.Marshal(m)
		must(t, err)
		if must(t, json.Unmarshal(text, &again)); m.conflict(&again) != "" || !reflect.DeepEqual(m.Runs, again.Runs) {
			t.Errorf("%+v became %+v", m, again)
		}
		records := map[string]Record{}
		for i, key := range m.Runs {
			records[key] = Record{Key: key, Figures: map[string]float64{"drops": float64(i)}}
		}
		results := gather(&m, records)
		if runs := readBack(t, results.writeRuns); len(runs) != 1+len(m.Runs) {
			t.Errorf("%d runs gave %q", len(m.Runs), runs)
		}
		if _ = results.charts(); len(results.Table(tableFigures)) != 1+len(results.Groups) {
			t.Errorf("%d groups gave %q", len(results.Groups), results.Table(tableFigures))
		}
	})
}

// FuzzRecord checks that whatever a worker or a file says of a run is safe to print,
// and that its figures reach results.csv exactly.
func FuzzRecord(f *testing.F) {
	f.Add([]byte(`{"key":"k","figures":{"drops":1e-7,"x":-2},"warnings":["a\u001b"]}`))
	f.Add([]byte(`{"key":"k","error":"no\nroom"}`))
	m := &manifest{Axes: []axis{{"a", []string{"1"}, []string{"1"}}}, Figures: []string{"drops", "x"}, Runs: []string{"k"}}
	f.Fuzz(func(t *testing.T, body []byte) {
		var record Record
		if json.Unmarshal(body, &record) != nil {
			return
		}
		tidy := record.tidy()
		if text := tidy.Error + strings.Join(tidy.Warnings, ""); strings.ContainsFunc(text, unicode.IsControl) || tidy.finished() != record.finished() {
			t.Fatalf("%+v became %+v", record, tidy)
		}
		if !record.finished() {
			return
		}
		row := readBack(t, gather(m, map[string]Record{"k": tidy}).writeRuns)[1]
		for i, name := range m.Figures {
			want, defined := record.Figures[name]
			if got, err := strconv.ParseFloat(row[2+i], 64); got != want || defined != (err == nil) {
				t.Errorf("%s is %v, and was written as %q", name, want, row[2+i])
			}
		}
	})
}

func readBack(t *testing.T, write func(io.Writer) error) [][]string {
	var table bytes.Buffer
	must(t, write(&table))
	rows, err := csv.NewReader(&table).ReadAll()
	must(t, err)
	return rows
}
