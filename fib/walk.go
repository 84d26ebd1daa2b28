package fib

import (
	"iter"
	"math/bits"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/ndn"
)

// All implements [Table]. It holds the lock only to fetch a bucket, so the loop
// may update the table.
func (t *Trie) All() iter.Seq2[ndn.Name, uint32] {
	return func(yield func(ndn.Name, uint32) bool) {
		s := t.current.Load()
		name := ndn.Name{}
		if root := s.root(); root.hasValue && !yield(name, root.value) {
			return
		}
		var key []byte
		ends := []int{0}
		t.walk(s, func(depth int, n node) bool {
			key, _ = s.labels.expand(key[:0], n.label.Bytes, n.label.From)
			name = name[:ends[depth]]
			if n.typed {
				name = append(name, key...)
			} else {
				name = append(append(name, ndn.TypeGeneric, byte(len(key))), key...)
			}
			ends = append(ends[:depth+1], len(name))
			return !n.hasValue || yield(name[:len(name):len(name)], n.value)
		})
	}
}

// walker visits the nodes of a store, parents first, while it is updated.
type walker struct {
	trie  *Trie
	store *store
	visit func(depth int, n node) bool
	key   []byte
}

// walk visits every node below the root, whose children have depth 0, until visit returns false.
func (t *Trie) walk(s *store, visit func(depth int, n node) bool) {
	count := func(change int) {
		t.mu.Lock()
		defer t.mu.Unlock()
		s.iterators += change
	}
	count(1)
	defer count(-1)
	w := walker{trie: t, store: s, visit: visit}
	w.directory(rootDirectory, 0)
}

// directory goes through the hashes in the order of their reversed index bits.
// In that order every bucket is one interval, however buckets split and merge: the
// bucket of indexes that end in 01 is positions 10xx…, and splits into 100x… and 101x….
func (w *walker) directory(id directoryID, depth int) bool {
	for position := uint32(0); position < maxBuckets; {
		bucket, span := w.fetch(id, reverseIndex(position))
		start := position &^ (span - 1)
		var visitedBefore uint32
		if start < position {
			visitedBefore = position // merged with a bucket that has been visited
		}
		if !w.bucket(bucket, depth, visitedBefore) {
			return false
		}
		position = start + span
	}
	return true
}

func reverseIndex(index uint32) uint32 { return bits.Reverse32(index) >> (32 - indexBits) }

// fetch returns the bucket for an index, and how many indexes share it.
func (w *walker) fetch(id directoryID, index uint32) (bucket []byte, span uint32) {
	w.trie.mu.Lock()
	defer w.trie.mu.Unlock()
	v := w.store.view.Load()
	d := v.shape(id)
	i := d.bucketOf(index)
	span = maxBuckets >> d.width()
	if half := 1 << d.width() / 2; i|half >= d.buckets() {
		span *= 2 // not split yet
	}
	return v.block(ref(w.store.slotOf(d, i).Load())), span
}

func (w *walker) bucket(block []byte, depth int, visitedBefore uint32) bool {
	h := readBucketHeader(block)
	for i := range h.count {
		bit := 8 * h.start(block, i)
		skip := visitedBefore > 0 && w.position(block, bit) < visitedBefore
		if !skip && !w.entry(block, bit, depth) {
			return false
		}
	}
	return true
}

func (w *walker) position(block []byte, bit int) uint32 {
	w.key, _ = w.store.labels.expand(w.key[:0], block, bit)
	return reverseIndex(w.store.hasher.hash(w.key, 0, len(w.key)).index())
}

func (w *walker) entry(block []byte, bit, depth int) bool {
	n, tailBit := w.store.readNode(block, bit)
	if !w.visit(depth, n) {
		return false
	}
	switch n.tail {
	case tailChain:
		return w.entry(block, tailBit, depth+1)
	case tailBucket:
		return w.bucket(block[bitstring.Bytes(tailBit):], depth+1, 0)
	case tailDirectory:
		return w.directory(readDirectoryID(block, tailBit), depth+1)
	}
	return true
}
