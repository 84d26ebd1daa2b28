package cachepolicy_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/forwarder/cachepolicy"
	"github.com/namefold/namefold/ndn"
)

const downstream, upstream fib.FaceID = 1, 2

type defaultRoute []fib.NextHop

func (r defaultRoute) NextHops(ndn.Name) ([]fib.NextHop, int) { return r, 0 }

// chain is forwarders in a row, the consumer's first.
type chain struct {
	routers         []*forwarder.Forwarder
	interests, data [][]byte // by object
	now             time.Duration
}

func newChain(t *testing.T, sizes []int, caches ...forwarder.CacheConfig) *chain {
	c := &chain{}
	for i, cache := range caches {
		f := forwarder.New(forwarder.Config{Routes: defaultRoute{{Face: upstream}}, Cache: cache, Immutable: true, Seed: uint64(i)})
		for _, face := range []fib.FaceID{downstream, upstream} {
			if err := f.AddFace(face, forwarder.NonLocal); err != nil {
				t.Fatal(err)
			}
		}
		c.routers = append(c.routers, f)
	}
	for i, size := range sizes {
		name := ndn.MustParseURI(fmt.Sprintf("/%03d", i))
		c.interests = append(c.interests, (&ndn.Interest{Name: name, Nonce: 1, HasNonce: true, Lifetime: time.Second}).AppendTo(nil))
		c.data = append(c.data, (&ndn.Data{Name: name, Content: make([]byte, size)}).AppendTo(nil))
	}
	return c
}

// request returns the router that answered, or their number if the producer did.
func (c *chain) request(object int) (source int) {
	c.now += time.Minute // so that the nonce is no longer dead
	p := forwarder.Packet{Wire: c.interests[object]}
	for ; source < len(c.routers); source++ {
		p = c.routers[source].Receive(c.now, downstream, &p)[0].Packet
		if p.Wire[0] == ndn.TypeData {
			break
		}
	}
	if source == len(c.routers) {
		p = forwarder.Packet{Wire: c.data[object]}
	}
	for at := source - 1; at >= 0; at-- {
		p = c.routers[at].Receive(c.now, upstream, &p)[0].Packet
	}
	return source
}

const objects, room = 40, 9

// follow sends skewed requests to one cache and to a model of it, which reports hits. Some objects are erased from both.
func follow(t *testing.T, c *chain, model func(object int) (hit bool), erase func(object int)) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	for step := range 10000 {
		object := random.IntN(1 + random.IntN(objects))
		if random.IntN(30) == 0 {
			c.routers[0].EraseCache(ndn.MustParseURI(fmt.Sprintf("/%03d", object)), 1)
			erase(object)
		} else if got, want := c.request(object) == 0, model(object); got != want {
			t.Fatalf("step %d, object %d: hit is %t, want %t", step, object, got, want)
		}
	}
}

func without(list []int, object int) []int {
	return slices.DeleteFunc(list, func(other int) bool { return other == object })
}

func TestSegmentedLRUAgainstLists(t *testing.T) {
	sizes := make([]int, objects)
	for i := range sizes {
		sizes[i] = i * 37 % 200
	}
	for _, c := range []struct {
		shares  []int // the lowest segment's first
		inBytes bool
	}{{[]int{9}, false}, {[]int{4, 5}, false}, {[]int{2, 2, 2, 3}, false}, {[]int{500, 500, 500}, true}} {
		total := 0
		for _, share := range c.shares {
			total += share
		}
		config := forwarder.CacheConfig{Packets: total, Eviction: cachepolicy.NewSegmentedLRU(len(c.shares))}
		if c.inBytes {
			config.Packets, config.Bytes = math.MaxInt, total
		}
		cache := newChain(t, sizes, config)
		weight := func(list ...int) (sum int) {
			for _, object := range list {
				sum += map[bool]int{false: 1, true: len(cache.data[object])}[c.inBytes]
			}
			return sum
		}
		segments := make([][]int, len(c.shares))
		erase := func(object int) {
			for i := range segments {
				segments[i] = without(segments[i], object)
			}
		}
		follow(t, cache, func(object int) bool {
			found := slices.IndexFunc(segments, func(s []int) bool { return slices.Contains(s, object) })
			erase(object)
			for weight(slices.Concat(segments...)...)+weight(object) > total {
				erase(slices.Concat(segments...)[0])
			}
			to := min(found+1, len(segments)-1)
			segments[to] = append(segments[to], object)
			for i := to; i > 0; i-- {
				for weight(segments[i]...) > c.shares[i] {
					segments[i-1], segments[i] = append(segments[i-1], segments[i][0]), segments[i][1:]
				}
			}
			return found >= 0
		}, erase)
	}
}

