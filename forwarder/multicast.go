package forwarder

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// multicast uses every next hop, and suppresses retransmissions for each
// apart. It sends no Nacks: those it serves expect silence from most peers.
type multicast struct{}

func (multicast) Name() string { return "multicast" }

func (m multicast) OnInterest(r *Request) {
	r.Attend(m)
	for _, hop := range r.NextHops() {
		o := r.upstream(hop.Face)
		suppressed := o != nil && o.suppression.suppress(r.Now()-o.sent)
		if !suppressed {
			r.Forward(hop.Face)
		}
	}
}

func (multicast) OnNack(*Request, fib.FaceID, ndn.NackReason) {}

// OnNextHop lets a sync Interest reach a neighbour that has only now become a next hop.
func (multicast) OnNextHop(r *Request, hop fib.NextHop) { r.Forward(hop.Face) }

// NacksLoops is false because multicast makes duplicates on purpose, and a Nack
// for each would double the traffic.
func (multicast) NacksLoops() bool { return false }
