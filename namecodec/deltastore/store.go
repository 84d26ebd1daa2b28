// Package deltastore is a compact, growing set of strings, after Koht-arsa and
// Sanguanpong's "In-memory URL Compression". Strings get ids in the order they
// are added. Each is kept as a reference to an earlier string, the length of the
// prefix that they share, and the remainder; an AVL tree orders them for search.
//
// Three flat arrays hold everything, with no pointers for the collector to follow:
//
//	nodes    by id: the left and the right child, and which is taller   8 bytes
//	offsets  by id: where the string's record starts                    4 bytes
//	records  shared length (varint); if not 0, id less reference (varint); remainder
package deltastore

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/namecodec"
)

const (
	// MaxStringBytes is the longest string that a Store takes.
	MaxStringBytes = 16 << 20
	// maxChain is the most records that are read to restore one string.
	maxChain = 16

	maxStrings     = 1<<31 - 2
	maxRecordBytes = math.MaxUint32
)

var (
	// ErrFull reports that a Store has reached 4 GiB of records or 2^31-2 strings.
	ErrFull = errors.New("the delta store is full: it holds up to 4 GiB of records")
	// ErrNoTree reports a search or an addition after DropTree.
	ErrNoTree = errors.New("the delta store has dropped its tree")
)

// A Store is a set of strings. The zero value is empty and ready. Find, Append,
// Len and Size may run concurrently with each other, and with nothing else.
type Store struct {
	tree       tree
	offsets    []uint32
	records    []byte
	dictionary *namecodec.Dictionary // codes the remainders, if set
	dropped    bool
	record     []byte // reused by Add
	trail      *trail // of the last Add
}

// Len returns the number of strings. Their ids are 0 to Len()-1.
func (s *Store) Len() int { return len(s.offsets) }

// Size returns the bytes of memory that s holds, spare capacity and dictionary included.
func (s *Store) Size() int {
	size := int(unsafe.Sizeof(*s)) + 8*cap(s.tree.nodes) + 4*cap(s.offsets) + cap(s.records) + cap(s.record)
	if s.trail != nil {
		size += heapsize.Of(s.trail)
	}
	if s.dictionary != nil {
		size += s.dictionary.Size()
	}
	return size
}

// Add stores text unless it is there already, and returns its id.
func (s *Store) Add(text []byte) (id int, added bool, err error) {
	if s.dropped {
		return 0, false, ErrNoTree
	}
	if len(text) > MaxStringBytes {
		return 0, false, fmt.Errorf("a string of %d bytes is longer than the limit of %d", len(text), MaxStringBytes)
	}
	if s.trail == nil {
		s.trail = new(trail)
	}
	p := &s.trail.path
	if id, found := s.search(text, p, s.trail.moveTo(text)); found {
		return id, false, nil
	}
	id = s.Len()
	reference, shared := s.chooseReference(p.closest, p.shared)
	s.record = appendRecord(s.record[:0], s.dictionary, id-reference, shared, text[shared:])
	if id == maxStrings || uint64(len(s.records))+uint64(len(s.record)) > maxRecordBytes {
		return 0, false, ErrFull
	}
	s.offsets = append(withRoom(s.offsets, 1), uint32(len(s.records)))
	s.records = append(withRoom(s.records, len(s.record)), s.record...)
	s.tree.insert(p)
	return id, true, nil
}

// withRoom grows a by an eighth at a time, where append would leave twice the slack.
func withRoom[T byte | uint32 | node](a []T, more int) []T {
	if len(a)+more <= cap(a) {
		return a
	}
	return append(slices.Grow([]T(nil), len(a)+more+len(a)/8), a...)
}

// Find returns the id of text, if it is stored. It fails only after DropTree.
func (s *Store) Find(text []byte) (id int, found bool, err error) {
	if s.dropped {
		return 0, false, ErrNoTree
	}
	var p path
	id, found = s.search(text, &p, 0)
	return id, found, nil
}

// Append appends the string with the given id to dst. It panics if there is none.
func (s *Store) Append(dst []byte, id int) []byte {
	var r reader
	start := len(dst)
	for _, record := range slices.Backward(r.follow(s, id, 0)) {
		dst = append(dst[:start+record.shared], s.remainder(record, r.scratch[:])...)
	}
	return dst
}

// Trim gives back spare capacity, for a store that has stopped growing.
func (s *Store) Trim() {
	s.tree.nodes, s.offsets, s.records = slices.Clone(s.tree.nodes), slices.Clone(s.offsets), slices.Clone(s.records)
	s.record, s.trail = nil, nil
}

// DropTree frees the tree and spare capacity. Strings can then only be had by id.
func (s *Store) DropTree() {
	s.tree, s.dropped = tree{}, true
	s.Trim()
}

// Compress trains a dictionary on the remainders stored so far, and codes them
// and all later ones with it. Ids stay. Call it again to train anew.
func (s *Store) Compress(opts namecodec.Options) error {
	scratch := make([]byte, 256)
	d, err := namecodec.TrainStream(func(yield func([]byte) bool) {
		for id := range s.Len() {
			if !yield(s.remainder(s.recordOf(id), scratch)) {
				return
			}
		}
	}, opts)
	if err != nil {
		return err
	}
	var records []byte
	offsets := slices.Clone(s.offsets)
	for id := range offsets {
		r := s.recordOf(id)
		offsets[id] = uint32(len(records))
		records = appendRecord(records, d, id-r.reference, r.shared, s.remainder(r, scratch))
		if uint64(len(records)) > maxRecordBytes {
			return ErrFull
		}
	}
	s.offsets, s.records, s.dictionary = offsets, slices.Clone(records), d
	return nil
}
