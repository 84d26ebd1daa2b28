package cli

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
	"github.com/namefold/namefold/topologies"
)

type simFlags struct {
	list      *namelist.Options
	names     string
	kind      fib.Kind
	seed      uint64
	set       []string
	noCompare bool
	live      bool
	routers   string
	out       outFlags

	explain, from, at       string
	examples, print, schema bool
}

func newSimCommand(a *process) *cobra.Command {
	var f simFlags
	cmd := &cobra.Command{
		Use:   "sim [SCENARIO]",
		Short: "Simulate a network of routers, from a YAML scenario or a built-in example",
		Long: `Forwards real NDN packets across a simulated network, and prints what was delivered,
the delays, and the size and speed of the routers' tables.

SCENARIO is a YAML file or the name of a built-in example; the default is "` + topologies.Default + `".
Ctrl-C stops the run and reports what was gathered, marked as partial.
With --live, real programs can attach, and Ctrl-C is the end of a run that states no duration.`,
		Example: `  namefold sim                                # a backbone with 250,000 prefixes
  namefold sim --names hosts.txt.gz           # the same with your own names
  namefold sim --out results                  # also write report.html and CSV files
  namefold sim --list                         # the built-in examples
  namefold sim caching --print > mine.yaml    # start a scenario from one
  namefold sim mine.yaml --set defaults.cache=500 --json
  namefold sim live --live                    # run real programs across it
  namefold sim mine.yaml --explain /video/seq=7`,
		Args: arguments("[SCENARIO]"),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return topologies.Names(), cobra.ShellCompDirectiveDefault
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.sim(cmd, append(args, topologies.Default)[0], f)
		},
	}
	f.list = a.addListFlags(cmd)
	addKindFlag(cmd, &f.kind)
	addOutFlags(cmd, &f.out)
	flags := cmd.Flags()
	flags.StringVar(&f.names, "names", "", "take the prefixes of routes from this name list `FILE`")
	flags.Uint64Var(&f.seed, "seed", 0, "use seed `N` in place of the scenario's")
	flags.StringArrayVar(&f.set, "set", nil, "change a scenario `KEY=VALUE`, such as consumers.0.rate=50; may be repeated")
	flags.BoolVar(&f.noCompare, "no-compare", false, "do not build and time each kind of table after the run")
	flags.StringVar(&f.routers, "measure-routers", string(sim.SomeRouters), "build and measure the own tables of `WHICH` routers: all, sample (all up to 32) or none")
	flags.BoolVar(&f.live, "live", false, "run at the pace of the clock, with the real sockets of the scenario's attach")
	flags.StringVar(&f.explain, "explain", "", "follow one Interest for `NAME` hop by hop")
	flags.StringVar(&f.from, "from", "", "with --explain: the `NODE` that sends it (default: a consumer's)")
	flags.StringVar(&f.at, "at", "", "with --explain: send it at `TIME`, amid the traffic (default: into an idle network)")
	flags.BoolVar(&f.examples, "list", false, "list the built-in examples")
	flags.BoolVar(&f.print, "print", false, "print the scenario's text, without running it")
	flags.BoolVar(&f.schema, "schema", false, "print the JSON Schema of scenarios, for editors")
	cmd.MarkFlagsMutuallyExclusive("explain", "list", "live", "print", "schema")
	return cmd
}

func (a *process) sim(cmd *cobra.Command, path string, f simFlags) error {
	if err := f.out.check(cmd); err != nil {
		return err
	}
	switch {
	case f.examples:
		return a.listExamples()
	case f.schema:
		schema, err := scenario.Schema()
		a.printf("%s", schema)
		return err
	}
	overrides, err := f.overrides(cmd)
	if err != nil {
		return err
	}
	if f.print && (overrides != nil || f.names != "") {
		return usageErrorf("--print gives the scenario as it is written, without --set, --seed, --fib or --names; --out DIR saves it with them")
	}
	routers := sim.RouterChoice(f.routers)
	if routers != sim.AllRouters && routers != sim.SomeRouters && routers != sim.NoRouters {
		return usageErrorf("--measure-routers takes all, sample or none, not %q", f.routers)
	}
	probe, err := f.probe(cmd)
	if err != nil {
		return err
	}
	source, err := scenario.ReadOrExample(path, a.stdin, topologies.Files)
	if err != nil {
		return err
	}
	if f.print {
		a.printf("%s", source.Text)
		return nil
	}
	sc, err := source.Resolve(scenario.Options{Overrides: overrides, Names: f.names, Live: f.live})
	if err != nil {
		return err
	}
	if !a.json && f.out.Dir == "" && !sc.RoutersDiffer() {
		routers = sim.NoRouters // nothing would show them
	}
	opts := sim.Options{
		CompareTables: !f.noCompare, MeasureRouters: routers, Column: f.list.Column, SkipInvalid: f.list.SkipInvalid,
		Stdin: a.stdin, Warn: a.warn, Progress: a.bar.Update, Extensions: a.options.Extensions,
	}
	if probe != nil {
		return a.explain(cmd.Context(), sc, *probe, opts)
	}
	if f.live {
		return a.simulateLive(cmd, sc, opts, f.out)
	}
	return a.simulate(cmd.Context(), sc, opts, f.out)
}

