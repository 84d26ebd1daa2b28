package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/cli/internal/chart"
	"github.com/namefold/namefold/cli/internal/comparison"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/namecodec"
)

type compareFlags struct {
	comparison.Options
	list      *namelist.Options
	synthetic int
	out       string

	ownNextHops bool
}

func newCompareCommand(a *process) *cobra.Command {
	var f compareFlags
	cmd := &cobra.Command{
		Use:   "compare NAMES",
		Short: "Measure the size and speed of each kind of table on a list of names",
		Long: `Builds each kind of table on the same prefixes, checks that all give the same
answers, and measures memory, build time and lookups on one core.

Each prefix gets one of 16 next hops, or those of the list with --own-next-hops.
Each lookup is a random prefix plus one to three components, and one in ten is
altered so that it nearly always misses.`,
		Example: `  namefold compare top-1m.csv
  namefold compare --synthetic 1000000
  namefold compare names.txt.gz --json
  namefold compare names.txt.gz --out charts`,
		Args: arguments("[NAMES]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(args); err != nil {
				return err
			}
			return a.compare(cmd.Context(), inputPath(args), f)
		},
	}
	f.list = a.addListFlags(cmd)
	flags := cmd.Flags()
	addKindFlagAs(cmd, &f.Only, "measure only this kind of table")
	flags.BoolVar(&f.ownNextHops, "own-next-hops", false, "use the next hops of the route list, in place of 16 at random")
	flags.BoolVar(&f.All, "all", false, "also measure the published designs patricia and component-codes")
	flags.IntVar(&f.synthetic, "synthetic", 0, "compare on `N` synthetic names instead of a list")
	flags.StringVar(&f.out, "out", "", "also chart size and rate against table size and anchors, into `DIR`")
	flags.BoolVar(&f.Aggregate, "aggregate", false, "also show what aggregation saves, with the list's own next hops if it has any")
	flags.IntVar(&f.Lookups, "lookups", compare.DefaultLookups, "look up `N` names, drawn at random")
	flags.IntVar(&f.Anchors, "anchors", 0, "give the dictionary at most `N` anchors (default: as many as pay)")
	flags.DurationVar(&f.Budget, "time", compare.DefaultBudget, "time to spend on timing the lookups of all tables")
	flags.Uint64Var(&f.Seed, "seed", 1, "seed `N` of the next hops, the lookups and synthetic names")
	return cmd
}

func (f compareFlags) check(args []string) error {
	switch {
	case f.synthetic < 0 || f.synthetic > synthetic.MaxCount:
		return usageErrorf("--synthetic takes 1 to %s", formatCount(synthetic.MaxCount))
	case (len(args) == 0) == (f.synthetic == 0):
		return usageErrorf("give either a list of NAMES (- for standard input) or --synthetic N")
	case f.Lookups < 1 || f.Lookups > comparison.MaxLookups:
		return usageErrorf("--lookups takes 1 to %s", formatCount(comparison.MaxLookups))
	case f.Anchors < 0 || f.Anchors > namecodec.MaxAnchors:
		return usageErrorf("--anchors takes 1 to %s", formatCount(namecodec.MaxAnchors))
	case f.ownNextHops && f.synthetic > 0:
		return usageErrorf("--own-next-hops needs a route list; synthetic names have no next hops")
	case f.All && f.Only != "":
		return usageErrorf("give either --all or --fib")
	case f.Budget <= 0:
		return usageErrorf("--time takes a time above zero, such as 10s")
	}
	return nil
}

func (a *process) compare(ctx context.Context, path string, f compareFlags) (err error) {
	var entries *fib.Entries
	if f.synthetic > 0 {
		a.bar.Update("making names", 0, 0)
		entries = synthetic.Names(f.synthetic, f.Seed)
	} else {
		entries, err = f.readPrefixes(ctx, path)
		if err != nil {
			return err
		}
	}
	if f.out != "" { // before the long work, so that a bad path fails at once
		if err := os.MkdirAll(f.out, 0o777); err != nil {
			return err
		}
	}
	f.Series, f.Synthetic, f.Progress = f.out != "", f.synthetic > 0, a.bar.Update
	report, err := comparison.Run(ctx, entries, f.Options)
	if err != nil {
		return err
	}
	if report.Lookups < f.Lookups {
		a.warn(fmt.Sprintf("the prefixes are so long that only %s names were looked up", formatCount(report.Lookups)))
	}
	if f.out != "" {
		if err := chart.Write(f.out, report.Series); err != nil {
			return err
		}
	}
	if a.json {
		return a.printJSON(report)
	}
	a.printCompareReport(report.Result, report.Synthetic)
	if report.ListedNextHops {
		a.printf("The next hops are the list's own.\n")
	}
	a.printAggregation(report)
	if store := report.DeltaStore; store != nil {
		a.printf("\nThe delta store, an earlier approach with exact match only and no next hops:\n%s, %.2f bytes/prefix, built in %.2f s, %s exact lookups/s\n",
			formatBytes(store.Bytes), store.BytesPerPrefix, store.BuildSeconds, millions(store.ExactLookupsPerSecond))
	}
	if f.out != "" {
		a.printf("\nThe charts and their figures are in %s\n", f.out)
	}
	return nil
}

func (a *process) printCompareReport(result *compare.Result, isSynthetic bool) {
	what := "Prefixes"
	if isSynthetic {
		what = "Synthetic prefixes"
	}
	a.printf("%s: %s (%s as text, %s bytes each)\n", what, formatCount(result.Prefixes),
		formatBytes(result.TextBytes), perPrefix(result, result.TextBytes))
	a.printf("Lookups: %s (%.1f%% match)", formatCount(result.Lookups), 100*float64(result.Hits)/float64(result.Lookups))
	if len(result.Tables) > 1 {
		a.printf("; all tables gave the same answers")
	}
	a.printf("\n\n")
	a.printComparison(result)

	rows := [][]string{{"bytes/prefix", "labels", "structure", "dictionary", "next hops", "slack"}}
	for _, m := range result.Tables {
		if f := m.Footprint; m.Matching != fib.MatchCompressing {
			rows = append(rows, []string{m.Label(), perPrefix(result, f.Labels), perPrefix(result, f.Structure),
				perPrefix(result, f.Dictionary), perPrefix(result, f.NextHops), perPrefix(result, f.Slack)})
		}
	}
	a.printf("\n")
	a.printTable(rows)
	a.printf("\nRates are on one core; a batch is %d names.\n", compare.BatchSize)
	if len(result.Tables) > 1 {
		a.printf("\"compressed\" matches by expanding the stored label; \"(bits)\" by compressing the name.\n")
	}
}

// printComparison prints a row for each table.
func (a *process) printComparison(result *compare.Result) {
	rows := [][]string{{"table", "size", "live heap", "bytes/prefix", "build", "lookups/s", "in batches"}}
	for _, m := range result.Tables {
		rows = append(rows, []string{m.Label(), formatBytes(m.Bytes), formatBytes(m.HeapBytes), perPrefix(result, m.Bytes),
			fmt.Sprintf("%.2f s", m.BuildSeconds), millions(m.LookupsPerSecond), millions(m.BatchLookupsPerSecond)})
	}
	a.printTable(rows)
}

func perPrefix(result *compare.Result, bytes int) string {
	return fmt.Sprintf("%.2f", float64(bytes)/float64(result.Prefixes))
}
