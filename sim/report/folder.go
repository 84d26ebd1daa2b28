package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/namefold/namefold/internal/atomicfile"
	"github.com/namefold/namefold/sim/scenario"
)

// PageFile is the name of the report within a results folder.
const PageFile = "report.html"

const (
	summaryFile    = "summary.json"
	resolvedFile   = "resolved.yaml"
	partialFile    = "PARTIAL"
	manifestFile   = "run.json"
	manifestFormat = "namefold-run/1"
)

// optionalFile matches the files that one run writes and the next may not.
var optionalFile = regexp.MustCompile(`^(PARTIAL|(requests|groups|metrics)\.csv|(rate|app-delays)-trace\.txt|link-\d+-[\w.-]*\.pcap)$`)

// manifest is run.json, which says what made a folder's files.
type manifest struct {
	Format   string   `json:"format"`
	Version  string   `json:"version"`
	Scenario string   `json:"scenario"`
	Seed     uint64   `json:"seed"`
	Partial  bool     `json:"partial"`
	Interval float64  `json:"interval_s"`
	Warnings []string `json:"warnings"`
	Files    []string `json:"files"`
}

// folder holds a run's files until all are whole.
type folder struct {
	path   string
	made   bool // by this run
	inputs []scenario.Input
	names  []string
	files  []*atomicfile.File
	err    error // the first from create
}

func openFolder(path string, inputs []scenario.Input) (*folder, error) {
	_, statErr := os.Stat(path)
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the folder %q: %w", path, errors.Unwrap(err))
	}
	f := &folder{path: path, made: errors.Is(statErr, fs.ErrNotExist), inputs: inputs}
	// These are written last; a long run should not end by finding that they cannot be.
	for _, name := range []string{resolvedFile, PageFile, summaryFile, manifestFile} {
		if err := f.checkTarget(name); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *folder) checkTarget(name string) error {
	path := filepath.Join(f.path, name)
	target, _ := os.Stat(path)
	if target != nil && target.IsDir() {
		return fmt.Errorf("cannot write %s: it is a folder", path)
	}
	for _, input := range f.inputs {
		if source, _ := os.Stat(input.Path); os.SameFile(source, target) {
			return fmt.Errorf("the results would replace %s, which the scenario reads; choose another folder", path)
		}
	}
	return nil
}

// create starts a file. If that fails, f.err says why and writes go nowhere.
func (f *folder) create(name string) io.Writer {
	if f.err == nil {
		f.err = f.checkTarget(name)
	}
	if f.err != nil {
		return io.Discard
	}
	file, err := atomicfile.Create(filepath.Join(f.path, name))
	f.err = err
	if err != nil {
		return io.Discard
	}
	f.names, f.files = append(f.names, name), append(f.files, file)
	return file
}

// commit puts the files in place. run.json is absent meanwhile, so a folder that has it holds one whole run.
func (f *folder) commit(m manifest) error {
	m.Files = slices.Sorted(slices.Values(f.names))
	if err := errors.Join(writeJSON(f.create(manifestFile), m), f.err); err != nil {
		return err
	}
	var obsolete []string
	for _, name := range append(f.leftovers(), manifestFile) {
		obsolete = append(obsolete, filepath.Join(f.path, name))
	}
	return atomicfile.CommitAll(f.files, obsolete)
}

// leftovers lists the files of an earlier run that this one neither replaces nor reads.
func (f *folder) leftovers() []string {
	var earlier manifest
	if text, err := os.ReadFile(filepath.Join(f.path, manifestFile)); err != nil || json.Unmarshal(text, &earlier) != nil || earlier.Format != manifestFormat {
		return nil
	}
	return slices.DeleteFunc(earlier.Files, func(name string) bool {
		return !optionalFile.MatchString(name) || slices.Contains(f.names, name) || f.checkTarget(name) != nil
	})
}

// discard drops whatever was not committed.
func (f *folder) discard() {
	for _, file := range f.files {
		file.Discard()
	}
	if f.made {
		_ = os.Remove(f.path) // only if it is empty
	}
}

func writeJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
