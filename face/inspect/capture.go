package inspect

import (
	"context"
	"errors"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/internal/textfile"
)

// Summary says what Capture found.
type Summary struct {
	Capture capture.Summary `json:"capture"`
	Method  Method          `json:"method"`
	// Each NDN object and each HTTP response with a body counts in one of these.
	Whole      int `json:"whole_flows"`
	Damaged    int `json:"damaged_flows"`
	TooLarge   int `json:"cut_off_flows"`
	Incomplete int `json:"incomplete_flows"`
	NotGzip    int `json:"not_gzip_flows"`
	NoStart    int `json:"flows_without_start"` // objects whose first segment never came
	Stats
}

// GzipFlows returns the number of flows that were inspected, in whole or in part.
func (s *Summary) GzipFlows() int { return s.Whole + s.Damaged + s.TooLarge + s.Incomplete }

// session is the inspection of one capture.
type session struct {
	inspector *Inspector
	summary   Summary
	file      string
	warnf     func(format string, args ...any)
}

// Capture inspects the gzip content in the capture at path: NDN objects, segmented
// or not, and the bodies of HTTP/1 responses on any TCP port but NDN's. A flow that
// ends early is reported to reading.Warn, and the others go on. The Packet and
// Stream of reading are not used.
//
// An object's flow is its name without the segment. A response's is its
// connection and its number there: 192.0.2.1:80>192.0.2.2:50000#1.
func Capture(ctx context.Context, path string, reading capture.Options, patterns *Patterns, options Options) (Summary, error) {
	inspector, err := New(patterns, options)
	if err != nil {
		return Summary{}, err
	}
	s := &session{inspector: inspector, file: textfile.DisplayName(path), warnf: textfile.Options{Warn: reading.Warn}.Warnf}
	objects := newObjects(s)
	reading.Packet = func(p *capture.Packet) error {
		if p.Kind == capture.Data && p.Fault == nil {
			objects.add(&p.Data)
		}
		return inspector.err
	}
	reading.Stream = func(flow capture.Flow) capture.Stream { return &responses{session: s, connection: flow} }
	s.summary.Capture, err = capture.Read(ctx, path, reading)
	if err != nil {
		return Summary{}, err
	}
	objects.finish()
	if s.summary.NoStart > 0 {
		s.warnf("%s: NDN objects not inspected, for lack of their first segment: %d", s.file, s.summary.NoStart)
	}
	s.summary.Method, s.summary.Stats = inspector.options.Method, inspector.Stats()
	return s.summary, nil
}

// close ends a flow and counts it. Cause, if not nil, is why the rest of it will not come.
func (s *session) close(f *Flow, cause error) {
	if cause != nil && f.err == nil && f.tokenizer.IsGzip() {
		_ = f.end(cause)
	}
	s.count(f.name, f.Close())
}

func (s *session) count(flow string, outcome error) {
	switch {
	case s.inspector.err != nil:
		return
	case outcome == nil:
		s.summary.Whole++
		return
	case errors.Is(outcome, ErrDamaged):
		s.summary.Damaged++
	case errors.Is(outcome, ErrNotGzip):
		s.summary.NotGzip++
		return
	case errors.Is(outcome, ErrTooLarge):
		s.summary.TooLarge++
	default:
		s.summary.Incomplete++
	}
	s.warnf("%s: flow %s is %v", s.file, flow, outcome)
}
