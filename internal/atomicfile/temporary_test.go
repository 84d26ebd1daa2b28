//go:build unix && !aix

package atomicfile

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

const writerVariable = "ATOMICFILE_TEST_WRITER"

// startWriter runs a process that starts the file, and commits it when its input ends.
func startWriter(t *testing.T, path string) (*exec.Cmd, io.Closer) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestOnlyAbandonedFilesAreCleared$")
	cmd.Env = append(os.Environ(), writerVariable+"="+path)
	input, err := cmd.StdinPipe()
	must(t, err)
	output, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	_, err = bufio.NewReader(output).ReadString('\n')
	must(t, err)
	return cmd, input
}

func TestOnlyAbandonedFilesAreCleared(t *testing.T) {
	if path := os.Getenv(writerVariable); path != "" {
		f, err := Create(path)
		must(t, err)
		must(t, f.finish()) // closed, and not yet renamed
		fmt.Println("started")
		_, _ = io.Copy(io.Discard, os.Stdin)
		must(t, replace([]*File{f}, nil))
		return
	}
	dir := t.TempDir()
	wantHidden := func(want int) {
		t.Helper()
		if found, _ := filepath.Glob(filepath.Join(dir, ".namefold-*")); len(found) != want {
			t.Fatalf("the hidden files are %q, want %d", found, want)
		}
	}
	usersOwn := filepath.Join(dir, ".namefold-notes.tmp")
	must(t, os.WriteFile(usersOwn, nil, 0o600))
	running, finish := startWriter(t, filepath.Join(dir, "running"))
	killed, _ := startWriter(t, filepath.Join(dir, "killed"))
	must(t, killed.Process.Kill())
	_ = killed.Wait()
	wantHidden(3)

	must(t, WriteBytes(filepath.Join(dir, "next"), nil))
	wantHidden(2)
	must(t, finish.Close())
	must(t, running.Wait())
	must(t, os.Remove(usersOwn))
	wantHidden(0)
}
