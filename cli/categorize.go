package cli

import (
	"github.com/spf13/cobra"

	"github.com/namefold/namefold/cli/internal/tablesource"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/category"
	"github.com/namefold/namefold/fib/remote"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/ndn"
)

func newCategorizeCommand(a *process) *cobra.Command {
	var dir string
	var opts fib.Options
	cmd := &cobra.Command{
		Use:   "categorize (--lists DIR | --remote URL) [URLS]",
		Short: "Print the categories of each URL, from a tree of blocklists",
		Long: `Prints one line for each URL in URLS, or on standard input: its categories, sorted
and joined by commas, or - for none.

DIR holds CATEGORY/domains and CATEGORY/urls files. A listed domain covers its
subdomains, and a listed URL covers what lies under it on the same host.`,
		Example: `  echo https://www.example.com/news | namefold categorize --lists blacklists
  namefold categorize --lists blacklists urls.txt --json`,
		Args: arguments("[URLS]"),
	}
	list := a.addListFlags(cmd)
	server := addRemoteClientFlags(cmd)
	addKindFlag(cmd, &opts.Kind)
	cmd.Flags().StringVar(&dir, "lists", "", "`DIR` with a folder for each category")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx := cmd.Context()
		isRemote, err := server.chosen(cmd, dir, "--lists DIR", "fib")
		if err != nil {
			return err
		}
		if isRemote {
			return server.withTable(ctx, remote.Categories, func(table *remote.Table) error {
				return categoryAnswerer(func(key ndn.Name) ([]string, error) {
					match, err := table.Lookup(ctx, key)
					return tablesource.CategoryNames(match.Value), err
				}).each(ctx, a, inputPath(args), *list)
			})
		}
		lists, err := tablesource.Categories(ctx, dir, *list)
		if err != nil {
			return err
		}
		opts.Progress = a.stage("building the table")
		table, err := lists.Build(opts)
		if err != nil {
			return err
		}
		return categoryAnswerer(func(key ndn.Name) ([]string, error) {
			return table.Lookup(key), nil
		}).each(ctx, a, inputPath(args), *list)
	}
	return cmd
}

type categoriesJSON struct {
	Name       ndn.Name `json:"name"`
	Categories []string `json:"categories"`
}

// categoryAnswerer prints what lookup finds for each URL's key.
func categoryAnswerer(lookup func(key ndn.Name) ([]string, error)) answerer[categoriesJSON] {
	var key ndn.Name
	find := func(url namelist.Name) ([]string, error) {
		key = category.AppendKey(key[:0], url.Wire[:url.HostLength], url.Wire[url.HostLength:])
		return lookup(key)
	}
	return answerer[categoriesJSON]{
		jsonKey: "urls",
		appendLine: func(line []byte, url namelist.Name) ([]byte, error) {
			categories, err := find(url)
			if len(categories) == 0 {
				return append(line, '-'), err
			}
			for _, name := range categories {
				line = append(append(line, name...), ',')
			}
			return line[:len(line)-1], err
		},
		object: func(url namelist.Name) (categoriesJSON, error) {
			categories, err := find(url)
			return categoriesJSON{url.Wire, append([]string{}, categories...)}, err
		},
	}
}
