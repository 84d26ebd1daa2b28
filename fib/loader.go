package fib

import (
	"bytes"
	"errors"
	"unsafe"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/internal/prefetch"
	"github.com/namefold/namefold/ndn"
)

// loader fills a new store from its nodes, parents first. It makes each entry
// once, when the node's last sibling is known, so it leaves no garbage. Until then
// it cannot know how much of the key the position will hold.
type loader struct {
	store  *store
	levels []level // by depth; level 0 is the root
	depth  int
	jumps  []jump

	bucket    []child // the children of one bucket
	entries   []byte  // their entries
	labelBits int     // of those entries
}

// level is a node whose children are still arriving.
type level struct {
	flags
	key   []byte
	label storedLabel
	// weight counts the prefixes below that no jump serves.
	weight int

	children []waitingChild
	waiting  []byte // the key and then the entry of each child
}

// storedLabel is a label that a file has for a key, less a head of the given length.
type storedLabel struct {
	bitstring.Slice
	headLength int
}

// noLabel has a head that no key has.
var noLabel = storedLabel{headLength: maxHeadBytes + 1}

// waitingChild is small and has no pointer, since a node may have millions.
// Its entry starts with its stored label, if it has one.
type waitingChild struct {
	position                keyHash
	start                   uint32
	labelBits, unpaddedBits uint32
	keyBytes, entryBytes    uint16
	storedHead, headLength  uint8
	typed                   bool
}

func (at *level) keyOf(c *waitingChild) []byte { return at.waiting[c.start:][:c.keyBytes] }

var errRepeatedPrefix = errors.New("a prefix is stored twice")

// newLoader starts a store that will come to about the expected bytes.
func newLoader(labels labelCoder, letters *alphabet, h hasher, valueBits, expectedBytes int) *loader {
	s := &store{labels: labels, alphabet: *letters, hasher: h, valueBits: valueBits}
	s.init()
	s.expected = expectedBytes
	s.shortest.Store(MaxPrefixBytes)
	s.newDirectoryID()
	return &loader{store: s, levels: make([]level, 1)}
}

// open starts a child of the current node.
func (l *loader) open(key []byte, typed bool, label storedLabel) {
	l.depth++
	if l.depth == len(l.levels) {
		l.levels = append(l.levels, level{})
	}
	at := &l.levels[l.depth]
	at.key, at.label, at.flags = append(at.key[:0], key...), label, flags{typed: typed}
	at.children, at.waiting, at.weight = at.children[:0], at.waiting[:0], 0
}

// setValue gives the current node, whose name has so many bytes, its value.
func (l *loader) setValue(value uint32, nameBytes int) {
	at := &l.levels[l.depth]
	at.value, at.hasValue = value, true
	l.store.countValue(at.flags, 1)
	l.store.noteLength(nameBytes)
}

// closeTo ends the open nodes below the given depth.
func (l *loader) closeTo(depth int) error {
	for ; l.depth > depth; l.depth-- {
		at, parent := &l.levels[l.depth], &l.levels[l.depth-1]
		if !at.hasValue && len(at.children) == 0 {
			continue
		}
		start := len(parent.waiting)
		if l.store.isFull(start / 2) { // about half of it is keys, which are not kept
			return ErrFull
		}
		parent.waiting = append(parent.waiting, at.key...)
		unpaddedBits, err := l.appendEntry(parent, at)
		if err != nil {
			return err
		}
		l.store.tally.rawLabelBytes += len(at.key) + 1
		parent.weight += at.weight
		if at.hasValue {
			parent.weight++
		}
		parent.children = append(withRoom(parent.children, 1), waitingChild{
			start: uint32(start), keyBytes: uint16(len(at.key)), entryBytes: uint16(len(parent.waiting) - start - len(at.key)),
			labelBits: uint32(at.label.Len()), unpaddedBits: uint32(unpaddedBits), storedHead: uint8(at.label.headLength), typed: at.typed,
		})
		parent.waiting = withRoom(parent.waiting, bitstring.Overread+maxInlineEntry)
	}
	return nil
}

