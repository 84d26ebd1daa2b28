package network

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/engine"
)

// Face leads to a link or to an app.
type Face struct {
	Channel *Channel // that it sends on
	App     App
	Outside *Outside // set if the App leads out of the simulation
}

// App is the far end of a local face. It answers through Node.Inject, never by calling the forwarder.
type App interface {
	// Deliver hands over a packet. Its wire may be kept; the Packet itself may not.
	Deliver(p *Packet)
	// Describe says in a word what kind of app it is.
	Describe() string
}

// Peer names what is at the far end.
func (f Face) Peer() string {
	if f.Channel != nil {
		return f.Channel.To.Name()
	}
	return f.App.Describe()
}

// Faces returns the node's faces by fib.FaceID. The caller must not change them.
func (n *Node) Faces() []Face { return n.faces }

// Attach gives the node a face that leads to an app.
func (n *Node) Attach(app App) fib.FaceID { return n.addFace(Face{App: app}) }

func (n *Node) addFace(f Face) fib.FaceID {
	id := fib.FaceID(len(n.faces))
	n.faces = append(n.faces, f)
	if n.traffic != nil {
		n.traffic = append(n.traffic, FaceTraffic{})
	}
	if !n.Down() {
		n.connect(id)
	}
	return id
}

func (n *Node) connect(id fib.FaceID) {
	if n.faces[id].Outside != nil {
		n.connectOutside(id)
		return
	}
	scope := forwarder.NonLocal
	if n.faces[id].App != nil {
		scope = forwarder.Local
	}
	n.net.config.Fail(n.forwarder.AddFace(id, scope))
}

// Inject hands the forwarder a packet from one of its apps, at this same instant. The wire must never change.
func (n *Node) Inject(from fib.FaceID, wire []byte, period Period) {
	net := n.net
	*net.injections.waiting.push() = injection{n, from, Packet{Wire: wire, Period: period}}
	net.engine.Schedule(net.engine.Now(), net.injections.id)
}

// InjectNack is Inject for a Nack of an Interest.
func (n *Node) InjectNack(from fib.FaceID, interest []byte, reason ndn.NackReason, period Period) {
	n.Inject(from, interest, period)
	waiting := &n.net.injections.waiting
	p := &waiting.at(waiting.len() - 1).packet
	p.IsNack, p.Reason = true, reason
}

// Incoming returns, during App.Deliver, the face of the packet that the forwarder is handling.
func (n *Node) Incoming() fib.FaceID { return n.net.incoming }

// injectionQueue holds the packets of apps until the forwarder that prompted them has returned.
type injectionQueue struct {
	id      engine.ID
	waiting ring[injection]
}

type injection struct {
	node   *Node
	face   fib.FaceID
	packet Packet
}

func (q *injectionQueue) Fire() {
	next := q.waiting.pop()
	n := next.node
	if n.Down() {
		n.refused[next.packet.Period]++
		n.net.config.Lost(n, nil, next.packet, DropNodeDown)
		return
	}
	n.receive(next.face, &next.packet)
}

// FaceTraffic is what has passed a face, without link headers.
type FaceTraffic struct{ In, Out Volumes }

// Volumes counts packets and their bytes, by Kind.
type Volumes [kinds]struct{ Packets, Bytes uint64 }

func (v *Volumes) add(p *Packet) {
	count := &v[p.Kind()]
	count.Packets++
	count.Bytes += uint64(len(p.Wire))
}

// CountFaces starts the counts that Traffic returns, which otherwise cost nothing.
func (n *Node) CountFaces() { n.traffic = make([]FaceTraffic, len(n.faces)) }

// Traffic returns what has passed each face since CountFaces.
func (n *Node) Traffic() []FaceTraffic { return n.traffic }
