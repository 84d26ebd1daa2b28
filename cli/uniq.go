package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/cli/internal/uniq"
	"github.com/namefold/namefold/internal/textfile"
)

func newUniqCommand(a *process) *cobra.Command {
	var compress, summary bool
	cmd := &cobra.Command{
		Use:   "uniq [FILE]",
		Short: "Print each line the first time it appears",
		Long: `Prints each line the first time it appears, in the order of the input, which
need not be sorted. Lines are compared byte for byte, and remembered in a delta
store. FILE may be gzip or zstd. With --json it prints only the counts.`,
		Example: `  namefold uniq crawl.txt.gz > distinct.txt
  tail -f urls.log | namefold uniq
  namefold uniq crawl.txt.gz --compress --json`,
		Args: arguments("[FILE]"),
	}
	cmd.Flags().BoolVar(&compress, "compress", false, "also apply the name codec to what is stored: less memory, more time")
	cmd.Flags().BoolVar(&summary, "summary", false, "at the end, print the counts and the memory used on standard error")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		in, err := textfile.OpenRaw(inputPath(args), a.textOptions())
		if err != nil {
			return err
		}
		defer in.Close()
		out := io.Writer(a.out)
		if a.json {
			out = io.Discard
		}
		counts, err := uniq.Copy(out, in, uniq.Options{Name: in.Name(), Compress: compress, BeforeRead: a.out.Flush})
		if err != nil {
			return err
		}
		if summary {
			fmt.Fprintf(a.stderr, "Lines: %s. Distinct: %s (%s), remembered in %s.\n", formatCount(counts.Lines),
				formatCount(counts.Distinct), formatBytes(counts.DistinctBytes), formatBytes(counts.StoreBytes))
		}
		if a.json {
			return a.printJSON(counts)
		}
		return nil
	}
	return cmd
}
