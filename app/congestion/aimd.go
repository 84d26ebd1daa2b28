package congestion

import "time"

type aimd struct{ window }

// NewAIMD returns a controller for Interests of a lifetime. After slow start its window grows by one
// for each round trip, and congestion halves it.
func NewAIMD(lifetime time.Duration) Controller { return &aimd{newWindow(lifetime)} }

func (a *aimd) OnData(ack Ack) {
	switch a.take(ack) {
	case decrease:
		a.OnTimeout(ack.Sent, ack.Now)
	case avoidCongestion:
		a.size += 1 / a.size
	}
}

func (a *aimd) OnTimeout(sent, now time.Duration) {
	if !a.answered(sent) {
		a.shrink(0.5, now)
	}
}
