package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// commands lists the constructor of every command.
func commands() []func(*app) *cobra.Command {
	return []func(*app) *cobra.Command{
		// Simulation.
		newSimCommand,
		newTopoCommand,

		// Tables.
		newCompareCommand,
		newLookupCommand,
		newSnapshotCommand,
		newCategorizeCommand,

		// Real traffic.
		newServeCommand,
		newReplayCommand,
		newInspectCommand,
		newStatusCommand,

		// Codecs.
		newCodecCommand,
		newUniqCommand,

		// Many machines.
		newRemoteCommand,
		newSweepCommand,
		newWorkerCommand,
	}
}

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "namefold",
		Short: "Simulate and run NDN forwarders whose routes are held in a compressed trie",
		Long: `namefold simulates and runs NDN forwarders whose routes are held in a compressed trie.

Results go to standard output; progress and warnings go to standard error.
The file name - is standard input. Exit status: 0 done, 1 failed, 2 wrong usage.`,
		Example: `  namefold sim                    # simulate the built-in example
  namefold compare names.txt.gz   # size and speed of each kind of table on your names`,
		Version:       fmt.Sprintf("%s (%s, %s/%s)", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetIn(a.stdin)
	root.SetOut(a.out)
	root.SetErr(a.stderr)
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print the result as one JSON object")
	for _, newCommand := range commands() {
		root.AddCommand(newCommand(a))
	}
	root.InitDefaultCompletionCmd()
	requireSubcommands(root)
	acceptUnits(root)
	return root
}

// version is set in releases, by -ldflags "-X main.version=v1.2.3".
var version string

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}
