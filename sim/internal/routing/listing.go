package routing

import (
	"iter"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// All yields in order every prefix that has ever been routed, with the next hops that the router's table
// has for it: none if it is withdrawn, aggregated or left out. Routes may change between its steps.
func (n *Router) All() iter.Seq2[ndn.Name, []fib.NextHop] {
	return func(yield func(ndn.Name, []fib.NextHop) bool) {
		for e := range n.under(nil, n.spec.Aggregate) {
			if e.held && n.spec.FIBMemory > 0 {
				_, e.held = n.Table().Get(e.prefix)
			}
			if !e.held {
				e.hops = nil
			}
			if !yield(e.prefix, e.hops) {
				return
			}
		}
	}
}
