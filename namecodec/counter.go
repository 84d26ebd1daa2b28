package namecodec

import (
	"hash/maphash"
	"iter"
	"sort"
)

// A counter finds the frequent keys of a stream with at most 2*n counts, as
// Misra and Gries do: when it is full, it takes the median from every count. A
// count is then too low by no more than the stream's length over n.
type counter[K comparable] struct {
	n           int
	used        int
	cells, next []cell[K] // open addressing, at most half full; a count of 0 is a free cell
	// The seed decides where a key lies, and never whether it is kept.
	seed maphash.Seed
}

type cell[K comparable] struct {
	key   K
	count int
}

func newCounter[K comparable](n int) counter[K] {
	size := powerOfTwo(4 * n)
	return counter[K]{n: n, cells: make([]cell[K], size), next: make([]cell[K], size), seed: maphash.MakeSeed()}
}

func (c *counter[K]) cell(key K) *cell[K] {
	for at := maphash.Comparable(c.seed, key); ; at++ {
		if found := &c.cells[at&uint64(len(c.cells)-1)]; found.count == 0 || found.key == key {
			return found
		}
	}
}

// add counts key and returns its count before.
func (c *counter[K]) add(key K) int {
	found := c.cell(key)
	before := found.count
	*found = cell[K]{key, before + 1}
	if before == 0 {
		c.used++
		if c.used == 2*c.n {
			c.halve()
		}
	}
	return before
}

// halve takes from every count the least that frees half of them.
func (c *counter[K]) halve() {
	old := c.cells
	above := func(limit int) (keys int) {
		for _, cell := range old {
			if cell.count > limit {
				keys++
			}
		}
		return keys
	}
	// The median is nearly always 1, so search up from there.
	bound := 1
	for above(bound) > c.n {
		bound *= 2
	}
	low := bound/2 + 1
	median := low + sort.Search(bound-low, func(i int) bool { return above(low+i) <= c.n })

	clear(c.next)
	c.cells, c.next, c.used = c.next, old, 0
	for _, kept := range old {
		if kept.count > median {
			*c.cell(kept.key) = cell[K]{kept.key, kept.count - median}
			c.used++
		}
	}
}

func (c *counter[K]) all() iter.Seq2[K, int] {
	return func(yield func(K, int) bool) {
		for _, cell := range c.cells {
			if cell.count > 0 && !yield(cell.key, cell.count) {
				return
			}
		}
	}
}
