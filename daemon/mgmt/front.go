package mgmt

import (
	"bytes"
	"iter"
	"slices"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// The datasets of a daemon with a [daemon.Router] show that router's table.

// routersFace refuses to change a face that the scenario has made.
var routersFace = failure(codeForbidden, "a simulated face cannot be changed")

// routersRoute refuses to remove a route that the scenario's routing has made.
var routersRoute = failure(codeForbidden, "of a simulated face's routes, only those that a command has added can be removed")

// Watch implements [daemon.WatchedRegistry].
func (r registry) Watch(changing func(prefix ndn.Name)) {
	others := r.rib.Changed
	r.rib.Changed = func(prefix ndn.Name, clientCost uint32, hasClient bool) {
		changing(prefix)
		if others != nil {
			others(prefix, clientCost, hasClient)
		}
	}
}

func (m *manager) fibPrefixes() int {
	if m.daemon.Router() == nil {
		return m.rib.Prefixes()
	}
	prefixes, _ := m.daemon.Router().TableSize()
	return prefixes
}

func (m *manager) fibBytes(s *daemon.State) int {
	if m.daemon.Router() == nil {
		return s.Routes.Bytes()
	}
	_, size := m.daemon.Router().TableSize()
	return size
}

// nextHops lists the FIB. A router has taken in all registered routes but those that stay in the daemon.
func (m *manager) nextHops(listing *rib.Listing) iter.Seq2[ndn.Name, []fib.NextHop] {
	if m.daemon.Router() == nil {
		return listing.NextHops()
	}
	return joinByPrefix(listing.NextHops(), m.daemon.Router().Routes(), func(prefix ndn.Name, registered, routers []fib.NextHop) []fib.NextHop {
		if prefix.HasPrefix(hostScope) {
			return registered
		}
		return routers
	})
}

var hostScope = ndn.MustParseURI("/localhost")

// routes lists the RIB. A router's next hops that nobody registered show as static routes.
func (m *manager) routes(listing *rib.Listing) iter.Seq2[ndn.Name, []rib.Route] {
	if m.daemon.Router() == nil {
		return listing.Routes()
	}
	var routes []rib.Route
	return joinByPrefix(listing.Routes(), m.daemon.Router().Routes(), func(_ ndn.Name, registered []rib.Route, routers []fib.NextHop) []rib.Route {
		routes = append(routes[:0], registered...)
		for _, hop := range routers {
			if !slices.ContainsFunc(registered, func(r rib.Route) bool { return r.Face == hop.Face }) {
				routes = append(routes, rib.Route{NextHop: hop, Origin: rib.OriginStatic})
			}
		}
		return routes
	})
}

// joinByPrefix merges two listings that are in order of name.
func joinByPrefix[Hop fib.NextHop | rib.Route](registered iter.Seq2[ndn.Name, []Hop], routers iter.Seq2[ndn.Name, []fib.NextHop],
	join func(prefix ndn.Name, registered []Hop, routers []fib.NextHop) []Hop,
) iter.Seq2[ndn.Name, []Hop] {
	return func(yield func(ndn.Name, []Hop) bool) {
		next, stop := iter.Pull2(registered)
		defer stop()
		own, ownHops, more := next()
		for prefix, hops := range routers {
			for ; more && bytes.Compare(own, prefix) < 0; own, ownHops, more = next() {
				if !yield(own, join(own, ownHops, nil)) {
					return
				}
			}
			var same []Hop
			if more && own.Equal(prefix) {
				same = slices.Clone(ownHops)
				own, ownHops, more = next()
			}
			if !yield(prefix, join(prefix, same, hops)) {
				return
			}
		}
		for ; more && yield(own, join(own, ownHops, nil)); own, ownHops, more = next() {
		}
	}
}
