package fib

import (
	"errors"
	"sync"
	"sync/atomic"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// The trie has one edge per component, and no pointers or parent ids.
//
//	directory         bucket, in the arena
//	┌──────┐          ┌──────┬──────────────┬─────────┬───────┬───────┬──
//	│ slot ├─────────▶│ form │ fingerprints │ lengths │ entry │ entry │ …
//	│ slot │          └──────┴──────────────┴─────────┴───────┴───────┴──
//	│  …   │   entry: label, flags, value, as unpadded bits; then its children:
//	└──────┘     none, or
//	             one child's entry, straight on in the same bits (a chain), or
//	             a bucket of its own, inline, or
//	             the id of a directory, once the entry would pass 255 bytes
//
// The raw component gives a position: a slot and a fingerprint. The position holds
// the component's first bytes and the label the rest (head.go); together they decide.
// So a lookup takes one cold slot and one cold bucket for each large node on its
// path, and small subtrees come with their parent. It starts at the deepest large
// node that has a jump (jump.go). The price is that siblings are unordered.
//
// Buckets never change. An update writes a new one at the end of the arena and
// stores its address in the slot; a cleaner empties the most wasteful chunks a
// little with each update. Readers take no lock and write nothing; lookup.go
// says why their answers are right.

// Trie is the table of kinds [Compressed] and [Plain]. A lookup waits for updates
// only if they keep overtaking it, and its answer was true at one instant of the call.
type Trie struct {
	current atomic.Pointer[store]
	opts    Options

	mu      sync.Mutex // held to change anything
	journal *journal   // the updates made during a rebuild
}

// store is a trie under one dictionary; a rebuild replaces it whole.
type store struct {
	labels    labelCoder
	alphabet  alphabet
	hasher    hasher
	valueBits int // the width of most values
	arena
	rootValue atomic.Uint64 // the value of the empty prefix, with rootPresent
	jumps     atomic.Pointer[jumpTable]
	shortest  atomic.Int32 // no prefix but the empty one has ever had fewer bytes

	directories directoryIDs
	cleaner     cleaner
	scratch     scratch
	iterators   int    // in progress
	largest     uint32 // of the values that it has ever held
	tally       tally
	trained     tally // as it stood when the store was built
}

const rootPresent = 1 << 32

// tally counts what a store holds.
type tally struct {
	prefixes, rawLabelBytes, labelBits, valueBits int
}

// ErrFull is returned when a trie would pass its limit of 2 GiB, about 200 million
// prefixes. One whose components are several kilobytes each may fill at half that.
var ErrFull = errors.New("the table has reached its limit of 2 GiB")

// Insert implements [Table].
func (t *Trie) Insert(prefix ndn.Name, value uint32) error {
	if err := checkPrefix(prefix); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.current.Load().isFull(0) {
		return ErrFull
	}
	t.update(edit{prefix: prefix, value: value})
	return nil
}

// Delete implements [Table].
func (t *Trie) Delete(prefix ndn.Name) bool {
	if checkPrefix(prefix) != nil {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	before := t.current.Load().tally.prefixes
	t.update(edit{prefix: prefix, remove: true})
	return t.current.Load().tally.prefixes < before
}

func (t *Trie) update(e edit) {
	t.current.Load().apply(e)
	if t.journal != nil {
		t.journal.add(e)
	}
}

// Get implements [Table].
func (t *Trie) Get(prefix ndn.Name) (uint32, bool) {
	if match := t.Lookup(prefix); match.Found && match.Length == len(prefix) {
		return match.Value, true
	}
	return 0, false
}

// Len implements [Table].
func (t *Trie) Len() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.current.Load().tally.prefixes
}

// largestValue returns a number that no value exceeds.
func (t *Trie) largestValue() uint32 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.current.Load().largest
}

// Dictionary returns the dictionary of the labels, or nil if they are stored raw.
func (t *Trie) Dictionary() *namecodec.Dictionary {
	return t.current.Load().labels.dictionary
}

// Footprint implements [Table]. It takes constant time.
func (t *Trie) Footprint() Footprint {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.current.Load()
	f := Footprint{
		Labels:     s.tally.labelBits / 8,
		NextHops:   s.tally.valueBits / 8,
		Dictionary: s.labels.size(),
		Slack:      s.capacity - s.live + s.scratch.size() + heapsize.Slice(s.cleaner.moves),
	}
	f.Structure = s.live - f.Labels - f.NextHops + s.indexSize() + s.directoryPagesSize() + s.jumps.Load().size() + heapsize.Of(s) + heapsize.Of(t)
	return f
}
