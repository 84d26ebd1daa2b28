package app

// Metric is what has been given to Host.Count or Host.Observe under one name.
type Metric struct {
	Name string `json:"name"`
	// Observed tells a series of Observe from a total of Count.
	Observed bool `json:"observed"`
	// Value is the total, or the mean of a series.
	Value float64 `json:"value"`
	// The rest describe the single amounts or values.
	Count uint64  `json:"count"`
	Sum   float64 `json:"sum"`
	Min   float64 `json:"min"`
	Max   float64 `json:"max"`
}

// Add takes one more amount or value.
func (m *Metric) Add(value float64) {
	if m.Count == 0 {
		m.Min, m.Max = value, value
	}
	m.Count++
	m.Sum += value
	m.Min, m.Max = min(m.Min, value), max(m.Max, value)
	m.Value = m.Sum
	if m.Observed {
		m.Value /= float64(m.Count)
	}
}
