package sim

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// nameSource gives the names that a consumer asks for.
type nameSource interface {
	// next appends a name to dst, or reports that there are no more.
	next(dst ndn.Name) (ndn.Name, bool)
}

// arrivals gives the time of each request in turn, in nanoseconds after the consumer's start.
type arrivals func() float64

func (c *consumer) chooseWorkload() (err error) {
	s, spec := c.sim, c.spec
	c.arrivals = evenArrivals(spec.Rate)
	if spec.Poisson {
		c.arrivals = poissonArrivals(spec.Rate, s.random(arrivalStream, c.index))
	}
	switch {
	case spec.Fetch != nil:
		c.fetch, err = s.newFetch(spec)
		c.names = c.fetch
	case spec.Trace != "":
		err = c.followTrace()
	case spec.Zipf != nil:
		c.names = s.newPopularNames(spec, s.random(nameStream, c.index))
	case spec.UsesRoutes:
		c.names = &routeNames{routes: s.routes.listed, random: s.random(nameStream, c.index)}
	default:
		c.names = &numberedNames{prefix: spec.Prefix}
	}
	return err
}

func evenArrivals(rate float64) arrivals {
	count := -1.0
	return func() float64 {
		count++
		return count * 1e9 / rate
	}
}

func poissonArrivals(rate float64, random *rand.Rand) arrivals {
	var at float64
	return func() float64 {
		at += random.ExpFloat64() * 1e9 / rate
		return at
	}
}

// numberedNames gives prefix/seq=0, prefix/seq=1, and so on.
type numberedNames struct {
	prefix ndn.Name
	count  uint64
}

func (n *numberedNames) next(dst ndn.Name) (ndn.Name, bool) {
	n.count++
	return append(dst, n.prefix...).AppendNumber(ndn.TypeSequenceNumber, n.count-1), true
}

// routeNames gives a random number under a uniformly drawn prefix, so that consumers share no names.
type routeNames struct {
	routes *fib.Entries
	random *rand.Rand
}

func (n *routeNames) next(dst ndn.Name) (ndn.Name, bool) {
	prefix, _ := n.routes.At(n.random.IntN(n.routes.Len()))
	return append(dst, prefix...).AppendNumber(ndn.TypeSequenceNumber, uint64(n.random.Uint32())), true
}

// popularNames draws a rank k from 1 by the Zipf-Mandelbrot law, and gives prefix/seq=k. Without a prefix,
// each rank has one of the listed prefixes, the same for all consumers.
type popularNames struct {
	cumulative []float64
	random     *rand.Rand
	prefix     ndn.Name
	routes     *fib.Entries
	byRank     []int32
}

func (s *simulation) newPopularNames(spec *scenario.Consumer, random *rand.Rand) *popularNames {
	n, law := &popularNames{random: random, prefix: spec.Prefix}, s.lawOf(spec)
	if spec.UsesRoutes {
		if s.inputs.byRank == nil {
			s.inputs.byRank = s.routes.shuffled(popularityStream)
		}
		n.routes, n.byRank = s.routes.listed, s.inputs.byRank
	}
	if s.inputs.laws[law] == nil {
		s.inputs.laws[law] = cumulativeWeights(law)
	}
	n.cumulative = s.inputs.laws[law]
	return n
}

func (s *simulation) lawOf(spec *scenario.Consumer) scenario.Zipf {
	law := *spec.Zipf
	law.Objects = cmp.Or(law.Objects, s.routes.listed.Len())
	return law
}

// maxZipfObjects is the most objects in all the different Zipf laws of a run. Each takes 8 bytes.
const maxZipfObjects = 200_000_000

// checkLaws finds the different laws and counts their objects, before the weights of any are computed.
func (s *simulation) checkLaws() error {
	s.inputs.laws = map[scenario.Zipf][]float64{}
	objects := 0
	for i := range s.scenario.Consumers {
		spec := &s.scenario.Consumers[i]
		if spec.Zipf == nil {
			continue
		}
		law := s.lawOf(spec)
		if _, known := s.inputs.laws[law]; !known {
			s.inputs.laws[law], objects = nil, objects+law.Objects
		}
		if objects > maxZipfObjects {
			return spec.Position.Errorf("the zipf laws of all consumers have more than the limit of %d objects", maxZipfObjects)
		}
	}
	return nil
}

func cumulativeWeights(law scenario.Zipf) []float64 {
	cumulative, sum := make([]float64, law.Objects), 0.0
	for i := range cumulative {
		sum += math.Pow(float64(i+1)+law.Q, -law.S)
		cumulative[i] = sum
	}
	return cumulative
}

func (n *popularNames) next(dst ndn.Name) (ndn.Name, bool) {
	index, _ := slices.BinarySearch(n.cumulative, n.random.Float64()*n.cumulative[len(n.cumulative)-1])
	prefix := n.prefix
	if n.routes != nil {
		prefix, _ = n.routes.At(int(n.byRank[index%len(n.byRank)]))
	}
	return append(dst, prefix...).AppendNumber(ndn.TypeSequenceNumber, uint64(index+1)), true
}

// routeProblem says why the consumer's requests are bound to get no route, if they are.
func (c *consumer) routeProblem() string {
	r, spec := &c.sim.routes, c.spec
	if spec.Trace != "" {
		return ""
	}
	if spec.UsesRoutes {
		for value, origin := range c.sim.scenario.Routes.Origins {
			if len(c.node.hops.Get(uint32(value))) == 0 {
				return fmt.Sprintf("no path leads from %q to the origin %q, so some requests will get no route", c.node.name(), c.sim.nodes[origin].name())
			}
		}
		return ""
	}
	match := r.table.Lookup(slices.Clone(spec.Prefix).AppendNumber(ndn.TypeSequenceNumber, 1))
	switch {
	case !match.Found && c.fetch == nil:
		return fmt.Sprintf("nothing serves %s, so its requests will get no route; %s", spec.Prefix, r.prefixHint(spec.Prefix))
	case match.Found && len(c.node.hops.Get(match.Value)) == 0:
		return fmt.Sprintf("no path leads from %q to the producer of %s, so its requests will get no route", c.node.name(), spec.Prefix)
	case match.Found && c.fetch == nil && r.destinations[match.Value][0].files != nil:
		return fmt.Sprintf("the producer of %s serves files, so numbered names will time out; use fetch: all", spec.Prefix)
	}
	return ""
}
