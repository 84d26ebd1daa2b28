package cli

import (
	"context"
	"io"
	"math"
	"time"
)

// drainTime is how long standard input is still read after Ctrl-C. That also
// reaches tcpdump, which then writes what it has buffered and closes the pipe.
const drainTime = time.Second

// endCaptureOnSignal makes a first signal end a capture that comes on standard
// input, and not the command, which goes on to its report under the returned
// context. A second signal ends the command.
func (a *process) endCaptureOnSignal(ctx context.Context, path string) context.Context {
	if path != "-" {
		return ctx
	}
	a.allowStopTime(math.MaxInt64)
	a.stdin = &liveInput{source: a.stdin, signalled: ctx.Done(), warn: a.warn, results: make(chan readResult, 1)}
	return context.WithoutCancel(ctx)
}

// liveInput is a stream that ends drainTime after a signal, even in mid-read.
type liveInput struct {
	source    io.Reader
	signalled <-chan struct{}
	warn      func(string)

	buffer   []byte // the source reads into it, and may still do so after the end
	results  chan readResult
	deadline <-chan time.Time // nil before the signal
	ended    bool
}

type readResult struct {
	size int
	err  error
}

func (in *liveInput) Read(p []byte) (int, error) {
	if in.ended {
		return 0, io.EOF
	}
	if len(in.buffer) < len(p) {
		in.buffer = make([]byte, len(p))
	}
	go func(buffer []byte) {
		size, err := in.source.Read(buffer)
		in.results <- readResult{size, err}
	}(in.buffer[:len(p)])
	for {
		select {
		case result := <-in.results:
			return copy(p, in.buffer[:result.size]), result.err
		case <-in.signalled:
			in.signalled, in.deadline = nil, time.After(drainTime)
			in.warn("interrupted: reporting on the capture so far; interrupt again to give up")
		case <-in.deadline:
			in.ended = true
			return 0, io.EOF
		}
	}
}
