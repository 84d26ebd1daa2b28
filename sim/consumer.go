package sim

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/engine"
	"github.com/namefold/namefold/sim/scenario"
)

// maxOpenRequests is the most requests that all consumers may be waiting on at once. Each takes about 250 bytes.
const maxOpenRequests = 10_000_000

// consumer sends requests, retransmits them and records how each ends. New requests come at the times
// that arrivals gives or, for a fetch, whenever the window has room.
type consumer struct {
	sim   *simulation
	spec  *scenario.Consumer
	index int
	group int // -1 if it is in none
	node  *node
	face  fib.FaceID

	names    nameSource
	arrivals arrivals
	fetch    *fetch // nil unless it downloads
	nonces   *rand.Rand
	timer    retransmissionTimer

	open       requestIndex
	inFlight   requestList // by time of last sending, and so by deadline
	overdue    requestList // waiting to be sent again
	issued     uint64
	stopped    bool // it makes no new requests
	exhausted  bool // it stopped for want of names or times, or at its count
	finished   bool
	finishedAt time.Duration

	tick, alarm engine.ID
	alarmAt     time.Duration // 0 if not set
	stats       consumerStats
}

func (s *simulation) addConsumers() error {
	if len(s.scenario.Consumers) == 0 && s.explainer == nil {
		s.warnf("the scenario has no consumers, so nothing is sent")
	}
	if err := s.checkLaws(); err != nil {
		return err
	}
	// Announcements may yet bring the routes that are missing at time zero.
	announces := slices.ContainsFunc(s.scenario.Events, func(e scenario.Event) bool { return e.Action == scenario.Announce })
	warned := map[scenario.Position]bool{}
	groups := map[string]int{"": -1}
	for i, name := range s.scenario.Groups() {
		groups[name] = i
	}
	s.stats.groups = make([]tally, len(groups)-1)
	for i := range s.scenario.Consumers {
		spec := &s.scenario.Consumers[i]
		c := s.addConsumer(spec)
		c.group = groups[spec.Name]
		if err := c.chooseWorkload(); err != nil {
			return spec.Position.Errorf("%w", err)
		}
		if !announces && !warned[spec.Position] {
			if problem := c.routeProblem(); problem != "" {
				warned[spec.Position] = true
				s.warnf("%v", spec.Position.Errorf("%s", problem))
			}
		}
		c.start()
	}
	return cmp.Or(s.err, s.checkWindows())
}

// checkWindows foresees too many open requests where that is certain: fixed windows fill as they start.
func (s *simulation) checkWindows() error {
	opened := map[time.Duration]int{}
	for _, c := range s.consumers {
		if c.fetch == nil || c.stopped {
			continue
		}
		opened[c.spec.Start] += min(c.spec.Fetch.Window, c.fetch.total, cmp.Or(c.spec.Count, c.fetch.total))
		if opened[c.spec.Start] > maxOpenRequests {
			return c.spec.Position.Errorf("the windows that start at %v hold more than the limit of %d requests open at once", c.spec.Start, maxOpenRequests)
		}
	}
	return nil
}

func (s *simulation) addConsumer(spec *scenario.Consumer) *consumer {
	c := &consumer{sim: s, spec: spec, index: len(s.consumers), group: -1, node: &s.nodes[spec.Node]}
	c.timer = newRetransmissionTimer(spec.FixedTimeout(), spec.Lifetime)
	c.nonces = s.random(nonceStream, c.index)
	c.face = c.node.addFace(face{app: c})
	c.tick, c.alarm = s.Register(engine.Func(c.onTick)), s.Register(engine.Func(c.onAlarm))
	s.consumers = append(s.consumers, c)
	s.working++
	return c
}

func (c *consumer) describe() string { return "consumer" }

func (c *consumer) start() {
	switch {
	case c.spec.Start >= c.spec.Stop:
		c.stopped = true
	case c.fetch != nil:
		c.sim.Schedule(c.spec.Start, c.tick)
		return
	default:
		c.awaitArrival()
	}
	c.settle()
}

func (c *consumer) awaitArrival() {
	// Compared as floats, since a slow rate can put the next arrival past the end of a Duration.
	if offset := c.arrivals(); offset+0.5 < float64(c.spec.Stop-c.spec.Start) {
		c.sim.Schedule(c.spec.Start+time.Duration(offset+0.5), c.tick)
	} else {
		c.stopped, c.exhausted = true, math.IsInf(offset, 1)
	}
}

func (c *consumer) onTick() {
	if c.fetch == nil {
		if c.request(); !c.stopped {
			c.awaitArrival()
		}
	}
	c.settle()
}

