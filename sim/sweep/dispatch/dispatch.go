// Package dispatch is what the sweep and worker commands do: it hands each run of a sweep to a
// child process, on this machine or, through NATS, on others. Package sweep is the lighter choice
// for a program that can do its runs itself.
package dispatch

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os/exec"
	"runtime"
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/sweep"
	"github.com/namefold/namefold/sim/internal/sweep/queue"
	"github.com/namefold/namefold/sim/scenario"
)

// DefaultLease is how long a silent worker keeps a run, unless Queue.Lease says otherwise.
const DefaultLease = queue.DefaultLease

// Program is the executable that does the runs.
type Program struct {
	// Version names the program with its additions. Runs of different versions are never mixed.
	Version string
	// Child describes a new process of it, which must call ServeRuns on its standard input and output.
	// In that process Run and Worker.Work fail, so that a program cannot start itself without end.
	Child func() *exec.Cmd
}

// ServeRuns does the runs that a parent process sends, until in ends. It simulates with the
// additions in opts, such as strategies and cache policies.
func ServeRuns(in io.Reader, out io.Writer, opts sim.Options) error {
	return sweep.ServeTasks(in, out, sweep.InProcess(opts))
}

// Options says where a sweep is kept and how it is run. Dir and Program are required.
type Options struct {
	Dir     string // made if it is missing
	Program Program
	Shard   string // "i/n" for one share of the runs; empty for all
	// Parallel is the number of runs at a time on this machine. Zero is one for each core, or
	// none if there is a Queue.
	Parallel int
	Queue    *Queue // optional

	// Overrides and Names are as in scenario.Options.
	Overrides []scenario.Override
	Names     string
	// Sim gives Column, SkipInvalid, Warn and Progress. Additions go to ServeRuns.
	Sim sim.Options
	// Checks are made of every run's scenario before the first run, from several goroutines. A program
	// that knows its additions calls sim.CheckPolicies in one.
	Checks []func(*scenario.Scenario) error
}

// Queue says how runs reach the workers on other machines.
type Queue struct {
	Access Access
	// Serve, if set, is the HOST:PORT of a NATS server to embed, in place of the one at Access.URL.
	Serve string
	Lease time.Duration        // zero is DefaultLease
	Log   func(message string) // optional; called from several goroutines
}

// Check reports the faults in o that can be seen without reading the scenario.
func (o Options) Check() error {
	if o.Dir == "" {
		return errors.New("a sweep needs a folder")
	}
	shard, err := o.shard()
	if err != nil || o.Queue == nil {
		return err
	}
	return o.coordinator(shard).Check()
}

func (o Options) shard() (sweep.Shard, error) {
	if o.Shard == "" {
		return sweep.Shard{}, nil
	}
	return sweep.ParseShard(o.Shard)
}

func (o Options) coordinator(shard sweep.Shard) queue.Coordinator {
	q := o.Queue
	return queue.Coordinator{Access: queue.Access(q.Access), Serve: q.Serve, Folder: o.Dir, Shard: shard, Lease: q.Lease, Log: q.Log}
}

func (o Options) executor(shard sweep.Shard, run sweep.Runner) sweep.Executor {
	if o.Queue == nil {
		return sweep.Local(run, cmp.Or(o.Parallel, runtime.GOMAXPROCS(0)))
	}
	coordinator := o.coordinator(shard)
	if o.Parallel > 0 {
		coordinator.Helper = &queue.Worker{Version: o.Program.Version, Run: run, Parallel: o.Parallel}
	}
	return coordinator.Execute
}

func (o Options) study(source *scenario.Source) sweep.Study {
	study := sweep.Study{
		Version: o.Program.Version, Path: source.Path, Scenario: string(source.Text),
		Names: o.Names, Column: o.Sim.Column, SkipInvalid: o.Sim.SkipInvalid,
	}
	for _, override := range o.Overrides {
		study.Settings = append(study.Settings, sweep.Setting{Key: override.Key, Value: override.Value})
	}
	return study
}

func (o Options) progress(stage string, done, total int) {
	if o.Sim.Progress != nil {
		o.Sim.Progress(stage, done, total)
	}
}

// Run does the runs that opts.Dir lacks, and writes results.csv, means.csv and report.html there.
// If the work ends early, it returns what there is together with the error. Runs that failed are
// reported by Results.Err.
func Run(ctx context.Context, source *scenario.Source, opts Options) (*Results, error) {
	if err := cmp.Or(sweep.CheckNotChild(), opts.Check()); err != nil {
		return nil, err
	}
	shard, err := opts.shard()
	if err != nil {
		return nil, err
	}
	opts.progress("checking", 0, 0)
	plan, err := sweep.NewPlan(ctx, opts.study(source), opts.Checks...)
	if err != nil {
		return nil, err
	}
	pool := &sweep.Pool{Command: opts.Program.Child}
	defer pool.Close()
	results, err := sweep.Run(ctx, plan, sweep.Options{
		Folder: opts.Dir, Shard: shard, Execute: opts.executor(shard, pool.Run), Warn: opts.Sim.Warn,
		Progress: func(done, total int) { opts.progress("runs", done, total) },
	})
	return newResults(results), err
}

// Merge copies the runs in the folders of one sweep's shards into dir, which may be among them,
// and writes its tables and report. warn may be nil.
func Merge(ctx context.Context, dir string, shards []string, warn func(message string)) (*Results, error) {
	results, err := sweep.Merge(ctx, dir, shards, warn)
	return newResults(results), err
}
