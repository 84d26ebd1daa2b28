package apps

import "time"

const (
	initialTimeout = time.Second
	// minTimeoutMargin is the least time allowed beyond the smoothed round trip, as in Linux TCP.
	minTimeoutMargin = 200 * time.Millisecond
	maxTimeout       = time.Minute
)

// retransmissionTimer says how long an Interest is waited for: a fixed time, or the RTO of RFC 6298.
// A Nacked Interest is tried again after the same time.
type retransmissionTimer struct {
	timeout, longest    time.Duration
	fixed, measured     bool
	smoothed, variation time.Duration
	lastBackoff         time.Duration
}

// newRetransmissionTimer returns a timer of a fixed timeout, or one that adapts if that is 0.
func newRetransmissionTimer(fixed, lifetime time.Duration) retransmissionTimer {
	if fixed > 0 {
		return retransmissionTimer{timeout: fixed, fixed: true}
	}
	// Routers try another next hop only for a retransmission that finds the first Interest still pending.
	longest := min(lifetime-lifetime/10, maxTimeout)
	return retransmissionTimer{timeout: min(initialTimeout, longest), longest: longest}
}

func (t *retransmissionTimer) onRoundTrip(sample time.Duration) {
	if t.fixed {
		return
	}
	if t.measured {
		t.variation += ((t.smoothed - sample).Abs() - t.variation) / 4
		t.smoothed += (sample - t.smoothed) / 8
	} else {
		t.smoothed, t.variation, t.measured = sample, sample/2, true
	}
	t.timeout = min(t.smoothed+max(4*t.variation, minTimeoutMargin), t.longest)
}

// onTimeout doubles the timeout, once for all the Interests that were in flight together.
func (t *retransmissionTimer) onTimeout(sent, now time.Duration) {
	if !t.fixed && sent >= t.lastBackoff {
		t.lastBackoff, t.timeout = now, min(2*t.timeout, t.longest)
	}
}
