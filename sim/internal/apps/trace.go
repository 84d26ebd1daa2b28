package apps

import (
	"fmt"
	"math"
	"os"
	"time"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
)

const (
	maxTraceNames = 100_000_000 // requests in a trace, which is kept in memory
	// A file with more names than this is counted to its end, and only then read again to be kept.
	uncountedTraceNames = 200_000
)

// trace is a list of requests, repeats too.
type trace struct {
	names fib.Entries
	times []time.Duration // after the first request; nil for a name list

	count, room, limit int // names read, and how many of them are kept and accepted
}

// add takes the next name, and reports whether it is kept.
func (t *trace) add(name ndn.Name) (kept bool, err error) {
	t.count++
	if t.count > t.limit {
		return false, fmt.Errorf("the trace has more than the limit of %d names", t.limit)
	}
	kept = t.count <= t.room
	if kept {
		t.names.Add(name, 0)
	}
	return kept, nil
}

func (s *Shared) readTrace(path string, uncounted, limit int) (*trace, error) {
	t, opts := &trace{room: limit, limit: limit}, s.Lists
	if canReread(path) {
		t.room = uncounted
	}
	err := s.fillTrace(t, path, opts)
	if err == nil && t.count > t.room {
		t, opts.Warn = &trace{room: limit, limit: limit}, nil
		err = s.fillTrace(t, path, opts)
	}
	if err == nil && t.count == 0 {
		err = fmt.Errorf("the trace %s has no names to ask for", path)
	}
	return t, err
}

// canReread is false for a pipe, from which even a first look takes bytes away.
func canReread(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

func (s *Shared) fillTrace(t *trace, path string, opts namelist.Options) error {
	if canReread(path) && capture.IsCapture(path) {
		return s.readCapture(t, path, opts.Options)
	}
	return namelist.Each(s.Context, path, opts, func(record namelist.Record) error {
		_, err := t.add(record.Wire)
		return err
	})
}

var localhost = ndn.Name(nil).Append(ndn.TypeGeneric, []byte("localhost"))

// readCapture takes each Interest of a capture once, however many hops it was seen on.
func (s *Shared) readCapture(t *trace, path string, opts textfile.Options) error {
	var first time.Time
	var latest time.Duration
	var name ndn.Name
	local := 0
	take := func(p *capture.Packet) error {
		if p.Kind != capture.Interest || p.Fault != nil || p.Repeat {
			return nil
		}
		name = appendWithoutDigests(name[:0], p.Name)
		if len(name) == 0 || name.HasPrefix(localhost) {
			local++
			return nil
		}
		if t.times == nil {
			first = p.Time
		}
		latest = max(latest, p.Time.Sub(first)) // time can go back in a merged capture
		kept, err := t.add(name)
		if kept {
			t.times = append(t.times, latest)
		}
		return err
	}
	_, err := capture.Read(s.Context, path, capture.Options{Packet: take, Warn: opts.Warn, Progress: s.Stage("reading the capture")})
	if local > 0 {
		opts.Warnf("%s: left out %d Interests that are under /localhost or have only a digest for a name", path, local)
	}
	return err
}

// appendWithoutDigests drops the components that tie a name to bytes which the simulation does not have.
func appendWithoutDigests(dst, name ndn.Name) ndn.Name {
	for component := range name.Components() {
		if kind := component.Type(); kind != ndn.TypeImplicitDigest && kind != ndn.TypeParametersDigest {
			dst = append(dst, component...)
		}
	}
	return dst
}

func (c *Consumer) followTrace() error {
	path := c.spec.Trace
	t, err := cached(&c.shared.traces, path, func() (*trace, error) { return c.shared.readTrace(path, uncountedTraceNames, maxTraceNames) })
	if err != nil {
		return err
	}
	c.names = &traceNames{trace: t, prefix: c.spec.Prefix}
	switch {
	case c.spec.Rate > 0:
	case t.times == nil:
		return fmt.Errorf("%s is a name list, which has no times; give the consumer a rate", path)
	default:
		c.arrivals = t.arrivals()
	}
	return nil
}

func (t *trace) arrivals() arrivals {
	next := 0
	return func() float64 {
		next++
		if next > len(t.times) {
			return math.Inf(1)
		}
		return float64(t.times[next-1])
	}
}

// traceNames goes through a trace once.
type traceNames struct {
	trace  *trace
	prefix ndn.Name
	done   int
}

func (n *traceNames) next(dst ndn.Name) (ndn.Name, bool) {
	if n.done == n.trace.names.Len() {
		return dst, false
	}
	name, _ := n.trace.names.At(n.done)
	n.done++
	return append(append(dst, n.prefix...), name...), true
}
