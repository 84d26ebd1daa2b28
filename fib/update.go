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
		if !e.remove {
			s.noteLength(len(e.prefix))
		}
		s.editDirectory(rootDirectory, &e, keyAt(e.prefix, 0))
	} else {
		s.editRoot(&e)
	}
	s.scratch.reset()
	s.clean()
}

// noteLength must come before a prefix of so many bytes is published.
func (s *store) noteLength(prefixBytes int) {
	if prefixBytes > 0 && prefixBytes < int(s.shortest.Load()) {
		s.shortest.Store(int32(prefixBytes))
	}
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

// placedKey is a key as the children of some node would hold it.
type placedKey struct {
	key
	tail        int // where the label's text starts
	fingerprint byte
}

// editDirectory applies an edit below a directory, where k is the next key.
// Readers see the whole edit at once, when one slot changes.
func (s *store) editDirectory(id directoryID, e *edit, k key) {
	d := s.view.Load().shape(id)
	position, tail := s.position(e.prefix, k.from, k.to, d.headBytes())
	slot := s.slotOf(d, d.bucketOf(position.index()))
	block := s.view.Load().block(ref(slot.Load()))
	prefetch.ThreeLines(unsafe.Pointer(unsafe.SliceData(block)))
	before := s.scratch.children(block)
	after, changed := s.editChildren(before, e, placedKey{k, tail, position.fingerprint()})
	if !changed {
		return
	}
	bucket := s.writeBucket(after)
	s.seal()
	s.replaceBucket(slot, bucket)
	for _, unlinked := range s.scratch.unlinked {
		s.releaseDirectory(unlinked)
	}
	s.scratch.unlinked = s.scratch.unlinked[:0]
	*s.childCount(id) += uint32(len(after) - len(before))
	s.rebalance(id)
	if id != rootDirectory && len(after) > len(before) {
		s.offerJump(e.prefix[:k.start()], id)
	}
}

// editChildren applies an edit to the child with key k, which it may add or remove.
func (s *store) editChildren(children []child, e *edit, k placedKey) (after []child, changed bool) {
	i, n, childrenBit := s.findChild(children, e.prefix, k)
	if i < 0 {
		if e.remove {
			return children, false
		}
		label := s.labels.encode(s.scratch.tip(), e.prefix[k.tail:k.to])
		label.Bytes = s.scratch.keep(label.Bytes)
		s.countLabel(label, k.to-k.from, 1)
		i, n = len(children), node{label: label, flags: flags{typed: k.typed}}
		children = append(children, child{fingerprint: k.fingerprint})
	}
	changed = s.editChild(&children[i], n, childrenBit, e, k.key)
	if !changed {
		return children, false
	}
	if children[i].entry == nil {
		s.countLabel(n.label, k.to-k.from, -1)
		children = slices.Delete(children, i, i+1)
	}
	return children, true
}

func (s *store) findChild(children []child, name ndn.Name, k placedKey) (index int, n node, childrenBit int) {
	for i := range children {
		if children[i].fingerprint != k.fingerprint {
			continue
		}
		block := children[i].readable()
		if end, ok := s.labels.match(block, 0, name, k.tail, k.to); ok {
			n.label = bitstring.Slice{Bytes: block, To: end}
			n.flags, childrenBit = readFlags(block, end, s.valueBits)
			if n.typed == k.typed {
				return i, n, childrenBit
			}
		}
	}
	return -1, node{}, 0
}

// editChild applies an edit at or below c, whose key is k and whose entry starts with n,
// and reports whether c has a new entry. That is nil if nothing is left of it.
func (s *store) editChild(c *child, n node, childrenBit int, e *edit, k key) bool {
	var below []child
	next, headBytes, changed := keyAt(e.prefix, k.to), 1, true
	switch {
	case n.fanout != ownDirectory:
		below, headBytes = s.inlineChildren(c, n.fanout, childrenBit)
		if next.to == 0 {
			changed = s.editValue(&n.flags, e)
		} else {
			below, headBytes, changed = s.editInline(below, headBytes, e, next)
		}
	case next.to == 0:
		changed = s.editValue(&n.flags, e)
		entry, unpaddedBits := s.appendDirectoryEntry(s.scratch.tip(), n, readDirectoryID(c.entry, childrenBit))
		c.entry, c.unpaddedBits = s.scratch.keep(entry), int32(unpaddedBits)
		return changed
	default:
		id := readDirectoryID(c.entry, childrenBit)
		s.editDirectory(id, e, next)
		if !e.remove || !s.fitsInline(id, k) {
			return false
		}
		v := s.view.Load()
		below = s.scratch.children(v.block(ref(s.slotOf(v.shape(id), 0).Load())))
		s.forgetJump(e.prefix[:k.to], id)
		s.scratch.unlinked = append(s.scratch.unlinked, id)
	}
	if changed {
		s.rewrite(c, n, k, below, headBytes)
	}
	return changed
}

// editInline is editChildren for the children inside an entry, whose heads have up to
// headBytes. It returns that too, since an only child needs a position if it gets a sibling.
func (s *store) editInline(children []child, headBytes int, e *edit, k key) (after []child, newHeadBytes int, changed bool) {
	placed := placedKey{key: k, tail: k.from}
	if headBytes == 0 && len(children) == 1 && !e.remove {
		if i, _, _ := s.findChild(children, e.prefix, placed); i < 0 {
			s.recut(&children[0], 0, 1)
			headBytes = 1
		}
	}
	if headBytes == 1 {
		position, tail := s.position(e.prefix, k.from, k.to, 1)
		placed.tail, placed.fingerprint = tail, position.fingerprint()
	}
	after, changed = s.editChildren(children, e, placed)
	return after, headBytes, changed
}

// rewrite gives c the entry of a node with these children, whose heads have up to headBytes.
func (s *store) rewrite(c *child, n node, k key, children []child, headBytes int) {
	if len(children) == 0 && !n.hasValue {
		c.entry = nil
		return
	}
	var entry []byte
	var unpaddedBits int
	if fitsEntry(k.to-k.from, children) {
		if len(children) == 1 && headBytes == 1 {
			s.recut(&children[0], 1, 0)
		}
		entry, unpaddedBits = s.appendInlineEntry(s.scratch.tip(), n, children)
	} else {
		if headBytes == 0 {
			s.recut(&children[0], 0, 1)
		}
		entry, unpaddedBits = s.appendDirectoryEntry(s.scratch.tip(), n, s.spill(children))
	}
	c.entry, c.unpaddedBits = s.scratch.keep(entry), int32(unpaddedBits)
}

// recut moves the first byte of a child's key between its label and its fingerprint.
// from and to are the longest head before and after: 0 or 1.
func (s *store) recut(c *child, from, to int) {
	labelEnd := s.spell(&s.scratch.key, c.readable(), 0, c.positionIn(0), from)
	key, tail := s.scratch.key.key(), 0
	c.fingerprint = 0
	if to == 1 {
		var position keyHash
		position, tail = s.position(key, 0, len(key), 1)
		c.fingerprint = position.fingerprint()
	}
	label := s.labels.encode(s.scratch.tip(), key[tail:])
	s.tally.labelBits += label.Len() - labelEnd
	entry, unpaddedBits := appendAfterLabel(label, c.entry, labelEnd, s.unpaddedEnd(c.readable(), 0))
	c.entry, c.unpaddedBits = s.scratch.keep(entry), unpaddedBits
}

// fitsInline reports whether the directory of the node with key k can be given up.
func (s *store) fitsInline(id directoryID, k key) bool {
	if *s.childCount(id) == 0 {
		return true
	}
	v := s.view.Load()
	d := v.shape(id)
	// An iterator in the directory would miss the children that leave it.
	if d.buckets() > 1 || d.headBytes() > 1 || s.iterators > 0 {
		return false
	}
	return k.to-k.from+storedBucketSize(v.block(ref(s.slotOf(d, 0).Load()))) <= maxInlineEntry
}

// inlineChildren returns the children that lie inside the entry of c, and their longest head.
func (s *store) inlineChildren(c *child, f fanout, childrenBit int) (children []child, headBytes int) {
	switch f {
	case inlineBucket:
		return s.scratch.children(c.readable()[bitstring.Bytes(childrenBit):]), 1
	case onlyChild:
		entry, unpaddedBits := appendAfterLabel(bitstring.Slice{Bytes: s.scratch.tip()}, c.entry, childrenBit, s.unpaddedEnd(c.readable(), childrenBit))
		only := child{entry: s.scratch.keep(entry), unpaddedBits: unpaddedBits}
		return append(s.scratch.children(), only), 0
	}
	return s.scratch.children(), 0
}
