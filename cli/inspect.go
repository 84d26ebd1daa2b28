package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/face/inspect"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/internal/units"
)

type inspectFlags struct {
	reading                       *capture.Options
	patterns, method, maxExpanded string
	escapes, stats                bool
}

func newInspectCommand(a *process) *cobra.Command {
	var f inspectFlags
	cmd := &cobra.Command{
		Use:   "inspect CAPTURE --patterns FILE",
		Short: "Find patterns inside the gzip-compressed flows of a capture",
		Long: `Finds patterns inside gzip content: NDN objects, whose segments may come out of
order or twice, and the bodies of HTTP/1 responses. Prints a line for each match:
the flow, the match's offset in the expanded bytes, and the pattern, with tabs between.

Every method finds the same matches. plain keeps each flow's last 32 KiB as it is;
sop and sop-indexed keep it packed; acch skips most bytes inside back-references;
sop-acch and sop-indexed-acch do both.`,
		Example: `  namefold inspect web.pcap --patterns words.txt
  namefold inspect ndn.pcapng --patterns signatures.txt --escapes --method sop-acch --stats`,
		Args: arguments("CAPTURE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := f.options(args[0])
			if err != nil {
				return err
			}
			return a.inspect(cmd.Context(), args[0], f, options)
		},
	}
	f.reading = a.addCaptureFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.patterns, "patterns", "", "`FILE` of patterns, one a line")
	flags.BoolVar(&f.escapes, "escapes", false, `read \xHH, \t, \r, \n and \\ in patterns as bytes`)
	flags.StringVar(&f.method, "method", string(inspect.DefaultMethod), "`METHOD` of keeping and scanning flows")
	flags.StringVar(&f.maxExpanded, "max-expanded", fmt.Sprint(inspect.DefaultMaxExpanded>>30, "GiB"), "cut a flow off once it has expanded to `SIZE`")
	flags.BoolVar(&f.stats, "stats", false, "also print counts of flows, bytes and memory, on standard error")
	var methods []string
	for _, method := range inspect.Methods() {
		methods = append(methods, string(method))
	}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("method", cobra.FixedCompletions(methods, cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func (f inspectFlags) options(path string) (inspect.Options, error) {
	method, methodErr := inspect.ParseMethod(f.method)
	limit, limitErr := units.ParseBytes(f.maxExpanded)
	var err error
	switch {
	case f.patterns == "":
		err = usageErrorf("--patterns FILE is missing")
	case f.patterns == "-" && path == "-":
		err = usageErrorf("the patterns and the capture cannot both come from standard input")
	case methodErr != nil:
		err = usageErrorf("--method: %v", methodErr)
	case limitErr != nil || limit < 1:
		err = usageErrorf("--max-expanded takes a size above zero, such as 64MiB")
	}
	return inspect.Options{Method: method, MaxExpanded: limit}, err
}

type matchJSON struct {
	Flow    string `json:"flow"`
	Offset  int64  `json:"offset"`
	Pattern string `json:"pattern"`
}

func (a *process) inspect(ctx context.Context, path string, f inspectFlags, options inspect.Options) error {
	patterns, lines, err := inspect.ReadPatterns(f.patterns, inspect.FileOptions{Escapes: f.escapes, Stdin: a.stdin, Warn: a.warn})
	if err != nil {
		return err
	}
	list := jsonList[matchJSON]{process: a, key: "matches"}
	options.Match = func(m inspect.Match) error {
		if a.json {
			return list.add(matchJSON{m.Flow, m.Offset, lines[m.Pattern]})
		}
		_, err := fmt.Fprintf(a.out, "%s\t%d\t%s\n", m.Flow, m.Offset, lines[m.Pattern])
		return err
	}
	s, err := inspect.Capture(a.endCaptureOnSignal(ctx, path), path, *f.reading, patterns, options)
	if err != nil {
		return err
	}
	if s.GzipFlows() == 0 {
		a.warn(fmt.Sprintf("%s: no gzip content in %s records (NDN objects and HTTP responses with other content: %s); if NDN ran on another port, give --port",
			textfile.DisplayName(path), formatCount(s.Capture.Records), formatCount(s.NotGzip)))
	}
	if f.stats {
		a.printInspectionStats(s, patterns)
	}
	if !a.json {
		return nil
	}
	return list.end(struct {
		Summary inspect.Summary `json:"summary"`
	}{s})
}

func (a *process) printInspectionStats(s inspect.Summary, patterns *inspect.Patterns) {
	a.out.Flush()
	fmt.Fprintf(a.stderr, "Flows: %s whole, %s damaged, %s incomplete, %s cut off; %s others were not gzip\n",
		formatCount(s.Whole), formatCount(s.Damaged), formatCount(s.Incomplete), formatCount(s.TooLarge), formatCount(s.NotGzip))
	fmt.Fprintf(a.stderr, "Bytes: %s expanded to %s, of which %s scanned %s. Matches: %s\n", formatBytes(s.CompressedBytes),
		formatBytes(s.ExpandedBytes), s.Method, percent(uint64(s.ScannedBytes), uint64(s.ExpandedBytes)), formatCount(s.Matches))
	fmt.Fprintf(a.stderr, "Memory: at most %s in flows (at most %s at once), and %s of patterns\n",
		formatBytes(s.PeakFlowBytes), formatCount(s.PeakFlows), formatBytes(patterns.Size()))
}
