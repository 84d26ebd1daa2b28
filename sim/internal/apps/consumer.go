package apps

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/app/congestion"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// ConsumerConfig describes a consumer.
type ConsumerConfig struct {
	Spec *scenario.Consumer
	// Arrivals and names have generators of their own, so that a retransmission, which draws a nonce,
	// changes neither. Each is needed only if Spec draws on it.
	ArrivalRandom, NameRandom *rand.Rand

	Listed    *fib.Entries          // the scenario's large table
	ByRank    func() []int32        // indexes into Listed, most popular first
	Lookahead Lookahead             // needed if Spec uses Listed
	Source    *ProducerConfig       // what a fetch downloads
	Window    congestion.Controller // paces a fetch
	OnlyName  *ndn.Name             // if set, what it asks for at its start

	// Skip, if set, picks requests to leave out.
	Skip func(name ndn.Name) bool
	// Finished is called once, when it has nothing left to ask or wait for.
	Finished func()
}

// Consumer sends requests, retransmits them and reports how each ends. New requests come at the times
// that arrivals gives or, for a fetch, whenever the window has room.
type Consumer struct {
	host   app.Host
	shared *Shared
	spec   *scenario.Consumer

	names    nameSource
	arrivals arrivals
	fetch    *fetch    // nil unless it downloads
	player   *player   // nil unless it follows a trace, which then gives it names and times
	movable  []*object // of the trace, with segments to ask for
	nonces   *rand.Rand
	hint     ndn.ForwardingHint
	timer    retransmissionTimer

	skip       func(name ndn.Name) bool
	onFinished func()

	open       requestIndex
	inFlight   requestList // by time of last sending, and so by deadline
	overdue    requestList // waiting to be sent again
	issued     uint64
	stopped    bool // it makes no new requests
	exhausted  bool // it stopped for want of names or times, or at its count
	finished   bool
	finishedAt time.Duration

	tick, alarm func()        // onTick and onAlarm, bound once so that setting a timer does not allocate
	alarmAt     time.Duration // 0 if not set
}

// NewConsumer returns a consumer, having read what it needs.
func (s *Shared) NewConsumer(config ConsumerConfig) (*Consumer, error) {
	c := &Consumer{shared: s, spec: config.Spec, skip: config.Skip, onFinished: config.Finished}
	c.timer = newRetransmissionTimer(c.spec.FixedTimeout(), c.spec.Lifetime)
	for _, name := range c.spec.ForwardingHint {
		c.hint = c.hint.Append(name)
	}
	c.tick, c.alarm = c.onTick, c.onAlarm
	return c, c.chooseWorkload(&config)
}

// Download returns how far its fetch has come, or nil if it has none.
func (c *Consumer) Download() *Download {
	if c.fetch == nil {
		return nil
	}
	return &c.fetch.Download
}

// ActiveUntil returns its stop, or the time before that at which it ran out of work, or now.
func (c *Consumer) ActiveUntil() time.Duration {
	if c.finished && c.exhausted {
		return min(c.finishedAt, c.spec.Stop)
	}
	return min(c.host.Now(), c.spec.Stop)
}

// Start implements app.App.
func (c *Consumer) Start(host app.Host) error {
	c.host, c.nonces = host, host.Random()
	switch {
	case c.spec.Start >= c.spec.Stop:
		c.stopped = true
	case c.fetch != nil:
		host.At(c.spec.Start, c.tick)
		return nil
	case c.player != nil:
		c.player.start()
	default:
		c.awaitArrival()
	}
	c.settle()
	return nil
}

func (c *Consumer) awaitArrival() {
	// Compared as floats, since a slow rate can put the next arrival past the end of a Duration.
	if offset := c.arrivals(); offset+0.5 < float64(c.spec.Stop-c.spec.Start) {
		c.host.At(c.spec.Start+time.Duration(offset+0.5), c.tick)
	} else {
		c.stopped, c.exhausted = true, math.IsInf(offset, 1)
	}
}

func (c *Consumer) onTick() {
	if c.fetch == nil {
		c.request()
		if !c.stopped {
			c.awaitArrival()
		}
	}
	c.settle()
}

// request asks for the next name, or stops the consumer if it has no more to ask.
func (c *Consumer) request() {
	now := c.host.Now()
	name, ok := c.names.next(c.shared.name[:0])
	if !ok || now >= c.spec.Stop {
		c.stopped, c.exhausted = true, !ok
		return
	}
	c.shared.name = name
	c.ask(name, nil)
}

