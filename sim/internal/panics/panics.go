// Package panics says where a panic began, and carries it from one goroutine to another.
package panics

import (
	"fmt"
	"path"
	"runtime"
	"runtime/debug"
	"strings"
)

// NoNode is the Node of a panic that is not known to be one router's.
const NoNode = -1

const module = "github.com/namefold/namefold/"

// Panic is a recovered panic.
type Panic struct {
	Node                int
	Value, Where, Stack string
}

// Describe takes what recover returned, and must be called by the deferred function that called it.
// A *Panic, which was recovered once before, is returned as it is.
func Describe(value any) *Panic {
	if p, ok := value.(*Panic); ok {
		return p
	}
	const toRuntime = 3 // Callers, this function and the deferred one
	counters := make([]uintptr, 64)
	frames := runtime.CallersFrames(counters[:runtime.Callers(toRuntime, counters)])
	var stack []runtime.Frame
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		stack = append(stack, frame)
	}
	program := ""
	if info, ok := debug.ReadBuildInfo(); ok {
		program = info.Main.Path
	}
	return &Panic{Node: NoNode, Value: fmt.Sprint(value), Where: where(stack, program), Stack: string(debug.Stack())}
}

// where names the innermost function outside the standard library. If that is namefold's, and the program's
// own code called it during the run, it names that caller too.
func where(stack []runtime.Frame, program string) string {
	inner := ""
	for _, frame := range stack {
		place := fmt.Sprintf("%s (%s:%d)", path.Base(frame.Function), path.Base(frame.File), frame.Line)
		switch {
		case isStandard(frame.Function, program):
		case !strings.HasPrefix(frame.Function, module) && inner == "":
			return place
		case !strings.HasPrefix(frame.Function, module):
			return inner + ", called by " + place
		case inner == "":
			inner = place
		}
		if frame.Function == module+"sim.Run" || frame.Function == module+"sim.Explain" {
			break
		}
	}
	return inner
}

// isStandard reports whether a function is the standard library's, whose paths have no dot in their first
// element. Neither need the program's own module.
func isStandard(function, program string) bool {
	first, _, nested := strings.Cut(function, "/")
	own := strings.HasPrefix(function, "main.") || strings.HasPrefix(function, program+"/") || strings.HasPrefix(function, program+".")
	return !own && (!nested || !strings.Contains(first, "."))
}
