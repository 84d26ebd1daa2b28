package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

func init() { cobra.EnableCommandSorting = false }

// A commandGroup is one heading of --help.
type commandGroup struct {
	title    string
	commands []func(*process) *cobra.Command
}

// commandGroups lists every command, in the order of --help.
func commandGroups() []commandGroup {
	group := func(title string, commands ...func(*process) *cobra.Command) commandGroup {
		return commandGroup{title, commands}
	}
	return []commandGroup{
		group("Simulate:", newSimCommand, newSweepCommand, newWorkerCommand, newTopoCommand),
		group("Compare tables:", newCompareCommand, newLookupCommand, newSnapshotCommand),
		group("Forward:", newServeCommand, newStatusCommand, newReplayCommand),
		group("Side tools:", newCategorizeCommand, newInspectCommand, newCodecCommand, newUniqCommand, newRemoteCommand),
	}
}

func addCommands(root *cobra.Command, a *process) {
	for _, group := range commandGroups() {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, newCommand := range group.commands {
			cmd := newCommand(a)
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
}

func newRootCommand(a *process) *cobra.Command {
	root := &cobra.Command{
		Use:   "namefold",
		Short: "Simulate and run NDN forwarders whose routes are held in a compressed trie",
		Long: `namefold simulates and runs NDN forwarders whose routes are held in a compressed trie.

Results go to standard output; progress and warnings go to standard error.
The file name - is standard input. Exit status: 0 done, 1 failed, 2 wrong usage.`,
		Example: `  namefold sim                    # simulate the built-in example
  namefold compare names.txt.gz   # size and speed of each kind of table on your names`,
		Version:       fmt.Sprintf("%s (%s, %s/%s)", a.version(), runtime.Version(), runtime.GOOS, runtime.GOARCH),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetIn(a.stdin)
	root.SetOut(a.out)
	root.SetErr(a.stderr)
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print the result as one JSON object")
	addCommands(root, a)
	root.InitDefaultCompletionCmd()
	requireSubcommands(root)
	acceptUnits(root)
	return root
}

func (a *process) version() string {
	if a.options.Version != "" {
		return a.options.Version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}
