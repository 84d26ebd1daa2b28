package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/cli/internal/linepack"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/namecodec"
)

func newCodecCommand(a *process) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "codec",
		Short: "Measure, train and use the name codec on the lines of any file",
		Long: `The codec compresses each line on its own, with a dictionary trained on lines
like it. stats and train read text however it was saved; pack keeps every byte.`,
	}
	cmd.AddCommand(newCodecStatsCommand(a), newCodecTrainCommand(a), newCodecPackCommand(a), newCodecUnpackCommand(a))
	return cmd
}

func newCodecStatsCommand(a *process) *cobra.Command {
	return newCodecSubcommand(a, a.codecStats, trainingFlags|dictionaryFlag|rawFlag, &cobra.Command{
		Use:   "stats FILE",
		Short: "Measure the compression ratio and speed on a file's lines",
		Long: `Trains a dictionary, codes each line on its own and checks that it decodes.
The ratio is (code bits / 8 + every table needed to encode and decode) / file
bytes. Speeds are on one core, on shuffled lines. FILE may be gzip or zstd.`,
		Example: `  namefold codec stats urls.txt.gz
  namefold codec stats urls.txt --anchors 1000 --finder heavy-hitters --json
  namefold codec stats new-urls.txt --dictionary urls.dict`,
	})
}

func newCodecTrainCommand(a *process) *cobra.Command {
	return newCodecSubcommand(a, a.codecTrain, trainingFlags|outputFlag|rawFlag, &cobra.Command{
		Use:   "train FILE -o DICT",
		Short: "Train a dictionary on a file's lines",
		Long:  `Reads FILE once, in bounded memory, and saves a dictionary. FILE may be gzip or zstd.`,
		Example: `  namefold codec train urls.txt.gz -o urls.dict
  zcat crawl-*.gz | namefold codec train - --finder heavy-hitters -o crawl.dict`,
	})
}

func newCodecPackCommand(a *process) *cobra.Command {
	return newCodecSubcommand(a, a.codecPack, trainingFlags|dictionaryFlag|outputFlag, &cobra.Command{
		Use:   "pack FILE -o OUT",
		Short: "Compress a file line by line",
		Long: `Compresses any file so that unpack restores it byte for byte. The dictionary is
trained on the file and stored in OUT, unless --dictionary gives one, which
unpack will then need too.`,
		Example: `  namefold codec pack urls.txt -o urls.nfp
  namefold codec pack today.txt --dictionary urls.dict -o today.nfp`,
	})
}

func newCodecUnpackCommand(a *process) *cobra.Command {
	return newCodecSubcommand(a, a.codecUnpack, dictionaryFlag|outputFlag, &cobra.Command{
		Use:   "unpack FILE -o OUT",
		Short: "Restore a packed file",
		Long:  `Restores what pack was given. If FILE is damaged, OUT is left as it was.`,
		Example: `  namefold codec unpack urls.nfp -o urls.txt
  namefold codec unpack today.nfp --dictionary urls.dict -o - | head`,
	})
}

func (a *process) codecStats(job codecJob) error {
	read := textfile.ReadAllTidy
	if job.raw {
		read = textfile.ReadAllRaw
	}
	text, err := read(job.input, linepack.MaxMeasuredBytes, a.textOptions())
	if err != nil {
		return err
	}
	a.bar.Update("measuring", 0, 0)
	stats, err := linepack.Measure(text, job.dictionary, job.training)
	if err != nil {
		return fmt.Errorf("%s: %w", textfile.DisplayName(job.input), err)
	}
	if a.json {
		return a.printJSON(stats)
	}
	a.printCodecStats(stats, job.dictionary == nil)
	return nil
}

