package cli

import (
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/cli/internal/tablesource"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/remote"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/routefile"
	"github.com/namefold/namefold/ndn"
)

func newLookupCommand(a *process) *cobra.Command {
	var routesPath, namesColumn string
	var table fib.Options
	cmd := &cobra.Command{
		Use:   "lookup (--routes FILE | --remote URL) [NAMES]",
		Short: "Print the longest matching prefix of each name, and its next hops",
		Long: `Prints one line for each name in NAMES, or on standard input: its longest matching
prefix, then a tab and its next hops if it has any, cheapest first and joined by
commas. A name that matches nothing gives -.

The routes are a snapshot or a route list: a name a line, which may go on with a
next hop and a cost. Several lines for one prefix add next hops. With --remote
they are a table that ` + "`remote load`" + ` has stored.`,
		Example: `  echo www.example.com/news | namefold lookup --routes routes.txt
  namefold lookup --routes routes.fib names.txt --json
  nfdc fib list | namefold lookup --routes - names.txt`,
		Args: arguments("[NAMES]"),
	}
	list := a.addListFlags(cmd)
	server := addRemoteClientFlags(cmd)
	addKindFlag(cmd, &table.Kind)
	cmd.Flags().StringVar(&routesPath, "routes", "", "route list or snapshot `FILE`")
	cmd.Flags().StringVar(&namesColumn, "names-column", "", "the `COLUMN` of NAMES to read, as --column is for the routes")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx := cmd.Context()
		answer := func(find routeFinder) error {
			list.Column, list.ColumnFlag = namesColumn, "--names-column"
			answers := answerer[lookupJSON]{jsonKey: "lookups", appendLine: find.appendLine, object: find.object}
			return answers.each(ctx, a, inputPath(args), *list)
		}
		isRemote, err := server.chosen(cmd, routesPath, "--routes FILE", "fib", "column")
		if err != nil {
			return err
		}
		if isRemote {
			return server.withTable(ctx, remote.Routes, func(table *remote.Table) error {
				return answer(func(name ndn.Name) (remote.Match, error) { return table.Lookup(ctx, name) })
			})
		}
		if routesPath == "-" && inputPath(args) == "-" {
			return usageErrorf("the routes and the names cannot both come from standard input")
		}
		table.Progress = a.stage("building the table")
		routes, err := routefile.Open(ctx, routesPath, *list, table)
		if err != nil {
			return err
		}
		return answer(tablesource.LocalLookup(routes))
	}
	return cmd
}

// A routeFinder matches a name in a local or a remote table.
type routeFinder func(name ndn.Name) (remote.Match, error)

type lookupJSON struct {
	Name     ndn.Name      `json:"name"`
	Prefix   *ndn.Name     `json:"prefix"` // null for no match
	NextHops []nextHopJSON `json:"next_hops"`
}

type nextHopJSON struct {
	Face string `json:"face"`
	Cost uint32 `json:"cost"`
}

func (find routeFinder) appendLine(line []byte, name namelist.Name) ([]byte, error) {
	match, err := find(name.Wire)
	if !match.Found {
		return append(line, '-'), err
	}
	line = name.Wire[:match.Length].AppendURI(line)
	separator := byte('\t')
	for _, hop := range match.Value {
		if strings.ContainsFunc(hop.Name, unicode.IsControl) {
			hop.Name = peerText(hop.Name) // or a line feed would shift all later answers
		}
		line, separator = append(append(line, separator), hop.Name...), ','
	}
	return line, err
}

func (find routeFinder) object(name namelist.Name) (lookupJSON, error) {
	answer := lookupJSON{Name: name.Wire, NextHops: []nextHopJSON{}}
	match, err := find(name.Wire)
	if match.Found {
		answer.Prefix = new(name.Wire[:match.Length])
	}
	for _, hop := range match.Value {
		answer.NextHops = append(answer.NextHops, nextHopJSON{hop.Name, hop.Cost})
	}
	return answer, err
}
