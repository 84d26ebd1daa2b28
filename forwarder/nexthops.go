package forwarder

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// NextHops returns the next hops that the Interest may take, cheapest first:
// those of its name or forwarding hint that are up, in scope and not its
// downstream, unless that is AdHoc. The slice must not be changed.
func (r *Request) NextHops() []fib.NextHop {
	if !r.lookedUp {
		r.lookUp()
	}
	return r.usable
}

// Prefix returns the prefix of the route that NextHops come from.
func (r *Request) Prefix() ndn.Name {
	r.NextHops()
	return r.prefix
}

// lookUp is the FIB lookup: by the first name of the forwarding hint that has a
// route, or without a hint by the Interest's name.
func (r *Request) lookUp() {
	f, in := r.f, &r.interest
	r.lookedUp, r.route, r.prefix = true, nil, in.Name[:0]
	if len(in.ForwardingHint) > 0 && !in.stripHint {
		for name := range in.ForwardingHint.Names() {
			if scopeOf(name) == localhost && !in.from.local {
				continue
			}
			if r.lookUpName(name) {
				break
			}
		}
	} else {
		r.lookUpName(in.Name)
	}
	if f.observer != nil && !r.closed {
		f.observer(Event{Kind: RouteLookup, Time: f.now, Face: in.from.id, Name: in.Name, Prefix: r.prefix, NextHops: r.route})
	}

	r.usable = r.route
	for _, hop := range r.route {
		if r.mayUse(f.faces.get(hop.Face)) != noObstacle {
			r.filter()
			return
		}
	}
	if len(r.route) == 0 {
		r.obstacle = DropNoRoute
	}
}

func (r *Request) lookUpName(name ndn.Name) bool {
	length := 0
	r.route = nil
	if r.f.routes != nil {
		r.f.counters.Lookups++
		r.route, length = r.f.takeRoute(name)
	}
	r.prefix = name[:length]
	return len(r.route) > 0
}

// filter leaves out the next hops that the Interest may not take.
func (r *Request) filter() {
	why := DropNoRoute
	r.filtered = r.filtered[:0]
	for _, hop := range r.route {
		switch r.mayUse(r.f.faces.get(hop.Face)) {
		case noObstacle:
			r.filtered = append(r.filtered, hop)
		case DropScope:
			why = DropScope
		}
	}
	r.usable = r.filtered
	if len(r.usable) == 0 {
		r.obstacle = why
	}
}

// mayUse returns noObstacle, or why the Interest may not go to the face.
func (r *Request) mayUse(to *face) DropReason {
	in := &r.interest
	switch {
	case to == nil || to.down || to.isEcho(in.from):
		return DropNoRoute
	case in.scope == global || to.local || in.scope == localhop && in.from.local:
		return noObstacle
	}
	return DropScope
}
