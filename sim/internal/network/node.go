package network

import (
	"bytes"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/streams"
)

// Node is a router: a forwarder and its faces.
type Node struct {
	Index int // in the scenario

	net       *Network
	forwarder *forwarder.Forwarder // nil while the node is down
	faces     []Face               // by fib.FaceID: links in the scenario's order, then apps
	traffic   []FaceTraffic        // by face; nil until CountFaces
	boots     int
	wakeup    *wakeup    // nil until it has needed one
	processor *Processor // nil if packets take no time
	holding   bool       // what the forwarder sends waits in the processor

	earlier  forwarder.Counters // of the forwarders that it had before it failed
	excluded forwarder.Counters // the warm-up's share
	refused  [Periods]uint64    // packets from its apps while it was down, and those in its processor when it failed
}

// Name returns the node's name in the scenario.
func (n *Node) Name() string { return n.net.config.Scenario.Nodes[n.Index].Name }

// Down reports whether the node has failed.
func (n *Node) Down() bool { return n.forwarder == nil }

// Forwarder returns the node's present forwarder, or nil while it is down.
func (n *Node) Forwarder() *forwarder.Forwarder { return n.forwarder }

// SetUp fails the node, or brings it back with empty tables.
func (n *Node) SetUp(up bool) error {
	if !up {
		n.shutDown()
	} else if n.Down() {
		if err := n.boot(); err != nil {
			return err
		}
	}
	for _, f := range n.faces {
		if f.Channel != nil {
			f.Channel.refresh()
			f.Channel.reverse.refresh()
		}
	}
	return nil
}

func (n *Node) boot() (err error) {
	n.forwarder, err = n.net.config.Boot(n, n.nextSeed())
	if err != nil {
		return err
	}
	for id := range n.faces {
		n.connect(fib.FaceID(id))
	}
	n.ArmTimers()
	return nil
}

// nextSeed gives each boot its own draws, or a router that returns would repeat its choices and nonces.
func (n *Node) nextSeed() uint64 {
	n.boots++
	runSeed := n.net.config.Scenario.Seed
	if n.boots == 1 {
		return streams.Forwarder.Seed(runSeed, n.Index)
	}
	return streams.Reboot.Seed(runSeed, n.boots*len(n.net.Nodes)+n.Index)
}

func (n *Node) shutDown() {
	n.earlier = n.Counters()
	n.earlier.PITEntries, n.earlier.PITBytes, n.earlier.CachePackets, n.earlier.CacheBytes, n.earlier.DeadNonces = 0, 0, 0, 0, 0
	n.forwarder = nil
	if n.processor != nil {
		n.processor.abandon()
	}
}

// receive takes a packet from a link or an app.
func (n *Node) receive(from fib.FaceID, p *Packet) {
	if n.processor != nil {
		n.processor.arrive(from, p)
		return
	}
	n.handle(from, p)
}

// handle runs a packet through the forwarder and sends what comes out.
func (n *Node) handle(from fib.FaceID, p *Packet) {
	if p.Period == Warmup && n.net.warm {
		n.receiveExcluded(from, p)
		return
	}
	n.forward(from, p)
}

// receiveExcluded handles a straggler from the warm-up, and keeps what it causes out of the statistics.
func (n *Node) receiveExcluded(from fib.FaceID, p *Packet) {
	before := n.Counters()
	n.forward(from, p)
	n.excluded = addCounters(n.excluded, subtractCounters(n.Counters(), before))
}

func (n *Node) forward(from fib.FaceID, p *Packet) {
	net := n.net
	if n.traffic != nil {
		n.traffic[from].In.add(p)
	}
	// Fields are set one by one: copying a struct that was just built stalls on its small stores.
	var in forwarder.Packet
	in.Wire, in.Trail, in.IsNack, in.Reason = p.Wire, p.Trail, p.IsNack, p.Reason
	in.CongestionMark = p.congestionMark()
	net.countsLookups = p.Period == Counted && !p.IsNack
	net.engine.SetActor(n.Index)
	if p.Headers != nil {
		n.sendOutputs(n.forwardWithHeaders(from, &in, p.Headers), from, p)
	} else {
		n.sendOutputs(n.forwarder.Receive(net.engine.Now(), from, &in), from, p)
	}
	n.ArmTimers()
}

// sendOutputs sends the outputs that p, from that face, has caused.
func (n *Node) sendOutputs(outputs []forwarder.Output, from fib.FaceID, p *Packet) {
	net := n.net
	out := &net.outgoing
	out.Period = p.Period
	for i := range outputs {
		o := &outputs[i]
		out.Wire, out.Trail, out.IsNack, out.Reason = o.Wire, o.Trail, o.IsNack, o.Reason
		out.Marked = o.CongestionMark > 0
		// Data that leaves a router as an Interest arrives is a cache hit.
		out.FromCache = o.Wire[0] == ndn.TypeData && (p.FromCache || p.Wire[0] != ndn.TypeData)
		if o.Transient {
			out.Wire = net.slab.Keep(o.Wire)
		}
		if len(o.Token) > 0 {
			out.Headers = &Headers{Token: bytes.Clone(o.Token)}
		} else if out.Headers != nil {
			out.Headers = nil
		}
		if n.holding {
			n.processor.hold(o.Face, out)
		} else {
			n.transmit(from, o.Face, out)
		}
	}
}

// transmit sends a packet that was caused by one from another face.
func (n *Node) transmit(from, to fib.FaceID, p *Packet) {
	if n.traffic != nil {
		n.traffic[to].Out.add(p)
	}
	if f := &n.faces[to]; f.Channel != nil {
		f.Channel.send(p)
	} else {
		n.net.incoming = from
		f.App.Deliver(p)
	}
}

// Counters returns the node's totals since time zero, and its table sizes now.
func (n *Node) Counters() forwarder.Counters {
	if n.Down() {
		return n.earlier
	}
	n.forwarder.Advance(n.net.engine.Now())
	return addCounters(n.forwarder.Counters(), n.earlier)
}

// Counted returns the node's totals without those of the warm-up.
func (n *Node) Counted() forwarder.Counters {
	if !n.net.warm {
		return forwarder.Counters{}
	}
	return subtractCounters(n.Counters(), n.excluded)
}

// Refused returns how many packets the node lost by being down: its apps', and those that it was processing.
func (n *Node) Refused() [Periods]uint64 { return n.refused }
