// Package rib holds the routes that applications register, and joins them with
// the configured routes, which stay in the daemon's compressed table alone.
//
// The daemon's dynamic layer gets each registered prefix's own next hops.
// What a prefix inherits is worked out when it is looked up, so a change touches
// one entry however many prefixes lie below it.
//
// A RIB may be used only under the daemon's lock.
package rib

import (
	"container/heap"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// Limits on registered routes. Configured routes do not count against them.
const (
	MaxRoutes          = 1 << 17
	MaxRoutesPerPrefix = 256
	MaxPrefixBytes     = 16 << 20 // of all prefixes together
)

// ErrFull reports a route past the limits.
var ErrFull = fmt.Errorf("the RIB holds at most %d routes, %d for one prefix, and %d MiB of prefixes",
	MaxRoutes, MaxRoutesPerPrefix, MaxPrefixBytes>>20)

// Origin says who made a route. The protocol's origins have 16 bits.
type Origin uint32

// The origins that have a meaning here.
const (
	OriginClient Origin = 65      // routes to be readvertised
	OriginStatic Origin = 255     // that of configured routes too
	OriginFIB    Origin = 1 << 16 // a next hop that was added to the FIB directly
)

// The flags of a route.
const (
	ChildInherit = protocol.RouteChildInherit
	Capture      = protocol.RouteCapture
)

// Route is one of a prefix's routes. Its face and origin identify it.
type Route struct {
	fib.NextHop
	Origin  Origin
	Flags   uint64
	Expires time.Duration // on the daemon's clock; 0 for never
}

type registered struct {
	Route
	entry     *entry
	heapIndex int
}

type entry struct {
	prefix    string
	routes    []*registered
	heritable []fib.NextHop
	captures  bool
	onlyFIB   bool // every route has OriginFIB
	shared    bool // the prefix is configured too
}

// RIB is the registered routes. It implements forwarder.BatchRoutes.
type RIB struct {
	// Changed, if set, is told of each prefix whose registered routes change. It must not use the RIB.
	Changed func(prefix ndn.Name, clientCost uint32, hasClient bool)

	layers  *daemon.Routes
	entries map[string]*entry
	byFace  map[fib.FaceID]map[*registered]struct{}
	expiry  expiryHeap

	routes, prefixBytes int
	bequeathing         int // entries with heritable next hops
	configured          configured
	merged, level       []fib.NextHop
	batch               [][]fib.NextHop // what NextHopsBatch last returned
}

// New returns an empty RIB, which is from then on the only writer of the layers,
// except that a reload may replace the static one.
func New(layers *daemon.Routes) *RIB {
	return &RIB{layers: layers, entries: map[string]*entry{}, byFace: map[fib.FaceID]map[*registered]struct{}{}}
}

// Register adds a route, or replaces the one with its face and origin, be that
// registered or configured.
func (r *RIB) Register(prefix ndn.Name, route Route) error {
	r.noticeReload()
	e := r.entries[string(prefix)]
	if e == nil {
		e = &entry{prefix: string(prefix)}
	}
	old := e.find(route)
	switch {
	case old >= 0:
		r.unlink(e.routes[old])
	case r.routes >= MaxRoutes, len(e.routes) >= MaxRoutesPerPrefix, len(e.routes) == 0 && r.prefixBytes+len(prefix) > MaxPrefixBytes:
		return ErrFull
	case len(e.routes) == 0:
		r.entries[e.prefix], r.prefixBytes = e, r.prefixBytes+len(prefix)
	}
	r.link(&registered{Route: route, entry: e})
	if route.Origin == OriginStatic {
		r.removeConfigured(prefix, route.Face)
	}
	r.refresh(e)
	return nil
}

// WouldPassHalf reports whether a route is new, and would fill more than half of any limit.
func (r *RIB) WouldPassHalf(prefix ndn.Name, route Route) bool {
	e := r.entries[string(prefix)]
	if e == nil {
		return r.routes >= MaxRoutes/2 || r.prefixBytes+len(prefix) > MaxPrefixBytes/2
	}
	return e.find(route) < 0 && (r.routes >= MaxRoutes/2 || len(e.routes) >= MaxRoutesPerPrefix/2)
}

// find returns the index of the route with the same face and origin, or -1.
func (e *entry) find(route Route) int {
	return slices.IndexFunc(e.routes, func(other *registered) bool { return other.Face == route.Face && other.Origin == route.Origin })
}

// Unregister removes a route if it exists. A configured one returns with the
// next reload. OriginFIB stands for every origin, so that the next hop does go.
func (r *RIB) Unregister(prefix ndn.Name, face fib.FaceID, origin Origin) {
	r.noticeReload()
	if origin == OriginStatic || origin == OriginFIB {
		r.removeConfigured(prefix, face)
	}
	if e := r.entries[string(prefix)]; e != nil {
		for _, route := range slices.Clone(e.routes) {
			if route.Face == face && (route.Origin == origin || origin == OriginFIB) {
				r.unlink(route)
			}
		}
		r.refresh(e)
	}
}

// RemoveFace removes every route through a face, and reports whether that has
// left work for [RIB.Prune].
func (r *RIB) RemoveFace(face fib.FaceID) (prune bool) {
	r.noticeReload()
	for route := range r.byFace[face] {
		r.unlink(route)
		r.refresh(route.entry)
	}
	return r.configured.removeFace(face)
}

// Expire removes up to limit routes that are due, and returns when the next is.
func (r *RIB) Expire(now time.Duration, limit int) (next time.Duration, ok bool) {
	r.noticeReload()
	for ; len(r.expiry) > 0; limit-- {
		route := r.expiry[0]
		if route.Expires > now || limit == 0 {
			return route.Expires, true
		}
		r.unlink(route)
		r.refresh(route.entry)
	}
	return 0, false
}

// Prefixes returns the number of distinct prefixes, registered or configured.
func (r *RIB) Prefixes() int {
	r.noticeReload()
	return len(r.entries) + r.layers.Static.Len() - r.configured.shared
}

// Registered returns the number of registered routes.
func (r *RIB) Registered() int { return r.routes }

func (r *RIB) link(route *registered) {
	route.entry.routes = append(route.entry.routes, route)
	if r.byFace[route.Face] == nil {
		r.byFace[route.Face] = map[*registered]struct{}{}
	}
	r.byFace[route.Face][route] = struct{}{}
	if route.Expires != 0 {
		heap.Push(&r.expiry, route)
	}
	r.routes++
}

func (r *RIB) unlink(route *registered) {
	route.entry.routes = slices.DeleteFunc(route.entry.routes, func(other *registered) bool { return other == route })
	delete(r.byFace[route.Face], route)
	if len(r.byFace[route.Face]) == 0 {
		delete(r.byFace, route.Face)
	}
	if route.Expires != 0 {
		heap.Remove(&r.expiry, route.heapIndex)
	}
	r.routes--
}

// refresh brings all that follows from an entry's routes up to date.
func (r *RIB) refresh(e *entry) {
	if len(e.heritable) > 0 {
		r.bequeathing--
	}
	e.heritable, e.captures, e.onlyFIB = nil, false, true
	var own []fib.NextHop
	clientCost, hasClient := uint32(math.MaxUint32), false
	for _, route := range e.routes {
		own = append(own, route.NextHop)
		if route.Flags&ChildInherit != 0 {
			e.heritable = append(e.heritable, route.NextHop)
		}
		if route.Origin == OriginClient {
			clientCost, hasClient = min(clientCost, route.Cost), true
		}
		e.captures = e.captures || route.Flags&Capture != 0
		e.onlyFIB = e.onlyFIB && route.Origin == OriginFIB
	}
	if len(e.heritable) > 0 {
		r.bequeathing++
	}
	if r.Changed != nil {
		r.Changed(ndn.Name(e.prefix), clientCost, hasClient)
	}
	r.configured.markShared(e)
	if len(own) > 0 {
		_ = r.layers.Dynamic.Set(ndn.Name(e.prefix), own) // the limits above are far inside the table's
		return
	}
	r.layers.Dynamic.Remove(ndn.Name(e.prefix))
	delete(r.entries, e.prefix)
	r.prefixBytes -= len(e.prefix)
}

type expiryHeap []*registered

func (h expiryHeap) Len() int           { return len(h) }
func (h expiryHeap) Less(i, j int) bool { return h[i].Expires < h[j].Expires }

func (h expiryHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].heapIndex, h[j].heapIndex = i, j
}

func (h *expiryHeap) Push(item any) {
	route := item.(*registered)
	route.heapIndex, *h = len(*h), append(*h, route)
}

func (h *expiryHeap) Pop() any {
	last := len(*h) - 1
	route := (*h)[last]
	*h = slices.Delete(*h, last, last+1)
	return route
}
