package live

import (
	"bytes"
	"math"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
)

// router joins a simulated node to a daemon's faces. It is that daemon's daemon.Router.
type router struct {
	pacer  *pacer
	daemon *daemon.Daemon
	warn   func(string)

	// These are under the daemon's lock.
	table      *face.Table
	registered *daemon.Routes
	managed    bool            // management has made its settings in the daemon's own forwarder
	holding    bool            // the pacer's lock is held too
	changed    map[string]bool // prefixes whose routes the node has yet to follow
	ends       map[face.ID]end
	routes     map[string]placement // by prefix
	frame      ndn.LpPacket

	// These are under the pacer's lock.
	node      sim.Router
	ids       []face.ID // by simulated face
	announced *prefixBudget
	outbox    []delivery
	result    sim.AttachedResult

	leaving []delivery // the pacer's goroutine's
}

// end is a face of the daemon as the node has it.
type end struct {
	simulated fib.FaceID
	port      *sim.Port // nil for one of the node's links or apps
}

type delivery struct {
	forwarder.Packet
	to, cause face.ID
	due       time.Duration
}

const (
	// cacheFace is the IncomingFace of Data from the content store, as in NFD.
	cacheFace = 254
	noFace    = fib.FaceID(math.MaxUint32)
)

func newRouter(p *pacer, node int, name string, announced *prefixBudget, warn func(string)) *router {
	return &router{
		pacer: p, node: p.stepper.Router(node), announced: announced, warn: warn, result: sim.AttachedResult{Name: name, Drops: map[string]uint64{}},
		changed: map[string]bool{}, ends: map[face.ID]end{}, routes: map[string]placement{},
	}
}

// Hold implements daemon.Router. Without a forwarder, the daemon's work is done on its own.
func (r *router) Hold(work func(*forwarder.Forwarder)) {
	r.hold(func() {
		if !r.managed || r.pacer.stopped {
			work(nil)
			return
		}
		r.node.Manage(work)
		r.followRoutes()
	})
}

// hold runs work under the pacer's lock. A command that opens or closes a face has it already.
func (r *router) hold(work func()) {
	if !r.holding {
		r.pacer.enter()
		r.holding = true
		defer func() {
			r.holding = false
			r.pacer.leave()
		}()
	}
	work()
}

// Face implements daemon.Router.
func (r *router) Face(id face.ID) daemon.RouterFace {
	e, known := r.ends[id]
	if !known {
		return daemon.RouterFace{}
	}
	f := r.node.Face(e.simulated)
	return daemon.RouterFace{FaceCounters: f.FaceCounters, Own: e.port == nil, Down: !f.IsUp}
}

func (r *router) addEnd(id face.ID, e end) {
	for len(r.ids) <= int(e.simulated) {
		r.ids = append(r.ids, 0)
	}
	r.ends[id], r.ids[e.simulated] = e, id
}

// idOf returns the daemon's id for a simulated face, or 0.
func (r *router) idOf(simulated fib.FaceID) face.ID {
	if int64(simulated) >= int64(len(r.ids)) {
		return 0
	}
	return r.ids[simulated]
}

// faceChanged runs after management has dropped the routes of a face that has closed.
func (r *router) faceChanged(_ *daemon.State, f *face.Face, event face.Event) {
	r.hold(func() {
		e := r.ends[f.ID()]
		switch {
		case r.pacer.stopped:
		case event == face.Created:
			r.openPort(f)
		case e.port == nil:
		case event == face.Destroyed:
			r.followRoutes()
			e.port.Close()
			r.ids[e.simulated] = 0
			delete(r.ends, f.ID())
		default:
			updatePort(e.port, f)
		}
	})
}

func (r *router) openPort(f *face.Face) {
	scope := forwarder.NonLocal
	if f.IsLocal() {
		scope = forwarder.Local
	}
	port := r.node.Open(scope, func(packet *sim.PortPacket) { r.deliver(f.ID(), packet) })
	r.addEnd(f.ID(), end{port.Face(), port})
	updatePort(port, f)
}

// openNullPort gives the node a face that discards, unless it has one.
func (r *router) openNullPort() {
	if _, isOpen := r.ends[face.NullID]; !isOpen {
		port := r.node.Open(forwarder.Local, func(*sim.PortPacket) {})
		r.addEnd(face.NullID, end{port.Face(), port})
	}
}

func updatePort(port *sim.Port, f *face.Face) {
	host, _ := f.Stranger()
	port.Set(forwarder.Share{Remote: !f.IsLocal(), Stranger: host}, f.Info().IsUp)
}

// Receive implements daemon.Router.
func (r *router) Receive(from *face.Face, frame *ndn.LpPacket) {
	port := r.ends[from.ID()].port
	if port == nil || len(frame.Fragment) == 0 {
		return
	}
	// The simulation's tables and links keep the packet itself, not a copy.
	in := sim.PortPacket{Packet: forwarder.Packet{
		Wire: bytes.Clone(frame.Fragment), Token: bytes.Clone(frame.Token), CongestionMark: frame.CongestionMark,
		IsNack: frame.IsNack, Reason: frame.Reason, NoCache: frame.NoCache,
	}}
	if frame.NextHopFace != 0 {
		in.Other, in.HasOther = noFace, true
		if e, known := r.ends[face.ID(min(frame.NextHopFace, math.MaxUint32))]; known {
			in.Other = e.simulated
		}
	}
	p := r.pacer
	p.enter()
	defer p.leave()
	if !p.stopped {
		p.traffic.received++
		*counterFor(&in.Packet, &r.result.InterestsIn, &r.result.DataIn, &r.result.NacksIn)++
		port.Receive(&in)
	}
}

func counterFor(p *forwarder.Packet, interests, data, nacks *uint64) *uint64 {
	switch {
	case p.IsNack:
		return nacks
	case p.Wire[0] == ndn.TypeData:
		return data
	}
	return interests
}

// deliver takes what the node sends to a real face, under the pacer's lock alone.
func (r *router) deliver(to face.ID, packet *sim.PortPacket) {
	p := r.pacer
	if p.stopped {
		return
	}
	d := delivery{Packet: packet.Packet, to: to, due: p.stepper.Now()}
	if packet.FromCache {
		d.cause = cacheFace
	} else if packet.HasOther {
		d.cause = r.idOf(packet.Other)
	}
	*counterFor(&d.Packet, &r.result.InterestsOut, &r.result.DataOut, &r.result.NacksOut)++
	if d.Wire[0] == ndn.TypeData {
		p.traffic.data++
		p.traffic.dataBytes += uint64(len(d.Wire))
	}
	if len(r.outbox) == 0 {
		p.sending = append(p.sending, r)
	}
	r.outbox = append(r.outbox, d)
}

// send gives the faces what is leaving. A face never waits for its peer: what has no room is dropped.
func (r *router) send() {
	r.table.Do(func(time.Duration) {
		for i := range r.leaving {
			d := &r.leaving[i]
			to := r.table.Face(d.to)
			if to == nil {
				continue
			}
			r.frame = ndn.LpPacket{Fragment: d.Wire, Token: d.Token, CongestionMark: d.CongestionMark, IsNack: d.IsNack, Reason: d.Reason}
			if to.HasLocalFields() {
				r.frame.IncomingFace = uint64(d.cause)
			}
			if d.IsNack || d.Wire[0] == ndn.TypeData {
				to.Send(&r.frame)
			} else {
				to.SendFor(d.cause, &r.frame)
			}
		}
	})
}
