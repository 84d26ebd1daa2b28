package forwarder

import "time"

const (
	firstSuppression = 10 * time.Millisecond
	maxSuppression   = 250 * time.Millisecond
	maxBackoff       = 5 // doublings that take the first interval past the longest
)

// backoff is how often a suppression interval has doubled.
type backoff uint8

// suppress reports whether a retransmission, so long after the last Interest
// sent, is too soon. If it is not, the next must wait twice as long.
func (b *backoff) suppress(elapsed time.Duration) bool {
	if elapsed < min(firstSuppression<<*b, maxSuppression) {
		return true
	}
	*b = min(*b+1, maxBackoff)
	return false
}

// Suppress reports whether the Interest is pending and went out too recently
// to go again. The interval is 10 ms at first and doubles, up to 250 ms, each
// time that Suppress lets a pending Interest pass: ask once for each Interest.
func (r *Request) Suppress() bool {
	if !r.Pending() {
		return false
	}
	e := r.entry
	last := e.out[0].sent
	for i := range e.out {
		last = max(last, e.out[i].sent)
	}
	return e.suppression.suppress(r.f.now - last)
}
