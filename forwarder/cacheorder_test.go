package forwarder

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/ndn"
)

// The model scans a sorted list. Bins split and fill unsorted in the phases
// without a prefix query.
func TestPrefixLookupAgainstAScan(t *testing.T) {
	checkPrefixLookup(t, CacheConfig{Packets: math.MaxInt32})
	checkPrefixLookup(t, CacheConfig{Packets: math.MaxInt32, SortOnDemand: true})
}

func checkPrefixLookup(t *testing.T, cache CacheConfig) {
	type item struct {
		name  ndn.Name
		stale time.Duration
	}
	r := newRig(t, Config{Cache: cache})
	rng := rand.New(rand.NewPCG(5, 6))
	randomName := func(depth int) string {
		name := "/a"
		for range depth {
			name += fmt.Sprint("/", rng.IntN(14))
		}
		return name
	}
	var model []item
	for step := range 12000 {
		r.wait(ms)
		if step%4000 < 2500 || rng.IntN(2) == 0 {
			freshness := time.Duration(rng.IntN(3)*rng.IntN(300)) * ms
			wire := dataWire(randomName(2+rng.IntN(3)), 0, "")
			r.put(wire, freshness)
			i, found := slices.BinarySearchFunc(model, nameOf(wire), func(it item, n ndn.Name) int { return bytes.Compare(it.name, n) })
			if !found {
				model = slices.Insert(model, i, item{})
			}
			model[i] = item{nameOf(wire), r.clock + freshness}
			continue
		}
		a := ask{name: randomName(rng.IntN(4)), canBePrefix: true, mustBeFresh: rng.IntN(2) == 0, lifetime: ms}
		prefix := ndn.MustParseURI(a.name)
		i := slices.IndexFunc(model, func(it item) bool {
			return it.name.HasPrefix(prefix) && (!a.mustBeFresh || it.stale > r.clock)
		})
		if i < 0 {
			r.interest(1, a, "I>3")
			continue
		}
		r.interest(1, a, "D>1")
		equal(t, a.name, nameOf(r.last[0].Wire).String(), model[i].name.String())
		if !a.mustBeFresh {
			equal(t, "erased", r.EraseCache(prefix, 1), 1)
			model = slices.Delete(model, i, i+1)
		}
	}
	equal(t, "held", r.Counters().CachePackets, len(model))
	equal(t, "in the order", checkOrder(t, &r.cache, r.cache.root), len(model))
}

func (r *rig) put(wire []byte, freshness time.Duration) {
	r.store(&data{wire: wire, name: nameOf(wire), hash: r.hash(nameOf(wire)), freshness: freshness})
}

// checkOrder counts a subtree's packets, and checks what guards the speed of
// lookups and changes no answer.
func checkOrder(t *testing.T, c *cache, n *orderNode) (packets int) {
	last := anyAge
	for _, slot := range n.slots {
		last = max(last, c.entries[slot].stale)
	}
	for _, child := range n.children {
		packets += checkOrder(t, c, child.node)
		last = max(last, child.node.lastStale)
	}
	equal(t, "last stale", n.lastStale, last)
	if len(n.slots) >= maxBin || len(n.children) >= maxChildren || n != c.root && len(n.children) == 0 && len(n.slots) < minBin {
		t.Errorf("a node has %d slots and %d children", len(n.slots), len(n.children))
	}
	return packets + len(n.slots)
}

func unsortedIn(n *orderNode) int {
	count := len(n.slots) - n.sorted
	for _, child := range n.children {
		count += unsortedIn(child.node)
	}
	return count
}

// The store is large enough for branches under branches. Names share more than a
// nameHead, and come up to three times with different content.
func TestOrderOfALargeStore(t *testing.T) {
	const size = 12000
	for _, pattern := range []string{"random", "rising", "falling"} {
		r := newRig(t, Config{Immutable: true, Cache: CacheConfig{Packets: size}})
		r.wait(ms)
		rng := rand.New(rand.NewPCG(9, 10))
		var names []ndn.Name
		for i := range 2 * size {
			number := map[string]int{"random": rng.IntN(1 << 30), "rising": i / 3, "falling": size - i/3}[pattern]
			wire := dataWire(fmt.Sprintf("/a/a-long-component/%010d", number), 0, fmt.Sprint(i))
			r.put(wire, time.Duration(rng.IntN(1000))*ms)
			names = append(names, nameOf(wire))
		}
		names = names[size:]
		slices.SortFunc(names, func(a, b ndn.Name) int { return bytes.Compare(a, b) })
		equal(t, "in the order", checkOrder(t, &r.cache, r.cache.root), size)

		before := unsortedIn(r.cache.root)
		r.interest(1, ask{name: "/a", canBePrefix: true}, "D>1")
		if sorted := before - unsortedIn(r.cache.root); sorted > 2*maxBin || pattern == "random" && before < size/2 {
			t.Errorf("%s: %d packets were unsorted, and one Interest sorted %d", pattern, before, sorted)
		}

		// Erase from the middle outwards, and then from the front.
		for len(names) > size/2 {
			at := len(names) / 2
			equal(t, "erased by name", r.EraseCache(names[at], 1), 1)
			names = slices.Delete(names, at, at+1)
		}
		equal(t, "in the order", checkOrder(t, &r.cache, r.cache.root), len(names))
		for _, name := range names {
			r.interest(1, ask{name: "/a", canBePrefix: true}, "D>1")
			if got := nameOf(r.last[0].Wire); !bytes.Equal(got, name) {
				t.Fatalf("%s: the first is %s, want %s", pattern, got, name)
			}
			r.EraseCache(nil, 1)
		}
		equal(t, "left", checkOrder(t, &r.cache, r.cache.root), 0)
	}
}
