package sweep

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/internal/page"
)

// These bound the tables of the report. The CSV files have everything.
const (
	maxReportRows = 1000
	tableFigures  = 5
)

// shown is a figure as people read it.
type shown struct {
	name, title, heading, unit string
	scale                      float64
}

// shownFigures is in order of interest.
var shownFigures = []shown{
	{"satisfied_ratio", "Share of requests satisfied", "satisfied", "%", 100},
	{"fetch_s", "Time of the slowest download", "download", "s", 1},
	{"delay_ms_mean", "Mean delay", "mean delay", "ms", 1},
	{"delay_ms_p99", "99th percentile of delay", "p99 delay", "ms", 1},
	{"goodput_bps", "Goodput of a download", "goodput", "Mbit/s", 1e-6},
	{"cache_hit_ratio", "Hit ratio of all caches", "cache hits", "%", 100},
	{"mean_hops", "Mean path of Data", "path", "hops", 1},
	{"link_bytes", "Traffic on links", "on links", "MB", 1e-6},
	{"drops", "Drops", "drops", "packets", 1},
	{"measured_routes_fitted", "Room in the smallest FIB", "fitted", "routes", 1},
	{"measured_fib_bytes", "Largest FIB", "FIB", "kB", 1e-3},
}

func (s shown) withUnit(value float64) string {
	if s.unit == "%" {
		return page.Percent(value)
	}
	return page.Number(value*s.scale) + " " + s.unit
}

// decimals gives a column's greatest mean four significant digits.
func (s shown) decimals(groups []Group) int {
	_, high := s.extremes(groups)
	greatest := high.Means[s.name].Mean * s.scale
	if !(greatest > 0) {
		return 0
	}
	return int(min(max(3-math.Floor(math.Log10(greatest)), 0), 9))
}

func (s shown) cell(g Group, decimals int) string {
	mean, ci95 := g.parts(s.name)
	if math.IsNaN(mean) {
		return "-"
	}
	text := strconv.FormatFloat(mean*s.scale, 'f', decimals, 64)
	if !math.IsNaN(ci95) {
		text += " ± " + strconv.FormatFloat(ci95*s.scale, 'f', decimals, 64)
	}
	return text
}

// extremes returns the groups with the least and the greatest mean, or nil if none has the figure.
func (s shown) extremes(groups []Group) (low, high *Group) {
	for i := range groups {
		if e, known := groups[i].Means[s.name]; known {
			if low == nil || e.Mean < low.Means[s.name].Mean {
				low = &groups[i]
			}
			if high == nil || e.Mean > high.Means[s.name].Mean {
				high = &groups[i]
			}
		}
	}
	return low, high
}

// splitFigures tells the figures that differ between groups, by over 0.1%, from those that do not.
func splitFigures(groups []Group) (varying, constant []shown) {
	for _, s := range shownFigures {
		switch low, high := s.extremes(groups); {
		case low == nil:
		case high.Means[s.name].Mean > low.Means[s.name].Mean*1.001:
			varying = append(varying, s)
		default:
			constant = append(constant, s)
		}
	}
	return varying, constant
}

// Table returns a heading and a row for each group with a finished run: its values, its number of
// runs, and up to the given number of the main figures, those that vary first.
func (r *Results) Table(figures int) [][]string {
	columns := slices.Concat(splitFigures(r.Groups))
	columns = columns[:min(figures, len(columns))]
	rows := [][]string{append(slices.Clone(r.Keys), "runs")}
	var decimals []int
	for _, s := range columns {
		rows[0], decimals = append(rows[0], s.heading+" ("+s.unit+")"), append(decimals, s.decimals(r.Groups))
	}
	for _, g := range r.Groups {
		if g.Runs == 0 {
			continue
		}
		row := append(slices.Clone(g.Values), strconv.Itoa(g.Runs))
		for i, s := range columns {
			row = append(row, s.cell(g, decimals[i]))
		}
		rows = append(rows, row)
	}
	return rows
}

func (r *Results) writeReport(w io.Writer) error {
	m := r.manifest
	name := filepath.Base(m.Study.Path)
	p := page.Page{
		Title:    "Sweep of " + strings.TrimSuffix(name, filepath.Ext(name)),
		Facts:    []string{fmt.Sprintf("%d of %d runs", r.Done, r.Runs)},
		Question: m.Question,
		Notices:  r.notices(),
		Footer:   "namefold " + m.Study.Version + ". results.csv has every run, and means.csv every mean.",
	}
	seeds := r.Runs / len(r.Groups)
	p.Lead = "Each figure is from one run. List several values of seed under sweep to get confidence intervals."
	if seeds > 1 {
		p.Facts = append(p.Facts, fmt.Sprintf("%d seeds", seeds))
		p.Lead = "Figures are means over seeds. Error bars and ± give 95% confidence intervals, by Student's t."
	}
	p.Headline, p.Figures = r.findings()
	p.Sections = append(r.charts(), page.Section{Title: "Means", Blocks: r.tables()}, page.Section{Title: "What was run", Blocks: r.provenance()})
	return p.Write(w)
}

