package apps

import (
	"math"
	"time"
)

const (
	initialWindow = 2
	maxWindow     = 1 << 16
	// longRoundTrip is taken for congestion, however long the Interests live.
	longRoundTrip = time.Second
)

// window is AIMD congestion control with slow start.
//
// Besides a loss, a long round trip halves it. A queue can take longer to drain than an Interest lives,
// and such a queue never overflows: it only makes Data come too late.
type window struct {
	size, threshold float64
	fixed           bool
	lastDecrease    time.Duration

	lifetime, least, latest time.Duration // of Interests, and two of the round trips
}

// newWindow returns a window of a fixed size, or one that adapts if that is 0.
func newWindow(fixed int, lifetime time.Duration) window {
	w := window{size: initialWindow, threshold: math.Inf(1), lifetime: lifetime, least: lifetime}
	if fixed > 0 {
		w.size, w.fixed = float64(fixed), true
	}
	return w
}

func (w *window) hasRoom(inFlight int) bool { return inFlight < int(w.size) }

func (w *window) onRoundTrip(sample time.Duration) { w.least, w.latest = min(w.least, sample), sample }

// tooLong returns the round trip that signals congestion. It depends on the least round trip only where
// the path itself is long: a download that starts behind a queue overestimates that, and shares converge
// only if all downloads react to the same signal.
func (w *window) tooLong() time.Duration {
	onLongPath := min(w.least+w.least/4, (w.least+w.lifetime)/2)
	return max(min(w.lifetime/2, longRoundTrip), onLongPath)
}

func (w *window) onData(sent, now time.Duration) {
	switch limit := w.tooLong(); {
	case w.fixed:
	case w.latest > limit:
		w.decrease(sent, now)
	case w.size >= maxWindow:
	case w.size >= w.threshold:
		w.size += 1 / w.size
	case w.latest > (w.least+limit)/2:
		w.threshold = w.size // another doubling would take the round trip past the limit
	default:
		w.size++
	}
}

// decrease reacts once to all the signals from the Interests that were in flight together.
func (w *window) decrease(sent, now time.Duration) {
	if w.fixed || sent < w.lastDecrease {
		return
	}
	w.lastDecrease = now
	w.threshold = max(w.size/2, initialWindow)
	w.size = w.threshold
}
