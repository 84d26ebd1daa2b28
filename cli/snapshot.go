package cli

import (
	"github.com/spf13/cobra"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/routefile"
)

func newSnapshotCommand(a *process) *cobra.Command {
	var output string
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
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case output == "":
			return usageErrorf("-o FILE is missing")
		case isSameFile(args[0], output):
			return usageErrorf("-o %s would replace the routes; give another file", output)
		}
		routes, err := routefile.Open(cmd.Context(), args[0], *list, fib.Options{Progress: a.stage("building the table")})
		if err != nil {
			return err
		}
		return a.saveSnapshot(routes, dashForStdout(output))
	}
	return cmd
}

func (a *process) saveSnapshot(routes fib.Snapshot, path string) error {
	size, err := a.writeOutput(path, routes.Write)
	if err != nil || path == "-" {
		return err
	}
	if a.json {
		return a.printJSON(map[string]int{"prefixes": routes.FIB.Len(), "next_hops": len(routes.Faces), "bytes": int(size)})
	}
	a.printf("Wrote %s (%s). Prefixes: %s. Next hops: %s.\n",
		path, formatBytes(size), formatCount(routes.FIB.Len()), formatCount(len(routes.Faces)))
	return nil
}
