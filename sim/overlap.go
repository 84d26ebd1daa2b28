package sim

import (
	"time"

	"github.com/namefold/namefold/sim/scenario"
)

// Overlap is the time after the warm-up in which all of a run's downloads ran. Their goodputs over it are their shares
// of a link. Those over each one's own time are not, since the last to finish has the link to itself.
type Overlap struct {
	From float64 `json:"from_s"` // the last start
	To   float64 `json:"to_s"`   // the first end or stop
}

// overlap is an Overlap during the run, when until is the earliest end so far. It is empty with fewer than two downloads.
type overlap struct{ from, until time.Duration }

func plannedOverlap(sc *scenario.Scenario) overlap {
	o, downloads := overlap{sc.Warmup, sc.Duration}, 0
	for i := range sc.Consumers {
		if c := &sc.Consumers[i]; c.Fetch != nil {
			o.from, o.until = max(o.from, c.Start), min(o.until, c.Stop)
			downloads++
		}
	}
	if downloads < 2 {
		return overlap{}
	}
	return o
}

func (o *overlap) endBy(instant time.Duration) { o.until = min(o.until, instant) }

func (o *overlap) contains(instant time.Duration) bool { return instant > o.from && instant <= o.until }

// addOverlap gives each download, and each group that has one, its goodput while all of them ran.
func (s *simulation) addOverlap(r *Result) {
	o := s.stats.overlap
	o.endBy(s.Now()) // the run may have been interrupted
	if o.until <= o.from {
		return
	}
	r.Together = &Overlap{o.from.Seconds(), o.until.Seconds()}
	for i, c := range s.consumers {
		if c.spec.Fetch == nil {
			continue
		}
		rate := 8 * float64(c.account.stats.overlapBytes) / (o.until - o.from).Seconds()
		r.Consumers[i].Together = &rate
		if c.account.group < 0 {
			continue
		}
		group := &r.Groups[c.account.group]
		if group.Together == nil {
			group.Together = new(0.0)
		}
		*group.Together += rate
	}
}
