package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// A usageError is a fault in the command line that only the command can see.
type usageError struct{ error }

func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// requireSubcommands makes a missing or unknown subcommand wrong usage at every
// level. By itself, cobra prints the help and reports success.
func requireSubcommands(cmd *cobra.Command) {
	for _, sub := range cmd.Commands() {
		requireSubcommands(sub)
	}
	if cmd.Runnable() {
		return
	}
	cmd.Args = cobra.ArbitraryArgs
	cmd.SuggestionsMinimumDistance = 2
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return usageErrorf("a command is needed\n\n%s", commandList(cmd))
		}
		return unknownCommand(cmd, args[0])
	}
}

// execute runs a command line. It looks at the command's name first, since cobra
// would answer a mistyped one with its parent's help, or blame its flags.
func execute(ctx context.Context, root *cobra.Command, args []string) (*cobra.Command, error) {
	words := args
	if len(words) > 0 && words[0] == "help" {
		words = words[1:]
	}
	cmd, rest, _ := root.Find(words)
	if cmd.HasSubCommands() && len(rest) > 0 && !strings.HasPrefix(rest[0], "-") && !strings.HasPrefix(rest[0], cobra.ShellCompRequestCmd) {
		return cmd, unknownCommand(cmd, rest[0])
	}
	root.SetArgs(args)
	return root.ExecuteContextC(ctx)
}

func unknownCommand(parent *cobra.Command, name string) error {
	if near := parent.SuggestionsFor(name); len(near) > 0 {
		return usageErrorf("unknown command %q; did you mean %s?", name, strings.Join(near, " or "))
	}
	return usageErrorf("unknown command %q\n\n%s", name, commandList(parent))
}

func commandList(cmd *cobra.Command) string {
	var list strings.Builder
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			fmt.Fprintf(&list, "  %-*s %s\n", sub.NamePadding(), sub.Name(), sub.Short)
		}
	}
	return list.String()
}

// arguments accepts one argument for each name, as the usage line writes it:
// "FILE" is required and "[FILE]" is optional.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) > len(names) {
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
			return fmt.Errorf("%s is missing", names[len(args)])
		}
		return nil
	}
}

// inputPath is the optional file argument of a command that otherwise reads
// standard input.
func inputPath(args []string) string {
	if len(args) == 0 {
		return "-"
	}
	return args[0]
}
