package network

import (
	"github.com/namefold/namefold/sim/internal/streams"
	"github.com/namefold/namefold/sim/scenario"
)

// Change gives the link a new delay, bandwidth, queue and loss. Packets whose transmission has begun
// keep their fate, and are not overtaken. Those that wait meet the new link, however short its queue is now.
func (l Link) Change(spec *scenario.Link) {
	for i := range l.Channels {
		l.Channels[i].change(spec)
	}
}

func (c *Channel) change(spec *scenario.Link) {
	c.nsPerByte, c.delay, c.queue, c.loss, c.byteLoss = 8e9/spec.Bandwidth, spec.Delay, spec.Queue, spec.Loss, spec.ByteLoss
	if c.random == nil && (c.loss > 0 || c.byteLoss > 0) {
		c.random = streams.Loss.Random(c.net.config.Scenario.Seed, c.Index)
	}
	begun := c.frames.len() - c.Waiting()
	if begun == 0 {
		return
	}
	c.notBefore = c.frames.at(begun - 1).arrival
	if begun == c.frames.len() {
		return
	}
	// The transmitter works without a pause, so the first in the queue starts when it would have.
	idleAt := c.frames.at(begun).start
	for i := begun; i < c.frames.len(); i++ {
		f := c.frames.at(i)
		f.start = idleAt
		idleAt = min(idleAt+c.sendingTime(int(f.size)), 2*Horizon)
		f.arrival = max(idleAt+c.delay, c.notBefore)
		f.lost = c.random != nil && c.random.Float64() < c.lossChance(int(f.size))
	}
	c.booked += idleAt - c.idleAt
	c.idleAt = idleAt
}
