package forwarder

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// bestRoute uses the cheapest next hop, and the others in turn for
// retransmissions.
type bestRoute struct{}

func (bestRoute) Name() string { return "best-route" }

func (bestRoute) OnInterest(r *Request) {
	pending := r.Pending()
	if pending && r.Suppress() {
		return
	}
	switch hops := r.NextHops(); {
	case len(hops) > 0 && pending:
		r.Forward(r.leastRecentlyUsed(hops))
	case len(hops) > 0:
		r.Forward(hops[0].Face)
	case !pending:
		r.Reject(ndn.NackNoRoute)
	}
}

func (bestRoute) OnNack(r *Request, _ fib.FaceID, _ ndn.NackReason) { r.RelayNacks() }
