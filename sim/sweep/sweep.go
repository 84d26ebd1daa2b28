// Package sweep runs every combination of the values under a scenario's sweep
// key, as the sweep command does, with a program's own strategies and cache policies.
package sweep

import (
	"cmp"
	"context"
	"errors"
	"runtime"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/sweep"
	"github.com/namefold/namefold/sim/scenario"
)

// Options says where a sweep is kept and how it is run. Only Dir is required.
type Options struct {
	Dir string // made if it is missing
	// Version names the program with its policies. A folder that holds the runs of
	// another version is refused, so change it whenever results could change.
	Version string
	// Parallel is the number of runs at a time; 0 is one for each core.
	Parallel int
}

// Run does the runs that out.Dir lacks, and writes results.csv, means.csv and
// report.html there. It returns an error if any run failed. Of opts it uses all
// but Recorder, CompareTables and Stdin; the functions that make policies may be
// called from several goroutines at once.
func Run(ctx context.Context, source *scenario.Source, opts sim.Options, out Options) error {
	if out.Dir == "" {
		return errors.New("a sweep needs a folder")
	}
	plan, err := sweep.NewPlan(ctx, sweep.Study{
		Version: out.Version, Path: source.Path, Scenario: string(source.Text), Column: opts.Column, SkipInvalid: opts.SkipInvalid,
	}, func(sc *scenario.Scenario) error { return sim.CheckPolicies(ctx, sc, opts) })
	if err != nil {
		return err
	}
	how := sweep.Options{Folder: out.Dir, Warn: opts.Warn, Execute: sweep.Local(sweep.InProcess(opts), cmp.Or(out.Parallel, runtime.GOMAXPROCS(0)))}
	if opts.Progress != nil {
		how.Progress = func(done, total int) { opts.Progress("runs", done, total) }
	}
	results, err := sweep.Run(ctx, plan, how)
	if err != nil {
		return err
	}
	return results.Err()
}
