package sim

import (
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/engine"
	"github.com/namefold/namefold/sim/internal/network"
	"github.com/namefold/namefold/sim/scenario"
)

// maxOpenRequests is the most requests that all apps may be waiting on at once. Each takes about 250 bytes.
const maxOpenRequests = 10_000_000

// host joins an app to a node. It is the app's app.Host, and the far end of one of the node's faces.
type host struct {
	sim      *simulation
	app      app.App
	kind     string
	position scenario.Position
	node     *network.Node
	face     fib.FaceID
	random   *rand.Rand
	consumer *consumer // takes its requests; nil for a producer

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
	if err := a.Start(h); err != nil {
		h.sim.fail(h.position.Errorf("%s on %q: %w", h.kind, h.node.Name(), err))
	}
}

func (h *host) Describe() string { return h.kind }

func (h *host) Deliver(p *network.Packet) {
	in := &h.incoming
	in.Wire, in.Name, in.Reason = p.Wire, p.Name(), p.Reason
	in.Hops, in.FromCache = max(int(p.Trail.Hops)-1, 0), p.FromCache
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

func (h *host) Now() time.Duration              { return h.sim.Now() }
func (h *host) At(when time.Duration, f func()) { h.sim.timers.set(when, f) }
func (h *host) Random() *rand.Rand              { return h.random }

func (h *host) Send(out app.Outgoing) {
	period := network.Counted
	switch {
	case h.answering && out.Wire[0] == ndn.TypeData:
		period = h.period
	case h.sim.Now()-out.Age < h.sim.scenario.Warmup:
		period = network.Warmup
	}
	h.node.Inject(h.face, out.Wire, period)
}

func (h *host) BeginRequest(name ndn.Name) bool {
	s := h.sim
	if s.open >= maxOpenRequests {
		s.fail(h.position.Errorf("more than the limit of %d requests are waiting for an answer; lower the rate or the lifetime", maxOpenRequests))
		return false
	}
	s.open++
	s.lookups.offer(name)
	s.explainer.began(h.consumer)
	return true
}

func (h *host) EndRequest(r *app.Request) {
	s, c := h.sim, h.consumer
	done := Request{
		Consumer: c.index, Group: c.group, Node: h.node.Index, Name: r.Name, Number: r.Number, Outcome: Outcome(r.Outcome),
		FirstSent: r.FirstSent, LastSent: r.LastSent, Ended: s.Now(), Attempts: r.Attempts, Warmup: r.FirstSent < s.scenario.Warmup,
		Reason: r.Reason, Hops: r.Hops, Bytes: r.Bytes, FromCache: r.FromCache, Window: r.Window,
	}
	s.open--
	s.explainer.ended(c, &done)
	s.count(c, &done)
}

// timers runs the apps' functions at their times. The engine never forgets a handler, so each is used again.
type timers struct {
	engine *engine.Engine
	spare  *timer
}

type timer struct {
	pool *timers
	id   engine.ID
	f    func()
	next *timer // if spare
}

func (ts *timers) set(when time.Duration, f func()) {
	t := ts.spare
	if t == nil {
		t = &timer{pool: ts}
		t.id = ts.engine.Register(t)
	}
	ts.spare, t.f = t.next, f
	ts.engine.Schedule(when, t.id)
}

func (t *timer) Fire() {
	f := t.f
	t.f, t.next, t.pool.spare = nil, t.pool.spare, t
	f()
}
