package cli

import (
	"encoding/csv"
	"fmt"
	"html"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const sampleSeconds = 0.1

// outputs reads what sim and sweep gave for one scenario, as a user would.
type outputs struct {
	*testing.T
	folder  string // with the subfolders run and sweep
	summary string
}

type row = map[string]string

var (
	percentages = regexp.MustCompile(`-?[\d.,]+%`)
	quantity    = regexp.MustCompile(`^(-?[\d,]+(?:\.(\d+))?(?:e[-+]\d+)?) ?(%|ms|[kM]?(?:bps|bit/s))?$`)
	unseen      = regexp.MustCompile(`(?s)<style>.*?</style>|<[^>]*>`)
	tableCell   = regexp.MustCompile(`<t[hd](?: [^>]*)?>(.*?)</t[hd]>`)
	columnGap   = regexp.MustCompile(`  +`)
)

func produce(t *testing.T, scenario string) outputs {
	o := outputs{T: t, folder: t.TempDir()}
	if err := os.WriteFile(filepath.Join(o.folder, "s.yaml"), []byte(scenario), 0o666); err != nil {
		t.Fatal(err)
	}
	o.command("sweep", "s.yaml", "--out", "sweep", "--jobs", "1")
	o.summary = o.command("sim", "s.yaml", "--out", "run", "--no-compare", "--interval", fmt.Sprint(sampleSeconds, "s"))
	return o
}

func (o outputs) command(args ...string) string {
	cmd := exec.CommandContext(o.Context(), "namefold", args...) // TestMain puts it on PATH
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr = o.folder, &stderr
	stdout, err := cmd.Output()
	if err != nil {
		o.Fatalf("%v: %v\n%s", args, err, &stderr)
	}
	return string(stdout)
}

func (o outputs) file(name string) string {
	text, err := os.ReadFile(filepath.Join(o.folder, name))
	if err != nil {
		o.Fatal(err)
	}
	return string(text)
}

func (o outputs) rows(file string) (rows []row) {
	records, err := csv.NewReader(strings.NewReader(o.file(file))).ReadAll()
	if err != nil {
		o.Fatal(err)
	}
	for _, record := range records[1:] {
		r := row{}
		for i, column := range records[0] {
			r[column] = record[i]
		}
		rows = append(rows, r)
	}
	return rows
}

func (o outputs) pageText(folder string) string {
	return html.UnescapeString(unseen.ReplaceAllString(o.file(folder+"/report.html"), " "))
}

// pageTable returns the table whose first column has the heading.
func (o outputs) pageTable(folder, heading string) [][]string {
	for _, text := range strings.Split(o.file(folder+"/report.html"), "<table>")[1:] {
		var table [][]string
		for line := range strings.SplitSeq(text, "</tr>") {
			var cells []string
			for _, match := range tableCell.FindAllStringSubmatch(line, -1) {
				cells = append(cells, html.UnescapeString(match[1]))
			}
			if cells != nil {
				table = append(table, cells)
			}
		}
		if table[0][0] == heading {
			return table
		}
	}
	o.Fatalf("the page of %s has no table of %s", folder, heading)
	return nil
}

func (o outputs) summaryTable(heading string) (table [][]string) {
	for line := range strings.SplitSeq(o.find(o.summary, `(?ms)^(`+heading+`  .*?)\n\n`), "\n") {
		table = append(table, columnGap.Split(line, -1))
	}
	return table
}

func (o outputs) cell(table [][]string, first, heading string) string {
	o.Helper()
	line, column := slices.IndexFunc(table, func(cells []string) bool { return cells[0] == first }), slices.Index(table[0], heading)
	if line < 0 || column < 0 {
		o.Fatalf("no %q of %q in %q", heading, first, table)
	}
	return table[line][column]
}

func (o outputs) find(text, pattern string) string {
	o.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		o.Fatalf("no %q in %s", pattern, text)
	}
	return match[1]
}

// parse reads a share as 0 to 1, a delay in ms and a rate in bit/s, and gives the worth of the last digit.
func (o outputs) parse(text string) (value, step float64) {
	o.Helper()
	match := quantity.FindStringSubmatch(text)
	if match == nil {
		o.Fatalf("%q is no figure", text)
	}
	value, err := strconv.ParseFloat(strings.ReplaceAll(match[1], ",", ""), 64)
	if err != nil {
		o.Fatal(err)
	}
	scale := 1.0
	for prefix, factor := range map[string]float64{"%": 0.01, "k": 1e3, "M": 1e6} {
		if strings.HasPrefix(match[3], prefix) {
			scale = factor
		}
	}
	return value * scale, math.Pow10(-len(match[2])) * scale
}

func (o outputs) number(text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		o.Helper()
		value, _ = o.parse(text)
	}
	return value
}

func (o outputs) near(what string, got, want, tolerance float64) {
	if !(math.Abs(got-want) <= tolerance) {
		o.Helper()
		o.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

// shows checks a printed figure to its last digit, or to the 0.1% that percentiles and shares near 100% may be off.
func (o outputs) shows(what, text string, want float64) {
	o.Helper()
	got, step := o.parse(text)
	o.near(what+", "+text+",", got, want, step/2+want/1000)
}
