package cachepolicy

import (
	"math/rand/v2"

	"github.com/namefold/namefold/forwarder"
)

// NewClimb returns CLIMB eviction. Packets stand on a ladder: a new one takes the bottom rung,
// a hit swaps a packet with the one above it, and the bottom one is evicted.
func NewClimb() forwarder.Eviction { return &climb{newQueues(1)} }

// climb has the bottom rung at the front of its queue.
type climb struct{ ladder queues }

func (c *climb) Insert(slot int) { c.ladder.pushFront(0, slot) }

func (c *climb) Use(slot int) {
	if above := c.ladder.behind(slot); above != none {
		c.ladder.remove(slot)
		c.ladder.insertBehind(above, slot)
	}
}

func (c *climb) Remove(slot int) { c.ladder.remove(slot) }

func (c *climb) Victim(*rand.Rand) int { return c.ladder.front(0) }
