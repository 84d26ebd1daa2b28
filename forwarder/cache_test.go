package forwarder

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/ndn"
)

// cachedNames lists the last component of each stored name, sorted.
func (r *rig) cachedNames() string {
	var names []string
	for _, e := range r.cache.entries {
		if e.wire != nil {
			names = append(names, string(e.name().At(e.name().Count()-1).Value()))
		}
	}
	slices.Sort(names)
	return strings.Join(names, "")
}

// request asks for /a/X for each letter X, and answers the misses.
func (r *rig) request(letters string) {
	for _, letter := range letters {
		name := "/a/" + string(letter)
		if r.receive(1, r.fresh(ask{name: name})) == "I>3" {
			r.data(3, name, "D>1")
		}
	}
}

func TestEvictionAgainstAList(t *testing.T) {
	type item struct {
		letter             byte
		entered, last, use int
	}
	for policy, rank := range map[string]func(item) int{
		"lru":  func(it item) int { return it.last },
		"fifo": func(it item) int { return it.entered },
		"lfu":  func(it item) int { return it.use<<20 + it.last },
	} {
		t.Run(policy, func(t *testing.T) {
			r := newRig(t, Config{Cache: CacheConfig{Packets: 9, Eviction: built(NewEviction(policy))}})
			rng := rand.New(rand.NewPCG(1, 2))
			var model []item
			for step := range 5000 {
				letter := byte('a' + rng.IntN(16))
				i := slices.IndexFunc(model, func(it item) bool { return it.letter == letter })
				switch {
				case i >= 0 && rng.IntN(5) == 0:
					r.EraseCache(ndn.MustParseURI("/a/"+string(letter)), 1)
					model = slices.Delete(model, i, i+1)
					continue
				case i >= 0:
					model[i].last, model[i].use = step, model[i].use+1
				default:
					slices.SortFunc(model, func(a, b item) int { return rank(b) - rank(a) })
					model = append(model[:min(len(model), 8)], item{letter, step, step, 0})
				}
				r.request(string(letter))
				var want []byte
				for _, it := range model {
					want = append(want, it.letter)
				}
				if slices.Sort(want); r.cachedNames() != string(want) {
					t.Fatalf("step %d: holds %s, want %s", step, r.cachedNames(), want)
				}
			}
		})
	}
}

// approximateHitRatio is the characteristic-time approximation: an object
// requested at rate p is cached with probability in(pT), and T is such that
// these add up to the cache's size.
func approximateHitRatio(popularity []float64, size int, in func(float64) float64) float64 {
	var hits float64
	for low, high := 0.0, 1e9; high-low > 1e-6; {
		held, t := 0.0, (low+high)/2
		hits = 0
		for _, p := range popularity {
			held += in(p * t)
			hits += p * in(p*t)
		}
		if held < float64(size) {
			low = t
		} else {
			high = t
		}
	}
	return hits
}

func TestHitRatiosMatchChesApproximation(t *testing.T) {
	const objects, size, warmup, requests = 1000, 100, 5000, 150000
	popularity, cumulative := make([]float64, objects), make([]float64, objects)
	var interests, answers [][]byte
	sum := 0.0
	for i := range objects {
		sum += math.Pow(float64(i+1), -0.8)
		cumulative[i] = sum
		interests = append(interests, ask{name: fmt.Sprint("/a/", i), nonce: 1}.wire())
		answers = append(answers, dataWire(fmt.Sprint("/a/", i), 0, ""))
	}
	for i := range objects {
		popularity[i] = math.Pow(float64(i+1), -0.8) / sum
	}
	che := func(x float64) float64 { return 1 - math.Exp(-x) }
	fifo := func(x float64) float64 { return x / (1 + x) }
	const q = 0.2
	qLRU := func(x float64) float64 { return q * che(x) / (1 - che(x) + q*che(x)) }

	for _, c := range []struct {
		eviction string
		chance   float64
		in       func(float64) float64
	}{{"lru", 1, che}, {"fifo", 1, fifo}, {"random", 1, fifo}, {"lru", q, qLRU}} {
		r := newRig(t, Config{Immutable: true, Cache: CacheConfig{
			Packets: size, Eviction: built(NewEviction(c.eviction)), Placement: built(NewPlacement("probability", c.chance)),
		}})
		rng := rand.New(rand.NewPCG(3, 4))
		hits := 0
		for n := -warmup; n < requests; n++ {
			i := sort.SearchFloat64s(cumulative, rng.Float64()*sum)
			if r.Receive(0, 1, &Packet{Wire: interests[i]})[0].Face == 3 {
				r.Receive(0, 3, &Packet{Wire: answers[i]})
			} else if n >= 0 {
				hits++
			}
		}
		got, want := float64(hits)/requests, approximateHitRatio(popularity, size, c.in)
		t.Logf("%s, caching with probability %v: %.4f hit, %.4f by the approximation", c.eviction, c.chance, got, want)
		if math.Abs(got-want) > 0.005 {
			t.Error("they differ by more than 0.005")
		}
	}
}

