package sim

import (
	"slices"
	"strings"

	"github.com/namefold/namefold/app"
)

func (h *host) Count(metric string, amount float64)  { h.measure(metric, false, amount) }
func (h *host) Observe(metric string, value float64) { h.measure(metric, true, value) }

func (h *host) measure(metric string, observed bool, value float64) {
	s := h.sim
	err := s.stats.allMetrics.Add(metric, observed, value)
	if err == nil && s.Now() >= s.scenario.Warmup {
		err = s.stats.metrics.Add(metric, observed, value)
		if err == nil && h.metrics != nil {
			err = h.metrics.Add(metric, observed, value)
		}
	}
	if err != nil {
		h.failf("%w", err)
	}
}

// metricResults lists a metric of the warm-up alone too, as empty, so that it does not go missing.
func (s *simulation) metricResults() []app.Metric {
	counted, results := s.stats.metrics.Append(nil), s.stats.allMetrics.Append(nil)
	for i, m := range results {
		results[i] = app.Metric{Name: m.Name, Observed: m.Observed}
		if j, found := slices.BinarySearchFunc(counted, m.Name, func(m app.Metric, name string) int { return strings.Compare(m.Name, name) }); found {
			results[i] = counted[j]
		}
	}
	return results
}
