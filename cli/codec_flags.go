package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/namecodec"
)

// A codecJob is a checked command line of a codec subcommand.
type codecJob struct {
	input, output  string
	dictionaryPath string
	dictionary     *namecodec.Dictionary
	training       namecodec.Options
	raw            bool
}

type codecFlags int

const (
	trainingFlags codecFlags = 1 << iota
	dictionaryFlag
	outputFlag
	rawFlag
)

func newCodecSubcommand(a *process, run func(codecJob) error, takes codecFlags, cmd *cobra.Command) *cobra.Command {
	var job codecJob
	flags := cmd.Flags()
	flags.SortFlags = false
	if takes&outputFlag != 0 {
		flags.StringVarP(&job.output, "output", "o", "", "`FILE` to write; - is standard output")
	}
	if takes&dictionaryFlag != 0 {
		flags.StringVarP(&job.dictionaryPath, "dictionary", "d", "", "use the dictionary `DICT`, from codec train")
	}
	if takes&rawFlag != 0 {
		flags.BoolVar(&job.raw, "raw", false, "take the bytes between line feeds as they are, as pack does")
	}
	if takes&trainingFlags != 0 {
		t, h := &job.training, &job.training.HeavyHitters
		flags.IntVar(&t.Anchors, "anchors", 0, "keep at most `N` anchors (default: as many as pay)")
		flags.StringVar((*string)(&t.Finder), "finder", "", "`WAY` to find candidates: exact (default) or heavy-hitters")
		flags.StringVar((*string)(&t.Selection), "selection", "", "`WAY` to choose anchors: prune (default), gain, or none for Huffman only")
		flags.IntVarP(&h.K, "gram", "k", 0, "heavy hitters: count grams of `K` bytes (default 5)")
		flags.Float64VarP(&h.R, "gram-ratio", "r", 0, "heavy hitters: join grams whose counts have a ratio above `R` (default 0.1)")
		flags.IntVarP(&h.N, "counters", "n", 0, "heavy hitters: follow `N` grams and N strings (default 65536)")
	}
	cmd.Args = arguments("FILE")
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		job.input = args[0]
		if err := job.check(takes); err != nil {
			return err
		}
		job.output = dashForStdout(job.output)
		if job.dictionaryPath != "" {
			job.dictionary, err = a.readDictionary(job.dictionaryPath)
			if err != nil {
				return err
			}
		}
		return suggestRaw(run(job))
	}
	return cmd
}

// suggestRaw adds the way out to a fault in a line of text. Only the commands that have --raw read text.
func suggestRaw(err error) error {
	if _, ok := errors.AsType[*textfile.LineError](err); ok {
		return fmt.Errorf("%w; --raw takes any bytes", err)
	}
	return err
}

func (j codecJob) check(takes codecFlags) error {
	switch t := j.training; {
	case takes&outputFlag != 0 && j.output == "":
		return usageErrorf("-o FILE is missing")
	case isSameFile(j.input, j.output) || isSameFile(j.dictionaryPath, j.output):
		return usageErrorf("-o %s would replace an input; give another file", j.output)
	case j.input == "-" && j.dictionaryPath == "-":
		return usageErrorf("FILE and --dictionary cannot both be standard input")
	case j.dictionaryPath != "" && t != namecodec.Options{}:
		return usageErrorf("--dictionary takes the place of training; leave out the training flags")
	case t.Finder != namecodec.FindHeavyHitters && t.HeavyHitters != namecodec.HeavyHitterOptions{}:
		return usageErrorf("-k, -r and -n need --finder heavy-hitters")
	}
	if err := j.training.Validate(); err != nil {
		return usageError{err}
	}
	return nil
}

func (a *process) readDictionary(path string) (*namecodec.Dictionary, error) {
	data, err := textfile.ReadAllRaw(path, namecodec.MaxDictionaryBytes, a.textOptions())
	if err != nil {
		return nil, err
	}
	d, err := namecodec.UnmarshalDictionary(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", textfile.DisplayName(path), err)
	}
	return d, nil
}
