package congestion

import (
	"math"
	"time"
)

// The constants of RFC 9438.
const (
	cubicC     = 0.4
	cubicBeta  = 0.7
	cubicAlpha = 3 * (1 - cubicBeta) / (1 + cubicBeta)
)

type cubic struct {
	window
	prior   float64 // cwnd_prior: the window before the last decrease
	plateau float64 // W_max

	// An epoch is one stretch of congestion avoidance.
	inEpoch    bool
	epochStart time.Duration
	toPlateau  float64 // K, in seconds
	reno       float64 // W_est: what AIMD would have by now
}

// NewCubic returns CUBIC (RFC 9438) with fast convergence, for Interests of a lifetime. NDN has no
// duplicate acknowledgements, so a timeout is an ordinary loss, and does not restart slow start.
func NewCubic(lifetime time.Duration) Controller { return &cubic{window: newWindow(lifetime)} }

func (c *cubic) OnData(ack Ack) {
	switch c.take(ack) {
	case decrease:
		c.OnTimeout(ack.Sent, ack.Now)
	case avoidCongestion:
		if !c.answered(ack.Sent) { // TCP would still be in recovery
			c.grow(ack.Now)
		}
	}
}

func (c *cubic) grow(now time.Duration) {
	if !c.inEpoch {
		c.inEpoch, c.epochStart, c.reno = true, now, c.size
		c.plateau = max(c.plateau, c.size) // slow start may have ended without a decrease
		c.toPlateau = math.Cbrt((c.plateau - c.size) / cubicC)
	}
	if c.reno < c.prior {
		c.reno += cubicAlpha / c.size
	} else {
		c.reno += 1 / c.size
	}
	elapsed := now - c.epochStart
	if c.curve(elapsed) < c.reno {
		c.size = max(c.size, c.reno)
		return
	}
	target := min(max(c.curve(elapsed+c.latest), c.size), 1.5*c.size)
	c.size += (target - c.size) / c.size
}

// curve is W_cubic.
func (c *cubic) curve(elapsed time.Duration) float64 {
	t := elapsed.Seconds() - c.toPlateau
	// The conversion forbids a fused multiply-add, which would round differently on some processors.
	return float64(cubicC*t*t*t) + c.plateau
}

func (c *cubic) OnTimeout(sent, now time.Duration) {
	if c.answered(sent) {
		return
	}
	if c.size < c.plateau {
		c.plateau = c.size * (1 + cubicBeta) / 2 // fast convergence: leave room for a new flow
	} else {
		c.plateau = c.size
	}
	c.prior, c.inEpoch = c.size, false
	c.shrink(cubicBeta, now)
}
