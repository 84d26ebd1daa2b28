package forwarder

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Interest returns the fields of the Interest from Downstream, as it arrived. Its
// slices must not be changed.
func (r *Request) Interest() ndn.Interest { return r.interest.Interest }

// CongestionMark returns, in OnInterest, the mark that the Interest came with; 0 is none.
func (r *Request) CongestionMark() uint64 { return r.interest.congestionMark }

// Face returns the state of a face.
func (r *Request) Face(id fib.FaceID) FaceState { return r.f.faceState(id) }

// Downstreams returns the faces that wait for the Data, in the order they joined. It
// is a snapshot, so Nack may be called while ranging over it.
func (r *Request) Downstreams() []fib.FaceID {
	r.downstreams = r.downstreams[:0]
	for i := range r.entry.in {
		if in := &r.entry.in[i]; in.expiry >= r.f.now {
			r.downstreams = append(r.downstreams, in.face.id)
		}
	}
	return r.downstreams
}

// Upstreams returns the faces that the Interest has gone to and that have not Nacked it.
func (r *Request) Upstreams() []fib.FaceID {
	r.upstreams = r.upstreams[:0]
	for i := range r.entry.out {
		if out := &r.entry.out[i]; !out.nacked {
			r.upstreams = append(r.upstreams, out.face.id)
		}
	}
	return r.upstreams
}

// Nack returns one downstream's Interest to it, and reports whether it had one
// pending. The others go on waiting; if there are none, the entry ends.
func (r *Request) Nack(to fib.FaceID, reason ndn.NackReason) bool {
	i := r.entry.findIn(r.f.faces.get(to))
	if r.closed || i < 0 {
		return false
	}
	r.f.onOutgoingNack(r.entry, i, reason)
	return true
}
