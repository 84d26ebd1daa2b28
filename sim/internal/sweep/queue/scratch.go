package queue

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
)

// A worker holds a lock in its scratch folder. The system ends a lock with its
// process, so a folder whose lock is free belongs to a worker that was killed.

const scratchPrefix = "namefold-worker-"

// scratchLock names the lock after this host, since a shared file system may not show it another's locks.
func scratchLock(folder string) string {
	host, _ := os.Hostname()
	return filepath.Join(folder, url.QueryEscape(host)+".lock")
}

// makeScratch makes a folder in parent, or in the system's place, and clears those of killed workers.
func makeScratch(parent string) (folder string, remove func(), err error) {
	if parent == "" {
		parent = os.TempDir()
	}
	_ = os.MkdirAll(parent, 0o777) // MkdirTemp reports a failure
	clearAbandonedScratch(parent)
	folder, err = os.MkdirTemp(parent, scratchPrefix)
	if err != nil {
		return "", nil, fmt.Errorf("cannot make a scratch folder: %w", err)
	}
	// The file gets its name once it is locked. If either step fails, no other worker clears the folder.
	lock := flock.New(filepath.Join(folder, "starting"))
	locked, _ := lock.TryLock()
	if locked {
		_ = os.Rename(lock.Path(), scratchLock(folder))
	}
	return folder, func() { _ = lock.Unlock(); _ = os.RemoveAll(folder) }, nil
}

func clearAbandonedScratch(parent string) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), scratchPrefix) {
			continue
		}
		folder := filepath.Join(parent, entry.Name())
		lock := flock.New(scratchLock(folder), flock.SetFlag(os.O_RDWR))
		abandoned, _ := lock.TryLock()
		if abandoned {
			_ = lock.Unlock()
			_ = os.RemoveAll(folder)
		}
	}
}
