package fib

import (
	"sync/atomic"
	"unsafe"

	"github.com/namefold/namefold/internal/prefetch"
	"github.com/namefold/namefold/ndn"
)

// batchLanes is the number of lookups that wait for memory together.
const batchLanes = 32

// LookupBatch implements [Table].
func (t *Trie) LookupBatch(names []ndn.Name, matches []Match) {
	matches = matches[:len(names)]
	for len(names) > 0 {
		n := min(len(names), batchLanes)
		if !t.current.Load().lookupBatch(names[:n], matches) {
			// One lookup fits between two updates where a batch does not.
			for i, name := range names[:n] {
				matches[i] = t.Lookup(name)
			}
		}
		names, matches = names[n:], matches[n:]
	}
}

// lookupBatch takes all names one directory further in each round: it asks for
// all shapes, then for all slots, then for all buckets, and only then searches those.
// It reports false if an update overtook it.
func (s *store) lookupBatch(names []ndn.Name, matches []Match) bool {
	var (
		cursors [batchLanes]cursor
		shapes  [batchLanes]shape
		slots   [batchLanes]*atomic.Uint32
		buckets [batchLanes]ref
		offsets [batchLanes]uint32
		lanes   [batchLanes]uint8
	)
	r, jumps := s.reader(), s.jumps.Load()
	for i, name := range names {
		offsets[i] = jumps.probe(name)
		jumps.prefetch(offsets[i])
	}
	active := lanes[:0]
	for i, name := range names {
		if cursors[i].start(name, jumps, offsets[i]) {
			active = append(active, uint8(i))
		}
	}
	if r.overtaken() {
		return false
	}
	for len(active) > 0 {
		for _, i := range active {
			shapes[i] = r.shape(cursors[i].directory)
		}
		if r.overtaken() {
			return false
		}
		for _, i := range active {
			c := &cursors[i]
			c.position, c.tail = s.position(names[i], c.key.from, c.key.to, shapes[i].headBytes())
			slots[i] = r.slotFor(shapes[i], c.position)
			if slots[i] == nil {
				return false
			}
			prefetch.Line(unsafe.Pointer(slots[i]))
		}
		for _, i := range active {
			buckets[i] = ref(slots[i].Load())
		}
		if r.overtaken() {
			return false
		}
		for _, i := range active {
			prefetch.ThreeLines(unsafe.Pointer(unsafe.SliceData(r.block(buckets[i]))))
		}
		going := 0
		for _, i := range active {
			active[going] = i
			if r.descend(&cursors[i], names[i], r.block(buckets[i])) {
				going++
			}
		}
		active = active[:going]
	}
	for i, name := range names {
		match, ok := cursors[i].match, true
		if !match.Found {
			match, ok = r.lookAbove(name[:cursors[i].jumped])
		}
		if !ok {
			return false
		}
		matches[i] = match
	}
	return true
}
