package forwarder

import (
	"cmp"
	"slices"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

const (
	// DefaultProbeInterval is how often the adaptive strategy tries another
	// next hop of a prefix in use.
	DefaultProbeInterval = time.Second
	// MaxAdaptivePrefixes is the most prefixes that an adaptive strategy has
	// measurements for. Past it, it forgets the one it met first.
	MaxAdaptivePrefixes = 1 << 14

	silencesToFail = 3
	firstTimeout   = time.Second
	minTimeout     = 200 * time.Millisecond
)

// NewAdaptive returns a strategy in the style of ASF. For each route it uses
// the next hop with the least smoothed round-trip time, leaves one that Nacks
// or falls silent, and every probeInterval races another against it.
func NewAdaptive(probeInterval time.Duration) Strategy {
	return &adaptive{probeInterval: probeInterval, routes: PrefixState[routeStats]{Limit: MaxAdaptivePrefixes}}
}

type adaptive struct {
	probeInterval time.Duration
	routes        PrefixState[routeStats]
}

type routeStats struct {
	lastProbe time.Duration
	probes    int
	hops      []hopStats
}

// hopState orders next hops, the most wanted first.
type hopState uint8

const (
	working hopState = iota
	unmeasured
	failed
)

type hopStats struct {
	face         fib.FaceID
	state        hopState
	probed       bool // the last Interest it got was a probe
	silences     int  // Interests sent since it last answered, probes aside
	srtt, rttvar time.Duration
	failAt       time.Duration // when it failed, or will unless it answers
}

func (*adaptive) Name() string { return "adaptive" }

func (a *adaptive) OnInterest(r *Request) {
	r.Attend(a)
	if r.Suppress() {
		return
	}
	hops, pending := r.NextHops(), r.Pending()
	if len(hops) == 0 {
		if !pending {
			r.Reject(ndn.NackNoRoute)
		}
		return
	}
	route := a.statsOf(r)
	best := route.forward(r, hops)
	if !pending && len(hops) > 1 && r.Now()-route.lastProbe >= a.probeInterval {
		route.probe(r, hops, best)
	}
}

func (a *adaptive) OnNack(r *Request, from fib.FaceID, reason ndn.NackReason) {
	// Duplicate says that the Interest got there another way, not that this one is bad.
	if reason != ndn.NackDuplicate {
		a.statsOf(r).hop(from).fail(r.Now())
	}
	r.RelayNacks()
}

func (a *adaptive) OnData(r *Request, from fib.FaceID, rtt time.Duration) {
	h := a.statsOf(r).hop(from)
	// A hop that was out of use has an outdated estimate, so start from this sample.
	if h.state != working || h.probed {
		h.srtt, h.rttvar = rtt, rtt/2
	} else { // RFC 6298
		h.rttvar += ((h.srtt - rtt).Abs() - h.rttvar) / 4
		h.srtt += (rtt - h.srtt) / 8
	}
	h.state, h.silences = working, 0
}

// forward sends the Interest to the best hop that does not have it yet, or
// else to the one that has had it longest.
func (s *routeStats) forward(r *Request, hops []fib.NextHop) fib.FaceID {
	var best hopStats
	found := false
	for _, hop := range hops {
		h := s.hop(hop.Face)
		if h.silences >= silencesToFail && r.Now() >= h.failAt {
			h.fail(r.Now())
		}
		if !r.inUse(hop.Face) && (!found || h.better(&best)) {
			best, found = *h, true
		}
	}
	if !found {
		best.face = r.leastRecentlyUsed(hops)
	}
	sent := r.Forward(best.face)
	if sent {
		s.hop(best.face).expectAnswer(r.Now())
	}
	return best.face
}

// probe races the hops other than the one in use, each in its turn.
func (s *routeStats) probe(r *Request, hops []fib.NextHop, used fib.FaceID) {
	i := s.probes % (len(hops) - 1)
	if i >= slices.IndexFunc(hops, func(h fib.NextHop) bool { return h.Face == used }) {
		i++
	}
	s.probes++
	s.lastProbe = r.Now()
	s.hop(hops[i].Face).probed = r.Probe(hops[i].Face)
}

// better is strict, so that ties go to the cheaper hop, which is met first.
func (h *hopStats) better(other *hopStats) bool {
	switch {
	case h.state != other.state:
		return h.state < other.state
	case h.state == failed:
		return h.failAt < other.failAt
	}
	return h.srtt < other.srtt
}

func (h *hopStats) expectAnswer(now time.Duration) {
	h.probed = false
	h.silences++
	if h.silences == silencesToFail {
		h.failAt = now + max(minTimeout, cmp.Or(h.srtt+4*h.rttvar, firstTimeout))
	}
}

func (h *hopStats) fail(now time.Duration) { h.state, h.failAt, h.silences = failed, now, 0 }

func (s *routeStats) hop(face fib.FaceID) *hopStats {
	for i := range s.hops {
		if s.hops[i].face == face {
			return &s.hops[i]
		}
	}
	s.hops = append(s.hops, hopStats{face: face, state: unmeasured})
	return &s.hops[len(s.hops)-1]
}

// statsOf finds or starts the measurements of the request's route.
func (a *adaptive) statsOf(r *Request) *routeStats {
	s, isNew := a.routes.claim(r.Prefix())
	if isNew {
		*s = routeStats{lastProbe: r.Now(), hops: s.hops[:0]}
	}
	if len(s.hops) > len(r.route) { // forget faces that have left the route
		s.hops = slices.DeleteFunc(s.hops, func(h hopStats) bool {
			return !slices.ContainsFunc(r.route, func(hop fib.NextHop) bool { return hop.Face == h.face })
		})
	}
	return s
}
