package forwarder

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// multicast uses every next hop, and suppresses retransmissions for each
// apart. It sends no Nacks: those it serves expect silence from most peers.
type multicast struct{}

func (multicast) Name() string { return "multicast" }

func (multicast) OnInterest(r *Request) {
	for _, hop := range r.NextHops() {
		o := r.upstream(hop.Face)
		suppressed := o != nil && o.suppression.suppress(r.Now()-o.sent)
		if !suppressed {
			r.Forward(hop.Face)
		}
	}
}

func (multicast) OnNack(*Request, fib.FaceID, ndn.NackReason) {}

// NacksLoops is false because multicast makes duplicates on purpose, and a Nack
// for each would double the traffic.
func (multicast) NacksLoops() bool { return false }
