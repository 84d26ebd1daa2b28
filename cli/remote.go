package cli

import (
	"github.com/redis/go-redis/v9"
	"github.com/spf13/cobra"

	"github.com/namefold/namefold/cli/internal/tablesource"
	"github.com/namefold/namefold/fib/remote"
)

func newRemoteCommand(a *process) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "remote",
		Short: "Keep routes or blocklists in Redis or Valkey, for many machines to share",
		Long: `Keeps a table in Redis or Valkey under compressed keys. lookup --remote and
categorize --remote answer from it through a local cache.`,
		Example: `  namefold remote load routes.txt --remote redis://127.0.0.1:6379
  namefold lookup --remote redis://127.0.0.1:6379 names.txt`,
	}
	cmd.AddCommand(newRemoteLoadCommand(a), newRemoteAddCommand(a), newRemoteRemoveCommand(a), newRemoteDropCommand(a))
	return cmd
}

func newRemoteLoadCommand(a *process) *cobra.Command {
	var opts remote.LoadOptions
	cmd := &cobra.Command{
		Use:   "load SOURCE --remote URL",
		Short: "Store a route list, a snapshot or a folder of blocklists",
		Long: `Stores a route list, a snapshot or a folder of blocklists, with a dictionary trained
on it. If the table exists, its clients switch to the new contents in one step.`,
		Example: `  namefold remote load routes.txt.gz --remote redis://127.0.0.1:6379
  namefold remote load blacklists --remote redis://127.0.0.1:6379 --table school`,
		Args: arguments("SOURCE"),
	}
	list, server := a.addListFlags(cmd), addRemoteFlags(cmd)
	cmd.Flags().BoolVar(&opts.Uncompressed, "uncompressed", false, "store raw keys, to compare")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return server.withServer(cmd.Context(), func(db redis.UniversalClient) error {
			contents, err := tablesource.Contents(cmd.Context(), args[0], *list)
			if err != nil {
				return err
			}
			a.allowStopTime(remoteStopTime)
			opts.Progress = a.stage("storing")
			name := server.name(contents.Kind)
			info, err := remote.Load(cmd.Context(), db, name, contents, opts)
			if err != nil {
				return err
			}
			return a.printRemoteResult("Loaded %s into table %s.\n", name, info.Prefixes)
		})
	}
	return cmd
}

func newRemoteAddCommand(a *process) *cobra.Command {
	return newRemoteUpdateCommand(a, false, "Added or replaced %s in table %s.\n", &cobra.Command{
		Use:   "add [ROUTES] --remote URL",
		Short: "Add routes to a remote table, or replace their next hops",
		Long: `Gives each prefix in ROUTES, or on standard input, the listed next hops in place of
any that it had. Clients see the change within their --max-age.`,
		Example: "  echo example.com/news east 10 | namefold remote add --remote redis://127.0.0.1:6379",
	})
}

func newRemoteRemoveCommand(a *process) *cobra.Command {
	return newRemoteUpdateCommand(a, true, "Removed %s, where present, from table %s.\n", &cobra.Command{
		Use:   "remove [ROUTES] --remote URL",
		Short: "Remove prefixes from a remote table",
		Long: `Removes each prefix in ROUTES, or on standard input, with all its next hops. Longer
prefixes stay. Clients see the change within their --max-age.`,
		Example: "  echo example.com/news | namefold remote remove --remote redis://127.0.0.1:6379",
	})
}

func newRemoteUpdateCommand(a *process, remove bool, resultFormat string, cmd *cobra.Command) *cobra.Command {
	cmd.Args = arguments("[ROUTES]")
	list, server := a.addListFlags(cmd), addRemoteFlags(cmd)
	server.addFailoverFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return server.withTable(cmd.Context(), remote.Routes, func(table *remote.Table) error {
			changes, err := tablesource.Changes(cmd.Context(), inputPath(args), *list, remove)
			if err != nil {
				return err
			}
			a.allowStopTime(remoteStopTime)
			if err := table.Update(cmd.Context(), changes); err != nil {
				return err
			}
			return a.printRemoteResult(resultFormat, server.name(remote.Routes), len(changes))
		})
	}
	return cmd
}

func newRemoteDropCommand(a *process) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "drop --remote URL --table NAME",
		Short:   "Remove a remote table and all its keys",
		Example: "  namefold remote drop --remote redis://127.0.0.1:6379 --table routes",
		Args:    arguments(),
	}
	server := addRemoteFlags(cmd)
	cmd.Flags().Lookup("table").Usage = "the remote table's `NAME`"
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if server.table == "" {
			return usageErrorf("--table NAME is missing")
		}
		return server.withServer(cmd.Context(), func(db redis.UniversalClient) error {
			if err := remote.Drop(cmd.Context(), db, server.table); err != nil {
				return err
			}
			if a.json {
				return a.printJSON(map[string]string{"table": server.table})
			}
			a.printf("Dropped table %s.\n", server.table)
			return nil
		})
	}
	return cmd
}

func (a *process) printRemoteResult(format, table string, prefixes int) error {
	if a.json {
		return a.printJSON(struct {
			Table    string `json:"table"`
			Prefixes int    `json:"prefixes"`
		}{table, prefixes})
	}
	a.printf(format, plural(prefixes, "prefix", "prefixes"), table)
	return nil
}
