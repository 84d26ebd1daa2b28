package sim

import (
	"fmt"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"time"
)

// PanicError is a panic during a run, such as one in a program's own strategy or app. It fails that run only.
type PanicError struct {
	Node  string // empty if no one node was at work
	Time  time.Duration
	Value string // what was passed to panic
	Where string // the function, file and line
	Stack string
}

// Error leaves out the stack.
func (e *PanicError) Error() string {
	on := ""
	if e.Node != "" {
		on = fmt.Sprintf(" on node %q", e.Node)
	}
	return fmt.Sprintf("panic%s at %v, in %s: %s", on, e.Time, e.Where, e.Value)
}

// catchPanic is deferred, and makes a panic the run's error.
func (s *simulation) catchPanic(err *error) {
	value := recover()
	if value == nil {
		return
	}
	caught := &PanicError{Time: s.Now(), Value: fmt.Sprint(value), Where: panickedIn(), Stack: string(debug.Stack())}
	if node, ok := s.Actor(); ok {
		caught.Node = s.scenario.Nodes[node].Name
	}
	*err = caught
}

// panickedIn names the innermost function of the panicking stack that is not the standard library's.
func panickedIn() string {
	const toRuntime = 3 // Callers, this function and catchPanic
	counters := make([]uintptr, 64)
	frames := runtime.CallersFrames(counters[:runtime.Callers(toRuntime, counters)])
	for {
		frame, more := frames.Next()
		// Outside the standard library, a package is main or has a dot in the first element of its path.
		first, _, nested := strings.Cut(frame.Function, "/")
		if !more || strings.HasPrefix(first, "main.") || nested && strings.Contains(first, ".") {
			return fmt.Sprintf("%s (%s:%d)", filepath.Base(frame.Function), filepath.Base(frame.File), frame.Line)
		}
	}
}
