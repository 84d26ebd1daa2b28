package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"
	"time"

	"github.com/namefold/namefold/internal/progress"
	"github.com/namefold/namefold/internal/textfile"
)

// process is what all commands share: the standard streams and the global flags.
type process struct {
	stdin io.Reader
	// out is standard output. It keeps its first error, which run reports, so
	// only loops that could go on for long need to check their writes.
	out    *bufio.Writer
	stderr io.Writer
	bar    *progress.Bar // nil off a terminal; bar.Update is a progress.Func either way
	json   bool

	options Options

	stopTime atomic.Int64
}

func newProcess(stdin io.Reader, stdout, stderr io.Writer) *process {
	bar := progress.New(stderr)
	a := &process{
		stdin:  stdin,
		out:    bufio.NewWriterSize(stream{escapedOnTerminal(stdout), "standard output", bar}, 1<<16),
		stderr: stream{escapingWriter{stderr}, "standard error", bar},
		bar:    bar,
	}
	a.allowStopTime(500 * time.Millisecond)
	return a
}

// allowStopTime sets how long the command may take to return once a signal has
// cancelled its context.
func (a *process) allowStopTime(d time.Duration) { a.stopTime.Store(int64(d)) }

// warn prints a warning on standard error.
func (a *process) warn(message string) { fmt.Fprintln(a.stderr, "namefold: warning:", message) }

// stage returns a callback that shows the progress of one stage of work.
func (a *process) stage(name string) func(done, total int) {
	return progress.Func(a.bar.Update).Stage(name)
}

// textOptions connects the reader of a text input to this process.
func (a *process) textOptions() textfile.Options {
	return textfile.Options{Stdin: a.stdin, Warn: a.warn, Progress: a.stage("reading")}
}

// stream is a standard stream that may share a terminal with the progress bar.
type stream struct {
	file io.Writer
	name string
	bar  *progress.Bar
}

func (s stream) Write(p []byte) (int, error) {
	s.bar.Clear()
	n, err := s.file.Write(p)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("cannot write %s: %w", s.name, pathErr.Err)
	}
	return n, err
}

// note prints a line about what is going on.
func (a *process) note(message string) { fmt.Fprintln(a.stderr, "namefold:", message) }
