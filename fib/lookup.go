package fib

import (
	"sync/atomic"
	"unsafe"

	"github.com/namefold/namefold/internal/prefetch"
	"github.com/namefold/namefold/ndn"
)

// A lookup takes no lock. It notes the store's version and view, follows addresses
// to buckets, and starts again if the version has moved. These invariants make its
// answer one that was true at an instant of the call:
//
//  1. A bucket is written before its address is published, and never again. Nor are
//     the bytes just past it, which a reader's whole-word loads touch (arena.seal).
//  2. All that does change (slots, shapes, jumps, the root's value) is one word,
//     stored and loaded atomically.
//  3. One such store makes an edit visible, and the version moves before the next
//     edit begins. A reader that finds the version unmoved has thus met at most one
//     edit, and has seen the table either before it or after it.
//  4. Splitting, merging and cleaning change no answer. They publish a child's new
//     place, move the version, and only then take its old place away.
//  5. The version moves before a chunk number or a directory id is used again, and
//     when the view is replaced. An address loaded under another version may thus
//     name a chunk that the reader's view lacks, or another chunk than is meant. So a
//     reader checks the version after it loads an address and before it follows it.
//  6. Memory is never reused: the collector frees a chunk once no view holds it.
//  7. A directory's longest head changes only while it is empty, and is in its shape. So
//     a position worked out from a shape suits every bucket that the shape leads to.
//  8. A jump's record is written before its slot, and the jump is dropped before its
//     directory is unlinked. It holds no value, so it is never out of date.

// unlockedTries is how often a lookup that updates keep overtaking starts
// again, before it takes its turn at their lock.
const unlockedTries = 16

// Lookup implements [Table].
func (t *Trie) Lookup(name ndn.Name) Match { return t.lookup(name, unlockedTries) }

// lookup tries so many times without the lock, and then once with it.
func (t *Trie) lookup(name ndn.Name, tries int) Match {
	for range tries {
		if match, ok := t.current.Load().lookup(name); ok {
			return match
		}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	match, _ := t.current.Load().lookup(name)
	return match
}

// reader is a store as it was at one version. Whatever it loads from a jump,
// a shape or a slot it may follow only if the version is still the same afterwards.
type reader struct {
	*store
	*view
	at uint64
}

func (s *store) reader() reader {
	at := s.version.Load()
	return reader{store: s, view: s.view.Load(), at: at}
}

func (r *reader) overtaken() bool { return r.version.Load() != r.at }

// cursor is a lookup on its way to the next directory.
type cursor struct {
	match     Match // below the root
	key       key   // the next to match
	tail      int   // where its label's text starts
	position  keyHash
	directory directoryID
	jumped    int // the bytes of the name that a jump has passed over
}

// start begins a lookup, at the jump with the given offset if that is of a prefix
// of name. It reports whether the lookup has further to go.
func (c *cursor) start(name ndn.Name, jumps *jumpTable, offset uint32) bool {
	if offset != 0 {
		c.directory, c.jumped = jumps.follow(name, offset)
	}
	k, generic := genericKeyAt(name, c.jumped)
	if !generic {
		k = typedKeyAt(name, c.jumped)
	}
	c.key = k
	return k.to != 0
}

// lookup reports false if an update overtook it.
func (s *store) lookup(name ndn.Name) (Match, bool) {
	r, jumps := s.reader(), s.jumps.Load()
	var c cursor
	if c.start(name, jumps, jumps.probe(name)) && !r.walk(&c, name) {
		return Match{}, false
	}
	if c.match.Found {
		return c.match, true
	}
	return r.lookAbove(name[:c.jumped])
}

// lookAbove ends a lookup that has matched nothing below a prefix.
func (r *reader) lookAbove(prefix ndn.Name) (Match, bool) {
	var c cursor
	if len(prefix) >= int(r.shortest.Load()) && c.start(prefix, nil, 0) && !r.walk(&c, prefix) {
		return Match{}, false
	}
	if !c.match.Found {
		root := r.root()
		c.match = Match{Value: root.value, Found: root.hasValue}
	}
	return c.match, !r.overtaken()
}

// walk takes a cursor as far as name leads. It reports false if the reader was overtaken.
func (r *reader) walk(c *cursor, name ndn.Name) bool {
	if r.overtaken() {
		return false
	}
	for {
		d := r.shape(c.directory)
		if r.overtaken() {
			return false
		}
		c.position, c.tail = r.position(name, c.key.from, c.key.to, d.headBytes())
		slot := r.slotFor(d, c.position)
		if slot == nil {
			return false
		}
		bucket := ref(slot.Load())
		if r.overtaken() {
			return false
		}
		block := r.block(bucket)
		prefetch.ThreeLines(unsafe.Pointer(unsafe.SliceData(block)))
		if !r.descend(c, name, block) {
			return true
		}
	}
}

// slotFor returns the slot of a hash in a directory, or nil if the reader was overtaken.
func (r *reader) slotFor(d shape, hash keyHash) *atomic.Uint32 {
	array, i := d.array(), d.bucketOf(hash.index())
	if d.hasSpine() {
		array, i = ref(r.slot(array, int(uint(i)/segmentSlots)).Load()), int(uint(i)%segmentSlots)
		if r.overtaken() {
			return nil
		}
	}
	return r.slot(array, i)
}