// ask begins a request, which may be for a segment of a trace's object. It reports whether it did.
func (c *Consumer) ask(name ndn.Name, of *object) bool {
	if c.skip != nil && c.skip(name) {
		return false
	}
	if !c.host.BeginRequest(name) {
		c.stopped = true
		return false
	}
	r := c.open.open(c.shared.slab.Keep(name))
	r.number, r.firstSent = c.issued, c.host.Now()
	if c.fetch != nil {
		r.want = c.fetch.want
	} else if of != nil {
		c.beginSegment(r, of)
	}
	c.issued++
	if c.issued == uint64(c.spec.Count) && c.player == nil {
		c.stopped, c.exhausted = true, true
	}
	c.transmit(r)
	return true
}

func (c *Consumer) transmit(r *request) {
	r.unlist()
	c.inFlight.push(r)
	r.lastSent = c.host.Now()
	r.attempts++
	interest := ndn.Interest{Name: r.name, Nonce: c.nonces.Uint32(), HasNonce: true, Lifetime: c.spec.Lifetime, MustBeFresh: c.spec.MustBeFresh}
	interest.ForwardingHint = c.hint
	c.shared.wire = interest.AppendTo(c.shared.wire[:0])
	c.host.Send(app.Outgoing{Wire: c.shared.slab.Keep(c.shared.wire), Age: r.lastSent - r.firstSent})
}

// OnInterest ignores an Interest, which a strategy may forward to any face.
func (c *Consumer) OnInterest(*app.Packet) {}

// OnData ends every open request for the name.
func (c *Consumer) OnData(p *app.Packet) {
	for r := c.open.oldest(p.Name); r != nil; {
		newer := r.newer
		c.end(r, app.Satisfied, p)
		r = newer
	}
	c.settle()
}

// OnNack ends the requests for the name that have no retry left. The others wait for their timeout.
func (c *Consumer) OnNack(p *app.Packet) {
	for r := c.open.oldest(p.Name); r != nil; {
		newer := r.newer
		if r.attempts > c.spec.Retries {
			c.end(r, app.Nacked, p)
		}
		r = newer
	}
	c.settle()
}

func (c *Consumer) onAlarm() {
	now := c.host.Now()
	if now != c.alarmAt {
		return // an earlier one took its place
	}
	c.alarmAt = 0
	timeout := c.timer.timeout
	for r := c.inFlight.front; r != nil && r.lastSent+timeout <= now; r = c.inFlight.front {
		c.timer.onTimeout(r.lastSent, now)
		if c.fetch != nil {
			c.fetch.window.OnTimeout(r.lastSent, now)
		}
		if r.attempts > c.spec.Retries {
			c.end(r, app.TimedOut, nil)
			continue
		}
		r.unlist()
		c.overdue.push(r)
	}
	c.settle()
}

// settle sends what may be sent, sets the alarm, and notices when the consumer has finished.
func (c *Consumer) settle() {
	if len(c.movable) > 0 {
		c.moveObjects()
	}
	for c.fetch == nil || c.fetch.hasRoom(c.inFlight.length) {
		if c.overdue.front != nil {
			c.transmit(c.overdue.front)
		} else if c.fetch != nil && !c.stopped {
			c.request()
		} else {
			break
		}
	}
	if first := c.inFlight.front; first != nil {
		if deadline := max(first.lastSent+c.timer.timeout, c.host.Now()); c.alarmAt == 0 || deadline < c.alarmAt {
			c.alarmAt = deadline
			c.host.At(deadline, c.alarm)
		}
	} else if c.stopped && !c.finished {
		c.finished, c.finishedAt = true, c.host.Now()
		c.onFinished()
	}
}

// end reports a request's outcome. The answer is nil if it timed out.
func (c *Consumer) end(r *request, outcome app.Outcome, answer *app.Packet) {
	done := &c.shared.report
	*done = app.Request{Name: r.name, Number: r.number, Outcome: outcome, FirstSent: r.firstSent, LastSent: r.lastSent, Attempts: r.attempts}
	switch outcome {
	case app.Satisfied:
		data := answer.Data()
		done.Hops, done.Bytes, done.FromCache = answer.Hops, len(data.Content), answer.FromCache
		now := c.host.Now()
		// After a retransmission there is no telling which Interest was answered (Karn's rule).
		if r.attempts == 1 {
			c.timer.onRoundTrip(now - r.lastSent)
		}
		if c.fetch != nil {
			c.fetch.onData(r, &data, answer.Marked, now)
		}
	case app.Nacked:
		done.Reason = answer.Reason
	}
	if c.fetch != nil {
		done.Window = c.fetch.window.Window()
	} else if r.object != nil {
		c.endSegment(r, outcome == app.Satisfied, done.FromCache)
	}
	c.open.close(r)
	c.host.EndRequest(done)
}
