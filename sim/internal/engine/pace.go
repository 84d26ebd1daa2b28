package engine

import (
	"math/bits"
	"time"
)

// Next returns the time of the next event, if there is one.
func (e *Engine) Next() (at time.Duration, ok bool) {
	q := &e.queue
	if q.next < len(q.buckets[0]) {
		return q.last, true
	}
	used := q.used &^ 1
	if used == 0 {
		return 0, false
	}
	return q.earliestIn(bits.TrailingZeros64(used)), true
}

// Idle lets time pass until then, or until the next event if that is sooner.
func (e *Engine) Idle(until time.Duration) {
	if next, ok := e.Next(); ok {
		until = min(until, next)
	}
	e.now = max(e.now, until)
}