func (a *process) printCodecStats(stats linepack.Stats, trained bool) {
	a.printf("Lines: %s (%s)\nDictionary: %s, with %s anchors", formatCount(stats.Lines), formatBytes(stats.FileBytes), stats.Dictionary, formatCount(stats.Anchors))
	if trained && stats.Compact.TableBytes == 0 {
		a.printf(" (built in: no other pays for itself on this file)")
	} else if trained {
		a.printf(", trained in %.1f s", stats.TrainSeconds)
	}
	a.printf("\nCode: %s (%.1f bits a line)\n\n", formatBytes(stats.CodeBytes), 8*float64(stats.CodeBytes)/float64(stats.Lines))
	rows := [][]string{{"encoder", "ratio", "tables", "encode MB/s", "decode MB/s"}}
	addRow := func(name string, e linepack.Encoder) {
		rows = append(rows, []string{name, fmt.Sprintf("%.3f", e.Ratio), formatBytes(e.TableBytes), fmt.Sprintf("%.0f", e.EncodeRate), fmt.Sprintf("%.0f", stats.DecodeRate)})
	}
	if stats.Encoder != stats.Compact {
		addRow("automaton", stats.Encoder)
	}
	addRow("compact", stats.Compact)
	a.printTable(rows)
}

func (a *process) codecTrain(job codecJob) error {
	in, err := a.openTrainingText(job)
	if err != nil {
		return err
	}
	defer in.Close()
	text := bufio.NewReader(in)
	if _, err := text.Peek(1); errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: %w", textfile.DisplayName(job.input), linepack.ErrEmpty)
	} else if err != nil {
		return err
	}
	var d *namecodec.Dictionary
	size, err := a.writeOutput(job.output, func(out io.Writer) error {
		d, err = linepack.Train(text, job.training)
		if err != nil {
			return err
		}
		data, err := d.MarshalBinary()
		if err == nil {
			_, err = out.Write(data)
		}
		return err
	})
	if err != nil || job.output == "-" {
		return err
	}
	id := fmt.Sprintf("%016x", d.ID())
	if a.json {
		return a.printJSON(struct {
			Dictionary string `json:"dictionary"`
			Anchors    int    `json:"anchors"`
			Bytes      int64  `json:"bytes"`
		}{id, d.Anchors(), size})
	}
	a.printf("Wrote %s (%s): dictionary %s, with %s anchors.\n", job.output, formatBytes(size), id, formatCount(d.Anchors()))
	return nil
}

func (a *process) openTrainingText(job codecJob) (io.ReadCloser, error) {
	if job.raw {
		return textfile.OpenRaw(job.input, a.textOptions())
	}
	return textfile.OpenTidy(job.input, a.textOptions())
}

func (a *process) codecPack(job codecJob) error {
	return a.convert(job, "packing", func(out io.Writer, in io.Reader) error {
		if job.dictionary != nil {
			return linepack.PackWith(out, in, job.dictionary)
		}
		return linepack.Pack(out, in, job.training)
	})
}

func (a *process) codecUnpack(job codecJob) error {
	err := a.convert(job, "unpacking", func(out io.Writer, in io.Reader) error {
		return linepack.Unpack(out, textfile.DisplayName(job.input), in, job.dictionary)
	})
	if _, ok := errors.AsType[*linepack.DictionaryError](err); ok {
		return fmt.Errorf("%w; give that one with --dictionary", err)
	}
	return err
}

// convert runs work from the input's own bytes, never decompressed, to the output.
func (a *process) convert(job codecJob, stage string, work func(out io.Writer, in io.Reader) error) error {
	in := a.stdin
	if job.input != "-" {
		file, err := os.Open(job.input)
		if err != nil {
			return err
		}
		defer file.Close()
		in = file
	}
	a.bar.Update(stage, 0, 0)
	size, err := a.writeOutput(job.output, func(out io.Writer) error { return work(out, in) })
	if err != nil || job.output == "-" {
		return err
	}
	if a.json {
		return a.printJSON(map[string]int64{"bytes": size})
	}
	a.printf("Wrote %s (%s).\n", job.output, formatBytes(size))
	return nil
}