// appendEntry adds the entry of a finished node to those that wait at its parent.
func (l *loader) appendEntry(parent, at *level) (unpaddedBits int, err error) {
	s, n, count := l.store, node{at.label.Slice, at.flags}, len(at.children)
	if count <= maxInlineChildren {
		l.place(at, s.alphabet.headBytesFor(max(count, 1)))
		if err := l.gather(at, at.children); err != nil {
			return 0, err
		}
		if fitsEntry(len(at.key), l.bucket) {
			s.tally.labelBits += l.labelBits
			parent.waiting, unpaddedBits = s.appendInlineEntry(parent.waiting, n, l.bucket)
			return unpaddedBits, nil
		}
	}
	id := s.newDirectoryID()
	parent.waiting, unpaddedBits = s.appendDirectoryEntry(parent.waiting, n, id)
	l.offerJump(id, at)
	return unpaddedBits, l.fillDirectory(id, at)
}

// offerJump notes a jump to the directory of the current node, if it deserves one.
func (l *loader) offerJump(id directoryID, at *level) {
	if l.depth > maxJumpDepth || !worthAJump(0, at.weight) {
		return
	}
	var prefix ndn.Name
	for i := range l.depth {
		prefix = appendKey(prefix, l.levels[i+1].key, l.levels[i+1].typed)
	}
	if worthAJump(len(prefix), at.weight) {
		l.jumps = append(l.jumps, jump{prefix, id, at.weight})
		at.weight = 0
	}
}

// place gives the children of a node their positions.
func (l *loader) place(at *level, headBytes int) {
	if headBytes == 0 {
		return
	}
	text := at.waiting[:cap(at.waiting)]
	for i := range at.children {
		c := &at.children[i]
		position, tail := l.store.position(text, int(c.start), int(c.start)+int(c.keyBytes), headBytes)
		c.position, c.headLength = position, uint8(tail-int(c.start))
	}
}

// gather makes the entries of one bucket, and refuses equal children, which only a file could hold.
func (l *loader) gather(at *level, children []waitingChild) error {
	l.bucket, l.entries, l.labelBits = l.bucket[:0], l.entries[:0], 0
	for i := range children {
		c := &children[i]
		for j := range children[:i] {
			if other := &children[j]; other.position == c.position && other.typed == c.typed && bytes.Equal(at.keyOf(other), at.keyOf(c)) {
				return errRepeatedPrefix
			}
		}
		entry := at.waiting[c.start+uint32(c.keyBytes):][:c.entryBytes]
		made, labelBits := child{entry, int32(c.unpaddedBits), c.position.fingerprint()}, int(c.labelBits)
		if c.storedHead != c.headLength {
			start := len(l.entries)
			label := l.store.labels.encode(l.entries, at.keyOf(c)[c.headLength:])
			l.entries, made.unpaddedBits = appendAfterLabel(label, entry, labelBits, int(c.unpaddedBits))
			l.entries = withRoom(l.entries, bitstring.Overread)
			made.entry, labelBits = l.entries[start:], label.Len()
		}
		l.bucket, l.labelBits = append(l.bucket, made), l.labelBits+labelBits
	}
	return nil
}

// fillDirectory sorts a node's children into the buckets of a new directory.
func (l *loader) fillDirectory(id directoryID, at *level) error {
	const lookAhead = 16
	s, count := l.store, len(at.children)
	headBytes := max(s.alphabet.headBytesFor(count), 1)
	buckets := max((count+childrenPerBucket-1)/childrenPerBucket, s.alphabet.leastBuckets(headBytes))
	d := s.initDirectory(id, min(buckets, maxBuckets), headBytes, count)
	l.place(at, headBytes)
	next, sorted := make([]uint32, d.buckets()+1), make([]waitingChild, count)
	for _, c := range at.children {
		next[d.bucketOf(c.position.index())+1]++
	}
	for i := range d.buckets() {
		next[i+1] += next[i]
	}
	for _, c := range at.children {
		bucket := d.bucketOf(c.position.index())
		sorted[next[bucket]] = c
		next[bucket]++
	}
	start := 0
	for i, end := range next[:d.buckets()] {
		for _, c := range sorted[min(start+lookAhead, count):min(int(end)+lookAhead, count)] {
			prefetch.Line(unsafe.Pointer(&at.waiting[c.start]))
		}
		if err := l.gather(at, sorted[start:end]); err != nil {
			return err
		}
		if s.isFull(0) {
			return ErrFull
		}
		s.tally.labelBits += l.labelBits
		bucket := s.writeBucket(l.bucket)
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
	s.setJumps(l.jumps, 0)
	s.expected, s.trained = 0, s.tally
	return s, nil
}