func (f simFlags) overrides(cmd *cobra.Command) ([]scenario.Override, error) {
	var overrides []scenario.Override
	for _, text := range f.set {
		key, value, ok := strings.Cut(text, "=")
		if !ok {
			return nil, usageErrorf("--set takes KEY=VALUE, such as defaults.cache=100, not %q", text)
		}
		overrides = append(overrides, scenario.Override{Key: key, Value: value})
	}
	if cmd.Flags().Changed("seed") {
		overrides = append(overrides, scenario.Override{Key: "seed", Value: strconv.FormatUint(f.seed, 10)})
	}
	if cmd.Flags().Changed("fib") {
		overrides = append(overrides, scenario.Override{Key: "fib", Value: string(f.kind)})
	}
	if cmd.Flags().Changed("names") && f.names == "" {
		return nil, usageErrorf("--names needs a file")
	}
	return overrides, nil
}

// probe returns the Interest that --explain asks about, or nil.
func (f simFlags) probe(cmd *cobra.Command) (*sim.Probe, error) {
	if !cmd.Flags().Changed("explain") {
		if f.from != "" || f.at != "" {
			return nil, usageErrorf("--from and --at go with --explain")
		}
		return nil, nil
	}
	name, err := namelist.Parse(ndn.Name{}, []byte(f.explain))
	if err != nil {
		return nil, usageErrorf("--explain: %w", err)
	}
	probe := &sim.Probe{Name: name.Wire, From: f.from}
	if f.at != "" {
		at, err := units.ParseDuration(f.at)
		if err != nil {
			return nil, usageErrorf("--at: %w", err)
		}
		probe.At = &at
	}
	return probe, nil
}

func (a *process) simulate(ctx context.Context, sc *scenario.Scenario, opts sim.Options, out outFlags) error {
	a.allowStopTime(10 * time.Second)
	out.Version = a.version()
	result, err := out.run(ctx, sc, opts)
	return a.printSimulation(sc, result, out, err)
}

// printSimulation prints what a run has returned, and passes on its error.
func (a *process) printSimulation(sc *scenario.Scenario, result *sim.Result, out outFlags, err error) error {
	if result == nil {
		return err
	}
	if !a.json {
		a.printSimResult(sc, result)
		if err == nil || errors.Is(err, context.Canceled) {
			a.printOutFolder(out)
		}
	} else if err := a.printJSON(result); err != nil {
		return err
	}
	return err
}

func (a *process) explain(ctx context.Context, sc *scenario.Scenario, probe sim.Probe, opts sim.Options) error {
	explanation, err := sim.Explain(ctx, sc, probe, opts)
	if err != nil {
		return err
	}
	if a.json {
		return a.printJSON(explanation)
	}
	a.printExplanation(explanation)
	return nil
}

func (a *process) listExamples() error {
	type example struct {
		Name        string `json:"name"`
		Description string `json:"description"`
	}
	var examples []example
	rows := [][]string{{"example", "question"}}
	for _, name := range topologies.Names() {
		text, _ := topologies.Text(name)
		sc, err := (&scenario.Source{Path: name, Text: text}).Resolve(scenario.Options{})
		if err != nil {
			return err
		}
		examples, rows = append(examples, example{name, sc.Description}), append(rows, []string{name, sc.Description})
	}
	if a.json {
		return a.printJSON(map[string][]example{"examples": examples})
	}
	a.printTable(rows)
	a.printf("\nRun one with: namefold sim NAME    Copy one with: namefold sim NAME --print > mine.yaml\n")
	return nil
}
