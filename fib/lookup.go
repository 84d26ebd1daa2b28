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
//  2. All that does change (slots, shapes, shortcuts, the root's value) is one word,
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

// reader is a store as it was at one version. Whatever it loads from a shortcut,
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
	match     Match
	key       key // the next to match
	hash      keyHash
	directory directoryID
}

// start begins a lookup and reports whether it has further to go.
func (r *reader) start(c *cursor, name ndn.Name) bool {
	root := r.root()
	c.match = Match{Value: root.value, Found: root.hasValue}
	k := keyAt(name, 0)
	if k.to == 0 {
		return false
	}
	c.directory = r.shortcuts.follow(name, k)
	if c.directory != rootDirectory {
		k = keyAt(name, k.to)
	}
	c.key = k
	return k.to != 0
}

// lookup reports false if an update overtook it.
func (s *store) lookup(name ndn.Name) (Match, bool) {
	r := s.reader()
	var c cursor
	more := r.start(&c, name)
	if r.overtaken() {
		return Match{}, false
	}
	for more {
		slot := r.locate(&c, name)
		if slot == nil {
			return Match{}, false
		}
		bucket := ref(slot.Load())
		if r.overtaken() {
			return Match{}, false
		}
		block := r.block(bucket)
		prefetch.ThreeLines(unsafe.Pointer(unsafe.SliceData(block)))
		more = r.descend(&c, name, block)
	}
	return c.match, true
}

// locate returns the slot for the cursor's key, or nil if the reader was overtaken.
func (r *reader) locate(c *cursor, name ndn.Name) *atomic.Uint32 {
	d := r.shape(c.directory)
	if r.overtaken() {
		return nil
	}
	c.hash = r.hasher.hash(name, c.key.from, c.key.to)
	return r.slotFor(d, c.hash)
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
