package daemon

import (
	"iter"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// A Router is a forwarder elsewhere in the process, such as a simulated one, to which a daemon lends its
// sockets and management. The daemon then forwards only names under /localhost itself.
//
// Its methods are called under the daemon's lock, and faces have the daemon's ids.
type Router interface {
	// Receive takes a packet, which is valid during the call.
	Receive(from *face.Face, packet *ndn.LpPacket)
	// Hold runs the work of [Daemon.Do] with the router to itself. A forwarder that is not nil is the State's.
	Hold(work func(*forwarder.Forwarder))
	// RouteChanging says that the dynamic routes of a prefix are about to change.
	RouteChanging(prefix ndn.Name)

	// The others are called within Hold.

	// Face returns the router's counts for a face.
	Face(id face.ID) RouterFace
	// Routes yields the router's table in order of name. A prefix may have no next hops.
	Routes() iter.Seq2[ndn.Name, []fib.NextHop]
	// TableSize returns the prefixes and bytes of that table.
	TableSize() (prefixes, bytes int)
}

// RouterFace is what a Router knows of a face.
type RouterFace struct {
	forwarder.FaceCounters
	// Own marks a face that stands for one of the router's own, which management cannot change.
	Own  bool
	Down bool // if Own
}

// Router returns Options.Router.
func (d *Daemon) Router() Router { return d.router }

// WatchedRegistry is a Registry that can tell of each prefix whose routes are about to change, as a Router needs.
type WatchedRegistry interface {
	Registry
	Watch(changing func(prefix ndn.Name))
}

func (d *Daemon) watchRegistry(registry Registry) {
	if watched, ok := registry.(WatchedRegistry); ok && d.router != nil {
		watched.Watch(d.router.RouteChanging)
	}
}

// Register adds a dynamic route, as a hosted application would.
func (s *State) Register(prefix ndn.Name, hop fib.NextHop) error {
	return s.registry().Register(prefix, hop, false)
}

// IsRouters reports whether a face stands for one of the Router's own.
func (s *State) IsRouters(f *face.Face) bool {
	return s.daemon.router != nil && s.daemon.router.Face(f.ID()).Own
}

// FaceStatus describes a face, with the traffic that the daemon and its Router have seen there.
func (s *State) FaceStatus(f *face.Face) (face.Info, forwarder.FaceCounters) {
	info := f.Info()
	counters, _ := s.daemon.forwarder.FaceCounters(fib.FaceID(info.ID))
	if s.daemon.router == nil {
		return info, counters
	}
	routers := s.daemon.router.Face(info.ID)
	if routers.Own {
		info.IsUp, info.InBytes, info.OutBytes = !routers.Down, routers.In.Bytes, routers.Out.Bytes
	}
	return info, forwarder.FaceCounters{
		In: sumOfTraffic(counters.In, routers.In), Out: sumOfTraffic(counters.Out, routers.Out), Pending: counters.Pending + routers.Pending,
	}
}

func sumOfTraffic(a, b forwarder.Traffic) forwarder.Traffic {
	return forwarder.Traffic{Interests: a.Interests + b.Interests, Data: a.Data + b.Data, Nacks: a.Nacks + b.Nacks, Bytes: a.Bytes + b.Bytes}
}

// withState runs the work of Do.
func (d *Daemon) withState(work func(*State)) {
	s := d.state()
	if d.router == nil {
		work(s)
		return
	}
	d.router.Hold(func(f *forwarder.Forwarder) {
		if f != nil {
			s.Forwarder = f
		}
		work(s)
	})
}

func (d *Daemon) faceHandler() face.Handler {
	if d.router != nil {
		return frontHandler{handler{d}}
	}
	return handler{d}
}

// frontHandler joins the faces to a Router.
type frontHandler struct{ handler }

var localhost = ndn.MustParseURI("/localhost")

func (d frontHandler) Receive(now time.Duration, from *face.Face, frame *ndn.LpPacket) {
	name, err := ndn.PacketName(frame.Fragment)
	switch {
	case from.ID() <= face.NullID || err == nil && name.HasPrefix(localhost):
		d.handler.Receive(now, from, frame)
	case frame.NextHopFace != 0 && (!from.HasLocalFields() || !isInterest(new(packetOf(frame)))):
		from.CountDrop(face.DropBadFrame)
	default:
		d.router.Receive(from, frame)
	}
}

func (d frontHandler) ReceiveBurst(now time.Duration, arrivals []face.Arrival) {
	for i := range arrivals {
		d.Receive(now, arrivals[i].From, &arrivals[i].Packet)
	}
}