// request asks for the next name, or stops the consumer if it has no more to ask.
func (c *consumer) request() {
	s := c.sim
	name, ok := c.names.next(s.inputs.name[:0])
	if !ok || s.Now() >= c.spec.Stop {
		c.stopped, c.exhausted = true, !ok
		return
	}
	if s.inputs.name = name; s.explainer.displaces(c, name) {
		return
	}
	if s.open++; s.open > maxOpenRequests {
		s.fail(c.spec.Position.Errorf("more than the limit of %d requests are waiting for an answer; lower the rate or the lifetime", maxOpenRequests))
		c.stopped = true
		return
	}
	r := c.open.open(s.apps.slab.keep(name))
	r.number, r.firstSent = c.issued, s.Now()
	if r.firstSent < s.scenario.Warmup {
		r.period = warmup
	}
	if c.fetch != nil {
		r.want = c.fetch.want
	}
	c.issued++
	if c.issued == uint64(c.spec.Count) {
		c.stopped, c.exhausted = true, true
	}
	s.lookups.offer(r.name)
	c.transmit(r)
}

func (c *consumer) transmit(r *request) {
	s := c.sim
	r.unlist()
	c.inFlight.push(r)
	r.lastSent = s.Now()
	r.attempts++
	interest := ndn.Interest{Name: r.name, Nonce: c.nonces.Uint32(), HasNonce: true, Lifetime: c.spec.Lifetime, MustBeFresh: c.spec.MustBeFresh}
	s.inputs.wire = interest.AppendTo(s.inputs.wire[:0])
	c.node.inject(c.face, s.apps.slab.keep(s.inputs.wire), r.period)
}

// deliver takes Data or a Nack, which answers every open request for its name.
func (c *consumer) deliver(p *packet) {
	if p.kind() == Interest {
		return // a strategy may forward to any face
	}
	for r := c.open.oldest(p.name()); r != nil; {
		newer := r.newer
		switch {
		case !p.isNack:
			c.end(r, Satisfied, p)
		case r.attempts > c.spec.Retries:
			c.end(r, Nacked, p)
		}
		r = newer
	}
	c.settle()
}

func (c *consumer) onAlarm() {
	now := c.sim.Now()
	if now != c.alarmAt {
		return // an earlier one took its place
	}
	c.alarmAt = 0
	timeout := c.timer.timeout
	for r := c.inFlight.front; r != nil && r.lastSent+timeout <= now; r = c.inFlight.front {
		c.timer.onTimeout(r.lastSent, now)
		if c.fetch != nil {
			c.fetch.window.decrease(r.lastSent, now)
		}
		if r.attempts > c.spec.Retries {
			c.end(r, TimedOut, nil)
			continue
		}
		r.unlist()
		c.overdue.push(r)
	}
	c.settle()
}

// settle sends what may be sent, sets the alarm, and notices when the consumer has finished.
func (c *consumer) settle() {
	for c.fetch == nil || c.fetch.window.hasRoom(c.inFlight.length) {
		if c.overdue.front != nil {
			c.transmit(c.overdue.front)
		} else if c.fetch != nil && !c.stopped {
			c.request()
		} else {
			break
		}
	}
	if first := c.inFlight.front; first != nil {
		if deadline := max(first.lastSent+c.timer.timeout, c.sim.Now()); c.alarmAt == 0 || deadline < c.alarmAt {
			c.alarmAt = deadline
			c.sim.Schedule(deadline, c.alarm)
		}
	} else if c.stopped && !c.finished {
		c.finished, c.finishedAt = true, c.sim.Now()
		c.sim.working--
	}
}

// end records a request's outcome. The answer is nil if it timed out.
func (c *consumer) end(r *request, outcome Outcome, answer *packet) {
	done := Request{
		Consumer: c.index, Group: c.group, Node: c.node.index, Name: r.name, Number: r.number, Outcome: outcome,
		FirstSent: r.firstSent, LastSent: r.lastSent, Ended: c.sim.Now(), Attempts: r.attempts, Warmup: r.period == warmup,
	}
	switch outcome {
	case Satisfied:
		var data ndn.Data
		c.sim.fail(data.Parse(answer.wire))
		done.Hops, done.Bytes = max(int(answer.trail.Hops)-1, 0), len(data.Content)
		done.FromCache = answer.fromCache
		// After a retransmission there is no telling which Interest was answered (Karn's rule).
		if r.attempts == 1 {
			c.timer.onRoundTrip(done.Ended - r.lastSent)
		}
		if c.fetch != nil {
			c.fetch.onData(r, &data, c.sim.Now())
		}
	case Nacked:
		done.Reason = answer.reason
	}
	if c.fetch != nil {
		done.Window = c.fetch.window.size
	}
	c.open.close(r)
	c.sim.open--
	c.sim.explainer.ended(c, &done)
	c.sim.count(c, &done)
}
