package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
	"github.com/namefold/namefold/sim/sweep/dispatch"
	"github.com/namefold/namefold/topologies"
)

type sweepFlags struct {
	list              *namelist.Options
	out, shard, names string
	set               []string
	jobs              int
	merge             bool
	queue             dispatch.Queue
}

func newSweepCommand(a *process) *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO --out DIR",
		Short: "Run every combination of a scenario's sweep values, here or on many machines",
		Long: `Runs every combination of the values under the scenario's sweep key, on all cores, and
writes results.csv (a row for each run), means.csv (means over seeds, with 95% confidence
intervals) and report.html.

Started again on the same folder, it does only the runs that are missing. It refuses a
folder whose scenario or inputs were different.`,
		Example: `  namefold sweep eviction --out study                 # a built-in example
  namefold sweep mine.yaml --out part3 --shard 3/8    # one task of a job array
  namefold sweep --merge part* --out study
  namefold sweep mine.yaml --out study --nats nats://queue.example.net:4222
  NATS_TOKEN=secret namefold sweep mine.yaml --out study --serve-nats :4222`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(cmd, args); err != nil {
				return usageError{err}
			}
			a.allowStopTime(20 * time.Second)
			if f.merge {
				results, err := dispatch.Merge(cmd.Context(), f.out, args, a.warn)
				return a.printSweep(results, f.out, err)
			}
			return a.sweep(cmd.Context(), args[0], f)
		},
	}
	f.list = a.addListFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.out, "out", "", "keep the runs, tables and report in `DIR`")
	flags.IntVar(&f.jobs, "jobs", 0, "do `N` runs at a time on this machine (default: one for each core; with NATS, none)")
	flags.StringVar(&f.shard, "shard", "", "do only shard `i/n` of the runs; i counts from 1 or from 0")
	flags.BoolVar(&f.merge, "merge", false, "run nothing, but merge the sweep folders given in place of SCENARIO")
	flags.StringVar(&f.names, "names", "", "take the prefixes of routes from this name list `FILE`")
	flags.StringArrayVar(&f.set, "set", nil, "change a scenario `KEY=VALUE`, such as duration=60s; may be repeated")
	flags.StringVar(&f.queue.Serve, "serve-nats", "", "embed a NATS server for the workers on `HOST:PORT`; beyond loopback it needs a token")
	flags.DurationVar(&f.queue.Lease, "lease", dispatch.DefaultLease, "with NATS: give a run to another worker after this `TIME` of silence")
	addAccessFlags(cmd, &f.queue.Access, "hand the runs to workers through the NATS server at `URL`")
	for _, other := range []string{"nats", "serve-nats", "shard", "set", "names", "jobs"} {
		cmd.MarkFlagsMutuallyExclusive("merge", other)
	}
	cmd.MarkFlagsMutuallyExclusive("nats", "serve-nats")
	return cmd
}

func (f *sweepFlags) usesNATS() bool { return f.queue.Access.URL+f.queue.Serve != "" }

func (f *sweepFlags) check(cmd *cobra.Command, args []string) error {
	for _, name := range []string{"nats", "serve-nats", "shard", "names"} {
		if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	switch {
	case f.merge && len(args) == 0:
		return usageErrorf("--merge needs the folders to merge")
	case !f.merge && len(args) != 1:
		return arguments("SCENARIO")(cmd, args)
	case f.out == "":
		return usageErrorf("--out DIR is missing")
	case f.jobs < 0:
		return usageErrorf("--jobs cannot be negative")
	case cmd.Flags().Changed("lease") && !f.usesNATS():
		return usageErrorf("--lease goes with --nats or --serve-nats")
	}
	readAccessEnvironment(cmd)
	return f.options().Check()
}

func (f *sweepFlags) options() dispatch.Options {
	opts := dispatch.Options{Dir: f.out, Shard: f.shard, Parallel: f.jobs, Names: f.names}
	if f.usesNATS() {
		opts.Queue = &f.queue
	}
	return opts
}

func (a *process) sweep(ctx context.Context, path string, f sweepFlags) error {
	f.queue.Log = a.note
	opts := f.options()
	opts.Program = a.thisProgram()
	opts.Sim = sim.Options{Column: f.list.Column, SkipInvalid: f.list.SkipInvalid, Warn: a.warn, Progress: a.bar.Update, Extensions: a.options.Extensions}
	opts.Checks = append(opts.Checks, func(sc *scenario.Scenario) error { return sim.CheckPolicies(ctx, sc, opts.Sim) })
	for _, text := range f.set {
		key, value, ok := strings.Cut(text, "=")
		if !ok {
			return usageErrorf("--set takes KEY=VALUE, such as duration=60s, not %q", text)
		}
		opts.Overrides = append(opts.Overrides, scenario.Override{Key: key, Value: value})
	}
	source, err := scenario.ReadOrExample(path, a.stdin, topologies.Files)
	if err != nil {
		return err
	}
	for _, warning := range source.Warnings {
		a.warn(warning)
	}
	results, err := dispatch.Run(ctx, source, opts)
	return a.printSweep(results, f.out, err)
}

// printSweep prints what there is, and returns err or else the failed runs.
func (a *process) printSweep(r *dispatch.Results, folder string, err error) error {
	const maxRows, figures = 40, 4
	if r == nil {
		return err
	}
	if err == nil {
		err = r.Err()
	}
	for _, caveat := range r.Caveats() {
		a.warn(caveat)
	}
	if a.json {
		if err := a.printJSON(r); err != nil {
			return err
		}
		return err
	}
	if rows := r.Table(figures); len(rows) > 1 {
		a.printTable(rows[:min(len(rows), 1+maxRows)])
		if len(rows) > 1+maxRows {
			a.printf("and %s more\n", formatCount(len(rows)-1-maxRows))
		}
		a.printf("\n")
	}
	for _, hint := range r.Hints() {
		a.printf("Hint: %s\n\n", strings.Map(printable, hint))
	}
	a.printf("%s of %s runs done, %s of them now.", formatCount(r.Done), formatCount(r.Runs), formatCount(r.New))
	if r.HasIntervals() {
		a.printf(" ± is the 95%% confidence interval over seeds.")
	}
	a.printf("\n")
	a.printf("Wrote %s, means.csv and report.html.\n", filepath.Join(folder, "results.csv"))
	return err
}
