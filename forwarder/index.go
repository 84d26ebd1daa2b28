package forwarder

import (
	"iter"
	"math/bits"
)

// index is an open-addressed multimap from a hash to the values that may
// have it. Keys live in the values; the caller compares them.
//
// A group holds eight values and a byte of each one's hash, so one word
// operation finds the candidates with no data-dependent branch. A group counts
// the values that passed it because it was full, and a search stops where that
// count is zero, so removal leaves no tombstones.
//
// Nothing may iterate over an index: its order depends on the hash seed.
type index[V comparable] struct {
	groups []group[V] // a power of two, or none
	count  int
}

type group[V comparable] struct {
	tags   uint64 // a byte per slot: 0 if free, else tagOf(hash)
	passed uint32
	values [groupSlots]V
}

const (
	groupSlots = 8
	groupLoad  = 4 // values per group at which the index doubles
	lowBits    = 0x0101010101010101
	highBits   = 0x8080808080808080
)

// tagOf is the hash's top seven bits, under a high bit that marks the slot as used.
func tagOf(hash uint64) uint64 { return hash>>57 | 0x80 }

// matchTags compares all eight tags with the hash's at once, and sets the high bit
// of each byte that is equal. With four slots, looking for the tag 0x93:
//
//	tags                     00 93 c1 93
//	x = tags ^ 93 93 93 93   93 00 52 00   equal bytes become zero
//	x - 01 01 01 01          91 ff 50 ff   a zero byte borrows, which sets its high bit
//	&^ x & 80 80 80 80       00 80 00 80   keep the high bits that x did not have
//
// A borrow also flags a byte of 01 just above a zero. That false match is a used
// slot, and harmless, since the caller compares keys.
func (g *group[V]) matchTags(hash uint64) uint64 {
	x := g.tags ^ tagOf(hash)*lowBits
	return (x - lowBits) &^ x & highBits
}

// firstSlot returns the lowest slot flagged in a mask: 1 for 80 00 80 00. The
// loops clear that flag with mask &= mask-1.
func firstSlot(mask uint64) uint { return uint(bits.TrailingZeros64(mask)) / 8 % groupSlots }

// probe returns the group that a search for hash visits at the given step.
func (x *index[V]) probe(hash uint64, step int) *group[V] {
	return &x.groups[(int(hash>>8)+step)&(len(x.groups)-1)]
}

// candidates yields every value that was inserted with this hash, and rarely another.
func (x *index[V]) candidates(hash uint64) iter.Seq[V] {
	return func(yield func(V) bool) {
		for step := range x.groups {
			g := x.probe(hash, step)
			for m := g.matchTags(hash); m != 0; m &= m - 1 {
				if !yield(g.values[firstSlot(m)]) {
					return
				}
			}
			if g.passed == 0 {
				return
			}
		}
	}
}

func (x *index[V]) full() bool { return x.count >= len(x.groups)*groupLoad }

// insert adds v. The index must not be full.
func (x *index[V]) insert(hash uint64, v V) {
	x.count++
	for step := 0; ; step++ {
		g := x.probe(hash, step)
		if free := ^g.tags & highBits; free != 0 {
			slot := firstSlot(free)
			g.tags |= tagOf(hash) << (slot * 8)
			g.values[slot] = v
			return
		}
		g.passed++
	}
}

// remove takes out v, which must have been inserted with this hash.
func (x *index[V]) remove(hash uint64, v V) {
	x.count--
	for step := 0; ; step++ {
		g := x.probe(hash, step)
		for m := g.matchTags(hash); m != 0; m &= m - 1 {
			if slot := firstSlot(m); g.values[slot] == v {
				g.tags &^= 0xff << (slot * 8)
				return
			}
		}
		g.passed--
	}
}

// grow doubles the index.
func (x *index[V]) grow(hashOf func(V) uint64) {
	old := x.groups
	*x = index[V]{groups: make([]group[V], max(1, 2*len(old)))}
	for i := range old {
		for m := old[i].tags & highBits; m != 0; m &= m - 1 {
			v := old[i].values[firstSlot(m)]
			x.insert(hashOf(v), v)
		}
	}
}
