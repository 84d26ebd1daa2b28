package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/namefold/namefold/internal/atomicfile"
)

const (
	planFile   = "sweep.plan"
	runsFolder = "runs"
	runSuffix  = ".run"
)

// outputs are made from the records, and never read back.
var outputs = []struct {
	name  string
	write func(*Results, io.Writer) error
}{
	{"results.csv", (*Results).writeRuns},
	{"means.csv", (*Results).writeMeans},
	{"report.html", (*Results).writeReport},
}

// folder is a sweep on disk. Several processes may have it open, as the shards of a job array do.
type folder struct {
	path     string
	manifest *manifest
	records  map[string]Record // has every key of the manifest; the zero Record is a run not done
	warn     func(string)
}

func readManifest(folder string) (*manifest, error) {
	path := filepath.Join(folder, planFile)
	m, err := readStored[manifest](path, planFormat)
	if err != nil {
		return nil, err
	}
	if err := m.check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &m, nil
}

// readFolder loads the records of m's runs. It gives each warning once.
func readFolder(path string, m *manifest, warn func(string)) (*folder, error) {
	warned := map[string]bool{}
	f := &folder{path: path, manifest: m, records: map[string]Record{}, warn: func(message string) {
		if !warned[message] && warn != nil {
			warned[message] = true
			warn(message)
		}
	}}
	for _, key := range m.Runs {
		f.records[key] = Record{}
	}
	_, err := f.refresh()
	return f, err
}

// openFolder makes path the folder of m, unless it holds the work of another study.
func openFolder(path string, m *manifest, warn func(string)) (*folder, error) {
	if err := checkClaim(path, m); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Join(path, runsFolder), 0o777); err != nil {
		return nil, err
	}
	if err := writeStored(filepath.Join(path, planFile), planFormat, m); err != nil {
		return nil, err
	}
	return readFolder(path, m, warn)
}

func checkClaim(path string, m *manifest) error {
	// Look at the outputs first: another shard writes them only after the plan.
	taken := ""
	for _, output := range outputs {
		if _, err := os.Stat(filepath.Join(path, output.name)); err == nil {
			taken = output.name
		}
	}
	old, err := readManifest(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && taken != "":
		return fmt.Errorf("%s has a %s that is not from a sweep; choose another folder", path, taken)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	}
	if reason := old.conflict(m); reason != "" {
		return fmt.Errorf("%s holds another sweep: %s; choose another folder, or delete this one to start over", path, reason)
	}
	return nil
}

func (f *folder) runPath(key string) string { return filepath.Join(f.path, runsFolder, key+runSuffix) }

// refresh reads the records that have appeared, and tells whether there were any.
func (f *folder) refresh() (changed bool, err error) {
	for _, key := range f.manifest.Runs {
		old := f.records[key]
		if old.finished() {
			continue
		}
		record, err := readStored[Record](f.runPath(key), runFormat)
		if err == nil && record.Key != key {
			err = fmt.Errorf("%s is the record of another run", f.runPath(key))
		}
		_, unreadable := errors.AsType[*fs.PathError](err)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case unreadable:
			return false, err
		case err != nil:
			f.warn(err.Error() + "; the run counts as not done")
		case old.Key == "" || record.finished():
			f.records[key], changed = record.tidy(), true
		}
	}
	return changed, nil
}

// store keeps the first success of a run, or else its latest failure.
func (f *folder) store(record Record) error {
	old, planned := f.records[record.Key]
	if !planned {
		return fmt.Errorf("%q is not a run of this sweep", record.Key)
	}
	if old.finished() {
		return nil
	}
	record = record.tidy()
	if err := writeStored(f.runPath(record.Key), runFormat, &record); err != nil {
		return err
	}
	f.records[record.Key] = record
	for _, warning := range record.Warnings {
		f.warn(warning)
	}
	return nil
}

// publish writes the outputs. It writes again if other shards have added runs meanwhile, so that
// whichever shard writes last leaves them complete.
func (f *folder) publish() (results *Results, err error) {
	for {
		changed, err := f.refresh()
		if err != nil || results != nil && !changed {
			return results, err
		}
		results = gather(f.manifest, f.records)
		for _, output := range outputs {
			err := atomicfile.Write(filepath.Join(f.path, output.name), func(w io.Writer) error { return output.write(results, w) })
			if err != nil {
				return nil, err
			}
		}
	}
}

// Merge copies the runs of the shards' folders into one, which may be among them, and writes its
// tables and report. All must be of the same sweep. warn may be nil.
func Merge(ctx context.Context, into string, shards []string, warn func(message string)) (*Results, error) {
	m, err := commonManifest(shards)
	if err != nil {
		return nil, err
	}
	merged, err := openFolder(into, m, warn)
	if err != nil {
		return nil, err
	}
	before := gather(m, merged.records).Done
	for _, path := range shards {
		shard, err := readFolder(path, m, warn)
		if err != nil {
			return nil, err
		}
		for _, key := range m.Runs {
			if record := shard.records[key]; record.Key != "" {
				if err := errors.Join(merged.store(record), ctx.Err()); err != nil {
					return nil, err
				}
			}
		}
	}
	results, err := merged.publish()
	if err != nil {
		return nil, err
	}
	results.New = results.Done - before
	return results, nil
}

func commonManifest(shards []string) (*manifest, error) {
	if len(shards) == 0 {
		return nil, errors.New("there is no folder to merge")
	}
	var first *manifest
	for _, path := range shards {
		m, err := readManifest(path)
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("%s is not the folder of a sweep: it has no %s", path, planFile)
		}
		if err != nil {
			return nil, err
		}
		if first == nil {
			first = m
		}
		reason := m.conflict(first)
		if reason == "" && !slices.Equal(m.Runs, first.Runs) {
			reason = "the values under sweep differ"
		}
		if reason != "" {
			return nil, fmt.Errorf("%s is not of the same sweep as %s: %s", path, shards[0], reason)
		}
	}
	return first, nil
}
