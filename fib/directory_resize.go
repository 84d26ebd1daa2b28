package fib

import (
	"math/bits"
	"sync/atomic"
)

// initDirectory gives an unused id empty buckets, which are about to get the given children.
func (s *store) initDirectory(id directoryID, buckets, headBytes, children int) shape {
	d := newShape(s.newSlots(arraySlots(buckets), 0, 0), buckets, headBytes)
	if d.hasSpine() {
		for i := range arraySlots(buckets) {
			segment := s.newSlots(segmentSlots, 0, 0)
			s.view.Load().slot(d.array(), i).Store(uint32(segment))
		}
	}
	s.setShape(id, d)
	*s.childCount(id) = uint32(children)
	return d
}

// spill returns a new directory of children that have outgrown their parent's entry.
func (s *store) spill(children []child) directoryID {
	id := s.newDirectoryID()
	d := s.initDirectory(id, 1, 1, len(children))
	bucket := s.writeBucket(children)
	s.slotOf(d, 0).Store(uint32(bucket))
	s.rebalance(id)
	return id
}

func (s *store) writeBucket(children []child) ref {
	if len(children) == 0 {
		return 0
	}
	plan := planBucket(children)
	r, block := s.alloc(&s.buckets, plan.size)
	appendBucket(block[:0], plan, children)
	return r
}

func (s *store) freeBucket(r ref) {
	s.free(r, storedBucketSize(s.view.Load().block(r)))
}

// replaceBucket shows readers a bucket that has been written and sealed.
func (s *store) replaceBucket(slot *atomic.Uint32, bucket ref) {
	s.freeBucket(ref(slot.Swap(uint32(bucket))))
	s.version.Add(1)
}

// rebalance splits or merges a bucket if a directory's load asks for it. A directory
// keeps the buckets that its heads need until it is empty.
func (s *store) rebalance(id directoryID) {
	for {
		d, children := s.view.Load().shape(id), int(*s.childCount(id))
		switch buckets := d.buckets(); {
		case children > buckets*childrenPerBucket && buckets < maxBuckets:
			s.split(id, d)
		case children == 0 && d.headBytes() > 1:
			s.resetDirectory(id)
		case children < (buckets-1)*childrenPerBucket*3/4 && buckets > s.alphabet.leastBuckets(d.headBytes()):
			s.merge(id, d)
		default:
			return
		}
	}
}

// parentBucket returns the bucket from which bucket i was split: i without its
// top bit, so 6 (110) came from 2 (010).
func parentBucket(i int) int { return i &^ (1 << (bits.Len(uint(i)) - 1)) }

// split adds a bucket. Each child can be found under the shape of the moment at every step.
func (s *store) split(id directoryID, d shape) {
	added := d.buckets()
	d = s.resized(d, added+1)
	parent := s.slotOf(d, parentBucket(added))
	children := s.scratch.children(s.view.Load().block(ref(parent.Load())))
	staying := 0
	for i := range children {
		s.spell(&s.scratch.key, children[i].readable(), 0, children[i].positionIn(parentBucket(added)), d.headBytes())
		if d.bucketOf(s.scratch.key.position.index()) != added {
			children[i], children[staying] = children[staying], children[i]
			staying++
		}
	}
	stays, moves := s.writeBucket(children[:staying]), s.writeBucket(children[staying:])
	s.seal()
	s.slotOf(d, added).Store(uint32(moves))
	s.setShape(id, d)
	s.version.Add(1)
	s.replaceBucket(parent, stays)
}

// merge folds the last bucket into the one that it came from.
func (s *store) merge(id directoryID, d shape) {
	last := d.buckets() - 1
	parent, removed := s.slotOf(d, parentBucket(last)), ref(s.slotOf(d, last).Load())
	v := s.view.Load()
	merged := s.writeBucket(s.scratch.children(v.block(ref(parent.Load())), v.block(removed)))
	s.seal()
	s.replaceBucket(parent, merged)
	s.setShape(id, s.resized(d, last))
	s.version.Add(1)
	s.freeBucket(removed)
}
