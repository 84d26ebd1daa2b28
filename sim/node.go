package sim

import (
	"cmp"
	"math"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/engine"
	"github.com/namefold/namefold/sim/internal/slab"
	"github.com/namefold/namefold/sim/scenario"
)

// node is a router: a forwarder, its FIB and its faces.
type node struct {
	sim       *simulation
	forwarder *forwarder.Forwarder // nil while the node is down
	faces     []face               // by fib.FaceID: links in the scenario's order, then apps
	traffic   []FaceSample         // by face; nil unless samples are recorded
	table     fib.Table            // shared with other routers
	hops      fib.HopSets          // its own
	index     int
	boots     int

	earlier  forwarder.Counters // of the forwarders that it had before it failed
	excluded forwarder.Counters // the warm-up's share
	refused  [periods]uint64    // packets from its apps while it was down
}

// face leads to a link or to an app.
type face struct {
	channel *channel
	app     endpoint
}

// endpoint is the host of an app. It answers through node.inject, never by calling the forwarder.
type endpoint interface {
	deliver(p *packet)
	describe() string
}

func (s *simulation) addNodes() error {
	s.nodes = make([]node, len(s.scenario.Nodes))
	for i := range s.nodes {
		n := &s.nodes[i]
		n.sim, n.index = s, i
		if err := n.boot(); err != nil {
			return err
		}
	}
	return nil
}

func (n *node) name() string { return n.sim.scenario.Nodes[n.index].Name }

// boot gives the node a forwarder with empty tables.
func (n *node) boot() (err error) {
	s, spec := n.sim, &n.sim.scenario.Nodes[n.index]
	config := forwarder.Config{Routes: n, Seed: n.nextSeed(), Limits: pitLimits(spec), Immutable: true}
	if config.Cache, err = s.cacheConfig(spec); err != nil {
		return err
	}
	if config.Strategy, err = s.strategy(spec.Strategy); err != nil {
		return err
	}
	n.forwarder = forwarder.New(config)
	for _, choice := range spec.Strategies {
		strategy, err := s.strategy(choice.Strategy)
		if err != nil {
			return err
		}
		if err := n.forwarder.SetStrategy(choice.Prefix, strategy); err != nil {
			return choice.Strategy.Errorf("%w", err)
		}
	}
	for id := range n.faces {
		n.connect(fib.FaceID(id))
	}
	s.explainer.watch(n)
	return nil
}

// nextSeed gives each boot its own draws, or a router that returns would repeat its choices and nonces.
func (n *node) nextSeed() uint64 {
	n.boots++
	if n.boots == 1 {
		return n.sim.seed(forwarderStream, n.index)
	}
	return n.sim.seed(rebootStream, n.boots*len(n.sim.nodes)+n.index)
}

func pitLimits(spec *scenario.Node) forwarder.Limits {
	switch {
	case spec.FairPIT: // the daemon's defaults
		entries := cmp.Or(spec.PITLimit, forwarder.DefaultPITEntries)
		return forwarder.Limits{PITEntries: entries, PITEntriesPerFace: max(entries/4, 1), PITBytesPerFace: forwarder.DefaultPITBytes / 4, Fair: true}
	case spec.PITLimit > 0:
		return forwarder.Limits{PITEntries: spec.PITLimit, PITEntriesPerFace: math.MaxInt, PITBytes: math.MaxInt}
	}
	return forwarder.Limits{}
}

func (n *node) shutDown() {
	n.earlier = n.counters()
	n.earlier.PITEntries, n.earlier.PITBytes, n.earlier.CachePackets, n.earlier.CacheBytes, n.earlier.DeadNonces = 0, 0, 0, 0, 0
	n.forwarder = nil
}

func (n *node) addFace(f face) fib.FaceID {
	id := fib.FaceID(len(n.faces))
	n.faces = append(n.faces, f)
	n.connect(id)
	return id
}

func (n *node) connect(id fib.FaceID) {
	scope := forwarder.NonLocal
	if n.faces[id].app != nil {
		scope = forwarder.Local
	}
	n.sim.fail(n.forwarder.AddFace(id, scope))
}

// NextHops is the forwarder's view of the FIB.
func (n *node) NextHops(name ndn.Name) ([]fib.NextHop, int) {
	match := n.table.Lookup(name)
	if !match.Found {
		return nil, 0
	}
	return n.hops.Get(match.Value), match.Length
}

// receive runs a packet through the forwarder and sends what comes out.
func (n *node) receive(from fib.FaceID, p *packet) {
	if p.period == warmup && n.sim.stats.warm {
		n.receiveExcluded(from, p)
		return
	}
	n.forward(from, p)
}

// receiveExcluded handles a straggler from the warm-up, and keeps what it causes out of the statistics.
func (n *node) receiveExcluded(from fib.FaceID, p *packet) {
	before := n.counters()
	n.forward(from, p)
	n.excluded = addCounters(n.excluded, subtractCounters(n.counters(), before))
}

func (n *node) forward(from fib.FaceID, p *packet) {
	s := n.sim
	if n.traffic != nil {
		n.traffic[from].In.add(p)
	}
	// Fields are set one by one: copying a struct that was just built stalls on its small stores.
	var in forwarder.Packet
	in.Wire, in.Trail, in.IsNack, in.Reason = p.wire, p.trail, p.isNack, p.reason
	outputs := n.forwarder.Receive(s.Now(), from, &in)
	out := &s.apps.outgoing
	out.period = p.period
	for i := range outputs {
		o := &outputs[i]
		out.wire, out.trail, out.isNack, out.reason = o.Wire, o.Trail, o.IsNack, o.Reason
		// Data that leaves a router as an Interest arrives is a cache hit.
		out.fromCache = o.Wire[0] == ndn.TypeData && (p.fromCache || p.wire[0] != ndn.TypeData)
		if o.Transient {
			out.wire = s.apps.slab.Keep(o.Wire)
		}
		if n.traffic != nil {
			n.traffic[o.Face].Out.add(out)
		}
		if f := &n.faces[o.Face]; f.channel != nil {
			f.channel.send(out)
		} else {
			f.app.deliver(out)
		}
	}
}

// inject hands the forwarder a packet from one of its apps, at this same instant.
func (n *node) inject(from fib.FaceID, wire []byte, period period) {
	s := n.sim
	*s.apps.waiting.push() = injection{n, from, packet{wire: wire, period: period}}
	s.Schedule(s.Now(), s.apps.id)
}

// appQueue holds the packets of apps until the forwarder that prompted them has returned.
type appQueue struct {
	id       engine.ID
	waiting  ring[injection]
	slab     slab.Slab
	outgoing packet // here rather than on the stack, from which a call through an interface would move it
}

type injection struct {
	node   *node
	face   fib.FaceID
	packet packet
}

func (q *appQueue) Fire() {
	next := q.waiting.pop()
	n := next.node
	if n.forwarder == nil {
		n.refused[next.packet.period]++
		n.sim.explainer.lost(n, nil, next.packet, dropNodeDown)
		return
	}
	n.receive(next.face, &next.packet)
}

// counters returns the node's totals since time zero, and its table sizes now.
func (n *node) counters() forwarder.Counters {
	if n.forwarder == nil {
		return n.earlier
	}
	n.forwarder.Advance(n.sim.Now())
	return addCounters(n.forwarder.Counters(), n.earlier)
}
