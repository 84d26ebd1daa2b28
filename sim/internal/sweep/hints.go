package sweep

import (
	"fmt"
	"slices"

	"github.com/namefold/namefold/sim"
)

// Hint is a reason for a surprising result that some runs gave, in the words of the first of them.
type Hint struct {
	sim.Hint
	Runs     int    `json:"runs"`
	First    int    `json:"first_run"` // from 1
	Settings string `json:"settings"`  // of that run
}

func gatherHints(m *manifest, records []Record) (hints []Hint) {
	for run, record := range records {
		for _, hint := range record.Hints {
			known := slices.IndexFunc(hints, func(h Hint) bool { return h.Kind == hint.Kind })
			if known >= 0 {
				hints[known].Runs++
			} else if len(hints) < maxWarnings {
				hints = append(hints, Hint{hint, 1, run + 1, Job{Settings: settings(m.Axes, run)}.String()})
			}
		}
	}
	return hints
}

// HintTexts words each hint with the runs that gave it.
func (r *Results) HintTexts() (texts []string) {
	for _, h := range r.Hints {
		where := fmt.Sprintf("In %d of %d runs, first in run %d (%s)", h.Runs, r.Done, h.First, h.Settings)
		if h.Runs == r.Done {
			where = "In every run"
		}
		texts = append(texts, where+": "+h.Message)
	}
	return texts
}
