package cli

import (
	"context"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/report"
	"github.com/namefold/namefold/sim/scenario"
)

// outFlags are those of sim that write files.
type outFlags struct {
	report.Options
	interval string
	links    []string
}

func addOutFlags(cmd *cobra.Command, f *outFlags) {
	flags := cmd.Flags()
	flags.StringVar(&f.Dir, "out", "", "write report.html, summary.json and CSV series into the folder `DIR`")
	flags.StringVar(&f.interval, "interval", "", "with --out: the simulated `TIME` between samples (default: about a hundredth of the run)")
	flags.BoolVar(&f.NoRequests, "no-requests", false, "with --out: leave out requests.csv, which has a row for each request")
	flags.BoolVar(&f.NDNSIMTraces, "ndnsim-traces", false, "with --out: also write ndnSIM's rate and app-delay traces")
	flags.StringArrayVar(&f.links, "pcap", nil, "with --out: capture the link between nodes `A,B`, or all links; may be repeated")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
}

func (f *outFlags) check(cmd *cobra.Command) error {
	flags := cmd.Flags()
	for _, name := range []string{"interval", "no-requests", "ndnsim-traces", "pcap"} {
		if flags.Changed(name) && !flags.Changed("out") {
			return usageErrorf("--%s goes with --out DIR", name)
		}
	}
	for _, name := range []string{"explain", "list", "print", "schema"} {
		if flags.Changed(name) && flags.Changed("out") {
			return usageErrorf("--%s has no results for --out to write", name)
		}
	}
	if flags.Changed("out") && (f.Dir == "" || f.Dir == "-") {
		return usageErrorf("--out needs a folder; --json prints the summary")
	}
	if flags.Changed("interval") {
		var err error
		f.Interval, err = units.ParseDuration(f.interval)
		if err != nil {
			return usageErrorf("--interval: %w", err)
		} else if f.Interval <= 0 {
			return usageErrorf("--interval must be above 0")
		}
	}
	return nil
}

// run is sim.Run, with files if they were asked for.
func (f outFlags) run(ctx context.Context, sc *scenario.Scenario, opts sim.Options) (*sim.Result, error) {
	if f.Dir == "" {
		return sim.Run(ctx, sc, opts)
	}
	if err := f.findLinks(sc); err != nil {
		return nil, err
	}
	return report.Run(ctx, sc, opts, f.Options)
}

func (f *outFlags) findLinks(sc *scenario.Scenario) error {
	for _, text := range f.links {
		links, err := report.FindLinks(sc, text)
		if err != nil {
			return usageErrorf("--pcap: %w", err)
		}
		f.Capture = append(f.Capture, links...)
	}
	return nil
}

func (a *process) printOutFolder(f outFlags) {
	if f.Dir != "" {
		a.printf("Results are in %s; open %s\n", f.Dir, filepath.Join(f.Dir, report.PageFile))
	}
}
