package network

import (
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
)

// Outside is the state of a face that leads out of the simulation. Unlike the others, it comes and goes.
type Outside struct {
	Scope forwarder.Scope
	Share forwarder.Share
	Down  bool

	closed bool
}

// Headers are the link-layer fields that only outside faces carry.
type Headers struct {
	Token    []byte
	NoCache  bool
	Directed bool       // an Interest's sender has chosen
	NextHop  fib.FaceID // this face for it
}

// AttachOutside is Attach for an outside face. It takes the id of one that has closed, if it can.
func (n *Node) AttachOutside(app App, state Outside) fib.FaceID {
	f := Face{App: app, Outside: &state}
	free := slices.IndexFunc(n.faces, func(f Face) bool { return f.Outside != nil && f.Outside.closed })
	// A packet that waits in the processor may be from or for the face that had the id.
	if free < 0 || n.processor != nil && n.processor.mentions(fib.FaceID(free)) {
		return n.addFace(f)
	}
	n.faces[free] = f
	if !n.Down() {
		n.connect(fib.FaceID(free))
	}
	return fib.FaceID(free)
}

func (p *Processor) mentions(id fib.FaceID) bool {
	for i := range p.waiting.len() {
		if p.waiting.at(i).face == id {
			return true
		}
	}
	return slices.ContainsFunc(p.held, func(d departure) bool { return d.face == id })
}

func (n *Node) connectOutside(id fib.FaceID) {
	if state := n.faces[id].Outside; !state.closed {
		n.net.config.Fail(n.forwarder.AddFace(id, state.Scope))
		n.ChangeOutside(id, state.Share, state.Down)
	}
}

// ChangeOutside sets what may change about an outside face.
func (n *Node) ChangeOutside(id fib.FaceID, share forwarder.Share, down bool) {
	state := n.faces[id].Outside
	state.Share, state.Down = share, down
	if !n.Down() {
		n.forwarder.SetFaceShare(id, share)
		n.forwarder.SetFaceUp(id, !down)
	}
}

// CloseOutside ends an outside face. Its App may still be handed what the processor holds for it.
func (n *Node) CloseOutside(id fib.FaceID) {
	n.faces[id].Outside.closed = true
	if !n.Down() {
		n.forwarder.RemoveFace(id)
	}
}

// ReceiveOutside takes a packet from an outside face, between events. The wire must never change.
func (n *Node) ReceiveOutside(from fib.FaceID, p *Packet) {
	p.Period = Warmup
	if n.net.warm {
		p.Period = Counted
	}
	if n.Down() {
		n.refused[p.Period]++
		return
	}
	n.receive(from, p)
}

// forwardWithHeaders is the forwarder's Receive for a packet that has Headers.
func (n *Node) forwardWithHeaders(from fib.FaceID, in *forwarder.Packet, h *Headers) []forwarder.Output {
	in.Token, in.NoCache = h.Token, h.NoCache
	if h.Directed {
		return n.forwarder.ReceiveFor(n.net.engine.Now(), from, h.NextHop, in)
	}
	return n.forwarder.Receive(n.net.engine.Now(), from, in)
}
