package live

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
)

var (
	localhost = ndn.MustParseURI("/localhost")
	localhop  = ndn.MustParseURI("/localhop")
)

// placement is what the simulation has of one prefix's registered routes.
type placement struct {
	announced []*sim.Port
	own       []fib.NextHop // on this router alone
}

// RouteChanging implements daemon.Router.
func (r *router) RouteChanging(prefix ndn.Name) {
	if !prefix.HasPrefix(localhost) {
		r.changed[string(prefix)] = true
	}
}

// followRoutes carries the changes in the daemon's RIB into the simulation.
func (r *router) followRoutes() {
	for prefix := range r.changed {
		delete(r.changed, prefix)
		if err := r.place(ndn.Name(prefix)); err != nil {
			r.warn(fmt.Sprintf("node %q has no route for the registered prefix %.300s: %v", r.result.Name, ndn.Name(prefix), err))
		}
	}
}

// wanted returns where a prefix's registered routes belong. One to a real face is announced, unless its
// scope is one hop. One to a simulated face or the null face is the router's own; as that hides the
// network's route, the real faces then join it.
func (r *router) wanted(prefix ndn.Name) (want placement) {
	hops, _ := r.registered.Dynamic.Get(prefix)
	for _, hop := range hops {
		id := face.ID(hop.Face)
		if id == face.NullID {
			r.openNullPort()
		}
		e, known := r.ends[id]
		if !known {
			continue
		}
		want.own = append(want.own, fib.NextHop{Face: e.simulated, Cost: hop.Cost})
		if e.port == nil || id == face.NullID {
			continue
		}
		if f := r.table.Face(id); f != nil {
			updatePort(e.port, f) // a face with a route is no stranger
		}
		if !prefix.HasPrefix(localhop) {
			want.announced = append(want.announced, e.port)
		}
	}
	if len(want.own) == len(want.announced) {
		want.own = nil
	}
	return want
}

func (r *router) place(prefix ndn.Name) (err error) {
	have, want := r.routes[string(prefix)], r.wanted(prefix)
	if len(want.announced)+len(want.own) == 0 {
		delete(r.routes, string(prefix))
	} else if err := r.announced.spend(prefix); err != nil {
		return err
	} else {
		r.routes[string(prefix)] = want
	}
	for _, port := range missingFrom(have.announced, want.announced) {
		err = errors.Join(err, port.Announce(prefix))
	}
	for _, port := range missingFrom(want.announced, have.announced) {
		port.Withdraw(prefix)
	}
	for _, hop := range missingFrom(want.own, have.own) {
		r.node.RemoveRoute(prefix, hop.Face)
	}
	for _, hop := range missingFrom(have.own, want.own) {
		err = errors.Join(err, r.node.AddRoute(prefix, hop))
	}
	return err
}

// missingFrom returns the items that list lacks.
func missingFrom[T comparable](list, items []T) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return slices.Contains(list, item) })
}

// The simulation remembers every prefix that has had a route, so these limits hold for a whole run.
const (
	maxPrefixes    = 1 << 17
	maxPrefixBytes = 16 << 20
)

// prefixBudget counts the different prefixes that real programs have registered, on all routers.
type prefixBudget struct {
	seen  map[string]bool
	bytes int
}

func (b *prefixBudget) spend(prefix ndn.Name) error {
	if b.seen[string(prefix)] {
		return nil
	}
	if len(b.seen) == maxPrefixes || b.bytes+len(prefix) > maxPrefixBytes {
		return fmt.Errorf("a run takes at most %d different prefixes, of %d MiB in all", maxPrefixes, maxPrefixBytes>>20)
	}
	b.seen[string(prefix)], b.bytes = true, b.bytes+len(prefix)
	return nil
}

// Routes implements daemon.Router.
func (r *router) Routes() iter.Seq2[ndn.Name, []fib.NextHop] {
	return func(yield func(ndn.Name, []fib.NextHop) bool) {
		var renumbered []fib.NextHop
		for prefix, hops := range r.node.Routes() {
			renumbered = renumbered[:0]
			for _, hop := range hops {
				renumbered = append(renumbered, fib.NextHop{Face: fib.FaceID(r.idOf(hop.Face)), Cost: hop.Cost})
			}
			if !yield(prefix, renumbered) {
				return
			}
		}
	}
}

// TableSize implements daemon.Router.
func (r *router) TableSize() (prefixes, bytes int) { return r.node.TableSize() }
