package sweep

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"
)

// lockFolder keeps a second sweep of the same shard out of a folder, until unlock is called or the
// process ends. Two would do every run twice, or take each other's records from a queue.
func lockFolder(folder string, shard Shard, warn func(string)) (unlock func(), err error) {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	path, what := filepath.Join(folder, "sweep.lock"), "another sweep"
	if shard.Count > 1 {
		index := shard.Index % shard.Count
		path, what = filepath.Join(folder, fmt.Sprintf("sweep-%d-of-%d.lock", index, shard.Count)), "another sweep of this shard"
	}
	for {
		lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
		locked, err := lock.TryLock()
		if err != nil {
			// Some cluster file systems have no locks. A folder that cannot be written fails later.
			if _, statErr := os.Stat(path); statErr == nil {
				warn(fmt.Sprintf("cannot lock %s: %v; see that no other sweep uses the folder", path, err))
			}
			return func() { _ = os.Remove(path) }, nil
		}
		if !locked {
			return nil, fmt.Errorf("%s is in use by %s; wait for that to end, or stop it", folder, what)
		}
		if isAt(lock, path) {
			return func() { _ = os.Remove(path); _ = lock.Unlock() }, nil
		}
		_ = lock.Unlock() // its last holder removed the file after it was opened here
	}
}

func isAt(lock *flock.Flock, path string) bool {
	named, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false
	}
	held, heldErr := lock.Stat()
	return err != nil || heldErr != nil || os.SameFile(held, named)
}

// checkClaim refuses a folder that holds anything but the work of m's study.
func checkClaim(path string, m *manifest, warn func(string)) error {
	// Look at the outputs and runs first: another shard writes them only after the plan.
	output, runs := firstOutput(path), storedRuns(path)
	old, err := readManifest(path)
	if err == nil {
		if reason := old.conflict(m); reason != "" {
			return fmt.Errorf("%s holds another sweep: %s; choose another folder, or delete this one to start over", path, reason)
		}
		return nil
	}
	missing := errors.Is(err, fs.ErrNotExist)
	switch {
	case !isLostPlan(err):
		return err
	case m.hasAny(runs):
		warn(planFault(path, err) + "; it is written again, and the folder's runs are kept")
	case missing && output == "":
	case len(runs) > 0:
		return fmt.Errorf("%s, and none of the folder's runs is of this sweep; to recover them, sweep with the scenario, inputs and version of namefold that made them", planFault(path, err))
	case missing:
		return fmt.Errorf("%s has a %s that is not from a sweep; choose another folder", path, output)
	case output != "":
		return fmt.Errorf("%w; the folder has no run to recover, so delete it or choose another", err)
	default:
		warn(planFault(path, err) + "; it is written again")
	}
	return nil
}

// isLostPlan tells whether an error of readManifest means a missing or damaged plan, rather than
// one that may be sound but cannot be read.
func isLostPlan(err error) bool {
	_, unreadable := errors.AsType[*fs.PathError](err)
	return errors.Is(err, fs.ErrNotExist) || !unreadable
}

func planFault(folder string, err error) string {
	if errors.Is(err, fs.ErrNotExist) {
		return filepath.Join(folder, planFile) + " is missing"
	}
	return err.Error()
}

// firstOutput returns the name of a file in the folder that a sweep would replace, or "".
func firstOutput(folder string) string {
	for _, output := range outputs {
		if _, err := os.Stat(filepath.Join(folder, output.name)); err == nil {
			return output.name
		}
	}
	return ""
}

// storedRuns returns the keys for which a folder has files.
func storedRuns(folder string) map[string]bool {
	keys := map[string]bool{}
	entries, _ := os.ReadDir(filepath.Join(folder, runsFolder)) // a folder that cannot be listed proves nothing
	for _, entry := range entries {
		if key, isRun := strings.CutSuffix(entry.Name(), runSuffix); isRun && keySyntax.MatchString(key) {
			keys[key] = true
		}
	}
	return keys
}

// hasAny tells whether one of the keys is a run of m. A key is a digest of the whole study, so one
// is enough to show whose a folder is.
func (m *manifest) hasAny(keys map[string]bool) bool {
	return slices.ContainsFunc(m.Runs, func(key string) bool { return keys[key] })
}

// commonManifest returns the plan that the folders share. One that has lost its own is known by its runs.
func commonManifest(shards []string, warn func(string)) (*manifest, error) {
	if len(shards) == 0 {
		return nil, errors.New("there is no folder to merge")
	}
	var first *manifest
	var firstPath string
	lost := map[string]error{}
	for _, path := range shards {
		m, err := readManifest(path)
		if err != nil && !isLostPlan(err) {
			return nil, err
		}
		if err != nil {
			lost[path] = err
			continue
		}
		if first == nil {
			first, firstPath = m, path
		}
		reason := m.conflict(first)
		if reason == "" && !slices.Equal(m.Runs, first.Runs) {
			reason = "the values under sweep differ"
		}
		if reason != "" {
			return nil, fmt.Errorf("%s is not of the same sweep as %s: %s", path, firstPath, reason)
		}
	}
	for _, path := range shards {
		err := lost[path]
		if err == nil {
			continue
		}
		switch runs := storedRuns(path); {
		case first != nil && first.hasAny(runs):
			warn(fmt.Sprintf("%s; its runs are merged by the plan of %s", planFault(path, err), firstPath))
		case len(runs) > 0:
			return nil, fmt.Errorf("%s; to recover the folder's runs, start its sweep again with --out %s", planFault(path, err), path)
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("%s is not the folder of a sweep: it has no %s", path, planFile)
		default:
			return nil, err
		}
	}
	return first, nil
}
