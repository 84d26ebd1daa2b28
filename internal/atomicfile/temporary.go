package atomicfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"sync"
)

// A temporary file is locked from its creation until it has been renamed or
// removed. The system ends a lock with its process, however that dies, so a
// temporary file that can be locked has been abandoned.

var temporaryName = regexp.MustCompile(`^\.namefold-[A-Z2-7]{12}\.tmp$`)

// cleared holds the folders that this process has cleared, so that it lists each once.
var cleared sync.Map

func createTemporary(folder string) (file *os.File, unlock func(), err error) {
	_, done := cleared.LoadOrStore(folder, nil)
	if !done {
		clearAbandoned(folder)
	}
	for {
		path := filepath.Join(folder, ".namefold-"+rand.Text()[:12]+".tmp")
		file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return nil, nil, err
		}
		unlock, err = lock(file)
		if err != nil {
			_ = file.Close()
			_ = os.Remove(path)
			return nil, nil, err
		}
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return file, unlock, nil
		}
		// Another process cleared the file in the moment before it was locked.
		_ = file.Close()
		unlock()
	}
}

// clearAbandoned removes the temporary files in folder that no process is
// writing. Failure is no reason to stop the caller's own work.
func clearAbandoned(folder string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if entry.Type().IsRegular() && temporaryName.MatchString(entry.Name()) {
			removeIfAbandoned(filepath.Join(folder, entry.Name()))
		}
	}
}
