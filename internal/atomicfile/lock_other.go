//go:build !unix || aix

package atomicfile

import (
	"os"
	"time"
)

// Without flock, a temporary file counts as abandoned once nothing has written
// to it for a day. Windows also refuses to remove one that is still open.
const abandonedAfter = 24 * time.Hour

func lock(*os.File) (unlock func(), err error) { return func() {}, nil }

func removeIfAbandoned(path string) {
	if info, err := os.Lstat(path); err == nil && time.Since(info.ModTime()) > abandonedAfter {
		_ = os.Remove(path)
	}
}
