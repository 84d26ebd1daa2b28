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

// Format is a kind of topology file.
type Format string

// The formats that Parse reads.
const (
	MiniNDN         Format = "mini-ndn"
	NDNSIM          Format = "ndnsim"
	GraphML         Format = "graphml"
	RocketfuelMap   Format = "rocketfuel-cch"
	RocketfuelIntra Format = "rocketfuel-intra"
	YAML            Format = "yaml"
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
	read, known := map[Format]func(string) error{
		MiniNDN: b.readMiniNDN, NDNSIM: b.readNDNSIM, GraphML: b.readGraphML, RocketfuelMap: b.readRocketfuelMap,
		YAML:            func(string) error { return b.readYAML(source) },
		RocketfuelIntra: func(text string) error { return b.readRocketfuelIntra(text, opts) },
	}[format]
	if !known {
		return nil, b.unknownFormat(text)
	}
	if opts.Weights != "" && format != RocketfuelIntra {
		return nil, fmt.Errorf("%s: weights go with a Rocketfuel latencies.intra, and this file is %s", b.file, format)
	}
	if err := read(text); err != nil {
		return nil, err
	}
	return b.finish(opts)
}

var (
	yamlLine = regexp.MustCompile(`^(\{.*)?["']?topology["']?\s*:`)
	mapLine  = regexp.MustCompile(`^(\d+\s+@|-\d+\s+=)`)
)

// Detect tells the format of a text, or returns "" if it is none.
func Detect(text []byte) Format {
	var first string
	for _, line := range contentLines(view(text)) {
		isFirst := first == ""
		first = cmp.Or(first, line)
		switch section, _ := miniNDNHeading(line); {
		case first[0] == '<':
			return GraphML
		case ndnSIMSection(line) == "router":
			return NDNSIM // which skips whatever comes before this line
		case miniNDNRole(section) != ignoredSection:
			return MiniNDN
		case strings.Contains(line, "topology") && yamlLine.MatchString(line):
			return YAML
		case isFirst && mapLine.MatchString(line):
			return RocketfuelMap
		}
	}
	if fields := words(first); len(fields) == 3 && !strings.HasSuffix(fields[0], ":") && isNumber(fields[2]) {
		return RocketfuelIntra
	}
	return ""
}

func (b *builder) unknownFormat(text string) error {
	const formats = `Mini-NDN ([nodes] and [links]), ndnSIM ("router" and "link" sections), GraphML, Rocketfuel .cch or .intra, or YAML with the key topology`
	for number, line := range contentLines(text) {
		b.line = number
		if strings.HasPrefix(line, "graph [") {
			return b.errorf("this is GML; use the network's GraphML file")
		}
		return b.errorf("%.40q does not start a topology; expected %s", line, formats)
	}
	return fmt.Errorf("%s is empty; expected %s", b.file, formats)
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
