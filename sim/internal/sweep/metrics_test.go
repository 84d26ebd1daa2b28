package sweep

import (
	"maps"
	"testing"

	"github.com/namefold/namefold/app"
)

func TestMetricsBecomeColumns(t *testing.T) {
	values := map[string]float64{}
	addMetrics(values, []app.Metric{
		{Name: "requests", Value: 7, Count: 2, Max: 4},
		{Name: "satisfied", Observed: true, Value: 3, Count: 2, Max: 5},
		{Name: "empty", Observed: true}, // a mean of nothing must not pass for zero
	})
	if want := map[string]float64{"metrics.requests": 7, "metrics.satisfied": 3, "metrics.satisfied:max": 5}; !maps.Equal(values, want) {
		t.Errorf("got %v, want %v", values, want)
	}
	if columns, groups := columnsOf(nil, []Record{{Figures: values}}); len(columns) != 3 || groups != nil {
		t.Errorf("the columns are %q, and the groups %q", columns, groups)
	}
}
