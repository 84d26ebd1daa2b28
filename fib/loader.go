package fib

import (
	"bytes"
	"errors"
	"unsafe"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/internal/prefetch"
)

// loader fills a new store from its nodes, parents first. It makes each entry
// once, when the node's last child is known, so it leaves no garbage.
type loader struct {
	store  *store
	levels []level // by depth; level 0 is the root
	depth  int
	group  []child // the children of one bucket
}

// level is a node whose children are still arriving.
type level struct {
	node
	hash     keyHash
	keyBytes int
	code     []byte // room for the label

	children []waitingChild
	entries  []byte // of the children, end to end
	headBits int    // of the last child
}

// waitingChild is small and has no pointer, since a node may have millions.
type waitingChild struct {
	hash       keyHash
	start, end uint32
}

var errRepeatedPrefix = errors.New("a prefix is stored twice")

// newLoader starts a store that will come to about the expected bytes.
func newLoader(labels labelCoder, h hasher, valueBits, expectedBytes int) *loader {
	s := &store{labels: labels, hasher: h, valueBits: valueBits}
	s.init()
	s.expected = expectedBytes
	s.newDirectoryID()
	return &loader{store: s, levels: make([]level, 1)}
}

// open starts a child of the current node. A label without bits is made from the key.
func (l *loader) open(key []byte, typed bool, label bitstring.Slice) {
	l.depth++
	if l.depth == len(l.levels) {
		l.levels = append(l.levels, level{})
	}
	at := &l.levels[l.depth]
	if label.Len() == 0 {
		label = l.store.labels.encode(at.code[:0], key)
		at.code = label.Bytes
		label.Bytes = label.Bytes[:cap(label.Bytes)]
	}
	at.label, at.flags = label, flags{typed: typed}
	at.hash, at.keyBytes = l.store.hasher.hash(key, 0, len(key)), len(key)
	at.children, at.entries = at.children[:0], at.entries[:0]
}

// setValue gives the current node its value.
func (l *loader) setValue(value uint32) {
	at := &l.levels[l.depth]
	at.value, at.hasValue = value, true
	l.store.countValue(at.flags, 1)
}

// closeTo ends the open nodes below the given depth.
func (l *loader) closeTo(depth int) error {
	for ; l.depth > depth; l.depth-- {
		at, parent := &l.levels[l.depth], &l.levels[l.depth-1]
		if !at.hasValue && len(at.children) == 0 {
			continue
		}
		start := len(parent.entries)
		if l.store.isFull(start) {
			return ErrFull
		}
		if err := l.appendEntry(parent, at); err != nil {
			return err
		}
		l.store.countLabel(at.label, at.keyBytes, 1)
		parent.entries = withRoom(parent.entries, bitstring.Overread+maxInlineEntry)
		parent.children = append(withRoom(parent.children, 1), waitingChild{at.hash, uint32(start), uint32(len(parent.entries))})
	}
	return nil
}

// appendEntry adds the entry of a finished node to those of its parent.
func (l *loader) appendEntry(parent, at *level) error {
	s := l.store
	if len(at.children) <= quickChildren {
		if err := l.gather(at, at.children); err != nil {
			return err
		}
		if len(l.group) == 1 {
			l.group[0].headBits = int32(at.headBits)
		}
		entries, headBits, fits := s.appendEntry(parent.entries, at.node, l.group)
		if fits {
			parent.entries, parent.headBits = entries, headBits
			return nil
		}
	}
	id := s.newDirectoryID()
	parent.entries, parent.headBits = s.appendDirectoryEntry(parent.entries, at.node, id)
	return l.fillDirectory(id, at)
}

// gather makes some children of a node the group, and refuses equal ones, which only a file could hold.
func (l *loader) gather(at *level, children []waitingChild) error {
	l.group = l.group[:0]
	for i, c := range children {
		l.group = append(l.group, child{entry: at.entries[c.start:c.end], hash: c.hash, hashed: true})
		for j, earlier := range children[:i] {
			if earlier.hash == c.hash && l.store.sameKey(&l.group[i], &l.group[j]) {
				return errRepeatedPrefix
			}
		}
	}
	return nil
}

func (s *store) sameKey(a, b *child) bool {
	keyA, endA := s.labels.expand(nil, a.readable(), 0)
	keyB, endB := s.labels.expand(nil, b.readable(), 0)
	return bytes.Equal(keyA, keyB) && isTyped(bitstring.Peek(a.readable(), endA)) == isTyped(bitstring.Peek(b.readable(), endB))
}

// fillDirectory sorts a node's children into the buckets of a new directory.
func (l *loader) fillDirectory(id directoryID, at *level) error {
	const lookAhead = 16
	s, count := l.store, len(at.children)
	d := s.initDirectory(id, min(max((count+childrenPerBucket-1)/childrenPerBucket, 1), maxBuckets), count)
	next, sorted := make([]uint32, d.buckets()+1), make([]waitingChild, count)
	for _, c := range at.children {
		next[d.bucketOf(c.hash.index())+1]++
	}
	for i := range d.buckets() {
		next[i+1] += next[i]
	}
	for _, c := range at.children {
		bucket := d.bucketOf(c.hash.index())
		sorted[next[bucket]] = c
		next[bucket]++
	}
	start := 0
	for i, end := range next[:d.buckets()] {
		for _, c := range sorted[min(start+lookAhead, count):min(int(end)+lookAhead, count)] {
			prefetch.Line(unsafe.Pointer(&at.entries[c.start]))
		}
		if err := l.gather(at, sorted[start:end]); err != nil {
			return err
		}
		if s.isFull(0) {
			return ErrFull
		}
		bucket := s.writeBucket(l.group)
		s.slotOf(d, i).Store(uint32(bucket))
		start = int(end)
	}
	return nil
}

func (l *loader) finish() (*store, error) {
	s := l.store
	if err := l.closeTo(0); err != nil {
		return nil, err
	}
	root := &l.levels[0]
	if err := l.fillDirectory(rootDirectory, root); err != nil {
		return nil, err
	}
	s.setRoot(root.flags)
	s.seal()
	for _, c := range root.children {
		s.offerShortcut(root.entries[c.start:cap(root.entries)])
	}
	s.expected, s.trained = 0, s.tally
	return s, nil
}
