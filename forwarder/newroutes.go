package forwarder

import (
	"slices"
	"time"

	"github.com/namefold/namefold/ndn"
)

// RoutesChanged says that names under prefix may have gained a next hop. The
// strategies that are a NextHopListener, as multicast is, are offered their pending
// Interests of those names. It returns the packets to send, as Receive does.
//
// Its work follows the number of those Interests, not the size of the PIT.
func (f *Forwarder) RoutesChanged(now time.Duration, prefix ndn.Name) []Output {
	f.Advance(now)
	f.outputs = f.outputs[:0]
	for _, e := range f.watched.under(prefix) {
		if f.purging() && f.purgeEntry(e) {
			continue
		}
		if listener, ok := listenerOf[NextHopListener](f, e); ok {
			f.onNewNextHops(e, listener)
		}
		if len(e.in) == 0 {
			f.onInterestUnsatisfied(e)
		}
	}
	return f.outputs
}

// onNewNextHops is the new next hop pipeline.
func (f *Forwarder) onNewNextHops(e *pitEntry, listener NextHopListener) {
	r := &f.request
	r.resume(e)
	r.NextHops()
	for _, hop := range r.route {
		to := f.faces.get(hop.Face)
		if e.findOut(to) == nil && r.resumeFor(e, to) {
			listener.OnNextHop(r, hop)
		}
	}
}

// resumeFor points the request at the newest Interest in e that may go to the face, if there is one.
// A next hop that is itself a downstream can thus get another downstream's.
func (r *Request) resumeFor(e *pitEntry, to *face) bool {
	for i := range slices.Backward(e.in) {
		r.resumeAt(e, i)
		if e.in[i].expiry > r.f.now && r.mayUse(to) == noObstacle {
			return true
		}
	}
	return false
}

// WatchesRoutes reports whether any pending Interest would hear of a new next hop.
func (f *Forwarder) WatchesRoutes() bool { return f.watched.root != nil || len(f.watched.unsorted) > 0 }
