package replay

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// burst holds copies of the packets that have been read and not yet forwarded.
type burst struct {
	inputs   [forwarder.MaxBurst]forwarder.Input
	requests [forwarder.MaxBurst]request // for the inputs that are not from upstream
	count    int
}

// request is what the statistics need of an Interest.
type request struct {
	name ndn.Name
	hint ndn.ForwardingHint
}

// enqueue copies an input, with its Interest if it is a request, and forwards a full burst.
func (r *replay) enqueue(input forwarder.Input, interest *ndn.Interest) {
	b := &r.burst
	input.Wire = append(b.inputs[b.count].Wire[:0], input.Wire...)
	b.inputs[b.count] = input
	if q := &b.requests[b.count]; input.Face != upstream {
		q.name, q.hint = append(q.name[:0], interest.Name...), append(q.hint[:0], interest.ForwardingHint...)
	}
	b.count++
	if b.count == len(b.inputs) {
		r.forwardBurst()
	}
}

func (r *replay) forwardBurst() {
	b := &r.burst
	r.forwarder.ReceiveBurst(b.inputs[:b.count], func(i int, outputs []forwarder.Output) {
		if b.inputs[i].Face != upstream {
			r.countRequest(&b.requests[i], len(outputs) > 0 && outputs[0].Wire[0] == ndn.TypeData)
		}
	})
	b.count = 0
}

// NextHopsBatch is NextHops for many names.
func (r *replay) NextHopsBatch(names []ndn.Name, matches []fib.Match, hops [][]fib.NextHop) {
	routes := r.options.Routes
	if routes == nil {
		clear(matches)
	} else {
		routes.Table().LookupBatch(names, matches)
	}
	for i := range names {
		hops[i] = nil
		if routes == nil || matches[i].Found {
			hops[i] = upstreamHops
		}
	}
}
