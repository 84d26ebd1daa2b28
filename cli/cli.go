// Package cli is the namefold command as a package, so that another program can
// be the whole command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/fib"
)

const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

// Options describe the program that runs the commands.
type Options struct {
	// Version is what --version prints. By default it is the main module's version.
	Version string
	// Extensions are the program's own strategies, policies, apps and so on, which every command then knows.
	Extensions extend.Set
	// Tables are its own kinds of table, which Main passes to fib.Register.
	Tables map[fib.Kind]fib.Builder
}

// Main carries out the process's command line, and exits.
func Main(options Options) {
	a := newProcess(os.Stdin, os.Stdout, os.Stderr)
	a.options = options
	for _, kind := range slices.Sorted(maps.Keys(options.Tables)) {
		if err := fib.Register(kind, options.Tables[kind]); err != nil {
			fmt.Fprintf(a.stderr, "namefold: %v\n", err)
			os.Exit(exitFailed)
		}
	}
	os.Exit(a.run(a.cancelOnSignal(), os.Args[1:]))
}

// run carries out one command line and returns the exit status.
func (a *process) run(ctx context.Context, args []string) int {
	root := newRootCommand(a)
	started := false
	onStart(root, func() { started = true })
	cmd, err := execute(ctx, root, args)
	a.bar.Clear()
	if outputErr := a.out.Flush(); errors.Is(outputErr, syscall.EPIPE) {
		return exitFailed // the reader has left, and needs no message
	} else if outputErr != nil {
		err, started = outputErr, true
	}

	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return exitDone
	case misused || !started:
		fmt.Fprintf(a.stderr, "namefold: %s\nUsage: %s\nSee '%s --help'.\n", hideSecrets(err.Error(), args), cmd.UseLine(), cmd.CommandPath())
		return exitUsage
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(a.stderr, "namefold: interrupted")
	default:
		fmt.Fprintf(a.stderr, "namefold: %s\n", hideSecrets(err.Error(), args))
	}
	return exitFailed
}

// onStart has every command call started before its work. An error from before
// that is cobra's, about flags or arguments.
func onStart(cmd *cobra.Command, started func()) {
	if work := cmd.RunE; work != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			started()
			return work(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		onStart(sub, started)
	}
}
