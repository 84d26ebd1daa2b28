package routing

import (
	"encoding/binary"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// ownTable is one router's table as that router would build it. Its values number the router's different
// lists of next hops, so one with three neighbours has few values, however many origins the network has.
type ownTable struct {
	router    *Router
	options   fib.Options
	aggregate bool
	table     fib.Table // nil if it was let go to save memory; see release
	sets      *hopNumbers
	kept      *keptRoutes // nil without a limit on memory

	prefixes, bytes int
	updated         bool // since it was built, so bytes may include waste
}

// hopNumbers numbers lists of next hops, alike if fib.SameOrder holds. Each keeps the costs that it was first seen with.
type hopNumbers struct {
	fib.HopSets
	byFaces       map[string]uint32
	byDestination []uint32 // as they were when the table was built
	key           []byte
}

func (n *Router) numberHops() *hopNumbers {
	s := &hopNumbers{byFaces: map[string]uint32{}}
	for value := range uint32(len(n.routes.destinations)) {
		s.byDestination = append(s.byDestination, s.number(n.hops.Get(value)))
	}
	if n.own != nil {
		for _, hops := range n.own.All() {
			s.number(hops)
		}
	}
	return s
}

func (s *hopNumbers) number(hops []fib.NextHop) uint32 {
	s.key = s.key[:0]
	for i, hop := range hops {
		if i > 0 && hop.Cost > hops[i-1].Cost {
			s.key = append(s.key, 0) // parts the ranks; faces are written from 1
		}
		s.key = binary.AppendUvarint(s.key, uint64(hop.Face)+1)
	}
	number, known := s.byFaces[string(s.key)]
	if !known {
		number = s.add(hops)
		s.byFaces[string(s.key)] = number
	}
	return number
}

func (s *hopNumbers) add(hops []fib.NextHop) uint32 {
	number := uint32(s.Len())
	s.Set(number, hops)
	return number
}

// buildTable gives the router a table of its own, which follows every change from now on.
func (n *Router) buildTable() (err error) {
	n.table, err = n.newTable(n.Kind(), n.spec.Aggregate)
	return err
}

// newTable builds a table of the router's present routes, within its limit on memory. Several goroutines
// may do so at once for routers without a limit.
func (n *Router) newTable(kind fib.Kind, aggregate bool) (*ownTable, error) {
	t := &ownTable{router: n, options: n.routes.TableOptions(kind), aggregate: aggregate}
	if n.spec.FIBMemory > 0 && n.limited == nil {
		t.kept = &keptRoutes{owner: t}
	} else if !aggregate && kind == fib.Compressed {
		t.options.Dictionary = n.routes.dictionary(n) // trained on the same prefixes
	}
	return t, t.build()
}

func (t *ownTable) build() (err error) {
	n := t.router
	defer n.claimPanic()
	t.sets, t.updated = n.numberHops(), false
	if t.kept != nil {
		return t.kept.fill()
	}
	entries := &fib.Entries{}
	if n.limited != nil {
		for prefix, value := range n.limited.table.All() {
			entries.Add(prefix, t.sets.byDestination[value])
		}
	} else {
		for e := range n.under(nil, t.aggregate) {
			if e.held {
				entries.Add(e.prefix, t.sets.number(e.hops))
			}
		}
	}
	t.table, err = fib.Build(entries, t.options)
	if err == nil {
		t.measure()
	}
	return err
}

func (t *ownTable) measure() {
	t.prefixes, t.bytes = t.table.Len(), t.table.Footprint().Total()+t.sets.Size()
}

// release keeps only the size of a table that nothing is expected to change. If something does, it is built again.
func (t *ownTable) release() {
	if t.kept == nil {
		t.table = nil
	}
}

// follow updates the table in place, after the routes of these prefixes have changed. With aggregation, a
// change can bring in or leave out the prefixes under it too.
func (t *ownTable) follow(changed ...ndn.Name) error {
	defer t.router.claimPanic()
	if t.table == nil {
		return t.build()
	}
	t.updated = true
	if t.kept != nil {
		return t.kept.follow(changed)
	}
	for _, prefix := range changed {
		for e := range t.router.under(prefix, t.aggregate) {
			value := uint32(withdrawn)
			if e.held {
				value = t.sets.number(e.hops)
			}
			if err := t.put(e.prefix, value); err != nil {
				return err
			}
			if !t.aggregate {
				break
			}
		}
	}
	t.measure()
	return nil
}

// put gives a prefix a value, or removes it. It leaves an entry that is right alone, as rewriting takes room.
func (t *ownTable) put(prefix ndn.Name, value uint32) error {
	old, present := t.table.Get(prefix)
	switch {
	case value == withdrawn && present:
		t.table.Delete(prefix)
	case value != withdrawn && (!present || old != value):
		return t.table.Insert(prefix, value)
	}
	return nil
}

// followHops builds the table again if rerouting has changed any of the router's next hops.
func (t *ownTable) followHops() error {
	n, built := t.router, t.sets.byDestination
	unchanged := len(built) == len(n.routes.destinations)
	for value := 0; unchanged && value < len(built); value++ {
		unchanged = fib.SameOrder(t.sets.Get(built[value]), n.hops.Get(uint32(value)))
	}
	if unchanged {
		return nil
	}
	released := t.table == nil
	if err := t.build(); err != nil {
		return err
	}
	if released {
		t.release()
	}
	return nil
}

// lookup returns the route that the table itself gives a name. A guard stands for the default route.
func (t *ownTable) lookup(name ndn.Name) route {
	match := t.table.Lookup(name)
	switch {
	case !match.Found:
		return route{}
	case t.kept != nil && t.kept.guards() && match.Value == t.kept.guard,
		match.Length == 0 && t.router.OwnRoute(nil) != nil: // the table does not keep its costs
		hops := t.router.OwnRoute(nil)
		return route{found: hops != nil, own: true, hops: hops}
	}
	return route{found: true, length: match.Length, hops: t.sets.Get(match.Value)}
}
