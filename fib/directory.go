package fib

import (
	"math/bits"
	"sync/atomic"

	"github.com/namefold/namefold/internal/heapsize"
)

// A directory finds the buckets of a large node by linear hashing, so it grows
// and shrinks one bucket at a time. Its slots are one array up to segmentSlots
// of them, and past that a spine of such arrays, so that none is large to copy.
const (
	slotBytes         = 4
	segmentSlots      = 1024
	childrenPerBucket = 12
	maxBuckets        = 1 << indexBits
)

// shape is a directory in one word, which readers load whole: the address of
// its slots or spine, the number of buckets less one, that number's width, and the
// longest head less one. The zero shape is an empty directory.
//
//	bits  62-61          60-56  55-32        31-0
//	      headBytes - 1  width  buckets - 1  ref
type shape uint64

func newShape(slots ref, buckets, headBytes int) shape {
	last := uint32(buckets - 1)
	return shape(slots) | shape(last)<<32 | shape(bits.Len32(last))<<56 | shape(headBytes-1)<<61
}

func (d shape) headBytes() int { return int(d>>61) + 1 }
func (d shape) array() ref     { return ref(d) }
func (d shape) buckets() int   { return int(d>>32&(maxBuckets-1)) + 1 }
func (d shape) width() uint    { return uint(d>>56) & 31 }
func (d shape) hasSpine() bool { return d.buckets() > segmentSlots }

// bucketOf returns the bucket for the index bits of a hash.
func (d shape) bucketOf(index uint32) int {
	mask := uint32(1)<<d.width() - 1
	i := index & mask
	// A bucket past the last has not been split off yet, so its children are still
	// in the bucket whose number lacks the top bit. With 6 buckets the mask is 111,
	// and index 110 gives bucket 010. The processor could not predict a branch on a
	// hash, so unsplit is a mask: all ones if i is past the last, else zero.
	unsplit := uint32((d.buckets() - 1 - int(i)) >> 63)
	return int(i &^ (unsplit & ^(mask >> 1)))
}

// arraySlots returns the length of the array at the top of a directory. A plain
// array has up to an eighth to spare, so that most splits need no new one.
func arraySlots(buckets int) int {
	if buckets > segmentSlots {
		return (buckets + segmentSlots - 1) / segmentSlots
	}
	// Round up to four significant bits: 17 buckets get 18 slots, and 100 get 104.
	step := 1 << max(bits.Len(uint(buckets))-4, 0)
	return (buckets + step - 1) / step * step
}

type directoryID uint32

const rootDirectory directoryID = 0

const (
	directoryIDBytes = 4
	pageDirectories  = 64
)

type directoryPage struct {
	shapes [pageDirectories]atomic.Uint64
	// children counts a directory's children; for an unused id it is the next unused one.
	children [pageDirectories]uint32
}

// directoryIDs hands out ids.
type directoryIDs struct {
	count  directoryID // ever made
	unused directoryID // the first of a list that ends in the root
}

func (v *view) shape(id directoryID) shape {
	return shape(v.pages[id/pageDirectories].shapes[id%pageDirectories].Load())
}

func (s *store) setShape(id directoryID, d shape) {
	s.view.Load().pages[id/pageDirectories].shapes[id%pageDirectories].Store(uint64(d))
}

func (s *store) childCount(id directoryID) *uint32 {
	return &s.view.Load().pages[id/pageDirectories].children[id%pageDirectories]
}

func (s *store) directoryPagesSize() int {
	pages := (int(s.directories.count) + pageDirectories - 1) / pageDirectories
	return pages * heapsize.Of(s.view.Load().pages[0])
}

func (s *store) newDirectoryID() directoryID {
	// Ids are not reused while an iterator runs, since it may still hold one that has been given up.
	if id := s.directories.unused; id != rootDirectory && s.iterators == 0 {
		s.directories.unused = directoryID(*s.childCount(id))
		return id
	}
	id := s.directories.count
	s.directories.count++
	if page := int(id / pageDirectories); id%pageDirectories == 0 {
		if v := s.view.Load(); page == len(v.pages) {
			s.publish(&view{chunks: v.chunks, pages: grown(v.pages)})
		}
		s.view.Load().pages[page] = new(directoryPage)
	}
	return id
}

// releaseDirectory frees a directory of one bucket that nothing points to any more.
func (s *store) releaseDirectory(id directoryID) {
	d := s.view.Load().shape(id)
	s.freeBucket(ref(s.slotOf(d, 0).Load()))
	s.free(d.array(), slotBytes)
	s.setShape(id, 0)
	*s.childCount(id), s.directories.unused = uint32(s.directories.unused), id
}

// resetDirectory gives an empty directory that was built for long heads a single bucket.
func (s *store) resetDirectory(id directoryID) {
	d := s.view.Load().shape(id)
	s.initDirectory(id, 1, 1, 0)
	s.version.Add(1)
	if d.hasSpine() {
		for i := range arraySlots(d.buckets()) {
			s.free(ref(s.view.Load().slot(d.array(), i).Load()), segmentSlots*slotBytes)
		}
	}
	s.free(d.array(), arraySlots(d.buckets())*slotBytes)
}

// slotOf returns slot i of a directory. Only the holder of the lock may use it.
func (s *store) slotOf(d shape, i int) *atomic.Uint32 {
	v := s.view.Load()
	if d.hasSpine() {
		return v.slot(ref(v.slot(d.array(), i/segmentSlots).Load()), i%segmentSlots)
	}
	return v.slot(d.array(), i)
}

// newSlots returns an array of n slots that begins with the first copied of those at from.
func (s *store) newSlots(n int, from ref, copied int) ref {
	to, _ := s.alloc(&s.slots, n*slotBytes)
	v := s.view.Load()
	copy(v.block(to), v.block(from)[:copied*slotBytes])
	return to
}

// resized returns the shape of d with one bucket more or less. It frees what
// the new shape does not use, so the caller must publish that.
func (s *store) resized(d shape, buckets int) shape {
	old, had, need := d.array(), arraySlots(d.buckets()), arraySlots(buckets)
	array := old
	switch {
	case buckets == segmentSlots+1 && !d.hasSpine():
		array = s.newSlots(need, 0, 0)
		s.view.Load().slot(array, 0).Store(uint32(old))
		had = 1
	case buckets == segmentSlots && d.hasSpine():
		array = ref(s.view.Load().slot(old, 0).Load())
		s.free(ref(s.view.Load().slot(old, 1).Load()), segmentSlots*slotBytes)
		s.free(old, had*slotBytes)
	case need != had:
		array = s.newSlots(need, old, min(had, need))
		if d.hasSpine() && need < had {
			s.free(ref(s.view.Load().slot(old, need).Load()), segmentSlots*slotBytes)
		}
		s.free(old, had*slotBytes)
	}
	if buckets > segmentSlots && need > had {
		segment := s.newSlots(segmentSlots, 0, 0)
		s.view.Load().slot(array, had).Store(uint32(segment))
	}
	return newShape(array, buckets, d.headBytes())
}
