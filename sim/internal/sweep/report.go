package sweep

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/sim/internal/page"
)

// These bound the tables of the report. The CSV files have everything.
const (
	maxReportRows = 1000
	tableFigures  = 6
	keyFigures    = 4
)

func (r *Results) writeReport(w io.Writer) error {
	m := r.manifest
	name := filepath.Base(m.Study.Path)
	p := page.Page{
		Title:    "Sweep of " + strings.TrimSuffix(name, filepath.Ext(name)),
		Facts:    []string{fmt.Sprintf("%d of %d runs", r.Done, r.Runs)},
		Question: m.Question,
		Notices:  r.notices(),
		Hints:    r.HintTexts(),
		Footer:   "namefold " + m.Study.Version + ". results.csv has every run, and means.csv every mean.",
	}
	seeds := r.Runs / len(r.Groups)
	p.Lead = "Each figure is from one run. List several values of seed under sweep to get confidence intervals."
	if seeds > 1 {
		p.Facts = append(p.Facts, fmt.Sprintf("%d seeds", seeds))
		p.Lead = "Figures are means over seeds. Error bars and ± give 95% confidence intervals, by Student's t."
	}
	p.Lead += " Delay and path are those of satisfied requests."
	p.Headline, p.Figures = r.findings()
	p.Sections = append([]page.Section{{Title: "Numbered values", Blocks: explainNumbers(r.axes)}}, r.charts()...)
	p.Sections = append(p.Sections, page.Section{Title: "Means", Blocks: r.tables()}, page.Section{Title: "What was run", Blocks: r.provenance()})
	return p.Write(w)
}

func (r *Results) notices() (notices []string) {
	if missing := r.Runs - r.Done - len(r.Failed); missing > 0 {
		notices = append(notices, fmt.Sprintf("Not done yet: %d of %d runs. Start the sweep again, or merge its shards.", missing, r.Runs))
	}
	if len(r.Failed) > 0 {
		notices = append(notices, fmt.Sprintf("Failed, and left out of the means: %d of %d runs. They are listed below.", len(r.Failed), r.Runs))
	}
	notices = append(notices, r.Caveats()...)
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
	for _, t := range slices.Concat(r.topics(r.Groups)) {
		if len(key) >= keyFigures {
			break
		}
		for _, s := range t {
			key = append(key, page.Figure{Value: s.span(r.Groups), Label: s.fullTitle()})
		}
		if headline == "" {
			headline = cmp.Or(r.routerHeadline(t), r.headline(t))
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

// span gives the range of a column's means, as in "12 to 40 ms".
func (s shown) span(groups []Group) string {
	low, high := s.extremes(groups)
	from, to := s.withUnit(low.Means[s.name].Mean), s.withUnit(high.Means[s.name].Mean)
	if from == to {
		return from
	}
	return strings.TrimSuffix(from, " "+s.unit) + " to " + to
}

// headline names the ends of the topic's column that varies most, or is empty if they read the same.
func (r *Results) headline(t topic) string {
	s := slices.MaxFunc(t, func(a, b shown) int { return cmp.Compare(a.width(r.Groups), b.width(r.Groups)) })
	low, high := s.extremes(r.Groups)
	from, to := s.withUnit(low.Means[s.name].Mean), s.withUnit(high.Means[s.name].Mean)
	if from == to {
		return ""
	}
	return fmt.Sprintf("%s ranges from %s (%s) to %s (%s).", s.fullTitle(), from, describe(r.axes, low.Values), to, describe(r.axes, high.Values))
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
