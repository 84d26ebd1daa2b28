package sim

import (
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/slab"
)

// lookupSample keeps the names of the first Interests, to time the tables on.
type lookupSample struct {
	room  int
	names []ndn.Name
	slab  slab.Slab
}

// sampledLookups is enough names that a large table's lookups miss the processor's caches.
const sampledLookups = 1 << 18

func (l *lookupSample) offer(name ndn.Name) {
	if len(l.names) < l.room {
		l.names = append(l.names, l.slab.Keep(name))
	}
}

// tableSizes asks each shared table for its footprint once.
type tableSizes map[fib.Table]int

// of returns the bytes of a router's FIB as if it stood alone: the whole table and its own next hops.
func (sizes tableSizes) of(n *node) int {
	if _, known := sizes[n.table]; !known {
		sizes[n.table] = n.table.Footprint().Total()
	}
	return sizes[n.table] + n.hops.Size()
}

func (s *simulation) measure(m *Measured, setup, run time.Duration) {
	m.SetupSeconds, m.RunSeconds, m.FIBKind = setup.Seconds(), run.Seconds(), s.scenario.FIB
	sizes, handled := tableSizes{}, uint64(0)
	for i := range s.nodes {
		handled += packets(s.nodes[i].counters().In)
		m.FIBBytes = max(m.FIBBytes, sizes.of(&s.nodes[i]))
	}
	m.PacketsPerSecond = ratio(float64(handled), run.Seconds())
	for _, t := range s.routes.limited {
		limit := FIBLimit{Bytes: t.limit, Routes: map[fib.Kind]int{s.scenario.FIB: t.fitted}}
		for _, n := range t.nodes {
			limit.Nodes = append(limit.Nodes, n.name())
		}
		m.FIBLimits = append(m.FIBLimits, limit)
	}
}

// compareTables measures each kind of table on the routes of time zero, with the next hops of the
// router whose own take the most room.
func (s *simulation) compareTables(m *Measured) (err error) {
	r := &s.routes
	if r.initial.Len() == 0 {
		return nil
	}
	hops := &s.nodes[0].hops
	for i := range s.nodes {
		if s.nodes[i].hops.Size() > hops.Size() {
			hops = &s.nodes[i].hops
		}
	}
	m.FIB, err = compare.Run(s.ctx, r.initial, compare.Options{
		NextHops: hops, Lookups: s.lookups.names, Seed: r.tableOptions("").Seed, Progress: s.opts.Progress,
		Budget: min(60*time.Millisecond+time.Duration(r.initial.Len())*5*time.Microsecond, 3*time.Second),
	})
	if err != nil || r.limited == nil {
		return err
	}
	return r.compareLimits(m.FIBLimits)
}

func (r *routes) compareLimits(limits []FIBLimit) error {
	offered := r.offered()
	for i, t := range r.limited {
		for _, kind := range fib.Kinds() {
			if kind == r.sim.scenario.FIB {
				continue
			}
			table, err := r.fit(offered, t.firstBudget, kind)
			if err != nil {
				return err
			}
			limits[i].Routes[kind] = table.Len()
		}
	}
	return nil
}
