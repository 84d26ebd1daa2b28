package forwarder

import (
	"slices"
	"time"

	"github.com/namefold/namefold/ndn"
)

type pitEntry struct {
	name        ndn.Name
	hash        uint64 // see pitHash
	expiry      time.Duration
	prev, next  *pitEntry
	serial      uint64
	heapIndex   int32
	selectors   selectors
	suppression backoff
	in          []inRecord
	out         []outRecord
	attention   *attention // usually nil

	// Room for the usual one downstream and one upstream.
	firstIn  [1]inRecord
	firstOut [1]outRecord
}

// inRecord is the last Interest from one downstream.
type inRecord struct {
	face   *face
	wire   []byte // as it arrived, to go back in a Nack
	token  []byte
	expiry time.Duration
	nonce  uint32
	trail  Trail
}

const (
	// recordOverhead stands for an inRecord and the rounding of its buffers.
	recordOverhead = 128
	// maxSpilled bounds the in-records that entries keep room for beyond their
	// first. Past it, an entry that ends gives that room back.
	maxSpilled = 1 << 16
)

// recordBytes is what an in-record counts for against Limits.PITBytes.
func recordBytes(name ndn.Name, wire, token []byte) int {
	return len(name) + len(wire) + len(token) + recordOverhead
}

// outRecord is the last Interest sent to one upstream.
type outRecord struct {
	face         *face
	sent, expiry time.Duration
	nonce        uint32
	nacked       bool
	suppression  backoff
	reason       ndn.NackReason
}

func (o *outRecord) pending(now time.Duration) bool { return !o.nacked && o.expiry >= now }

func (e *pitEntry) findIn(face *face) int {
	for i := range e.in {
		if e.in[i].face == face {
			return i
		}
	}
	return -1
}

func (e *pitEntry) findOut(face *face) *outRecord {
	for i := range e.out {
		if e.out[i].face == face {
			return &e.out[i]
		}
	}
	return nil
}

func (e *pitEntry) hasPendingOut(now time.Duration) bool {
	for i := range e.out {
		if e.out[i].pending(now) {
			return true
		}
	}
	return false
}

// isLoop reports whether the nonce has been here by another way. The same
// nonce from the same point-to-point downstream is a retransmission.
func (e *pitEntry) isLoop(nonce uint32, from *face) bool {
	seen := false
	for i := range e.in {
		if e.in[i].nonce == nonce {
			if e.in[i].face == from {
				return from.linkType != PointToPoint
			}
			seen = true
		}
	}
	for i := range e.out {
		seen = seen || e.out[i].nonce == nonce
	}
	return seen
}

// recordIn adds or replaces the in-record of the Interest's face.
func (f *Forwarder) recordIn(e *pitEntry, i int, in *interest, expiry time.Duration) {
	switch {
	case i >= 0:
		f.releaseIn(e, i)
	case len(e.in) < cap(e.in):
		i = len(e.in)
		e.in = e.in[:i+1]
	default:
		i = len(e.in)
		e.in = append(e.in, inRecord{})
		e.firstIn = [1]inRecord{}
		f.pit.spilled += cap(e.in) - i
	}
	r := &e.in[i]
	r.face, r.wire = in.from, f.buffers.keep(in.Wire)
	r.expiry, r.nonce, r.trail = expiry, in.Nonce, in.trail
	if len(in.token) > 0 {
		r.token = f.buffers.copy(in.token)
	}
	in.from.Pending++
	size := recordBytes(e.name, r.wire, r.token)
	in.from.pendingBytes += size
	in.from.usage.add(1, size)
	f.pit.bytes += size
}

func (f *Forwarder) releaseIn(e *pitEntry, i int) {
	r := &e.in[i]
	r.face.Pending--
	size := recordBytes(e.name, r.wire, r.token)
	r.face.pendingBytes -= size
	r.face.usage.add(-1, -size)
	f.pit.bytes -= size
	f.buffers.drop(r.wire)
	r.wire = nil
	if r.token != nil {
		f.buffers.release(r.token)
		r.token = nil
	}
}

func (f *Forwarder) removeIn(e *pitEntry, i int) {
	f.releaseIn(e, i)
	e.in = slices.Delete(e.in, i, i+1)
}
