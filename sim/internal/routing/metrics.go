package routing

import "github.com/namefold/namefold/sim/scenario"

// newMetric is the latest cost or delay that routing knows a set event to have given a link.
type newMetric struct {
	event int // as in news
	value float64
}

func (r *Routes) learnLengths(event int, change *scenario.Change) {
	heard := newMetric{event: event}
	switch byDelay := r.scenario.Routing.Metric == scenario.ByDelay; {
	case byDelay && change.Delay != nil:
		heard.value = float64(*change.Delay)
	case !byDelay && change.Cost != nil:
		heard.value = float64(*change.Cost)
	default:
		return
	}
	if r.newMetrics == nil {
		r.newMetrics = map[int]newMetric{}
	}
	for _, link := range change.Links {
		if r.newMetrics[link].event <= event {
			r.newMetrics[link] = heard
		}
	}
}

// knownMetric returns a link's cost or delay as routing knows it, given the scenario's.
func (r *Routes) knownMetric(link int, initial float64) float64 {
	if known, ok := r.newMetrics[link]; ok {
		return known.value
	}
	return initial
}