func TestPlacementAlongALine(t *testing.T) {
	// The consumer is at the left. The forwarders at the two ends have no cache.
	for policy, copies := range map[string][]string{
		"everywhere": {"01110", "01110"},
		"copy-down":  {"00010", "00110", "01110"},
		"edge":       {"01000", "01000"},
	} {
		var line []*rig
		for _, size := range []int{0, 1, 1, 1, 0} {
			line = append(line, newRig(t, Config{Cache: CacheConfig{Packets: size, Placement: built(NewPlacement(policy, 0))}}))
		}
		for round, want := range copies {
			p, at := line[0].fresh(ask{name: "/a/1"}), 0
			for ; at < len(line) && p.Wire[0] == 5; at++ {
				line[at].receive(1, p)
				p = line[at].last[0].Packet
			}
			passed := at
			if p.Wire[0] == 5 {
				p = Packet{Wire: dataWire("/a/1", 0, "")}
			} else {
				at--
			}
			for at--; at >= 0; at-- {
				line[at].expect(3, p, "D>1")
				p = line[at].last[0].Packet
			}
			got := ""
			for _, r := range line {
				got += fmt.Sprint(r.Counters().CachePackets)
			}
			equal(t, fmt.Sprint(policy, " after request ", round+1), got, want)
			equal(t, "hops", int(p.Trail.Hops), passed)
		}
	}
}

func TestCacheByteLimit(t *testing.T) {
	size := len(dataWire("/a/a", 0, "x"))
	r := newRig(t, Config{Cache: CacheConfig{Packets: 100, Bytes: 3 * size}})
	r.request("abcd")
	equal(t, "held", r.cachedNames(), "bcd")
	r.fetch(dataWire("/a/e", 0, "xx"))
	r.fetch(dataWire("/a/f", 0, strings.Repeat("x", 3*size)))
	equal(t, "held", r.cachedNames(), "de")
	c := r.Counters()
	equal(t, "bytes", c.CacheBytes, 2*size+1)
	equal(t, "evictions", [3]uint64{c.Evictions, c.EvictionsForBytes, c.TooLargeToCache}, [3]uint64{3, 3, 1})
}

func TestConfigureCache(t *testing.T) {
	r := newRig(t, Config{Cache: CacheConfig{Packets: 5}})
	r.request("abcdea")
	config := r.CacheConfig()
	config.Packets, config.NoAdmit = 3, true
	r.ConfigureCache(config)
	r.request("f")
	equal(t, "shrunk and closed", r.cachedNames(), "ade")

	r.ConfigureCache(CacheConfig{Packets: 3, NoServe: true, Eviction: built(NewEviction("lfu"))})
	r.interest(1, ask{name: "/a/a"}, "I>3")
	r.data(3, "/a/a", "D>1")
	r.request("gh")
	equal(t, "under LFU", r.cachedNames(), "agh")

	r.interest(1, ask{name: "/a/i"}, "I>3")
	r.expect(3, Packet{Wire: dataWire("/a/i", 0, ""), NoCache: true}, "D>1")
	equal(t, "erased", r.EraseCache(ndn.MustParseURI("/a"), 2), 2)
	equal(t, "after erasing", r.cachedNames(), "h")
	r.ConfigureCache(CacheConfig{})
	equal(t, "turned off", r.Counters().CacheBytes, 0)
}

func TestPacketsOfOneName(t *testing.T) {
	r := newRig(t, Config{Cache: CacheConfig{Packets: 9}})
	long := "/a/" + strings.Repeat("n", 300)
	hits := func(a ask, want []byte) {
		t.Helper()
		r.interest(1, a, "D>1")
		r.sentWire(0, want)
	}
	older, newer := dataWire(long, time.Second, "older"), dataWire(long, 0, "newer")
	r.fetch(older)
	r.fetch(newer)
	equal(t, "bytes", r.Counters().CacheBytes, len(older)+len(newer))
	hits(ask{name: fullName(older)}, older)
	hits(ask{name: fullName(newer)}, newer)
	hits(ask{name: long}, newer)
	hits(ask{name: "/a", canBePrefix: true}, newer)
	hits(ask{name: long, mustBeFresh: true}, older)
	hits(ask{name: "/a", canBePrefix: true, mustBeFresh: true}, older)

	// One that comes again is the newest, so the fifth displaces the other.
	r.wait(time.Second)
	r.interest(1, ask{name: long, mustBeFresh: true}, "I>3")
	r.expect(3, Packet{Wire: older}, "D>1")
	hits(ask{name: long}, older)
	for _, content := range []string{"3", "4", "5"} {
		r.fetch(dataWire(long, 0, content))
	}
	hits(ask{name: fullName(older)}, older)
	r.interest(1, ask{name: fullName(newer)}, "I>3")
	equal(t, "erased", r.EraseCache(ndn.MustParseURI("/a"), 9), 4)
}

// useCounts is a policy of a map type, which == cannot compare. It evicts the
// packet used least, and of those the one in the lowest slot.
type useCounts map[int]int

func (u useCounts) Insert(slot int) { u[slot] = 0 }
func (u useCounts) Use(slot int)    { u[slot]++ }
func (u useCounts) Remove(slot int) { delete(u, slot) }

func (u useCounts) Victim(*rand.Rand) int {
	return slices.MinFunc(slices.Sorted(maps.Keys(u)), func(a, b int) int { return u[a] - u[b] })
}

func TestEvictionOfAnUncomparableType(t *testing.T) {
	type wrapped struct{ Eviction }
	for _, newPolicy := range []func() Eviction{
		func() Eviction { return useCounts{} },
		func() Eviction { return wrapped{useCounts{}} },
	} {
		r := newRig(t, Config{Cache: CacheConfig{Packets: 3, Eviction: newPolicy()}})
		r.request("abcab")
		r.ConfigureCache(r.CacheConfig())
		r.request("d")
		equal(t, "the same policy keeps its counts", r.cachedNames(), "abd")
		r.ConfigureCache(CacheConfig{Packets: 3, Eviction: newPolicy()})
		r.request("e")
		equal(t, "another takes over the packets", r.cachedNames(), "bde")
	}
}
