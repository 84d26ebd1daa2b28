package cli

import (
	"io"
	"os"

	"github.com/namefold/namefold/internal/atomicfile"
)

// writeOutput gives write a file that appears only if it succeeds, or standard
// output for "-", and returns the bytes written.
func (a *process) writeOutput(path string, write func(io.Writer) error) (int64, error) {
	counter := countingWriter{to: a.out}
	if path == "-" {
		return 0, write(&counter)
	}
	err := atomicfile.Write(path, func(file io.Writer) error {
		counter.to = file
		return write(&counter)
	})
	return counter.size, err
}

type countingWriter struct {
	to   io.Writer
	size int64
}

func (w *countingWriter) Write(p []byte) (int, error) {
	n, err := w.to.Write(p)
	w.size += int64(n)
	return n, err
}

func isSameFile(first, second string) bool {
	a, errA := os.Stat(first)
	b, errB := os.Stat(second)
	return errA == nil && errB == nil && os.SameFile(a, b)
}

// dashForStdout gives "-" for another name of standard output, where the line
// that reports a written file would end up inside it.
func dashForStdout(path string) string {
	if isSameFile(path, "/dev/stdout") {
		return "-"
	}
	return path
}
