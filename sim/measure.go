package sim

import (
	"time"

	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/routing"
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

func (s *simulation) measure(m *Measured, setup, run time.Duration) error {
	m.SetupSeconds, m.RunSeconds, m.FIBKind = setup.Seconds(), run.Seconds(), s.scenario.FIB
	sizes, handled := routing.Sizes{}, uint64(0)
	for i := range s.net.Nodes {
		handled += packets(s.net.Nodes[i].Counters().In)
		m.FIBBytes = max(m.FIBBytes, sizes.Of(s.routes.Router(i)))
	}
	m.PacketsPerSecond = ratio(float64(handled), run.Seconds())
	return s.measureLimits(m, false)
}

func (s *simulation) measureLimits(m *Measured, allKinds bool) error {
	limits, err := s.routes.Limits(allKinds)
	if err != nil {
		return err
	}
	m.FIBLimits = nil
	for _, limit := range limits {
		named := FIBLimit{Bytes: limit.Bytes, Routes: limit.Routes}
		for _, node := range limit.Nodes {
			named.Nodes = append(named.Nodes, s.scenario.Nodes[node].Name)
		}
		m.FIBLimits = append(m.FIBLimits, named)
	}
	return nil
}

// compareTables measures each kind of table on the routes of time zero, with the next hops of the
// router whose own take the most room.
func (s *simulation) compareTables(m *Measured) (err error) {
	r := s.routes
	if r.Initial().Len() == 0 {
		return nil
	}
	hops := r.Router(0).Hops()
	for i := range s.net.Nodes {
		if r.Router(i).Hops().Size() > hops.Size() {
			hops = r.Router(i).Hops()
		}
	}
	m.FIB, err = compare.Run(s.ctx, r.Initial(), compare.Options{
		NextHops: hops, Lookups: s.lookups.names, Seed: r.TableOptions("").Seed, Progress: s.opts.Progress,
		Budget: min(60*time.Millisecond+time.Duration(r.Initial().Len())*5*time.Microsecond, 3*time.Second),
	})
	if err != nil {
		return err
	}
	return s.measureLimits(m, true)
}
