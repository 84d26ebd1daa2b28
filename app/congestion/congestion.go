// Package congestion paces a download by a window of Interests in flight.
package congestion

import (
	"math"
	"time"
)

// Controller decides how many Interests of one download may be in flight. Times are on its host's clock.
type Controller interface {
	// Window returns that number. Its fraction is dropped, and less than 1 counts as 1.
	Window() float64
	// OnData is called for each Interest that is answered.
	OnData(ack Ack)
	// OnTimeout is called for each Interest that is not, a Nacked one too, when its timeout has passed.
	OnTimeout(sent, now time.Duration)
}

// Ack describes an answered Interest.
type Ack struct {
	Sent, Now time.Duration
	// Retransmitted says that an earlier Interest may be the one answered, so Now - Sent is no round trip.
	Retransmitted bool
	Marked        bool // the Data bears a congestion mark
	Bytes         int  // of content
}

// Fixed is a window that never changes.
type Fixed int

// Window implements Controller.
func (f Fixed) Window() float64 { return float64(f) }

// OnData implements Controller.
func (Fixed) OnData(Ack) {}

// OnTimeout implements Controller.
func (Fixed) OnTimeout(_, _ time.Duration) {}

const (
	initialWindow = 2
	maxWindow     = 1 << 16
	// longRoundTrip is taken for congestion, however long the Interests live.
	longRoundTrip = time.Second
)

// window is what AIMD and CUBIC share: slow start, and the signs of congestion.
//
// Besides a loss and a mark, a long round trip is such a sign. A queue can take longer to drain than an
// Interest lives, and such a queue never overflows: it only makes Data come too late.
type window struct {
	size, threshold float64
	lastDecrease    time.Duration

	lifetime, least, latest time.Duration // of Interests, and two of the round trips
}

func newWindow(lifetime time.Duration) window {
	return window{size: initialWindow, threshold: math.Inf(1), lifetime: lifetime, least: lifetime}
}

// Window implements Controller.
func (w *window) Window() float64 { return w.size }

// tooLong returns the round trip that signals congestion. It depends on the least round trip only where
// the path itself is long: a download that starts behind a queue overestimates that, and shares converge
// only if all downloads react to the same signal.
func (w *window) tooLong() time.Duration {
	onLongPath := min(w.least+w.least/4, (w.least+w.lifetime)/2)
	return max(min(w.lifetime/2, longRoundTrip), onLongPath)
}

// verdict is what is left for a controller to do about an Ack.
type verdict uint8

const (
	nothing verdict = iota
	decrease
	avoidCongestion
)

// take measures the round trip, and grows the window if it is in slow start.
func (w *window) take(ack Ack) verdict {
	if !ack.Retransmitted {
		w.latest = ack.Now - ack.Sent
		w.least = min(w.least, w.latest)
	}
	switch limit := w.tooLong(); {
	case ack.Marked || w.latest > limit:
		return decrease
	case w.size >= maxWindow:
	case w.size >= w.threshold:
		return avoidCongestion
	case w.latest > (w.least+limit)/2:
		w.threshold = w.size // another doubling would take the round trip past the limit
	default:
		w.size++
	}
	return nothing
}

// answered reports whether a decrease has already dealt with the Interests sent at that time.
// A window reacts once to all the signals from those that were in flight together.
func (w *window) answered(sent time.Duration) bool { return sent < w.lastDecrease }

func (w *window) shrink(factor float64, now time.Duration) {
	w.lastDecrease = now
	w.threshold = max(w.size*factor, initialWindow)
	w.size = w.threshold
}
