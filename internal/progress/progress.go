// Package progress draws a progress bar, on a terminal only.
package progress

import (
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	quietStart = 300 * time.Millisecond // quick commands never show a bar
	redraw     = 100 * time.Millisecond
	steps      = 100
	echoLength = len("^C") // which the terminal may add to a line
)

// Func receives the progress of long work. A total of zero is unknown.
type Func func(stage string, done, total int)

// Report calls f, if there is one.
func (f Func) Report(stage string, done, total int) {
	if f != nil {
		f(stage, done, total)
	}
}

// Stage returns a callback for work that has a single stage. It is never nil.
func (f Func) Stage(stage string) func(done, total int) {
	return func(done, total int) { f.Report(stage, done, total) }
}

// A Bar shows one stage at a time. It is safe for concurrent use, and a nil
// *Bar shows nothing.
type Bar struct {
	mu         sync.Mutex
	out        io.Writer
	nextDraw   time.Time
	stage      string
	shown      *progressbar.ProgressBar
	lineLength int
}

// New returns a bar that draws on w, or nil if w is no terminal.
func New(w io.Writer) *Bar {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	return &Bar{out: w, nextDraw: time.Now().Add(quietStart)}
}

// Update is a Func. It reads the clock, so call it every few thousand items.
func (b *Bar) Update(stage string, done, total int) {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	now := time.Now()
	if now.Before(b.nextDraw) && (b.shown == nil || stage == b.stage) {
		return
	}
	b.nextDraw = now.Add(redraw)
	if b.shown == nil || stage != b.stage {
		b.erase()
		b.stage = stage
		b.shown = progressbar.NewOptions(steps, progressbar.OptionSetWriter(b.out),
			progressbar.OptionSetDescription(stage), progressbar.OptionSetWidth(24),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionSetRenderBlankState(true))
	}
	if total > 0 {
		// A full bar would end its line, and could no longer be erased.
		_ = b.shown.Set(min(int(steps*float64(done)/float64(total)), steps-1))
	}
}

// Line shows a line of ASCII in place of the bar, cut to the terminal's width.
func (b *Bar) Line(text string) {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
	if file, ok := b.out.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			text = text[:max(min(len(text), width-1-echoLength), 0)]
		}
	}
	_, _ = io.WriteString(b.out, text)
	b.lineLength = len(text)
}

// Clear erases the bar, so that other output starts on a clean line.
func (b *Bar) Clear() {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
}

func (b *Bar) erase() {
	if b.lineLength > 0 {
		_, _ = io.WriteString(b.out, "\r"+strings.Repeat(" ", b.lineLength+echoLength)+"\r")
		b.lineLength = 0
	}
	if b.shown != nil {
		_ = b.shown.Clear()
		b.shown = nil
	}
}
