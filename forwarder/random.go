package forwarder

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// randomStrategy draws a next hop uniformly, whatever its cost.
type randomStrategy struct{}

func (randomStrategy) Name() string { return "random" }

func (randomStrategy) OnInterest(r *Request) {
	if r.Suppress() {
		return
	}
	if hops := r.NextHops(); len(hops) > 0 {
		r.Forward(hops[r.Rand().IntN(len(hops))].Face)
	} else if !r.Pending() {
		r.Reject(ndn.NackNoRoute)
	}
}

func (randomStrategy) OnNack(r *Request, _ fib.FaceID, _ ndn.NackReason) { r.RelayNacks() }
