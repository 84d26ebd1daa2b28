package fib

import (
	"sync/atomic"
	"unsafe"

	"github.com/namefold/namefold/internal/prefetch"
)

// The cleaner takes back the space of replaced buckets, in passes. A pass marks
// the most wasteful chunks as victims, visits every slot to copy what is still
// live out of them, and then drops them. Each update does a small part of the
// pass, so none has to wait long.
//
// Each constant is the divisor of a fraction of the live bytes.
const (
	// tolerableWaste: a pass starts when more than 1/8 is wasted.
	tolerableWaste = 8
	// movedPerPass: a pass copies at most 1/16.
	movedPerPass = 16
	// freedPerPass: a pass ends before updates have wasted another 1/128, which
	// is less than it takes back.
	freedPerPass = 128
)

type cleaner struct {
	running   bool        // a pass is under way
	directory directoryID // the next slot to visit
	bucket    int
	moves     []move
}

// move is a bucket on its way out of a marked chunk.
type move struct {
	slot   *atomic.Uint32
	bucket ref
}

// clean does the share of cleaning that the last update owes.
func (s *store) clean() {
	const leastSlots = 64
	c := &s.cleaner
	if !c.running && s.capacity-s.live > s.live/tolerableWaste+4*s.chunkSize() {
		s.markVictims()
		c.running, c.directory, c.bucket = true, rootDirectory, 0
	}
	if c.running {
		// An update that freed 1/1000 of what a whole pass allows visits 1/1000 of the slots.
		allSlots := s.tally.prefixes/childrenPerBucket + int(s.directories.count)
		s.advancePass(leastSlots + int(int64(s.freed)*freedPerPass*int64(allSlots)/int64(s.live+minChunk)))
	}
	s.freed = 0
}

// markVictims marks the emptiest chunks, as many as one pass may copy from.
func (s *store) markVictims() {
	chunks := s.view.Load().chunks
	for _, h := range []*frontier{&s.buckets, &s.slots} {
		if len(chunks[h.chunk]) > 2*s.chunkSize() {
			*h = frontier{} // the table has shrunk, so go on in a smaller chunk
		}
	}
	// A chunk's grade is how full it is, in 256ths. A histogram of grades finds the
	// emptiest in linear time; sorting the chunks would stall this update.
	const grades = 256
	grade := func(id int) int {
		if chunks[id] == nil || s.isFrontier(id) {
			return grades
		}
		return int(int64(s.usage[id].live) * grades / int64(len(chunks[id])))
	}
	var liveByGrade [grades + 1]int
	for id := 1; id < len(s.usage); id++ {
		liveByGrade[grade(id)] += int(s.usage[id].live)
	}
	budget, last := s.live/movedPerPass+minChunk, 0
	for ; last < grades-1 && liveByGrade[last] <= budget; last++ {
		budget -= liveByGrade[last]
	}
	for id := 1; id < len(s.usage); id++ {
		g := grade(id)
		s.usage[id].victim = g < last || g == last && budget >= 0
		if g == last {
			budget -= int(s.usage[id].live)
		}
	}
}

// advancePass visits about the given number of slots.
func (s *store) advancePass(slots int) {
	c := &s.cleaner
	for slots > 0 && c.directory < s.directories.count {
		d := s.view.Load().shape(c.directory)
		if c.bucket >= d.buckets() {
			c.directory, c.bucket = c.directory+1, 0
			continue
		}
		first := c.bucket % segmentSlots
		count := min(d.buckets()-c.bucket, segmentSlots-first, slots)
		s.findBuckets(s.moveSlots(c.directory, d, c.bucket/segmentSlots), first, count)
		c.bucket += count
		slots -= count
	}
	if len(c.moves) > 0 {
		s.moveBuckets()
	}
	if c.directory == s.directories.count {
		c.running = false
		s.dropEmptyChunks()
	}
}

// moveSlots takes a directory's arrays out of marked chunks, and returns the given segment.
func (s *store) moveSlots(id directoryID, d shape, segment int) ref {
	moved := func(array ref, n int) ref {
		s.free(array, n*slotBytes)
		return s.newSlots(n, array, n)
	}
	if s.usage[d.array().chunk()].victim {
		d = newShape(moved(d.array(), arraySlots(d.buckets())), d.buckets(), d.headBytes())
		s.setShape(id, d)
	}
	if !d.hasSpine() {
		return d.array()
	}
	slot := s.view.Load().slot(d.array(), segment)
	if array := ref(slot.Load()); s.usage[array.chunk()].victim {
		slot.Store(uint32(moved(array, segmentSlots)))
	}
	return ref(slot.Load())
}

// findBuckets notes the buckets of some slots that lie in marked chunks.
func (s *store) findBuckets(array ref, first, count int) {
	v := s.view.Load()
	for i := first; i < first+count; i++ {
		slot := v.slot(array, i)
		if bucket := ref(slot.Load()); s.usage[bucket.chunk()].victim {
			prefetch.ThreeLines(unsafe.Pointer(unsafe.SliceData(v.block(bucket))))
			s.cleaner.moves = append(s.cleaner.moves, move{slot, bucket})
		}
	}
}

// moveBuckets copies the buckets that have been found, and then publishes the copies.
func (s *store) moveBuckets() {
	v, moves := s.view.Load(), s.cleaner.moves
	for i, m := range moves {
		size := storedBucketSize(v.block(m.bucket))
		to, block := s.alloc(&s.buckets, size)
		copy(block, v.block(m.bucket))
		s.free(m.bucket, size)
		moves[i].bucket = to
	}
	s.seal()
	for _, m := range moves {
		m.slot.Store(uint32(m.bucket))
	}
	clear(moves)
	s.cleaner.moves = moves[:0]
}
