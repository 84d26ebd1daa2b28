package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Forwarding goes on, and Close cleans up and tells.
func TestUnwritableCapture(t *testing.T) {
	// pipe returns the path of a named pipe, and its end that nothing reads from.
	pipe := func() (string, *os.File) {
		path := filepath.Join(t.TempDir(), "pipe")
		check(t, syscall.Mkfifo(path, 0o600))
		reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
		check(t, err)
		t.Cleanup(func() { reader.Close() })
		return path, reader
	}
	closed, reader := pipe()
	stalled, _ := pipe()
	sockets := t.TempDir()
	content := strings.Repeat("x", 8000)
	for want, path := range map[string]string{"no space left": "/dev/full", "broken pipe": closed, "within 3s": stalled} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			socket := filepath.Join(sockets, want)
			d := start(t, func(c *Config) {
				c.Routes, c.Capture = []Route{{Prefix: "/a", Via: produce(t, content)}}, path
				c.Listen = append(c.Listen, "unix://"+socket)
			})
			if path == closed {
				check(t, reader.Close())
			}
			for i := range 100 { // more than a pipe holds
				d.expect(map[string]string{fmt.Sprint("/a/", i): content})
			}
			if err := d.Close(); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("Close gives %v", err)
			}
			if _, err := os.Lstat(socket); err == nil {
				t.Error("the socket is left behind")
			}
		})
	}
}
