package mgmt

import (
	"context"
	"math"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// These are NFD's.
const (
	maxComponents   = 32 // of a prefix in a command
	originAnnounced = 129
	announcedCost   = 2048
)

// routeRequest is a route as a command gives it, before its numbers are checked.
type routeRequest struct {
	prefix      ndn.Name
	origin      rib.Origin
	cost, flags uint64
	lifetime    time.Duration // forever if it never expires
}

const forever = ndn.MaxDuration

func (m *manager) register(s *daemon.State, c call) protocol.Response {
	origin := c.Number(protocol.Origin, 0)
	if origin > math.MaxUint16 {
		return failure(codeMalformed, "Origin may be at most %d", math.MaxUint16)
	}
	return m.addRoute(s, c, routeRequest{
		prefix: c.Name(), origin: rib.Origin(origin), cost: c.Number(protocol.Cost, 0), flags: c.Number(protocol.Flags, rib.ChildInherit),
		lifetime: protocol.Milliseconds(c.Number(protocol.ExpirationPeriod, math.MaxUint64)),
	})
}

func (m *manager) announce(s *daemon.State, c call) protocol.Response {
	prefix, lifetime, err := protocol.ParseAnnouncement(c.request.Parameters, time.Now())
	if err != nil {
		return failure(codeMalformed, "malformed prefix announcement: %v", err)
	}
	return m.addRoute(s, c, routeRequest{prefix: prefix, origin: originAnnounced, cost: announcedCost, flags: rib.ChildInherit, lifetime: lifetime})
}

func (m *manager) addNextHop(s *daemon.State, c call) protocol.Response {
	return m.addRoute(s, c, routeRequest{prefix: c.Name(), origin: rib.OriginFIB, cost: c.Number(protocol.Cost, 0), lifetime: forever})
}

func (m *manager) addRoute(s *daemon.State, c call, r routeRequest) protocol.Response {
	f := c.face(s)
	switch {
	case r.prefix.Count() > maxComponents:
		return failure(codeTooLong, "a prefix may have at most %d components", maxComponents)
	case r.cost > math.MaxUint32:
		return failure(codeMalformed, "Cost may be at most %d", uint32(math.MaxUint32))
	case f == nil:
		return failure(codeNoFace, "there is no face %d", c.faceID())
	case m.owns(f):
		return ownFace
	}
	route := rib.Route{NextHop: fib.NextHop{Face: fib.FaceID(f.ID()), Cost: uint32(r.cost)}, Origin: r.origin, Flags: r.flags}
	if response := m.authorizePrefix(s, c.request, r.prefix, route); response.Code != codeOK {
		return response
	}
	if r.lifetime != forever {
		route.Expires = s.Now + r.lifetime
		m.wakeRoutes()
	}
	if r.lifetime == 0 {
		m.rib.Unregister(r.prefix, route.Face, route.Origin)
	} else if err := m.rib.Register(r.prefix, route); err != nil {
		return failure(codeFull, "%v", err)
	} else {
		f.Vouch()
		s.RoutesChanged(r.prefix)
	}
	return success(appendRoute(protocol.Record{}.Bytes(protocol.Name, r.prefix), route, s.Now))
}

func (m *manager) owns(f *face.Face) bool {
	return f.ID() == m.app.Face() || m.remote != nil && f.ID() == m.remote.app.Face()
}

// ownFace refuses what would leave the forwarder without management.
var ownFace = failure(codeForbidden, "the management face and its routes cannot be changed")

func appendRoute(record protocol.Record, route rib.Route, now time.Duration) protocol.Record {
	record = record.Number(protocol.FaceID, uint64(route.Face))
	if route.Origin == rib.OriginFIB {
		return record.Number(protocol.Cost, uint64(route.Cost))
	}
	record = record.Number(protocol.Origin, uint64(route.Origin)).Number(protocol.Cost, uint64(route.Cost)).Number(protocol.Flags, route.Flags)
	if route.Expires != 0 {
		record = record.Number(protocol.ExpirationPeriod, uint64(max(route.Expires-now, 0).Milliseconds()))
	}
	return record
}

func (m *manager) unregister(s *daemon.State, c call) protocol.Response {
	origin := c.Number(protocol.Origin, 0)
	if origin > math.MaxUint16 {
		return failure(codeMalformed, "Origin may be at most %d", math.MaxUint16)
	}
	return m.removeRoute(s, c, rib.Origin(origin))
}

func (m *manager) removeNextHop(s *daemon.State, c call) protocol.Response {
	return m.removeRoute(s, c, rib.OriginFIB)
}

// removeRoute succeeds whether or not there was such a route, unless one stays that is listed as such.
func (m *manager) removeRoute(s *daemon.State, c call, origin rib.Origin) protocol.Response {
	if f := c.face(s); f != nil {
		if m.owns(f) {
			return ownFace
		}
		before := m.rib.Registered()
		m.rib.Unregister(c.Name(), fib.FaceID(f.ID()), origin)
		if m.rib.Registered() == before && s.IsRouters(f) && (origin == rib.OriginStatic || origin == rib.OriginFIB) {
			return routersRoute
		}
	}
	body := protocol.Record{}.Bytes(protocol.Name, c.Name()).Number(protocol.FaceID, c.faceID())
	if origin != rib.OriginFIB {
		body = body.Number(protocol.Origin, uint64(origin))
	}
	return success(body)
}

func (m *manager) wakeRoutes() { signal(m.ribChanged) }

// signal wakes the reader of a channel of capacity 1, without waiting.
func signal(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

// tendRoutes removes the routes that expire, and the configured prefixes whose
// faces have closed.
func (m *manager) tendRoutes(ctx context.Context) {
	defer m.daemon.Do(func(*daemon.State) { m.rib.Close() })
	timer := time.NewTimer(forever)
	for {
		select {
		case <-ctx.Done():
			return
		case <-m.ribChanged:
		case <-timer.C:
		}
		wait := forever
		m.daemon.Do(func(s *daemon.State) {
			if next, ok := m.rib.Expire(s.Now, stepsPerLock); ok {
				wait = next - s.Now
			}
			if m.rib.Prune(stepsPerLock) {
				wait = 0
			}
		})
		timer.Reset(wait)
	}
}
