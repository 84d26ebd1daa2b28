package cli

import (
	"errors"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/namefold/namefold/internal/atomicfile"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/sim/scenario"
	"github.com/namefold/namefold/sim/topology"
	"github.com/namefold/namefold/topologies"
)

func newTopoCommand(a *process) *cobra.Command {
	var opts topology.Options
	var output string
	cmd := &cobra.Command{
		Use:   "topo FILE",
		Short: "Describe a topology file, or convert it to YAML",
		Long: `Reads a Mini-NDN .conf, an ndnSIM annotated topology, GraphML, GML, node-link JSON, BRITE,
SNDlib's native form, CAIDA's AS relationships, a Rocketfuel .cch or .intra, or a scenario's network.
The content decides the format. Whatever is approximated or ignored gets one warning.

A scenario needs no conversion; it can name the file: topology: {file: testbed.conf}`,
		Example: `  namefold topo testbed.conf
  namefold topo Geant2012.graphml -o geant.yaml
  namefold topo latencies.intra --weights weights.intra -o -`,
		Args: arguments("FILE"),
		RunE: func(_ *cobra.Command, args []string) error { return a.topo(args[0], dashForStdout(output), opts) },
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the topology to this YAML `FILE`; - prints it")
	cmd.Flags().StringVar(&opts.Weights, "weights", "", "with a Rocketfuel latencies.intra: take link costs from this weights `FILE`")
	cmd.Flags().BoolVar(&opts.LargestComponent, "largest-component", false, "keep only the largest connected part")
	return cmd
}

type topoResult struct {
	Format topology.Format `json:"format"`
	topology.Summary
	Warnings []string `json:"warnings"`
}

func (a *process) topo(path, output string, opts topology.Options) error {
	if err := a.checkTopoOutput(path, output); err != nil {
		return err
	}
	result := topoResult{Warnings: []string{}}
	opts.Stdin, opts.Warn = a.stdin, func(message string) {
		result.Warnings = append(result.Warnings, message)
		a.warn(message)
	}
	graph, format, err := readTopology(path, opts)
	if err != nil {
		return err
	}
	if output != "" {
		text, err := graph.YAML()
		if err != nil || output == "-" {
			_, _ = a.out.Write(text) // out keeps its error
			return err
		}
		if err := atomicfile.WriteBytes(output, text); err != nil {
			return err
		}
	}
	result.Format, result.Summary = format, graph.Describe()
	if a.json {
		return a.printJSON(result)
	}
	a.printTopology(textfile.DisplayName(path), graph, result)
	if output != "" {
		a.printf("\nWrote %s. Add producers and consumers to make it a scenario.\n", output)
	}
	return nil
}

func (a *process) checkTopoOutput(path, output string) error {
	if output == "-" && a.json {
		return usageErrorf("-o - and --json both need standard output")
	}
	if !slices.Contains([]string{"", ".yaml", ".yml"}, strings.ToLower(filepath.Ext(output))) {
		return usageErrorf("-o writes YAML; expected a name that ends in .yaml, not %q", output)
	}
	if isSameFile(path, output) {
		return usageErrorf("-o %s would replace the file that is read", output)
	}
	return nil
}

// readTopology reads YAML as a scenario, which may generate its network or be a built-in example.
func readTopology(path string, opts topology.Options) (*topology.Graph, topology.Format, error) {
	opts.Name = textfile.DisplayName(path)
	text, err := textfile.ReadAll(path, topology.MaxFileBytes, textfile.Options{Stdin: opts.Stdin, Warn: opts.Warn})
	source := &scenario.Source{Path: opts.Name, Text: text}
	if errors.Is(err, fs.ErrNotExist) {
		source, err = scenario.ReadOrExample(path, opts.Stdin, topologies.Files)
	}
	if err != nil {
		return nil, "", err
	}
	if format := topology.Detect(source.Text); format != topology.YAML || opts.Weights != "" {
		graph, err := topology.Parse(source.Text, opts)
		return graph, format, err
	}
	sc, err := source.Resolve(scenario.Options{})
	if err != nil {
		return nil, "", err
	}
	for _, warning := range sc.Warnings {
		opts.Warn(warning)
	}
	if opts.LargestComponent {
		return sc.Graph().LargestComponent(), topology.YAML, nil
	}
	return sc.Graph(), topology.YAML, nil
}

func (a *process) printTopology(name string, graph *topology.Graph, r topoResult) {
	a.printf("%s (%s): %s, %s, %s\n\n", name, r.Format,
		plural(r.Nodes, "node", "nodes"), plural(r.Links, "link", "links"), plural(r.Components, "component", "components"))
	const shownNames = 8
	var names []string
	for _, node := range graph.Nodes[:min(r.Nodes, shownNames)] {
		names = append(names, shellWord(node.Name))
	}
	if r.Nodes > shownNames {
		names = append(names, "… (-o - prints all)")
	}
	a.printf("Nodes   %s\n", strings.Join(names, " "))
	a.printf("Shape   %s, %s, %s with coordinates", plural(r.Leaves, "leaf", "leaves"),
		plural(r.ParallelLinks, "parallel link", "parallel links"), plural(r.Placed, "node", "nodes"))
	if r.Diameter != nil {
		a.printf("; diameter %s", plural(*r.Diameter, "hop", "hops"))
	}
	if r.Components > 1 {
		a.printf("; the largest component has %s", plural(r.LargestComponent, "node", "nodes"))
	}
	a.printf("\n\n")
	number := func(value float64) string { return humanize.Commaf(math.Round(10*value) / 10) }
	a.printTable([][]string{
		{"", "known for", "least", "mean", "most"},
		spreadRow("links per node", r.Degree, r.Nodes, number),
		spreadRow("delay", r.Delay, r.Links, formatDelay),
		spreadRow("bandwidth", r.Bandwidth, r.Links, func(rate float64) string { return humanize.SIWithDigits(rate, 2, "bps") }),
		spreadRow("queue", r.Queue, r.Links, number),
		spreadRow("loss", r.Loss, r.Links, func(loss float64) string { return strconv.FormatFloat(100*loss, 'g', 3, 64) + "%" }),
		spreadRow("cost", r.Cost, r.Links, number),
	})
}

func spreadRow(name string, s topology.Spread, total int, format func(float64) string) []string {
	row := []string{name, formatCount(s.Count) + " of " + formatCount(total), "-", "-", "-"}
	if s.Count > 0 {
		row[2], row[3], row[4] = format(s.Min), format(s.Mean), format(s.Max)
	}
	return row
}
