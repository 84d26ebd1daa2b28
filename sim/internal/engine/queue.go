package engine

import (
	"math/bits"
	"time"
)

// queue is a radix heap, which relies on time never going back. Bucket i holds the events whose time
// first differs from that of the last one popped in bit i-1; bucket 0 holds those of the same time.
// When bucket 0 runs out, the lowest bucket in use is spread over the ones below it. Each bucket keeps
// the order of pushing, so ties need no sequence number.
type queue struct {
	last    time.Duration
	used    uint64 // bit i: bucket i is not empty; bit 0 is not kept up
	next    int    // in bucket 0
	buckets [64][]event
	// earliest has the complement of each bucket's least time, or 0 if it is empty. A push then takes
	// a maximum, with no branch for the processor to guess.
	earliest [64]uint64
}

type event struct {
	at time.Duration
	id ID
}

func (q *queue) push(at time.Duration, id ID) {
	i := bits.Len64(uint64(at^q.last)) & 63
	q.earliest[i] = max(q.earliest[i], ^uint64(at))
	q.buckets[i] = append(q.buckets[i], event{at, id})
	q.used |= 1 << i
}

func (q *queue) earliestIn(bucket int) time.Duration { return time.Duration(^q.earliest[bucket]) }

func (q *queue) pop() (at time.Duration, id ID, ok bool) {
	if q.next == len(q.buckets[0]) {
		q.buckets[0], q.next = q.buckets[0][:0], 0
		q.used &^= 1
		if q.used == 0 {
			return 0, 0, false
		}
		i := bits.TrailingZeros64(q.used) & 63
		events := q.buckets[i]
		q.buckets[i], q.last, q.earliest[i] = events[:0], q.earliestIn(i), 0
		q.used &^= 1 << i
		if len(events) == 1 {
			return q.last, events[0].id, true
		}
		for _, e := range events {
			q.push(e.at, e.id)
		}
	}
	q.next++
	return q.last, q.buckets[0][q.next-1].id, true
}
