package cli

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/units"
)

// addListFlags gives a command the flags for reading name and route lists. The
// options are complete once the command runs.
func (a *process) addListFlags(cmd *cobra.Command) *namelist.Options {
	opts := &namelist.Options{Options: a.textOptions()}
	cmd.Flags().StringVar(&opts.Column, "column", "", "in a CSV or TSV list, the `COLUMN` of names: its heading, or its number from 1")
	cmd.Flags().BoolVar(&opts.SkipInvalid, "skip-invalid", false, "skip the lines of a list that are not names, and count them in a warning")
	return opts
}

// addKindFlag gives a command --fib. An empty *kind becomes the default kind.
func addKindFlag(cmd *cobra.Command, kind *fib.Kind) {
	if *kind == "" {
		*kind = fib.Compressed
	}
	addKindFlagAs(cmd, kind, "kind of table")
}

func addKindFlagAs(cmd *cobra.Command, kind *fib.Kind, usage string) {
	var choices []string
	for _, choice := range fib.AllKinds() {
		choices = append(choices, string(choice))
	}
	cmd.Flags().Var((*kindFlag)(kind), "fib", usage+": "+strings.Join(choices, ", "))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("fib", cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

type kindFlag fib.Kind

func (k *kindFlag) String() string { return string(*k) }

func (k *kindFlag) Type() string { return "KIND" }

func (k *kindFlag) Set(text string) error {
	kind, err := fib.ParseKind(text)
	if err == nil {
		*k = kindFlag(kind)
	}
	return err
}

// addCaptureFlags gives a command --port. The options are complete once it runs.
func (a *process) addCaptureFlags(cmd *cobra.Command) *capture.Options {
	options := &capture.Options{Stdin: promptReader{a}, Warn: a.warn, Progress: a.stage("reading")}
	cmd.Flags().Var((*portsFlag)(&options.Ports), "port", "UDP and TCP ports of NDN, repeated or joined by commas (default 6363,56363,9696)")
	return options
}

type portsFlag []uint16

func (p *portsFlag) String() string { return strings.Trim(fmt.Sprint(*p), "[]") }

func (p *portsFlag) Type() string { return "PORTS" }

func (p *portsFlag) Set(text string) error {
	for field := range strings.SplitSeq(text, ",") {
		port, err := strconv.ParseUint(strings.TrimSpace(field), 10, 16)
		if err != nil || port == 0 {
			return fmt.Errorf("%q is not a port from 1 to 65535", field)
		}
		*p = append(*p, uint16(port))
	}
	return nil
}

// acceptUnits lets every time and count on the command line be typed as in a
// scenario. By itself, pflag refuses "10 ms" and "100k", and reads 010 as 8.
func acceptUnits(cmd *cobra.Command) {
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		switch flag.Value.Type() {
		case "int":
			flag.Value = unitFlag[int64]{flag.Value, units.ParseCount}
		case "duration":
			flag.Value = unitFlag[time.Duration]{flag.Value, units.ParseDuration}
			if flag.DefValue == "0s" {
				flag.DefValue = "0" // which the help leaves out
			}
		}
	})
	for _, sub := range cmd.Commands() {
		acceptUnits(sub)
	}
}

type unitFlag[T ~int64] struct {
	pflag.Value
	parse func(string) (T, error)
}

func (f unitFlag[T]) Set(text string) error {
	if strings.HasPrefix(text, "-") {
		return f.Value.Set(text) // each command states its own range
	}
	value, err := f.parse(text)
	if err != nil {
		return err
	}
	return f.Value.Set(fmt.Sprint(value))
}
