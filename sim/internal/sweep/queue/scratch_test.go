//go:build unix

package queue

import (
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyAKilledWorkersScratchFolderIsCleared(t *testing.T) {
	parent := t.TempDir()
	running, remove, err := makeScratch(parent)
	must(t, err)
	defer remove()
	// A kill leaves the files of a running worker, and no lock on them.
	killed := filepath.Join(parent, scratchPrefix+"killed")
	must(t, os.CopyFS(killed, os.DirFS(running)))
	otherHosts := filepath.Join(parent, scratchPrefix+"elsewhere")
	must(t, os.Mkdir(otherHosts, 0o700))
	must(t, os.WriteFile(filepath.Join(otherHosts, "another-host.lock"), nil, 0o600))

	next, removeNext, err := makeScratch(parent)
	must(t, err)
	removeNext()
	for folder, want := range map[string]bool{running: true, otherHosts: true, killed: false, next: false} {
		if _, err := os.Stat(folder); (err == nil) != want {
			t.Errorf("%s should exist: %v; got %v", folder, want, err)
		}
	}
}
