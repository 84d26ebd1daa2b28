package sweep

import (
	"context"
	"fmt"
	"strings"
	"unicode"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
)

// Limits on a record's text, which keep it far below the size of a NATS message.
const (
	maxWarnings     = 20
	maxMessageRunes = 1000
)

// Task is a job together with all that it takes to run it.
type Task struct {
	Study Study
	Job   Job
	// Paths has the place of each input, by its name in the scenario. The run can open nothing else.
	Paths map[string]string
}

// Record is the outcome of a run: its figures, or an error.
type Record struct {
	Key      string             `json:"key"`
	Figures  map[string]float64 `json:"figures,omitempty"` // one that the run does not define is left out
	Warnings []string           `json:"warnings,omitempty"`
	Hints    []sim.Hint         `json:"hints,omitempty"`
	Error    string             `json:"error,omitempty"`

	// Crashed says that the run's process died, which it may not do on another machine.
	Crashed bool `json:"-"`
}

func (r Record) finished() bool { return r.Key != "" && r.Error == "" }

// Fail returns the record of a run that failed.
func (j Job) Fail(err error) Record { return Record{Key: j.Key, Error: err.Error()}.tidy() }

// tidy bounds a record's text, and makes it safe to print.
func (r Record) tidy() Record {
	line := func(text string) string {
		return strings.Map(func(c rune) rune {
			if unicode.IsControl(c) {
				return ' '
			}
			return c
		}, page.Shorten(text, maxMessageRunes))
	}
	tidy := Record{Key: r.Key, Figures: r.Figures, Error: line(r.Error)}
	for _, warning := range r.Warnings[:min(len(r.Warnings), maxWarnings)] {
		tidy.Warnings = append(tidy.Warnings, line(warning))
	}
	for _, hint := range r.Hints[:min(len(r.Hints), maxWarnings)] {
		tidy.Hints = append(tidy.Hints, sim.Hint{Kind: line(hint.Kind), Message: line(hint.Message)})
	}
	return tidy
}

// A Runner does one run. It is safe for concurrent use.
type Runner func(context.Context, Task) Record

// InProcess returns a Runner that simulates in this process, with the additions in opts, such as strategies.
func InProcess(opts sim.Options) Runner {
	return func(ctx context.Context, task Task) Record {
		record := Record{Key: task.Job.Key}
		opts := opts
		opts.Recorder, opts.CompareTables, opts.Stdin, opts.Progress = sim.Recorder{}, false, nil, nil
		opts.Column, opts.SkipInvalid = task.Study.Column, task.Study.SkipInvalid
		opts.Warn = func(message string) { record.Warnings = append(record.Warnings, message) }
		result, err := task.simulate(ctx, opts)
		if err != nil {
			return task.Job.Fail(err)
		}
		record.Figures, record.Hints = measure(result, opts.Warn), result.Hints
		return record.tidy()
	}
}

func (t Task) simulate(ctx context.Context, opts sim.Options) (outcome, error) {
	sc, err := t.Study.resolve(t.Job.Settings, func(written string) (string, error) {
		if path, listed := t.Paths[written]; listed {
			return path, nil
		}
		return "", fmt.Errorf("%q is not among the inputs that came with the job", written)
	})
	if err != nil {
		return outcome{}, err
	}
	if sc.RoutersDiffer() {
		opts.MeasureRouters = sim.SomeRouters
	}
	result, err := sim.Run(ctx, sc, opts)
	return outcome{result, sc}, err
}
