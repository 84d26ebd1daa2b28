package forwarder

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Request is a strategy's view of a pending Interest, and its means to act. It
// and the slices it returns are valid during the strategy's call only.
type Request struct {
	f        *Forwarder
	entry    *pitEntry
	interest interest

	route    []fib.NextHop // all the next hops, once looked up
	usable   []fib.NextHop
	filtered []fib.NextHop // holds usable when that is not all of route
	prefix   ndn.Name
	lookedUp bool

	downstreams, upstreams []fib.FaceID // what the methods of those names last returned

	forwarded bool
	delayed   bool       // its timer has just been set
	closed    bool       // the Interest has been answered
	obstacle  DropReason // the last thing that kept it from going out
}

const noObstacle = NumDropReasons

// begin points the request at e and at the Interest that has just been read.
func (r *Request) begin(e *pitEntry) {
	r.entry, r.lookedUp, r.forwarded, r.closed, r.obstacle = e, false, false, false, noObstacle
	r.delayed = false
}

// resume points the request at e and at its newest downstream's Interest.
func (r *Request) resume(e *pitEntry) { r.resumeAt(e, len(e.in)-1) }

func (r *Request) resumeAt(e *pitEntry, record int) {
	in := &e.in[record]
	r.f.readInterest(&r.interest, in.face, &Packet{Wire: in.wire, Trail: in.trail})
	r.interest.Nonce = in.nonce
	r.begin(e)
}

// Now returns the forwarder's time.
func (r *Request) Now() time.Duration { return r.f.now }

// Name returns the Interest's name.
func (r *Request) Name() ndn.Name { return r.interest.Name }

// Downstream returns the face that the Interest came from. Outside
// OnInterest that is the last of the waiting faces to have joined.
func (r *Request) Downstream() fib.FaceID { return r.interest.from.id }

// Rand returns the forwarder's seeded source of random numbers.
func (r *Request) Rand() *rand.Rand { return r.f.rng }

// Forward sends the Interest to a face, which need not be a next hop. It
// reports false if the face is unknown, down or the downstream (unless that is AdHoc),
// or if scope or HopLimit forbids it.
func (r *Request) Forward(to fib.FaceID) bool { return r.send(to, r.interest.Nonce) }

// Probe is Forward with a new nonce, so that the copy is not taken for a loop
// where its path meets the original's.
func (r *Request) Probe(to fib.FaceID) bool { return r.send(to, r.f.rng.Uint32()) }

func (r *Request) send(id fib.FaceID, nonce uint32) bool {
	if r.closed || len(r.entry.in) == 0 {
		return false
	}
	in, to := &r.interest, r.f.faces.get(id)
	obstacle := r.mayUse(to)
	if obstacle == noObstacle && in.HasHopLimit && in.HopLimit == 1 && !to.local {
		obstacle = DropHopLimit
	}
	if obstacle != noObstacle {
		r.obstacle = obstacle
		return false
	}
	r.f.onOutgoingInterest(in, r.entry, to, nonce)
	r.forwarded = true
	return true
}

// Reject sends a Nack to every downstream and ends the entry.
func (r *Request) Reject(reason ndn.NackReason) {
	for !r.closed && len(r.entry.in) > 0 {
		r.f.onOutgoingNack(r.entry, 0, reason)
	}
}

// RelayNacks is the usual answer to a Nack. Once every upstream has sent one,
// it rejects the Interest with the least severe of their reasons.
func (r *Request) RelayNacks() {
	e := r.entry
	var reason ndn.NackReason
	var waitingFor *face
	waiting := 0
	for i := range e.out {
		switch o := &e.out[i]; {
		case o.pending(r.f.now):
			waiting++
			waitingFor = o.face
		case o.nacked && severity(o.reason) < severity(reason):
			reason = o.reason
		}
	}
	if waiting == 0 {
		r.Reject(reason)
	} else if i := e.findIn(waitingFor); waiting == 1 && i >= 0 && !r.closed && waitingFor.carriesNacks() {
		// The only pending upstream is also a downstream. Each router would wait for
		// the other until the Interest expired, so Nack that face.
		r.f.onOutgoingNack(e, i, reason)
	}
}

// severity ranks reasons by their number, and the absence of one as the worst.
func severity(reason ndn.NackReason) uint64 {
	if reason == ndn.NackNone {
		return math.MaxUint64
	}
	return uint64(reason)
}

// Pending reports whether some upstream may still answer: the Interest is then
// a retransmission, or joins another face's.
func (r *Request) Pending() bool { return r.entry.hasPendingOut(r.f.now) }

// Sent returns when the Interest last went to a face, if it has.
func (r *Request) Sent(to fib.FaceID) (at time.Duration, ok bool) {
	if o := r.upstream(to); o != nil {
		return o.sent, true
	}
	return 0, false
}

func (r *Request) upstream(id fib.FaceID) *outRecord { return r.entry.findOut(r.f.faces.get(id)) }

// inUse reports whether the face got the Interest less than its lifetime ago.
func (r *Request) inUse(id fib.FaceID) bool {
	o := r.upstream(id)
	return o != nil && o.expiry > r.f.now
}

// leastRecentlyUsed returns the first of hops that is not in use, or else the
// one that got the Interest longest ago.
func (r *Request) leastRecentlyUsed(hops []fib.NextHop) fib.FaceID {
	best, earliest := hops[0].Face, time.Duration(math.MaxInt64)
	for _, hop := range hops {
		if !r.inUse(hop.Face) {
			return hop.Face
		}
		if sent := r.upstream(hop.Face).sent; sent < earliest {
			best, earliest = hop.Face, sent
		}
	}
	return best
}
