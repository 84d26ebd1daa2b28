package sweep

import (
	"strings"

	"github.com/namefold/namefold/app"
)

// metricPrefix starts the columns of the metrics that apps report.
const metricPrefix = "metrics."

// addMetrics gives a total one column, and a series one for its mean and one for its greatest value.
func addMetrics(values map[string]float64, metrics []app.Metric) {
	for _, m := range metrics {
		if m.Observed && m.Count == 0 {
			continue
		}
		values[metricPrefix+m.Name] = m.Value
		if m.Observed {
			values[metricPrefix+m.Name+":max"] = m.Max // no metric's own name has a colon
		}
	}
}

// metricTopics shows metrics under their own names, as their units are not known.
func (r *Results) metricTopics(groups []Group) (topics []topic) {
	for _, column := range r.columns {
		name, isMetric := strings.CutPrefix(column, metricPrefix)
		s := shown{look: amount(1, name, name, "", 1), name: column}
		if isMetric && s.isIn(groups) {
			topics = append(topics, topic{s})
		}
	}
	return topics
}
