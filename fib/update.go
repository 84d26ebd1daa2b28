package fib

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/internal/prefetch"
	"github.com/namefold/namefold/ndn"
)

// edit sets or removes the value of one well-formed prefix.
type edit struct {
	prefix ndn.Name
	value  uint32
	remove bool
}

func (s *store) apply(e edit) {
	if len(e.prefix) > 0 {
		s.editDirectory(rootDirectory, &e, keyAt(e.prefix, 0))
		s.learnShortcut(e.prefix)
	} else {
		s.editRoot(&e)
	}
	s.scratch.reset()
	s.clean()
}

func (s *store) editRoot(e *edit) {
	root := s.root()
	changed := s.editValue(&root, e)
	if changed {
		s.setRoot(root)
	}
}

func (s *store) root() flags {
	word := s.rootValue.Load()
	return flags{value: uint32(word), hasValue: word&rootPresent != 0}
}

func (s *store) setRoot(f flags) {
	var word uint64
	if f.hasValue {
		word = rootPresent | uint64(f.value)
	}
	s.rootValue.Store(word)
	s.version.Add(1)
}

// editValue applies an edit that has reached its node, and reports whether that changed.
func (s *store) editValue(f *flags, e *edit) bool {
	old := *f
	f.value, f.hasValue = e.value, !e.remove
	s.countValue(old, -1)
	s.countValue(*f, 1)
	return *f != old
}

func (s *store) countValue(f flags, sign int) {
	if f.hasValue {
		s.largest = max(s.largest, f.value)
		s.tally.prefixes += sign
		s.tally.valueBits += sign * valueCost(bits.Len32(f.value), s.valueBits)
	}
}

func (s *store) countLabel(label bitstring.Slice, keyBytes, sign int) {
	s.tally.labelBits += sign * label.Len()
	s.tally.rawLabelBytes += sign * (keyBytes + 1)
}

// editDirectory applies an edit below a directory, where k is the next key.
// Readers see the whole edit at once, when one slot changes.
func (s *store) editDirectory(id directoryID, e *edit, k key) {
	hash := s.hasher.hash(e.prefix, k.from, k.to)
	d := s.view.Load().shape(id)
	slot := s.slotOf(d, d.bucketOf(hash.index()))
	block := s.view.Load().block(ref(slot.Load()))
	prefetch.ThreeLines(unsafe.Pointer(unsafe.SliceData(block)))
	before := s.scratch.children(block)
	after, changed := s.editChildren(before, e, k, hash)
	if !changed {
		return
	}
	bucket := s.writeBucket(after)
	s.seal()
	if id == rootDirectory {
		s.shortcuts.forget(e.prefix, k)
	}
	s.replaceBucket(slot, bucket)
	for _, unlinked := range s.scratch.unlinked {
		s.releaseDirectory(unlinked)
	}
	s.scratch.unlinked = s.scratch.unlinked[:0]
	*s.childCount(id) += uint32(len(after) - len(before))
	s.rebalance(id)
}

// editChildren applies an edit to the child with key k, which it may add or remove.
func (s *store) editChildren(children []child, e *edit, k key, hash keyHash) (after []child, changed bool) {
	i, n, tailBit := s.findChild(children, e.prefix, k, hash)
	if i < 0 {
		if e.remove {
			return children, false
		}
		label := s.labels.encode(s.scratch.tip(), e.prefix[k.from:k.to])
		label.Bytes = s.scratch.keep(label.Bytes)
		s.countLabel(label, k.to-k.from, 1)
		i, n = len(children), node{label: label, flags: flags{typed: k.typed}}
		children = append(children, child{hash: hash, hashed: true})
	}
	changed = s.editChild(&children[i], n, tailBit, e, keyAt(e.prefix, k.to))
	if !changed {
		return children, false
	}
	if children[i].entry == nil {
		s.countLabel(n.label, k.to-k.from, -1)
		children = slices.Delete(children, i, i+1)
	}
	return children, true
}

func (s *store) findChild(children []child, name ndn.Name, k key, hash keyHash) (index int, n node, tailBit int) {
	for i := range children {
		if children[i].hash.fingerprint() != hash.fingerprint() {
			continue
		}
		block := children[i].readable()
		if end, ok := s.labels.match(block, 0, name, k.from, k.to); ok {
			n.label = bitstring.Slice{Bytes: block, To: end}
			n.flags, tailBit = readFlags(block, end, s.valueBits)
			if n.typed == k.typed {
				return i, n, tailBit
			}
		}
	}
	return -1, node{}, 0
}

// editChild applies an edit at or below c, whose entry starts with n, and
// reports whether c has a new entry. That is nil if nothing is left of it.
func (s *store) editChild(c *child, n node, tailBit int, e *edit, next key) bool {
	var below []child
	if n.tail == tailDirectory {
		id := readDirectoryID(c.entry, tailBit)
		if next.to != 0 {
			s.editDirectory(id, e, next)
			if !e.remove || !s.fitsInline(id, n) {
				return false
			}
			v := s.view.Load()
			below = s.scratch.children(v.block(ref(s.slotOf(v.shape(id), 0).Load())))
			s.scratch.unlinked = append(s.scratch.unlinked, id)
		} else {
			changed := s.editValue(&n.flags, e)
			entry, headBits := s.appendDirectoryEntry(s.scratch.tip(), n, id)
			c.entry, c.headBits = s.scratch.keep(entry), int32(headBits)
			return changed
		}
	} else {
		var changed bool
		below = s.inlineChildren(c, n.tail, tailBit)
		if next.to == 0 {
			changed = s.editValue(&n.flags, e)
		} else {
			below, changed = s.editChildren(below, e, next, s.hasher.hash(e.prefix, next.from, next.to))
		}
		if !changed {
			return false
		}
	}
	if len(below) == 0 && !n.hasValue {
		c.entry = nil
		return true
	}
	entry, headBits, fits := s.appendEntry(s.scratch.tip(), n, below)
	if !fits {
		entry, headBits = s.appendDirectoryEntry(s.scratch.tip(), n, s.spill(below))
	}
	c.entry, c.headBits = s.scratch.keep(entry), int32(headBits)
	return true
}

// fitsInline reports whether the directory of n can be given up.
func (s *store) fitsInline(id directoryID, n node) bool {
	const longestFlags = 6
	if *s.childCount(id) == 0 {
		return true
	}
	v := s.view.Load()
	d := v.shape(id)
	// An iterator in the directory would miss the children that leave it.
	if d.buckets() > 1 || s.iterators > 0 {
		return false
	}
	size := storedBucketSize(v.block(ref(s.slotOf(d, 0).Load())))
	return bitstring.Bytes(n.label.Len())+longestFlags+size <= maxInlineEntry
}

// inlineChildren returns the children that lie inside the entry of c.
func (s *store) inlineChildren(c *child, t tail, tailBit int) []child {
	switch t {
	case tailBucket:
		return s.scratch.children(c.readable()[bitstring.Bytes(tailBit):])
	case tailChain:
		end := s.headEnd(c.readable(), tailBit)
		w := bitstring.Writer{Bytes: s.scratch.tip()}
		w.WriteSlice(bitstring.Slice{Bytes: c.readable(), From: tailBit, To: end})
		only := child{entry: s.scratch.keep(append(w.Bytes, c.entry[bitstring.Bytes(end):]...)), headBits: int32(end - tailBit)}
		s.hashOf(&only)
		return append(s.scratch.children(), only)
	}
	return s.scratch.children()
}
