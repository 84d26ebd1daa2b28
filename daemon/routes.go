package daemon

import (
	"github.com/namefold/namefold/daemon/internal/nexthop"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Routes is the daemon's FIB. It is in two layers so that a reload can swap a
// million routes at once without touching those that applications registered,
// and so that a RIB needs no copy of them. The longest match in either layer wins,
// and equal prefixes pool their next hops.
//
// Change the layers only inside [Daemon.Do]. If the static layer is [fib.Compressed]
// or [fib.Plain], they may be read, and listed, outside it.
type Routes struct {
	// Static holds the routes of the configuration. A reload replaces it.
	Static *fib.FIB
	// Dynamic holds the routes that management adds.
	Dynamic *fib.FIB

	registry Registry // nil unless someone owns Dynamic

	merged []fib.NextHop
	batch  batchRoom
}

// NextHops implements [forwarder.Routes]. The result is valid until the next call.
func (r *Routes) NextHops(name ndn.Name) (hops []fib.NextHop, prefixLength int) {
	static, staticLength := r.Static.NextHops(name)
	dynamic, dynamicLength := r.Dynamic.NextHops(name)
	return longerOf(static, staticLength, dynamic, dynamicLength, &r.merged)
}

// RoutesChanged follows a change that may have given names under prefix a new next hop.
// Strategies such as multicast then send it their pending Interests.
func (s *State) RoutesChanged(prefix ndn.Name) {
	d := handler{s.daemon}
	d.incoming = 0
	d.sendAll(d.forwarder.RoutesChanged(s.Now, prefix))
	d.armTimers()
}

// longerOf chooses between the layers' matches, or pools them in *merged.
func longerOf(static []fib.NextHop, staticLength int, dynamic []fib.NextHop, dynamicLength int, merged *[]fib.NextHop) (hops []fib.NextHop, prefixLength int) {
	switch {
	case len(static) == 0 || len(dynamic) > 0 && dynamicLength > staticLength:
		return dynamic, dynamicLength
	case len(dynamic) == 0 || staticLength > dynamicLength:
		return static, staticLength
	}
	*merged = nexthop.Merge((*merged)[:0], static, dynamic)
	return *merged, staticLength
}

// Len returns the number of prefixes. One that is in both layers counts twice.
func (r *Routes) Len() int { return r.Static.Len() + r.Dynamic.Len() }

// Bytes returns the memory that both layers hold.
func (r *Routes) Bytes() int {
	return r.Static.Footprint().Total() + r.Dynamic.Footprint().Total()
}

func emptyFIB() *fib.FIB {
	table, err := fib.New(fib.Options{})
	if err != nil {
		panic(err) // the default options are valid
	}
	return fib.NewFIB(table, nil)
}
