package sim

import (
	"fmt"
	"time"

	"github.com/namefold/namefold/sim/internal/panics"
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
	p := panics.Describe(value)
	caught := &PanicError{Time: s.Now(), Value: p.Value, Where: p.Where, Stack: p.Stack}
	if p.Node != panics.NoNode {
		s.SetActor(p.Node)
	}
	if node, ok := s.Actor(); ok {
		caught.Node = s.scenario.Nodes[node].Name
	}
	*err = caught
}
