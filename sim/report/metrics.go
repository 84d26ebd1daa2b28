package report

import (
	"fmt"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/csvfile"
	"github.com/namefold/namefold/sim/internal/page"
)

const maxMetricRows, maxMetricCharts = 40, 8

// metricSpan is what a metric took in a stretch of time.
type metricSpan struct{ count, sum float64 }

func (s *span) addMetric(name string, more metricSpan) {
	if s.metrics == nil {
		s.metrics = map[string]metricSpan{}
	}
	s.metrics[name] = metricSpan{s.metrics[name].count + more.count, s.metrics[name].sum + more.sum}
}

// metricSeries writes metrics.csv, once there is a metric, and adds to the timeline.
func metricSeries(dir *folder, t *timeline) func(before, after *sim.Sample) error {
	var w *csvfile.Writer
	return func(before, after *sim.Sample) error {
		if len(after.Metrics) == 0 {
			return nil
		}
		if w == nil {
			w = csvfile.NewWriter(dir.create("metrics.csv"), "time_s", "metric", "value", "count", "sum")
		}
		earlier := before.Metrics // in the same order, perhaps with fewer names
		for _, a := range after.Metrics {
			var b app.Metric
			if len(earlier) > 0 && earlier[0].Name == a.Name {
				b, earlier = earlier[0], earlier[1:]
			}
			count, sum := a.Count-b.Count, a.Sum-b.Sum
			t.at(after.Time).addMetric(a.Name, metricSpan{float64(count), sum})
			w.Duration(after.Time, time.Second).Text(a.Name)
			switch {
			case !a.Observed:
				w.Float(sum)
			case count > 0:
				w.Float(sum / float64(count))
			default:
				w.Empty()
			}
			_ = w.Counts(count).Float(sum).End()
		}
		return w.Err()
	}
}

// appSection shows the program's own apps, and the metrics that they and the routing protocol report.
func (t *timeline) appSection(result *sim.Result) page.Section {
	section := page.Section{Title: "Metrics of applications and routing"}
	if len(result.Metrics) > 0 {
		section.Blocks = append(section.Blocks, metricTable(result.Metrics))
	}
	for _, m := range first(result.Metrics, maxMetricCharts) {
		label, value := "per second", func(s span, seconds float64) float64 { return s.metrics[m.Name].sum / seconds }
		if m.Observed {
			label, value = "mean", func(s span, _ float64) float64 { return s.metrics[m.Name].sum / s.metrics[m.Name].count }
		}
		section.Blocks = append(section.Blocks, t.chart(m.Name, "", page.Axis{Label: label}, t.series("", page.Line, value))...)
	}
	if len(result.Apps) > 0 {
		section.Title, section.Blocks = "Applications", append(section.Blocks, appTable(result.Apps))
	}
	return section
}

func metricTable(metrics []app.Metric) page.Table {
	table := page.Table{Title: "Metrics", Wide: true, TextColumns: 1, Heading: []string{"metric", "total", "values", "mean", "least", "greatest"}}
	table.Note = firstOf(maxMetricRows, len(metrics))
	for _, m := range first(metrics, maxMetricRows) {
		row := []string{m.Name, page.Number(m.Value), "–", "–", "–", "–"}
		if m.Observed {
			row[1], row[2] = "–", count(m.Count)
		}
		if m.Observed && m.Count > 0 {
			row[3], row[4], row[5] = page.Number(m.Value), page.Number(m.Min), page.Number(m.Max)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

func appTable(apps []sim.AppResult) page.Table {
	table := page.Table{Title: "Their requests", Wide: true, TextColumns: 2, Note: firstOf(maxRows, len(apps)),
		Heading: []string{"node", "kind", "requests", "satisfied", "nacked", "timed out", "retransmissions", "mean delay"}}
	for _, a := range first(apps, maxRows) {
		table.Rows = append(table.Rows, []string{a.Node, a.Kind, count(a.Requests), share(a.Satisfied, a.Requests),
			count(a.Nacked), count(a.TimedOut), count(a.Retransmissions), delayOf(a.Satisfied, a.MeanDelay)})
	}
	return table
}

func firstOf(shown, all int) string {
	if all <= shown {
		return ""
	}
	return fmt.Sprintf("The first %d of %s; summary.json has them all.", shown, count(all))
}
