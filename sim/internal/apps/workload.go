package apps

import (
	"cmp"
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

func (c *Consumer) chooseWorkload(config *ConsumerConfig) (err error) {
	spec := c.spec
	c.arrivals = evenArrivals(spec.Rate)
	if spec.Poisson {
		c.arrivals = poissonArrivals(spec.Rate, config.ArrivalRandom)
	}
	switch {
	case config.OnlyName != nil:
		c.names = oneName(*config.OnlyName)
		c.arrivals = func() float64 { return 0 }
	case spec.Fetch != nil:
		c.fetch, err = newFetch(spec, config.Source, config.Window)
		c.names = c.fetch
	case spec.Trace != "":
		err = c.followTrace()
	case spec.UsesRoutes:
		names := &listedNames{routes: config.Listed, random: config.NameRandom, lookahead: config.Lookahead}
		if spec.Zipf != nil {
			names.popular = c.shared.newPopularNames(config)
		}
		c.names = names
	case spec.Zipf != nil:
		c.names = c.shared.newPopularNames(config)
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

// oneName gives the same name each time.
type oneName ndn.Name

func (n oneName) next(dst ndn.Name) (ndn.Name, bool) { return append(dst, n...), true }

// numberedNames gives prefix/seq=0, prefix/seq=1, and so on.
type numberedNames struct {
	prefix ndn.Name
	count  uint64
}

func (n *numberedNames) next(dst ndn.Name) (ndn.Name, bool) {
	n.count++
	return append(dst, n.prefix...).AppendNumber(ndn.TypeSequenceNumber, n.count-1), true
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

func (s *Shared) newPopularNames(config *ConsumerConfig) *popularNames {
	n, law := &popularNames{random: config.NameRandom, prefix: config.Spec.Prefix}, lawOf(config.Spec, config.Listed)
	if config.Spec.UsesRoutes {
		n.routes, n.byRank = config.Listed, config.ByRank()
	}
	n.cumulative, _ = cached(&s.laws, law, func() ([]float64, error) { return cumulativeWeights(law), nil })
	return n
}

func lawOf(spec *scenario.Consumer, listed *fib.Entries) scenario.Zipf {
	law := *spec.Zipf
	law.Objects = cmp.Or(law.Objects, listed.Len())
	return law
}

// maxZipfObjects is the most objects in all the different Zipf laws of a run. Each takes 8 bytes.
const maxZipfObjects = 200_000_000

// CheckLaws finds the different laws and counts their objects, before the weights of any are computed.
func CheckLaws(consumers []scenario.Consumer, listed *fib.Entries) error {
	known := map[scenario.Zipf]bool{}
	objects := 0
	for i := range consumers {
		spec := &consumers[i]
		if spec.Zipf == nil {
			continue
		}
		law := lawOf(spec, listed)
		if !known[law] {
			known[law], objects = true, objects+law.Objects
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
	return n.at(dst, n.drawIndex()), true
}

// drawIndex returns a rank less one.
func (n *popularNames) drawIndex() int {
	index, _ := slices.BinarySearch(n.cumulative, n.random.Float64()*n.cumulative[len(n.cumulative)-1])
	return index
}

// placeOf returns where the prefix of rank index+1 is in the list.
func (n *popularNames) placeOf(index int) int { return int(n.byRank[index%len(n.byRank)]) }

// at appends the name of rank index+1.
func (n *popularNames) at(dst ndn.Name, index int) ndn.Name {
	prefix := n.prefix
	if n.routes != nil {
		prefix, _ = n.routes.At(n.placeOf(index))
	}
	return append(dst, prefix...).AppendNumber(ndn.TypeSequenceNumber, uint64(index+1))
}
