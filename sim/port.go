package sim

import (
	"iter"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/network"
	"github.com/namefold/namefold/sim/internal/routing"
)

// A Router is a node of a paced simulation, as the program around it sees it between events.
type Router struct {
	s    *simulation
	node *network.Node
}

// Router returns the node with this index in the scenario.
func (st *Stepper) Router(node int) Router { return Router{st.s, &st.s.net.Nodes[node]} }

// Manage lends work the router's forwarder, to read or configure. It is nil while the node is down.
func (r Router) Manage(work func(*forwarder.Forwarder)) {
	if r.node.Down() {
		work(nil)
		return
	}
	r.node.Forwarder().Advance(r.s.Now())
	work(r.node.Forwarder())
	r.node.ArmTimers()
}

// RouterFace describes one of a router's faces.
type RouterFace struct {
	Peer   string // the node at the far end, or the kind of app
	IsLink bool
	IsUp   bool
	forwarder.FaceCounters
}

// FaceCount returns one more than the highest id that a face has had.
func (r Router) FaceCount() int { return len(r.node.Faces()) }

// Face describes a face whose id is below FaceCount. Its counters start again when the node does.
func (r Router) Face(id fib.FaceID) RouterFace {
	f := r.node.Faces()[id]
	face := RouterFace{Peer: f.Peer(), IsLink: f.Channel != nil, IsUp: !r.node.Down() && (f.Channel == nil || !f.Channel.Down())}
	if !r.node.Down() {
		face.FaceCounters, _ = r.node.Forwarder().FaceCounters(id)
	}
	return face
}

// Routes yields the router's table in order, among prefixes that it has no next hops for. The simulation
// may go on between its steps.
func (r Router) Routes() iter.Seq2[ndn.Name, []fib.NextHop] { return r.table().All() }

// TableSize returns the prefixes in the router's table, and its bytes as if the router stood alone.
func (r Router) TableSize() (prefixes, bytes int) { return r.table().Len(), r.table().Bytes() }

func (r Router) table() *routing.Router { return r.s.routes.Router(r.node.Index) }

// AddRoute gives this router alone a next hop. Such hops take the place of the computed ones for their prefix.
func (r Router) AddRoute(prefix ndn.Name, hop fib.NextHop) error {
	return r.s.addRoute(r.node.Index, prefix, hop)
}

// RemoveRoute undoes AddRoute.
func (r Router) RemoveRoute(prefix ndn.Name, face fib.FaceID) {
	r.s.fail(r.table().SetRoute(prefix, otherHops(r.table(), prefix, face)))
}

// A Port is a face that leads out of the simulation.
type Port struct {
	router    Router
	announcer routing.Producer
	deliver   func(*PortPacket)
	out       PortPacket
}

// PortPacket is a packet that passes a Port. Its Wire and Token must never change, and either side may keep them.
type PortPacket struct {
	forwarder.Packet
	// Other is, if HasOther, the next hop that the sender of an incoming Interest has chosen, or the face
	// whose packet caused an outgoing one.
	Other    fib.FaceID
	HasOther bool
	// FromCache marks outgoing Data that this router's own cache answered with.
	FromCache bool
}

// Open adds a port, which is up. Deliver is given what the router sends there, and must not call the simulation.
func (r Router) Open(scope forwarder.Scope, deliver func(*PortPacket)) *Port {
	p := &Port{router: r, deliver: deliver}
	p.announcer = routing.Producer{Node: r.node.Index, Face: r.node.AttachOutside(portEnd{p}, network.Outside{Scope: scope})}
	return p
}

// Face returns the port's id on its router. A later port may have it again.
func (p *Port) Face() fib.FaceID { return p.announcer.Face }

// Set says with whom the port shares its part of the PIT, and whether it is up.
func (p *Port) Set(share forwarder.Share, up bool) { p.router.node.ChangeOutside(p.Face(), share, !up) }

// Receive hands the router a packet, now.
func (p *Port) Receive(in *PortPacket) {
	s := p.router.s
	if len(in.Wire) == 0 || s.err != nil {
		return
	}
	defer s.catchPanic(&s.err)
	packet := network.Packet{Wire: in.Wire, IsNack: in.IsNack, Reason: in.Reason, Marked: in.CongestionMark > 0}
	if len(in.Token) > 0 || in.NoCache || in.HasOther {
		packet.Headers = &network.Headers{Token: in.Token, NoCache: in.NoCache, Directed: in.HasOther, NextHop: in.Other}
	}
	p.router.node.ReceiveOutside(p.Face(), &packet)
}

// Announce has the whole network route a prefix to the port, as it does to a producer.
func (p *Port) Announce(prefix ndn.Name) error {
	s := p.router.s
	defer s.routesChanged(prefix)
	return s.routes.Announce(prefix, &p.announcer)
}

// Withdraw undoes Announce.
func (p *Port) Withdraw(prefix ndn.Name) {
	p.router.s.fail(p.router.s.routes.Withdraw(prefix, &p.announcer))
}

// Close ends the port. Withdraw its prefixes and remove its routes first.
func (p *Port) Close() { p.router.node.CloseOutside(p.Face()) }

// portEnd is a port as the network sees it.
type portEnd struct{ *Port }

func (portEnd) Describe() string { return "socket" }

func (p portEnd) Deliver(packet *network.Packet) {
	node := p.router.node
	p.out = PortPacket{Packet: forwarder.Packet{Wire: packet.Wire, IsNack: packet.IsNack, Reason: packet.Reason}, Other: node.Incoming()}
	p.out.HasOther = int64(p.out.Other) < int64(len(node.Faces()))
	p.out.FromCache = packet.FromCache && p.out.Other == p.Face()
	if packet.Marked {
		p.out.CongestionMark = 1
	}
	if packet.Headers != nil {
		p.out.Token = packet.Headers.Token
	}
	p.deliver(&p.out)
}
