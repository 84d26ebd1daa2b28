package mgmt

import (
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// registry puts the routes of hosted applications in the RIB, beside those that come by command.
type registry struct{ rib *rib.RIB }

// originOf returns NFD's origin "client" for an announced route, and otherwise "app".
func originOf(announced bool) rib.Origin {
	if announced {
		return rib.OriginClient
	}
	return 0
}

func (r registry) Register(prefix ndn.Name, hop fib.NextHop, announced bool) error {
	return r.rib.Register(prefix, rib.Route{NextHop: hop, Origin: originOf(announced)})
}

func (r registry) Unregister(prefix ndn.Name, face fib.FaceID, announced bool) {
	r.rib.Unregister(prefix, face, originOf(announced))
}
