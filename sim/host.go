package sim

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/metricset"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/engine"
	"github.com/namefold/namefold/sim/internal/network"
	"github.com/namefold/namefold/sim/internal/routing"
	"github.com/namefold/namefold/sim/scenario"
)

// maxOpenRequests is the most requests that all apps may be waiting on at once. Each takes about 250 bytes.
const maxOpenRequests = 10_000_000

// maxInstantTimers is the most timers without a delay that one app may set at one instant.
const maxInstantTimers = 1_000_000

// host joins an app to a node. It is the app's app.Host, and the far end of one of the node's faces.
type host struct {
	sim      *simulation
	app      app.App
	kind     string
	position scenario.Position
	node     *network.Node
	face     fib.FaceID
	random   *rand.Rand

	account   *account          // nil for a producer or routing protocol, which makes no requests
	builtIn   bool              // a consumer, which stops by itself
	open      int               // requests
	metrics   *metricset.Set    // nil if it has no results of its own
	announcer *routing.Producer // stands for it in routing, once it has announced a prefix

	instant       time.Duration // when it last set a timer without a delay
	instantTimers int           // how many it has set then

	incoming  app.Packet     // here rather than on the stack, from which a call through an interface would move it
	answering bool           // the app is handling an Interest
	period    network.Period // of that Interest
}

func (s *simulation) attach(node int, kind string, at scenario.Position) *host {
	h := &host{sim: s, kind: kind, position: at, node: &s.net.Nodes[node]}
	h.face = h.node.Attach(h)
	return h
}

func (h *host) start(a app.App) {
	h.app = a
	h.sim.SetActor(h.node.Index)
	if err := a.Start(h); err != nil {
		h.failf("%w", err)
	}
}

// failf ends the run for a fault of the app's.
func (h *host) failf(format string, args ...any) {
	h.sim.fail(h.position.Errorf("%s on %q at %v: %w", h.kind, h.node.Name(), h.Now(), fmt.Errorf(format, args...)))
}

func (h *host) Describe() string { return h.kind }

func (h *host) Deliver(p *network.Packet) {
	in := &h.incoming
	in.Wire, in.Name, in.Reason = p.Wire, p.Name(), p.Reason
	in.Hops, in.FromCache = max(int(p.Trail.Hops)-1, 0), p.FromCache
	in.Face, in.Marked = h.node.Incoming(), p.Marked
	switch p.Kind() {
	case network.Interest:
		h.answering, h.period = true, p.Period
		h.app.OnInterest(in)
		h.answering = false
	case network.Data:
		h.app.OnData(in)
	default:
		h.app.OnNack(in)
	}
}

func (h *host) Router() string     { return h.node.Name() }
func (h *host) Now() time.Duration { return h.sim.Now() }
func (h *host) Random() *rand.Rand { return h.random }

func (h *host) At(when time.Duration, f func()) {
	if now := h.Now(); when <= now && !h.builtIn {
		if h.instant != now {
			h.instant, h.instantTimers = now, 0
		}
		h.instantTimers++
		if h.instantTimers > maxInstantTimers {
			h.failf("it set more than %d timers for the present, so time cannot pass; give them a delay", maxInstantTimers)
			return
		}
	}
	h.sim.timers.set(when, h.node.Index, f)
}

func (h *host) Send(out app.Outgoing) {
	if len(out.Wire) == 0 {
		h.failf("it sent an empty packet")
		return
	}
	period := network.Counted
	switch {
	case h.answering && (out.IsNack || out.Wire[0] == ndn.TypeData):
		period = h.period
	case h.sim.Now()-out.Age < h.sim.scenario.Warmup:
		period = network.Warmup
	}
	if out.IsNack {
		h.node.InjectNack(h.face, out.Wire, out.Reason, period)
	} else {
		h.node.Inject(h.face, out.Wire, period)
	}
}

func (h *host) BeginRequest(name ndn.Name) bool {
	s := h.sim
	if !h.builtIn && (s.Now() >= s.scenario.Duration || s.explainer != nil && s.explainer.idle) {
		return false
	}
	if s.open >= maxOpenRequests {
		s.fail(h.position.Errorf("more than the limit of %d requests are waiting for an answer; lower the rate or the lifetime", maxOpenRequests))
		return false
	}
	s.open++
	h.open++
	s.lookups.offer(name)
	s.explainer.began(h)
	return true
}

// checkRequest keeps what an app reports from bending the statistics.
func (h *host) checkRequest(r *app.Request) error {
	switch {
	case h.open == 0:
		return errors.New("no request is open")
	case r.Outcome > app.TimedOut:
		return fmt.Errorf("%d is no outcome", r.Outcome)
	case r.Attempts < 1 || r.Bytes < 0 || r.Hops < 0:
		return errors.New("a request has at least one attempt, and no negative bytes or hops")
	case r.FirstSent < 0 || r.LastSent < r.FirstSent || h.Now() < r.LastSent:
		return fmt.Errorf("it cannot have been first sent at %v and last at %v", r.FirstSent, r.LastSent)
	}
	return nil
}

func (h *host) EndRequest(r *app.Request) {
	if err := h.checkRequest(r); err != nil {
		h.failf("EndRequest: %w", err)
		return
	}
	s, c := h.sim, h.account
	done := Request{
		Consumer: c.index, Group: c.group, Node: h.node.Index, Name: r.Name, Number: r.Number, Outcome: Outcome(r.Outcome),
		FirstSent: r.FirstSent, LastSent: r.LastSent, Ended: s.Now(), Attempts: r.Attempts, Warmup: r.FirstSent < s.scenario.Warmup,
		Reason: r.Reason, Hops: r.Hops, Bytes: r.Bytes, FromCache: r.FromCache, Window: r.Window,
	}
	s.open--
	h.open--
	s.explainer.ended(h, &done)
	s.count(c, &done)
}

// timers runs the apps' functions at their times. The engine never forgets a handler, so each is used again.
type timers struct {
	engine *engine.Engine
	spare  *timer
}

// noNode is the node of a timer that no app has set.
const noNode = -1

type timer struct {
	pool *timers
	id   engine.ID
	node int
	f    func()
	next *timer // if spare
}

func (ts *timers) set(when time.Duration, node int, f func()) {
	t := ts.spare
	if t == nil {
		t = &timer{pool: ts}
		t.id = ts.engine.Register(t)
	}
	ts.spare, t.node, t.f = t.next, node, f
	ts.engine.Schedule(when, t.id)
}

func (t *timer) Fire() {
	t.pool.engine.SetActor(t.node)
	f := t.f
	t.f, t.next, t.pool.spare = nil, t.pool.spare, t
	f()
}
