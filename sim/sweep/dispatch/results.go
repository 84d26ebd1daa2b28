package dispatch

import (
	"encoding/json"
	"slices"

	"github.com/namefold/namefold/sim/internal/sweep"
)

// Results is the state of a sweep's folder.
type Results struct {
	Runs int // in the whole sweep
	Done int
	New  int // of those done, by this call

	inner *sweep.Results
}

func newResults(r *sweep.Results) *Results {
	if r == nil {
		return nil
	}
	return &Results{Runs: r.Runs, Done: r.Done, New: r.New, inner: r}
}

// Err says which runs failed, or is nil.
func (r *Results) Err() error { return r.inner.Err() }

// Table returns a heading and a row for each combination of values that has a finished run, with
// the means over seeds of up to the given number of figures.
func (r *Results) Table(figures int) [][]string { return r.inner.Table(figures) }

// Caveats lists what a reader must know before trusting Table.
func (r *Results) Caveats() []string { return r.inner.Caveats() }

// Hints gives the reasons for results that are likely to surprise, each with the runs that it applies to.
func (r *Results) Hints() []string { return r.inner.HintTexts() }

// HasIntervals tells whether Table gives confidence intervals, which take more than one seed.
func (r *Results) HasIntervals() bool {
	return slices.ContainsFunc(r.inner.Groups, func(g sweep.Group) bool { return g.Runs > 1 })
}

// MarshalJSON gives what "namefold sweep --json" prints.
func (r *Results) MarshalJSON() ([]byte, error) { return json.Marshal(r.inner) }
