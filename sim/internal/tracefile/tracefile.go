// Package tracefile reads request traces as people have them: ids, tables, the logs of web servers and of
// Squid, name lists and captures. docs/traces.md describes the forms.
//
// A trace is read and checked once, before the run, into compact records. Those of a long trace lie in a
// temporary file, so that any number of consumers can follow it in little memory, even if it came from a pipe.
package tracefile

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// Reading says what is wanted of a trace. What is not wanted is not parsed, and so cannot be wrong.
type Reading struct {
	Path string
	scenario.TraceFormat
	// Times orders the requests by their times. Otherwise they keep the file's order.
	Times, Sizes, Clients bool
	// UnderPrefix says that a prefix goes before each name, so that names need not match routes by themselves.
	UnderPrefix bool
}

// Request is one request of a trace. Its slices are valid until the next is read.
type Request struct {
	Time   time.Duration // after the earliest request
	Name   ndn.Name
	Size   int64
	Client []byte
}

// Trace is a trace that has been read.
type Trace struct {
	Requests int
	Span     time.Duration // from the earliest request to the latest
	records  store
}

// Close frees the temporary file, if there is one.
func (t *Trace) Close() { t.records.close() }

// Read reads a whole trace.
func Read(ctx context.Context, want Reading, opts namelist.Options) (*Trace, error) {
	return read(ctx, want, opts, defaultLimits)
}

func read(ctx context.Context, want Reading, opts namelist.Options, bounds limits) (*Trace, error) {
	t := &Trace{records: store{limits: bounds}}
	r := &reader{ctx: ctx, want: want, opts: opts, into: &t.records}
	var err error
	if canReread(want.Path) && capture.IsCapture(want.Path) {
		err = r.readCapture()
	} else {
		err = r.readText()
	}
	if err == nil {
		err = t.records.finish()
	}
	if err == nil && t.records.count == 0 {
		err = fmt.Errorf("the trace %s has no names to ask for", want.Path)
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	t.Requests, t.Span = t.records.count, t.records.latest-t.records.earliest
	return t, nil
}

// canReread is false for a pipe, from which even a first look takes bytes away.
func canReread(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

// checkWanted refuses what a form of trace cannot give.
func (w *Reading) checkWanted(form string, hasTimes bool) error {
	switch {
	case w.Times && !hasTimes:
		return fmt.Errorf("%s is %s, which has no times; give the consumer a rate", w.Path, form)
	case w.Sizes:
		return fmt.Errorf("%s is %s, which has no sizes; leave out sizes: logged", w.Path, form)
	case w.Clients:
		return fmt.Errorf("%s is %s, which has no clients; write spread: requests", w.Path, form)
	}
	return nil
}
