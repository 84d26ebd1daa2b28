// Package logqueue keeps a log's reader from holding up those who write to it.
package logqueue

import (
	"io"
	"sync"
	"time"
)

const (
	// maxBacklog is how many bytes may wait. Further lines are dropped and counted.
	maxBacklog = 1 << 20
	// closeTime is how long Close waits for a reader that has stopped reading.
	closeTime = time.Second
)

// Writer passes lines on from a goroutine of its own. It is safe for concurrent use.
type Writer struct {
	wake, done chan struct{}

	mu      sync.Mutex
	backlog []byte
	dropped int
	closed  bool
}

// New returns a writer to out. Once out takes lines again, onDrop is told how
// many were lost; it may write.
func New(out io.Writer, onDrop func(lines int)) *Writer {
	w := &Writer{wake: make(chan struct{}, 1), done: make(chan struct{})}
	go w.drain(out, onDrop)
	return w
}

// Write takes one line, whole or not at all. It neither waits nor fails.
func (w *Writer) Write(line []byte) (int, error) {
	w.change(func() {
		if w.closed || len(w.backlog)+len(line) > maxBacklog {
			w.dropped++
		} else {
			w.backlog = append(w.backlog, line...)
		}
	})
	return len(line), nil
}

// Close waits a short while for the backlog to be written.
func (w *Writer) Close() {
	w.change(func() { w.closed = true })
	select {
	case <-w.done:
	case <-time.After(closeTime):
	}
}

func (w *Writer) change(apply func()) {
	w.mu.Lock()
	apply()
	w.mu.Unlock()
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

func (w *Writer) drain(out io.Writer, onDrop func(int)) {
	defer close(w.done)
	for range w.wake {
		w.mu.Lock()
		lines, dropped, closed := w.backlog, w.dropped, w.closed
		w.backlog, w.dropped = nil, 0
		w.mu.Unlock()
		if dropped > 0 {
			onDrop(dropped)
		}
		if len(lines) > 0 {
			_, _ = out.Write(lines) // there is nowhere else to tell
		}
		if closed {
			return
		}
	}
}
