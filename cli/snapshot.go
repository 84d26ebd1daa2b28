package cli

import (
	"github.com/spf13/cobra"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/routefile"
)

func newSnapshotCommand(a *process) *cobra.Command {
	var output string
	var aggregate bool
	cmd := &cobra.Command{
		Use:   "snapshot ROUTES -o FILE",
		Short: "Save a route list as a compressed table that opens quickly",
		Long: `Builds the compressed table of a route list and saves it with its dictionary and
next hops. Every --routes flag takes the file in place of the list, and then
has nothing to parse or train.`,
		Example: `  namefold snapshot routes.txt.gz -o routes.fib
  namefold lookup --routes routes.fib names.txt`,
		Args: arguments("ROUTES"),
	}
	list := a.addListFlags(cmd)
	cmd.Flags().StringVarP(&output, "output", "o", "", "`FILE` to write; - is standard output")
	cmd.Flags().BoolVar(&aggregate, "aggregate", false, "leave out each route whose next hops are those of the longest route above it")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case output == "":
			return usageErrorf("-o FILE is missing")
		case isSameFile(args[0], output):
			return usageErrorf("-o %s would replace the routes; give another file", output)
		}
		table := fib.Options{Progress: a.stage("building the table")}
		routes, err := routefile.Open(cmd.Context(), args[0], *list, routefile.BeforeAggregation(table, aggregate))
		if err != nil {
			return err
		}
		listed := 0
		if aggregate {
			listed = routes.FIB.Len()
			routes.FIB, err = routes.FIB.Aggregated(table)
			if err != nil {
				return err
			}
		}
		return a.saveSnapshot(routes, listed, dashForStdout(output))
	}
	return cmd
}

// saveSnapshot takes the number of prefixes before aggregation, or 0 if there was none.
func (a *process) saveSnapshot(routes fib.Snapshot, listed int, path string) error {
	size, err := a.writeOutput(path, routes.Write)
	if err != nil || path == "-" {
		return err
	}
	if a.json {
		figures := map[string]int{"prefixes": routes.FIB.Len(), "next_hops": len(routes.Faces), "bytes": int(size)}
		if listed > 0 {
			figures["prefixes_before_aggregation"] = listed
		}
		return a.printJSON(figures)
	}
	a.printf("Wrote %s (%s). Prefixes: %s. Next hops: %s.\n",
		path, formatBytes(size), formatCount(routes.FIB.Len()), formatCount(len(routes.Faces)))
	if listed > 0 {
		a.printf("Aggregation left out %s of %s.\n", formatCount(listed-routes.FIB.Len()), formatCount(listed))
	}
	return nil
}