func (r *Results) notices() (notices []string) {
	if missing := r.Runs - r.Done - len(r.Failed); missing > 0 {
		notices = append(notices, fmt.Sprintf("Not done yet: %d of %d runs. Start the sweep again, or merge its shards.", missing, r.Runs))
	}
	if len(r.Failed) > 0 {
		notices = append(notices, fmt.Sprintf("Failed, and left out of the means: %d of %d runs. They are listed below.", len(r.Failed), r.Runs))
	}
	for _, record := range r.records {
		for _, warning := range record.Warnings {
			if len(notices) < maxWarnings && !slices.Contains(notices, warning) {
				notices = append(notices, warning)
			}
		}
	}
	return notices
}

// findings gives the range of the first figure that varies, and of the next few.
func (r *Results) findings() (headline string, key []page.Figure) {
	varying, constant := splitFigures(r.Groups)
	all := slices.Concat(varying, constant)
	for _, s := range all[:min(len(all), 4)] {
		low, high := s.extremes(r.Groups)
		from, to := s.withUnit(low.Means[s.name].Mean), s.withUnit(high.Means[s.name].Mean)
		if from == to {
			key = append(key, page.Figure{Value: from, Label: s.title})
			continue
		}
		key = append(key, page.Figure{Value: strings.TrimSuffix(from, " "+s.unit) + " to " + to, Label: s.title})
		if headline == "" {
			headline = fmt.Sprintf("%s ranges from %s (%s) to %s (%s).", s.title, from, describe(r.Keys, low.Values), to, describe(r.Keys, high.Values))
		}
	}
	switch {
	case r.Done == 0:
		headline = "No run has finished."
	case headline == "" && len(r.Groups) > 1 && r.Done == r.Runs:
		headline = "The main figures are about the same in every combination."
	case headline == "":
		headline = fmt.Sprintf("%d of %d runs have finished.", r.Done, r.Runs)
	}
	return headline, key
}

// describe names a combination by the last step of each key, as in "cache 100, eviction lru".
func describe(keys, values []string) string {
	words := make([]string, len(keys))
	for i, key := range keys {
		last := key[strings.LastIndex(key, ".")+1:]
		if slices.ContainsFunc(keys, func(other string) bool { return other != key && strings.HasSuffix(other, "."+last) }) {
			last = key
		}
		words[i] = last + " " + page.Shorten(values[i], 40)
	}
	return strings.Join(words, ", ")
}

func boundedTable(title string, textColumns int, rows [][]string) page.Table {
	table := page.Table{Title: title, Wide: true, TextColumns: textColumns, Heading: rows[0], Rows: rows[1:]}
	if len(table.Rows) > maxReportRows {
		table.Note = fmt.Sprintf("The first %d of %d.", maxReportRows, len(table.Rows))
		table.Rows = table.Rows[:maxReportRows]
	}
	return table
}

func (r *Results) tables() (blocks []page.Block) {
	if r.Done > 0 {
		blocks = append(blocks, boundedTable("Each combination", len(r.Keys), r.Table(tableFigures)))
	}
	failed := [][]string{{"run", "settings", "error"}}
	for _, f := range r.Failed {
		failed = append(failed, []string{strconv.Itoa(f.Run), f.Settings, f.Error})
	}
	if len(r.Failed) > 0 {
		blocks = append(blocks, boundedTable("Runs that failed", 3, failed))
	}
	return blocks
}

func (r *Results) provenance() []page.Block {
	m := r.manifest
	rows := [][]string{{"key or input", "values or content"}}
	for _, a := range m.Axes {
		rows = append(rows, []string{a.Key, page.Shorten(strings.Join(a.Labels, ", "), 200)})
	}
	for _, s := range m.Study.Settings {
		rows = append(rows, []string{"--set " + s.Key, s.Value})
	}
	for _, input := range m.Inputs {
		rows = append(rows, []string{input.Written, fmt.Sprintf("%s, digest %.16s", page.Quantity(float64(input.Bytes), "B"), input.Digest)})
	}
	return []page.Block{boundedTable("Settings and inputs", 2, rows), page.Listing{Title: filepath.Base(m.Study.Path), Text: m.Study.Scenario}}
}
