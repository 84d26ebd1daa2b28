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
		ends := []int{0}
		t.walk(s, func(depth int, n node, k *spelling) bool {
			name = appendKey(name[:ends[depth]], k.key(), n.typed)
			ends = append(ends[:depth+1], len(name))
			return !n.hasValue || yield(name[:len(name):len(name)], n.value)
		})
	}
}

// walker visits the nodes of a store, parents first, while it is updated.
type walker struct {
	trie     *Trie
	store    *store
	visit    func(depth int, n node, k *spelling) bool
	key      spelling
	children []child // a stack
}

// walk visits every node below the root, whose children have depth 0, until visit returns false.
func (t *Trie) walk(s *store, visit func(depth int, n node, k *spelling) bool) {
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

// directory goes through the positions in the order of their reversed index bits.
// In that order every bucket is one interval, however buckets split and merge: the
// bucket of indexes that end in 01 is places 10xx…, and splits into 100x… and 101x….
func (w *walker) directory(id directoryID, depth int) bool {
	var headBytes int
	for place := uint32(0); place < maxBuckets; {
		b, span := w.fetch(id, reverseIndex(place))
		if place > 0 && b.headBytes != headBytes {
			return true // it has been emptied meanwhile
		}
		headBytes = b.headBytes
		start := place &^ (span - 1)
		if start < place {
			b.visitedBefore = place // merged with a bucket that has been visited
		}
		if !w.bucket(b, depth) {
			return false
		}
		place = start + span
	}
	return true
}

func reverseIndex(index uint32) uint32 { return bits.Reverse32(index) >> (32 - indexBits) }

// walkedBucket is a bucket with what it takes to spell its keys.
type walkedBucket struct {
	block             []byte
	number, headBytes int
	visitedBefore     uint32 // children at earlier places are passed over
}

// fetch returns the bucket for an index, and how many indexes share it.
func (w *walker) fetch(id directoryID, index uint32) (b walkedBucket, span uint32) {
	w.trie.mu.Lock()
	defer w.trie.mu.Unlock()
	v := w.store.view.Load()
	d := v.shape(id)
	i := d.bucketOf(index)
	span = maxBuckets >> d.width()
	if half := 1 << d.width() / 2; i|half >= d.buckets() {
		span *= 2 // not split yet
	}
	return walkedBucket{block: v.block(ref(w.store.slotOf(d, i).Load())), number: i, headBytes: d.headBytes()}, span
}

func (w *walker) bucket(b walkedBucket, depth int) bool {
	first := len(w.children)
	w.children = appendChildren(w.children, b.block)
	for _, c := range w.children[first:] {
		labelEnd := w.store.spell(&w.key, c.readable(), 0, c.positionIn(b.number), b.headBytes)
		if reverseIndex(w.key.position.index()) >= b.visitedBefore && !w.entry(bitstring.Slice{Bytes: c.readable(), To: labelEnd}, depth) {
			return false
		}
	}
	w.children = w.children[:first]
	return true
}

// entry visits the node whose key has just been spelled from label, and those below it.
func (w *walker) entry(label bitstring.Slice, depth int) bool {
	block := label.Bytes
	f, bit := readFlags(block, label.To, w.store.valueBits)
	if !w.visit(depth, node{label, f}, &w.key) {
		return false
	}
	switch f.fanout {
	case onlyChild:
		return w.entry(bitstring.Slice{Bytes: block, From: bit, To: w.store.spell(&w.key, block, bit, 0, 0)}, depth+1)
	case inlineBucket:
		return w.bucket(walkedBucket{block: block[bitstring.Bytes(bit):], headBytes: 1}, depth+1)
	case ownDirectory:
		return w.directory(readDirectoryID(block, bit), depth+1)
	}
	return true
}