func TestClimbAgainstAList(t *testing.T) {
	var ladder []int // the top first
	follow(t, newChain(t, make([]int, objects), forwarder.CacheConfig{Packets: room, Eviction: cachepolicy.NewClimb()}), func(object int) bool {
		at := slices.Index(ladder, object)
		if at < 0 {
			ladder = append(ladder[:min(len(ladder), room-1)], object)
		} else if at > 0 {
			ladder[at], ladder[at-1] = ladder[at-1], object
		}
		return at >= 0
	}, func(object int) { ladder = without(ladder, object) })
}

func TestPerfectLFUAgainstAList(t *testing.T) {
	for _, maxNames := range []int{objects, 16, 1} {
		var stored []int // the least recently used first
		var counts [objects]int
		counted := func() int { return len(without(slices.Clone(counts[:]), 0)) }
		follow(t, newChain(t, make([]int, objects), forwarder.CacheConfig{Packets: room, Eviction: cachepolicy.NewPerfectLFU(maxNames)}), func(object int) bool {
			for full := counts[object] == 0 && counted() == maxNames; full && counted() > maxNames*3/4; {
				for i := range counts {
					counts[i] /= 2
				}
			}
			counts[object]++
			hit := slices.Contains(stored, object)
			stored = append(without(stored, object), object)
			if len(stored) > room {
				stored = without(stored, slices.MinFunc(stored, func(a, b int) int { return counts[a] - counts[b] }))
			}
			return hit
		}, func(object int) { stored = without(stored, object) })
	}
}

func TestMostCentralWalksTowardsTheConsumer(t *testing.T) {
	var caches []forwarder.CacheConfig
	for i, centrality := range []float32{0, 9, 3, 5, 5, 2} {
		caches = append(caches, forwarder.CacheConfig{Packets: 1, Placement: cachepolicy.NewMostCentral(centrality)})
		if centrality == 9 {
			caches[i].Packets = 0 // so it does not compete
		}
	}
	c := newChain(t, []int{0}, caches...)
	var sources, stored []int
	for range 4 {
		sources = append(sources, c.request(0))
	}
	for _, f := range c.routers {
		stored = append(stored, f.Counters().CachePackets)
	}
	if !slices.Equal(sources, []int{6, 3, 2, 0}) || !slices.Equal(stored, []int{1, 0, 1, 1, 0, 0}) {
		t.Errorf("answers came from %v, and copies are %v", sources, stored)
	}
}

func TestProbCacheStoresWithItsProbability(t *testing.T) {
	const window, trials = 4, 4000
	sizes, name := []int{10, 30, 0, 20, 40}, ndn.MustParseURI("/000")
	for source, want := range map[int][]float64{
		// From the producer: c is 4. The router before the second has no cache.
		5: {40. / (window * 10), 40. / (window * 30) * math.Pow(3./4, 4), 0, 100. / (window * 20) * math.Pow(2./4, 4), 100. / (window * 40) * math.Pow(1./4, 4)},
		// From the last cache, which counts in c but not in x.
		4: {40. / (window * 10) * math.Pow(3./4, 4), 40. / (window * 30) * math.Pow(2./4, 4), 0, 100. / (window * 20) * math.Pow(1./4, 4), 1},
	} {
		var caches []forwarder.CacheConfig
		for _, size := range sizes {
			caches = append(caches, forwarder.CacheConfig{Packets: size, Placement: cachepolicy.NewProbCache(window)})
		}
		c, stored := newChain(t, []int{0}, caches...), make([]int, len(sizes))
		for range trials {
			if source < len(sizes) {
				c.routers[source].Preload(c.now, c.data[0])
			}
			c.request(0)
			for i, f := range c.routers {
				stored[i] += f.EraseCache(name, 1)
			}
		}
		for i, p := range want {
			if got := float64(stored[i]) / trials; math.Abs(got-p) > 4*math.Sqrt(p*(1-p)/trials) {
				t.Errorf("from %d, router %d stored %.4f of the Data, want %.4f", source, i, got, p)
			}
		}
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	for name, placement := range map[string]func(int) forwarder.Placement{
		"probcache":    func(int) forwarder.Placement { return cachepolicy.NewProbCache(2) },
		"most central": func(i int) forwarder.Placement { return cachepolicy.NewMostCentral(float32(i)) },
	} {
		var caches []forwarder.CacheConfig
		for i, eviction := range []forwarder.Eviction{cachepolicy.NewSegmentedLRU(3), cachepolicy.NewClimb(), cachepolicy.NewPerfectLFU(400), cachepolicy.NewPerfectLFU(900)} {
			caches = append(caches, forwarder.CacheConfig{Packets: room, Eviction: eviction, Placement: placement(i)})
		}
		c, random := newChain(t, make([]int, 800), caches...), rand.New(rand.NewPCG(3, 4))
		requests := func() {
			for range 2000 {
				c.request(random.IntN(1 + random.IntN(800)))
			}
		}
		for range 10 {
			requests()
		}
		if allocs := testing.AllocsPerRun(10, requests); allocs > 0 {
			t.Errorf("%s: %v allocations in 2,000 requests", name, allocs)
		}
	}
}
