package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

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

// onceEach returns a function that passes each message on to warn, which may be nil, the first time.
func onceEach(warn func(string)) func(string) {
	warned := map[string]bool{}
	return func(message string) {
		if !warned[message] && warn != nil {
			warned[message] = true
			warn(message)
		}
	}
}

// readFolder loads the records of m's runs.
func readFolder(path string, m *manifest, warn func(string)) (*folder, error) {
	f := &folder{path: path, manifest: m, records: map[string]Record{}, warn: warn}
	for _, key := range m.Runs {
		f.records[key] = Record{}
	}
	_, err := f.refresh()
	return f, err
}

// openFolder makes path the folder of m, unless it holds the work of another study.
func openFolder(path string, m *manifest, warn func(string)) (*folder, error) {
	if err := checkClaim(path, m, warn); err != nil {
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
	warn = onceEach(warn)
	m, err := commonManifest(shards, warn)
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
