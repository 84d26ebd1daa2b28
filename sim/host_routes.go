package sim

import (
	"fmt"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/routing"
)

func (h *host) Face() fib.FaceID { return h.face }

func (h *host) Links() (links []fib.NextHop) {
	for id, face := range h.node.Faces() {
		if face.Channel != nil {
			links = append(links, fib.NextHop{Face: fib.FaceID(id), Cost: h.sim.routes.Cost(face.Channel.Link)})
		}
	}
	return links
}

func (h *host) Announce(prefix ndn.Name) error {
	if err := prefix.Validate(); err != nil {
		return err
	}
	if h.announcer == nil {
		h.announcer = &routing.Producer{Node: h.node.Index, Face: h.face}
	}
	defer h.sim.routesChanged(prefix)
	return h.sim.routes.Announce(prefix, h.announcer)
}

func (h *host) Withdraw(prefix ndn.Name) {
	if h.announcer != nil && prefix.Validate() == nil {
		h.sim.fail(h.sim.routes.Withdraw(prefix, h.announcer))
	}
}

func (h *host) AddRoute(prefix ndn.Name, hop fib.NextHop) error {
	if err := prefix.Validate(); err != nil {
		return err
	}
	if err := h.checkFace(hop.Face); err != nil {
		return err
	}
	return h.sim.addRoute(h.node.Index, prefix, hop)
}

func (h *host) checkFace(face fib.FaceID) error {
	if int(face) >= len(h.node.Faces()) {
		return fmt.Errorf("there is no face %d", face)
	}
	return nil
}

func (s *simulation) addRoute(node int, prefix ndn.Name, hop fib.NextHop) error {
	router := s.routes.Router(node)
	defer s.net.Nodes[node].RoutesChanged(prefix)
	return router.SetRoute(prefix, append(otherHops(router, prefix, hop.Face), hop))
}

func (h *host) RemoveRoute(prefix ndn.Name, face fib.FaceID) {
	if prefix.Validate() == nil {
		router := h.sim.routes.Router(h.node.Index)
		h.sim.fail(router.SetRoute(prefix, otherHops(router, prefix, face)))
	}
}

// otherHops returns a copy of a router's own route, without one face.
func otherHops(router *routing.Router, prefix ndn.Name, face fib.FaceID) []fib.NextHop {
	return slices.DeleteFunc(slices.Clone(router.OwnRoute(prefix)), func(hop fib.NextHop) bool { return hop.Face == face })
}

func (h *host) RouteTo(router string, hops []fib.NextHop) {
	s := h.sim
	if s.scenario.Routing.Protocol == "" {
		h.failf("RouteTo: paths are computed; set routing: {protocol: own}")
		return
	}
	if s.nodeNumbers == nil {
		s.nodeNumbers = map[string]int{}
		for i := range s.scenario.Nodes {
			s.nodeNumbers[s.scenario.Nodes[i].Name] = i
		}
	}
	origin, known := s.nodeNumbers[router]
	if !known {
		h.failf("RouteTo: there is no router %q", router)
		return
	}
	for _, hop := range hops {
		if err := h.checkFace(hop.Face); err != nil {
			h.failf("RouteTo: %w", err)
			return
		}
	}
	s.routes.Router(h.node.Index).RouteTo(origin, hops)
	h.node.RoutesChanged(nil)
}
