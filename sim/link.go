package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/engine"
)

// The reasons that the network, rather than a forwarder, loses a packet.
const (
	dropQueueFull = "queue_full"
	dropLinkLoss  = "link_loss"
	dropLinkDown  = "link_down"
	dropNodeDown  = "node_down"
)

// horizon is the latest time that a transmission may end; it keeps absurdly slow links from overflowing the clock.
const horizon = time.Duration(math.MaxInt64 / 4)

// channel is one direction of a link: a drop-tail queue, a transmitter and a wire.
//
// A packet's times are all known when it joins the queue, and packets arrive in order. So one list holds
// both the queue and the wire, and the engine needs one event: the arrival of the first packet.
type channel struct {
	sim     *simulation
	frames  ring[frame]
	started int // frames, from the front, known to have left the queue
	idleAt  time.Duration
	booked  time.Duration // spent sending from time zero until idleAt

	nsPerByte float64
	delay     time.Duration
	queue     int
	loss      float64
	byteLoss  float64
	random    *rand.Rand

	to     *node
	toFace fib.FaceID
	id     engine.ID
	down   bool // the link or either of its ends has failed
	failed bool // the link itself has
	tapped bool

	compressor *compressor // nil on a plain link

	counters  [periods]LinkCounters
	queuePeak int
	index     int
	from      *node
	fromFace  fib.FaceID
}

type frame struct {
	packet         // without a wire if it is a control message of link compression
	start, arrival time.Duration
	size           int32
	lost           bool
}

func (s *simulation) addLinks() error {
	s.channels = make([]channel, 2*len(s.scenario.Links))
	for i := range s.channels {
		spec, c := &s.scenario.Links[i/2], &s.channels[i]
		*c = channel{
			sim: s, index: i, from: &s.nodes[spec.From], to: &s.nodes[spec.To],
			nsPerByte: 8e9 / spec.Bandwidth, delay: spec.Delay, queue: spec.Queue, loss: spec.Loss, byteLoss: spec.ByteLoss,
		}
		if i%2 == 1 {
			c.from, c.to = c.to, c.from
		}
		if c.loss > 0 || c.byteLoss > 0 {
			c.random = s.random(lossStream, i)
		}
		c.id = s.Register(c)
		c.fromFace = c.from.addFace(face{channel: c})
	}
	for i := range s.channels {
		s.channels[i].toFace = s.channels[i^1].fromFace
	}
	return s.err
}

// linkPacket is p as NDNLPv2 frames it.
func (p *packet) linkPacket() ndn.LpPacket {
	return ndn.LpPacket{Fragment: p.wire, IsNack: p.isNack, Reason: p.reason}
}

func (p *packet) linkSize() int {
	if !p.isNack {
		return len(p.wire)
	}
	lp := p.linkPacket()
	return lp.Size()
}

// send queues a packet for transmission.
func (c *channel) send(p *packet) {
	switch {
	case c.down:
		c.counters[p.period].DownDrops++
		c.sim.explainer.lost(c.from, c.to, *p, dropLinkDown)
	case c.idleAt > c.sim.Now() && !c.admit(p):
		c.overflow(p)
	case c.compressor != nil:
		c.compressor.send(p)
	default:
		c.enqueue(p, p.linkSize())
	}
}

func (c *channel) overflow(p *packet) {
	c.counters[p.period].QueueDrops++
	c.sim.explainer.lost(c.from, c.to, *p, dropQueueFull)
}

// enqueue adds a frame of so many bytes, which carries p.
func (c *channel) enqueue(p *packet, size int) {
	counters, start := &c.counters[p.period], max(c.sim.Now(), c.idleAt)
	c.idleAt = start + c.sendingTime(size)
	c.booked += c.idleAt - start
	f := c.frames.push()
	f.wire, f.trail, f.isNack, f.reason, f.period = p.wire, p.trail, p.isNack, p.reason, p.period
	f.fromCache = p.fromCache
	f.start, f.arrival, f.size = start, c.idleAt+c.delay, int32(size)
	f.lost = c.random != nil && c.random.Float64() < c.lossChance(size)
	counters.Packets++
	counters.Bytes += uint64(size)
	if c.frames.len() == 1 {
		c.sim.Schedule(c.idleAt+c.delay, c.id)
	}
}

// lossChance is the chance that a frame is lost whole, or has an error in any of its bytes.
func (c *channel) lossChance(size int) float64 {
	if c.byteLoss == 0 {
		return c.loss
	}
	return 1 - float64((1-c.loss)*math.Pow(1-c.byteLoss, float64(size)))
}

func (c *channel) sendingTime(size int) time.Duration {
	// The conversion forbids a fused multiply-add, which would round differently on some processors.
	return time.Duration(float64(float64(size)*c.nsPerByte) + 0.5)
}

// admit reports whether a packet may wait for the busy transmitter.
func (c *channel) admit(p *packet) bool {
	waiting := c.waiting()
	if waiting >= c.queue || c.idleAt > horizon {
		return false
	}
	if p.period == counted {
		c.queuePeak = max(c.queuePeak, waiting+1)
	}
	return true
}

// busy returns the time spent sending so far. The transmitter works without a pause from now until idleAt.
func (c *channel) busy() time.Duration { return c.booked - max(c.idleAt-c.sim.Now(), 0) }

// waiting returns the length of the queue.
func (c *channel) waiting() int {
	for c.started < c.frames.len() && c.frames.at(c.started).start <= c.sim.Now() {
		c.started++
	}
	return c.frames.len() - c.started
}

// Fire delivers the first frame.
func (c *channel) Fire() {
	if c.frames.len() == 0 || c.frames.at(0).arrival != c.sim.Now() {
		return // scheduled for a frame that a failure has cut off
	}
	f := c.frames.pop()
	c.started = max(c.started-1, 0)
	if c.frames.len() > 0 {
		c.sim.Schedule(c.frames.at(0).arrival, c.id)
	}
	var compressed []byte
	if c.compressor != nil {
		compressed = c.compressor.wires.pop()
	}
	if f.lost {
		c.counters[f.period].Losses++
		c.sim.explainer.lost(c.from, c.to, f.packet, dropLinkLoss)
		return
	}
	if c.tapped {
		c.sim.recordFrame(c, f.packet, compressed)
	}
	if compressed != nil {
		c.compressor.deliver(&f, compressed)
		return
	}
	c.to.receive(c.toFace, &f.packet)
}

// refresh follows the state of the link and its ends. A failure loses all that is queued or on the wire.
func (c *channel) refresh() {
	if c.down = c.failed || c.from.forwarder == nil || c.to.forwarder == nil; !c.down {
		return
	}
	c.counters, c.booked = c.transmitted(), c.busy()
	for c.frames.len() > 0 {
		f := c.frames.pop()
		c.counters[f.period].DownDrops++
		c.sim.explainer.lost(c.from, c.to, f.packet, dropLinkDown)
	}
	c.started, c.idleAt = 0, 0
	if z := c.compressor; z != nil {
		if z.wires = (ring[[]byte]{}); c.from.forwarder == nil {
			z.end.Reset()
		}
	}
}

// transmitted returns the counters without the packets that are still queued.
func (c *channel) transmitted() [periods]LinkCounters {
	counters := c.counters
	for i := c.frames.len() - c.waiting(); i < c.frames.len(); i++ {
		f := c.frames.at(i)
		counters[f.period].Packets--
		counters[f.period].Bytes -= uint64(f.size)
	}
	return counters
}
