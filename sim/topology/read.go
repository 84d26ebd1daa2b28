package topology

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"
	"unsafe"

	"github.com/namefold/namefold/internal/textfile"
)

// Options adjusts reading. The zero value is ready.
type Options struct {
	// Name, if set, is what messages call the file in place of its path.
	Name string
	// Weights is the path of a Rocketfuel weights.intra, which gives costs to the links of a latencies.intra.
	Weights string
	// LargestComponent keeps only the largest connected part.
	LargestComponent bool
	// Defaults holds what the caller will give to links that state no delay or bandwidth.
	// Where it has none, such links get a warning.
	Defaults Link
	// Stdin is what the path "-" reads; nil means os.Stdin.
	Stdin io.Reader
	// Warn receives one message for each kind of thing that was approximated or ignored.
	Warn func(message string)
}

// Read reads a topology file of any Format, plain or compressed. The content decides the format.
func Read(path string, opts Options) (*Graph, error) {
	text, err := readText(path, opts)
	if err != nil {
		return nil, err
	}
	opts.Name = cmp.Or(opts.Name, textfile.DisplayName(path))
	return Parse(text, opts)
}

func readText(path string, opts Options) ([]byte, error) {
	return textfile.ReadAll(path, MaxFileBytes, textfile.Options{Stdin: opts.Stdin, Warn: opts.Warn})
}

// view saves copying a text of many megabytes. Nothing that is returned to a caller may be a part of it.
func view(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// Parse reads a topology from UTF-8 text, which it does not keep.
func Parse(source []byte, opts Options) (*Graph, error) {
	b, format, text := newBuilder(cmp.Or(opts.Name, "topology")), Detect(source), view(source)
	b.options = opts
	read := reader(format)
	if read == nil {
		return nil, b.unknownFormat(text)
	}
	if opts.Weights != "" && format != RocketfuelIntra {
		return nil, fmt.Errorf("%s: weights go with a Rocketfuel latencies.intra, and this file is %s", b.file, format)
	}
	if err := read(b, text); err != nil {
		return nil, err
	}
	return b.finish(opts)
}

// contentLines gives each line that is neither blank nor a comment, trimmed, with its number.
func contentLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(text) {
			number++
			line = strings.TrimSpace(line)
			if line != "" && line[0] != '#' && line[0] != ';' && !yield(number, line) {
				return
			}
		}
	}
}

// words splits a line at white space, up to a comment. A unit set apart ("10 ms") rejoins its number.
func words(line string) []string {
	var found []string
	for word := range strings.FieldsSeq(line) {
		last := len(found) - 1
		switch {
		case word[0] == '#' || word[0] == ';':
			return found
		case last > 0 && unitWord.MatchString(word) && endsInValue.MatchString(found[last]) && (last > 1 || strings.Contains(found[last], "=")):
			found[last] += word
		default:
			found = append(found, word)
		}
	}
	return found
}

var (
	unitWord    = regexp.MustCompile(`^(?i:[mun]?s|[kmg]?(bps|bit/s|b/s)|%)$`)
	endsInValue = regexp.MustCompile(`(^|=)[\d.]+$`)
)
