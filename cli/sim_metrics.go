package cli

import (
	"math"
	"strconv"

	"github.com/namefold/namefold/sim"
)

const maxMetricRows = 40

func (a *process) printMetrics(r *sim.Result) {
	if len(r.Metrics) == 0 {
		return
	}
	rows := [][]string{{"metric", "total", "values", "mean", "least", "greatest"}}
	for _, m := range r.Metrics[:min(len(r.Metrics), maxMetricRows)] {
		switch {
		case !m.Observed:
			rows = append(rows, []string{m.Name, formatMetric(m.Value)})
		case m.Count == 0:
			rows = append(rows, []string{m.Name, "", "0"})
		default:
			rows = append(rows, []string{m.Name, "", formatCount(m.Count), formatMetric(m.Value), formatMetric(m.Min), formatMetric(m.Max)})
		}
	}
	a.printf("\n")
	a.printTable(rows)
	if more := len(r.Metrics) - maxMetricRows; more > 0 {
		a.printf("and %s more, which --json has\n", formatCount(more))
	}
}

func formatMetric(value float64) string {
	if value >= 1000 && value < 1e15 {
		return formatCount(uint64(math.Round(value)))
	}
	return strconv.FormatFloat(value, 'g', 4, 64)
}
