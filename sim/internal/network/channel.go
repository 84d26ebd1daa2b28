package network

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/sim/internal/engine"
)

// Horizon is the latest time that a transmission may end; it keeps absurdly slow links from overflowing the clock.
const Horizon = time.Duration(math.MaxInt64 / 4)

// Channel is one direction of a link: a drop-tail queue, a transmitter and a wire.
//
// A packet's times are all known when it joins the queue, and packets arrive in order. So one list holds
// both the queue and the wire, and the engine needs one event: the arrival of the first packet.
type Channel struct {
	net       *Network
	engine    *engine.Engine
	frames    ring[frame]
	started   int // frames, from the front, known to have left the queue
	idleAt    time.Duration
	notBefore time.Duration // the earliest arrival that overtakes nothing sent with a longer delay
	booked    time.Duration // spent sending from time zero until idleAt

	nsPerByte float64
	delay     time.Duration
	queue     int
	loss      float64
	byteLoss  float64
	random    *rand.Rand

	To     *Node
	toFace fib.FaceID
	id     engine.ID
	down   bool // the link or either of its ends has failed
	failed bool // the link itself has
	tap    func(p Packet, compressed []byte)

	compressor *compressor // nil on a plain link
	marker     *marker     // nil unless it sets congestion marks

	counters  [Periods]LinkCounters
	queuePeak int
	reverse   *Channel

	Index    int // in Network.Channels
	Link     int // in Network.Links
	From     *Node
	FromFace fib.FaceID
}

// LinkCounters counts what a channel has sent and lost.
type LinkCounters struct {
	Packets, Bytes                uint64 // whose transmission has begun
	QueueDrops, Losses, DownDrops uint64
}

type frame struct {
	Packet         // without a wire if it is a control message of link compression
	start, arrival time.Duration
	size           int32
	lost           bool
}

// send queues a packet for transmission.
func (c *Channel) send(p *Packet) {
	switch {
	case c.down:
		c.counters[p.Period].DownDrops++
		c.net.config.Lost(c.From, c.To, *p, DropLinkDown)
	case c.idleAt > c.engine.Now() && !c.admit(p):
		c.overflow(p)
	default:
		if c.marker != nil {
			now := c.engine.Now()
			c.marker.see(p, now, float64(c.idleAt-now)/c.nsPerByte)
		}
		if c.compressor != nil {
			c.compressor.send(p)
		} else {
			c.enqueue(p, p.linkSize())
		}
	}
}

func (c *Channel) overflow(p *Packet) {
	c.counters[p.Period].QueueDrops++
	c.net.config.Lost(c.From, c.To, *p, DropQueueFull)
}

// enqueue adds a frame of so many bytes, which carries p.
func (c *Channel) enqueue(p *Packet, size int) {
	counters, start := &c.counters[p.Period], max(c.engine.Now(), c.idleAt)
	c.idleAt = start + c.sendingTime(size)
	c.booked += c.idleAt - start
	f := c.frames.push()
	f.Wire, f.Trail, f.IsNack, f.Reason, f.Period = p.Wire, p.Trail, p.IsNack, p.Reason, p.Period
	f.FromCache, f.Marked = p.FromCache, p.Marked
	f.start, f.arrival, f.size = start, max(c.idleAt+c.delay, c.notBefore), int32(size)
	f.lost = c.random != nil && c.random.Float64() < c.lossChance(size)
	counters.Packets++
	counters.Bytes += uint64(size)
	if c.frames.len() == 1 {
		c.engine.Schedule(f.arrival, c.id)
	}
}

// lossChance is the chance that a frame is lost whole, or has an error in any of its bytes.
func (c *Channel) lossChance(size int) float64 {
	if c.byteLoss == 0 {
		return c.loss
	}
	return 1 - float64((1-c.loss)*math.Pow(1-c.byteLoss, float64(size)))
}

func (c *Channel) sendingTime(size int) time.Duration {
	// The conversion forbids a fused multiply-add, which would round differently on some processors.
	return time.Duration(float64(float64(size)*c.nsPerByte) + 0.5)
}

// admit reports whether a packet may wait for the busy transmitter.
func (c *Channel) admit(p *Packet) bool {
	waiting := c.Waiting()
	if waiting >= c.queue || c.idleAt > Horizon {
		return false
	}
	if p.Period == Counted {
		c.queuePeak = max(c.queuePeak, waiting+1)
	}
	return true
}

// Busy returns the time spent sending so far. The transmitter works without a pause from now until idleAt.
func (c *Channel) Busy() time.Duration { return c.booked - max(c.idleAt-c.engine.Now(), 0) }

// Waiting returns the length of the queue.
func (c *Channel) Waiting() int {
	for c.started < c.frames.len() && c.frames.at(c.started).start <= c.engine.Now() {
		c.started++
	}
	return c.frames.len() - c.started
}

// Fire delivers the first frame.
func (c *Channel) Fire() {
	if c.frames.len() == 0 || c.frames.at(0).arrival != c.engine.Now() {
		return // scheduled for a frame that a failure has cut off
	}
	f := c.frames.pop()
	c.started = max(c.started-1, 0)
	if c.frames.len() > 0 {
		next := c.frames.at(0)
		c.engine.Schedule(next.arrival, c.id)
		prefetchEnds(next.Wire)
	}
	var compressed []byte
	if c.compressor != nil {
		compressed = c.compressor.wires.pop()
	}
	if f.lost {
		c.counters[f.Period].Losses++
		c.net.config.Lost(c.From, c.To, f.Packet, DropLinkLoss)
		return
	}
	if c.tap != nil {
		c.tap(f.Packet, compressed)
	}
	if compressed != nil {
		c.compressor.deliver(&f, compressed)
		return
	}
	c.To.receive(c.toFace, &f.Packet)
}

// refresh follows the state of the link and its ends. A failure loses all that is queued or on the wire.
func (c *Channel) refresh() {
	c.down = c.failed || c.From.Down() || c.To.Down()
	if !c.down {
		return
	}
	c.counters, c.booked = c.Transmitted(), c.Busy()
	for c.frames.len() > 0 {
		f := c.frames.pop()
		c.counters[f.Period].DownDrops++
		c.net.config.Lost(c.From, c.To, f.Packet, DropLinkDown)
	}
	c.started, c.idleAt, c.notBefore = 0, 0, 0
	if z := c.compressor; z != nil {
		z.wires = ring[[]byte]{}
		if c.From.Down() {
			z.end.Reset()
		}
	}
}

// Transmitted returns the counters without the packets that are still queued.
func (c *Channel) Transmitted() [Periods]LinkCounters {
	counters := c.counters
	for i := c.frames.len() - c.Waiting(); i < c.frames.len(); i++ {
		f := c.frames.at(i)
		counters[f.Period].Packets--
		counters[f.Period].Bytes -= uint64(f.size)
	}
	return counters
}

// Down reports whether the link or either of its ends has failed.
func (c *Channel) Down() bool { return c.down }

// QueuePeak returns the longest queue that a counted packet has joined, itself included.
func (c *Channel) QueuePeak() int { return c.queuePeak }

// Unfinished returns the number of counted packets that are queued or on the wire.
func (c *Channel) Unfinished() (count int) {
	for i := range c.frames.len() {
		if c.frames.at(i).Period == Counted {
			count++
		}
	}
	return count
}
