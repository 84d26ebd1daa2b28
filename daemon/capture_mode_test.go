//go:build unix

package daemon

import (
	"os"
	"strings"
	"testing"
)

func TestCaptureMakesAnOldFilePrivate(t *testing.T) {
	path := writeFile(t, "old.pcap", strings.Repeat("old", 100))
	check(t, os.Chmod(path, 0o644))
	check(t, start(t, func(c *Config) { c.Capture = path }).Close())
	info, err := os.Stat(path)
	check(t, err)
	if info.Mode().Perm() != 0o600 || info.Size() > 24 {
		t.Errorf("the file has mode %v and %d bytes", info.Mode(), info.Size())
	}
}
