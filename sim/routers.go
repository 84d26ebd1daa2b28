package sim

import "github.com/namefold/namefold/fib"

// RouterChoice says which routers have their own table built and measured after a run.
type RouterChoice string

// The values of RouterChoice. The empty one is NoRouters.
const (
	NoRouters RouterChoice = "none"
	// SomeRouters is every router up to 32, and past that the largest, the smallest and a sample.
	SomeRouters RouterChoice = "sample"
	AllRouters  RouterChoice = "all"
)

// RouterTable is one router's own table at the end of a run, really built with its own next hops.
type RouterTable struct {
	Name     string   `json:"name"`
	Kind     fib.Kind `json:"kind"`
	Prefixes int      `json:"prefixes"`
	Bytes    int      `json:"bytes"`
}
