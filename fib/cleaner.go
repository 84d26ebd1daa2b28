package fib

import (
	"sync/atomic"
	"unsafe"

	"github.com/namefold/namefold/internal/prefetch"
)

// The cleaner takes back the space of replaced buckets. When there is enough of
// it, the cleaner marks the most wasteful chunks, sweeps over all slots, a few
// with each update, to move what still lives there, and then drops the chunks.
const (
	// A sweep starts when waste passes this part of the live bytes,
	tolerableWaste = 8
	// and moves at most this part of them.
	movedPerSweep = 16
	// It ends before updates have freed this part, which is less than it wins.
	freedPerSweep = 128
)

type cleaner struct {
	sweeping  bool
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
	if !c.sweeping && s.capacity-s.live > s.live/tolerableWaste+4*s.chunkSize() {
		s.markVictims()
		c.sweeping, c.directory, c.bucket = true, rootDirectory, 0
	}
	if c.sweeping {
		allSlots := s.tally.prefixes/childrenPerBucket + int(s.directories.count)
		s.sweep(leastSlots + int(int64(s.freed)*freedPerSweep*int64(allSlots)/int64(s.live+minChunk)))
	}
	s.freed = 0
}

func (s *store) markVictims() {
	chunks := s.view.Load().chunks
	for _, h := range []*head{&s.buckets, &s.slots} {
		if len(chunks[h.chunk]) > 2*s.chunkSize() {
			*h = head{} // the table has shrunk
		}
	}
	// Grading the chunks takes two quick passes where sorting them would be a pause.
	const grades = 256
	grade := func(id int) int {
		if chunks[id] == nil || s.isHead(id) {
			return grades
		}
		return int(int64(s.usage[id].live) * grades / int64(len(chunks[id])))
	}
	var liveByGrade [grades + 1]int
	for id := 1; id < len(s.usage); id++ {
		liveByGrade[grade(id)] += int(s.usage[id].live)
	}
	budget, last := s.live/movedPerSweep+minChunk, 0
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

// sweep visits about the given number of slots.
func (s *store) sweep(slots int) {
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
		c.sweeping = false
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
		d = newShape(moved(d.array(), arraySlots(d.buckets())), d.buckets())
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
