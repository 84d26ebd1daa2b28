package daemon

import (
	"fmt"
	"slices"

	"github.com/namefold/namefold/daemon/internal/nexthop"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Registry takes the routes of hosted applications. Its methods are called as inside [Daemon.Do].
// An announced route is one that other routers should learn of.
type Registry interface {
	Register(prefix ndn.Name, hop fib.NextHop, announced bool) error
	Unregister(prefix ndn.Name, face fib.FaceID, announced bool)
}

// SetRegistry is for whoever owns the dynamic routes, as management does. Without it, applications
// change that layer directly.
func (s *State) SetRegistry(registry Registry) {
	s.Routes.registry = registry
	s.daemon.watchRegistry(registry)
}

func (s *State) registry() Registry {
	if s.Routes.registry != nil {
		return s.Routes.registry
	}
	return dynamicLayer{s.Routes.Dynamic}
}

type dynamicLayer struct{ *fib.FIB }

func (l dynamicLayer) without(prefix ndn.Name, face fib.FaceID) []fib.NextHop {
	hops, _ := l.Get(prefix)
	return slices.DeleteFunc(slices.Clone(hops), func(hop fib.NextHop) bool { return hop.Face == face })
}

func (l dynamicLayer) Register(prefix ndn.Name, hop fib.NextHop, _ bool) error {
	return l.Set(prefix, nexthop.Merge(nil, l.without(prefix, hop.Face), []fib.NextHop{hop}))
}

func (l dynamicLayer) Unregister(prefix ndn.Name, face fib.FaceID, _ bool) {
	if hops := l.without(prefix, face); len(hops) == 0 || l.Set(prefix, hops) != nil {
		l.Remove(prefix)
	}
}

func (h *host) Announce(prefix ndn.Name) error {
	return h.register(prefix, fib.NextHop{Face: h.Face()}, true)
}

func (h *host) AddRoute(prefix ndn.Name, hop fib.NextHop) error {
	return h.register(prefix, hop, false)
}

func (h *host) register(prefix ndn.Name, hop fib.NextHop, announced bool) (err error) {
	if err := prefix.Validate(); err != nil {
		return err
	}
	h.daemon.Do(func(s *State) {
		if s.Faces.Face(face.ID(hop.Face)) == nil {
			err = fmt.Errorf("there is no face %d", hop.Face)
			return
		}
		err = s.registry().Register(prefix, hop, announced)
		if err == nil {
			s.Faces.Face(face.ID(hop.Face)).Vouch()
			s.RoutesChanged(prefix)
		}
	})
	return err
}

func (h *host) Withdraw(prefix ndn.Name) {
	h.daemon.Do(func(s *State) { s.registry().Unregister(prefix, h.Face(), true) })
}

func (h *host) RemoveRoute(prefix ndn.Name, face fib.FaceID) {
	h.daemon.Do(func(s *State) { s.registry().Unregister(prefix, face, false) })
}

func (h *host) RouteTo(router string, hops []fib.NextHop) {
	prefixes := h.options.Origins[router]
	if prefixes == nil {
		return
	}
	old := h.towards[router]
	h.towards[router] = slices.Clone(hops)
	for _, prefix := range prefixes {
		// The new next hops come before the old ones go, so that no Interest finds none.
		wanted := h.hopsToOrigins(prefix)
		for _, hop := range wanted {
			if err := h.AddRoute(prefix, hop); err != nil {
				h.daemon.log.Warn("an application's route is left out", "prefix", prefix.String(), "error", err)
			}
		}
		for _, hop := range old {
			if !slices.ContainsFunc(wanted, func(kept fib.NextHop) bool { return kept.Face == hop.Face }) {
				h.RemoveRoute(prefix, hop.Face)
			}
		}
	}
}

// hopsToOrigins pools the next hops towards every router that serves a prefix.
func (h *host) hopsToOrigins(prefix ndn.Name) (pooled []fib.NextHop) {
	for _, router := range h.servers[string(prefix)] {
		pooled = nexthop.Merge(nil, pooled, h.towards[router])
	}
	return pooled
}

func serversByPrefix(origins map[string][]ndn.Name) map[string][]string {
	servers := map[string][]string{}
	for router, prefixes := range origins {
		for _, prefix := range prefixes {
			servers[string(prefix)] = append(servers[string(prefix)], router)
		}
	}
	return servers
}
