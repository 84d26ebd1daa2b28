package scenario

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/suggest"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/sim/topology"
)

// Options change a scenario as it is read. The zero value changes nothing.
type Options struct {
	// Overrides replace the values of keys, in order.
	Overrides []Override
	// Names, if set, is a name list that takes the place of the prefixes under routes.
	// It is relative to the working directory, not to the scenario.
	Names string
	// Locate, if set, gives the real path of each file or folder that the scenario or Names mentions,
	// or refuses it. Nothing else is opened.
	Locate func(written string) (string, error)
	// Live is for a run at the pace of the clock, which has no end unless the scenario states a duration.
	Live bool
}

// Override gives a key a value, as if the file said so.
type Override struct {
	Key   string // such as defaults.cache, consumers.0.rate or consumers.*.rate
	Value string // YAML
}

// Source is the text of a scenario.
type Source struct {
	Path     string // names it in errors; the paths in Text are relative to its folder
	Text     []byte // UTF-8
	Warnings []string
}

// Load reads and resolves a scenario file.
func Load(path string, opts Options) (*Scenario, error) {
	source, err := Read(path, nil)
	if err != nil {
		return nil, err
	}
	return source.Resolve(opts)
}

// ReadOrExample is Read, except that where there is no such file it takes PATH.yaml from examples.
// Those that ship with namefold are topologies.Files.
func ReadOrExample(path string, stdin io.Reader, examples fs.FS) (*Source, error) {
	info, err := os.Stat(path)
	if path == "-" || err == nil && !info.IsDir() {
		return Read(path, stdin)
	}
	name := strings.TrimSuffix(path, ".yaml") + ".yaml"
	if text, err := fs.ReadFile(examples, name); err == nil {
		return &Source{Path: name, Text: text}, nil
	}
	if !errors.Is(err, fs.ErrNotExist) || strings.ContainsAny(path, `./\`) {
		return Read(path, stdin)
	}
	names, _ := fs.Glob(examples, "*.yaml") // only a bad pattern fails
	for i := range names {
		names[i] = strings.TrimSuffix(names[i], ".yaml")
	}
	return nil, fmt.Errorf("%q is neither a file nor a built-in example; %s", path, suggest.Hint(path, names))
}

// Read returns the text of a scenario file. The path "-" reads stdin, or os.Stdin if that is nil.
func Read(path string, stdin io.Reader) (*Source, error) {
	source := &Source{Path: textfile.DisplayName(path)}
	var err error
	source.Text, err = textfile.ReadAll(path, yamldoc.MaxBytes, textfile.Options{
		Stdin: stdin,
		Warn:  func(message string) { source.Warnings = append(source.Warnings, message) },
	})
	return source, err
}

// Resolve checks the text and builds the scenario. It may be called many times, also at once.
func (s *Source) Resolve(opts Options) (*Scenario, error) {
	root, err := s.parse()
	if err != nil {
		return nil, err
	}
	if err := override(root, opts); err != nil {
		return nil, err
	}
	doc := document{Seed: 1, Duration: 10 * time.Second, FIB: fib.Compressed, Routing: routingKeys{Routing: Routing{Paths: BestPath, Metric: ByCost}}}
	openEnded := isOpenEnded(root, opts)
	if openEnded {
		doc.Duration = Forever
	}
	if err := yamldoc.Decode(root, &doc); err != nil {
		return nil, err
	}
	if doc.Warmup >= doc.Duration {
		return nil, root.Get("warmup").Errorf("warmup (%v) leaves nothing to count; make it shorter than duration (%v)", doc.Warmup, doc.Duration)
	}
	base := filepath.Base(s.Path)
	r := &resolver{doc: &doc, opts: opts, folder: filepath.Dir(s.Path), Scenario: &Scenario{
		Name: strings.TrimSuffix(base, filepath.Ext(base)), Description: strings.TrimSpace(doc.Description),
		Seed: doc.Seed, Duration: doc.Duration, Warmup: doc.Warmup, FIB: doc.FIB, Routing: doc.Routing.Routing,
		Warnings: slices.Clone(s.Warnings), OpenEnded: openEnded,
	}}
	return r.resolve()
}

func (s *Source) parse() (*yamldoc.Value, error) {
	root, err := yamldoc.Parse(s.Path, s.Text)
	if err == nil && root.Kind == yamldoc.Map {
		return root, nil
	}
	if format := topology.Detect(s.Text); format != "" && format != topology.YAML {
		return nil, fmt.Errorf("%s is a topology (%s), not a scenario; name it in one, as in topology: {file: %s}",
			s.Path, format, yamldoc.Quote(filepath.Base(s.Path)))
	}
	if err != nil {
		return nil, err
	}
	return nil, root.Errorf("not a scenario: expected YAML with the keys topology, producers and consumers")
}

var namesOption = yamldoc.Position{File: "--names"}

func override(root *yamldoc.Value, opts Options) error {
	for _, o := range opts.Overrides {
		value, err := yamldoc.ParseArgument(o.Key+"="+o.Value, o.Value)
		if err != nil {
			return err
		}
		if err := root.Set(o.Key, value, keysWithParams...); err != nil {
			return err
		}
	}
	if opts.Names == "" {
		return nil
	}
	root.Get("routes").Delete("synthetic")
	return root.Set("routes.names", &yamldoc.Value{Position: namesOption, Kind: yamldoc.Scalar, Text: opts.Names})
}
