package sim

import (
	"fmt"
	"time"

	"github.com/namefold/namefold/sim/internal/histogram"
	"github.com/namefold/namefold/sim/scenario"
)

// A Stepper is a simulation in the hands of Options.Pace, which decides when its time passes.
// Neither it nor its Routers and Ports are safe for concurrent use.
type Stepper struct {
	s     *simulation
	lag   histogram.Histogram
	live  LiveResult
	count Progress

	worstLag time.Duration
}

// Progress counts what a paced run has done since time zero.
type Progress struct {
	Time               time.Duration
	Events, LateEvents uint64
	Requests           Outcomes // of simulated consumers and apps
}

// LateAfter is how far behind the clock an event has to run to count as late.
const LateAfter = 2 * time.Millisecond

// pace hands the simulation to Options.Pace.
func (s *simulation) pace() {
	s.stepper = &Stepper{s: s}
	s.fail(s.opts.Pace(s.stepper))
}

// checkAttach keeps a scenario that is meant for real programs from running without them.
func (s *simulation) checkAttach() error {
	switch sc := s.scenario; {
	case s.opts.Pace != nil && s.explainer == nil:
		s.scenario = sc.EndedAt(sc.Duration) // a copy, for End to change
	case len(sc.Attach) > 0:
		return sc.Attach[0].Position.Errorf("attach opens real sockets, so this scenario runs only with namefold sim --live")
	case sc.OpenEnded:
		return scenario.Position{File: sc.Name}.Errorf("a scenario without an end runs only with --live")
	}
	return nil
}

// Now returns the virtual time.
func (st *Stepper) Now() time.Duration { return st.s.Now() }

// Next returns the time of the next event, if there is one.
func (st *Stepper) Next() (time.Duration, bool) { return st.s.Next() }

// Advance runs up to limit of the events that are due by until, and reports whether that was all of them.
// If so, the virtual time is until. Each event's lag is how far clock is past it when it runs.
func (st *Stepper) Advance(until time.Duration, limit int, clock func() time.Duration) (caughtUp bool) {
	s := st.s
	defer s.catchPanic(&s.err)
	for ; !st.Done(); limit-- {
		at, ok := s.Next()
		if !ok || at > until {
			s.Idle(until)
			return true
		}
		if limit == 0 {
			break
		}
		lag := max(clock()-at, 0)
		st.lag.Add(lag)
		st.worstLag = max(st.worstLag, lag)
		st.count.Events++
		if lag > LateAfter {
			st.count.LateEvents++
		}
		s.Step()
	}
	return false
}

// TakeWorstLag returns the greatest lag of an event since it was last called.
func (st *Stepper) TakeWorstLag() time.Duration {
	worst := st.worstLag
	st.worstLag = 0
	return worst
}

// Done reports whether the run has failed, or its duration has passed and its requests have ended.
func (st *Stepper) Done() bool { return st.s.err != nil || st.s.finished() }

// Progress returns the counts so far.
func (st *Stepper) Progress() Progress {
	st.count.Time, st.count.Requests = st.s.Now(), st.s.stats.all
	return st.count
}

// End makes the present time the scenario's duration, unless that has passed. Requests that are open go on.
// Within the warm-up there is nothing to count, so there it does nothing and reports false.
func (st *Stepper) End() bool {
	s := st.s
	now := s.Now()
	switch {
	case now <= s.scenario.Warmup:
		return false
	case s.stats.busyAtDuration != nil:
		return true
	}
	s.scenario.Duration = now
	for _, c := range s.consumers {
		c.spec.Stop, c.account.stop = min(c.spec.Stop, now), min(c.account.stop, now)
		c.model.Stop()
	}
	for _, h := range s.apps {
		h.account.stop = now
	}
	if len(s.apps) > 0 {
		s.at(now+maxOvertime, s.checkOvertime)
	}
	s.endDuration()
	return true
}

// Finish runs events as fast as it can until Done.
func (st *Stepper) Finish() {
	defer st.s.catchPanic(&st.s.err)
	st.s.run(st.s.finished)
}

// Report gives the part of the result that only the caller can know. Its other fields are filled in.
func (st *Stepper) Report(live LiveResult) { st.live = live }

func (st *Stepper) addTo(result *Result) {
	if st == nil {
		return
	}
	r := st.live
	r.Duration = min(st.s.scenario.Duration, st.s.Now())
	r.Seconds, r.Events, r.LateEvents = r.Duration.Seconds(), st.count.Events, st.count.LateEvents
	r.Lag = (&tally{delays: st.lag}).delay()
	result.Live = &r
	if r.Lagged {
		result.Hints = append(result.Hints, Hint{"lagged", fmt.Sprintf(
			"The simulation fell behind the clock: %d of %d events and %d of %d packets for real programs were over %v late, so times that they measured may be off.",
			r.LateEvents, r.Events, r.LateDeliveries, r.Deliveries, LateAfter)})
	}
}

// LiveResult describes a run that kept pace with the wall clock. Its counts include the warm-up.
type LiveResult struct {
	// Repeatable is false: such a run depends on real programs and on the machine.
	Repeatable bool `json:"repeatable"`
	// Lagged says that at some time the run was far enough behind the clock to bend what real programs saw.
	Lagged bool `json:"lagged"`

	Duration time.Duration `json:"-"` // the scenario's, or the time at which the run was ended
	Seconds  float64       `json:"duration_s"`

	Events     uint64 `json:"events"`
	LateEvents uint64 `json:"late_events"` // those that ran more than LateAfter behind the clock
	Lag        Delay  `json:"lag_ms"`      // of all events
	// Deliveries are the packets for real faces. A late one reached its socket more than LateAfter behind the clock.
	Deliveries     uint64 `json:"deliveries"`
	LateDeliveries uint64 `json:"late_deliveries"`

	Nodes []AttachedResult `json:"nodes"` // those with sockets, in the order of the scenario's attach
}

// AttachedResult counts what passed between a router and its real faces, management aside.
type AttachedResult struct {
	Name         string            `json:"name"`
	Sockets      []string          `json:"sockets"`
	InterestsIn  uint64            `json:"interests_in"`
	InterestsOut uint64            `json:"interests_out"`
	DataIn       uint64            `json:"data_in"`
	DataOut      uint64            `json:"data_out"`
	NacksIn      uint64            `json:"nacks_in"`
	NacksOut     uint64            `json:"nacks_out"`
	Drops        map[string]uint64 `json:"drops,omitempty"` // by its sockets, for reasons as in the daemon
}
