package fib

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/ndn"
)

// patriciaTable is the exact binary Patricia trie of Song, Yuan, Crowley and Zhang
// (ICN 2015), over the bits of wire names. A node stores its token, the bits that all
// names below it share, and the next bit chooses a child. Nodes are records in an arena:
//
//	token's length in bits, flags │ two children │ value │ token
//
// The first and the value are varints, and the children and value may be absent. A token is
// kept as the whole bytes of the name that it touches, so that comparing needs no shifts.
//
// A stored prefix is whole components, so a name that starts with its bytes starts with its components.
type patriciaTable struct {
	*patriciaStore // replaced whole when it has much waste, so that All can go on over the old one
}

type patriciaStore struct {
	arena []byte // offset 0 is unused, and stands for no node
	root  uint32

	count, liveBytes, tokenBytes, valueBytes int
}

// patriciaNode is a record, decoded. Its token is bits start to end of the name.
type patriciaNode struct {
	start, end int
	token      []byte
	children   [2]uint32
	value      uint32
	hasValue   bool
}

const (
	patriciaHasValue = 1 << iota
	patriciaHasChildren
	patriciaFlagBits = iota
)

func buildPatriciaTable(entries *Entries, opts Options) (Table, error) {
	s, err := buildPatriciaStore(entries, opts)
	if err != nil {
		return nil, err
	}
	return &patriciaTable{s}, nil
}

func buildPatriciaStore(entries *Entries, opts Options) (*patriciaStore, error) {
	s := &patriciaStore{arena: make([]byte, 1)}
	if entries.Len() > 0 {
		s.root = s.build(entries, 0, entries.Len(), 0, opts)
	}
	if uint64(len(s.arena)) > math.MaxUint32 {
		return nil, errBaselineFull
	}
	s.arena = append(make([]byte, 0, len(s.arena)), s.arena...)
	return s, nil
}

// build writes the trie of the sorted entries from low to high, which agree before bit start.
// Each node lies before its subtree, so the last levels share cache lines.
func (s *patriciaStore) build(entries *Entries, low, high, start int, opts Options) uint32 {
	first, value := entries.At(low)
	last, _ := entries.At(high - 1)
	n := patriciaNode{start: start, end: commonBits(first, last)}
	if n.end == 8*len(first) {
		n.value, n.hasValue = value, true
		low++
		s.count++
		opts.report(s.count, entries.Len())
	}
	if low == high {
		return s.write(first, n)
	}
	n.children[0] = math.MaxUint32 // makes room for the links, which are set below
	at := s.write(first, n)
	middle := low + sort.Search(high-low, func(i int) bool {
		prefix, _ := entries.At(low + i)
		return bitAt(prefix, n.end) == 1
	})
	for side, part := range [2][2]int{{low, middle}, {middle, high}} {
		var child uint32
		if part[0] < part[1] {
			child = s.build(entries, part[0], part[1], n.end+1, opts)
		}
		s.link(at, side, child)
	}
	return at
}

func commonBits(a, b []byte) int {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return 8*i + bits.LeadingZeros8(a[i]^b[i])
		}
	}
	return 8 * min(len(a), len(b))
}

func bitAt(name []byte, bit int) int { return int(name[bit>>3] >> (7 - bit&7) & 1) }

// tokenLength returns how many bytes the bits from start to end touch.
func tokenLength(start, end int) int {
	if start == end {
		return 0
	}
	return (end+7)>>3 - start>>3
}

// read decodes the node at an offset, and returns its size.
func (s *patriciaStore) read(at uint32, start int, n *patriciaNode) (size int) {
	record := s.arena[at:]
	header, size := binary.Uvarint(record)
	n.start, n.end = start, start+int(header>>patriciaFlagBits)
	n.children, n.value, n.hasValue = [2]uint32{}, 0, header&patriciaHasValue != 0
	if header&patriciaHasChildren != 0 {
		n.children[0], n.children[1] = binary.LittleEndian.Uint32(record[size:]), binary.LittleEndian.Uint32(record[size+4:])
		size += 8
	}
	if n.hasValue {
		value, width := binary.Uvarint(record[size:])
		n.value, size = uint32(value), size+width
	}
	n.token = record[size:][:tokenLength(n.start, n.end)]
	return size + len(n.token)
}

// write appends a node, whose token it takes from name.
func (s *patriciaStore) write(name []byte, n patriciaNode) uint32 {
	at, header := len(s.arena), uint64(n.end-n.start)<<patriciaFlagBits
	if n.hasValue {
		header |= patriciaHasValue
	}
	if n.children != [2]uint32{} {
		header |= patriciaHasChildren
	}
	s.arena = binary.AppendUvarint(s.arena, header)
	if header&patriciaHasChildren != 0 {
		s.arena = binary.LittleEndian.AppendUint32(s.arena, n.children[0])
		s.arena = binary.LittleEndian.AppendUint32(s.arena, n.children[1])
	}
	if n.hasValue {
		s.arena = binary.AppendUvarint(s.arena, uint64(n.value))
	}
	s.arena = append(s.arena, name[n.start>>3:][:tokenLength(n.start, n.end)]...)
	s.account(&n, len(s.arena)-at, 1)
	return uint32(at)
}

func (s *patriciaStore) account(n *patriciaNode, size, sign int) {
	s.liveBytes += sign * size
	s.tokenBytes += sign * tokenLength(n.start, n.end)
	if n.hasValue {
		s.valueBytes += sign * ((bits.Len32(n.value|1) + 6) / 7)
	}
}

// link changes a child of a node that has room for children.
func (s *patriciaStore) link(at uint32, side int, child uint32) {
	_, headerSize := binary.Uvarint(s.arena[at:])
	binary.LittleEndian.PutUint32(s.arena[int(at)+headerSize+4*side:], child)
}

// agreement returns the bit at which name leaves the node's token, or the token's end.
func (n *patriciaNode) agreement(name []byte) int {
	if n.start == n.end {
		return n.end
	}
	return min(n.start&^7+commonBits(n.token, name[n.start>>3:]), n.end)
}

// spell returns the name of a node, given any name that leads to it. Bits past its end are arbitrary.
func (n *patriciaNode) spell(name []byte) []byte {
	if n.start == n.end {
		return name
	}
	return append(name[:n.start>>3], n.token...)
}

// branch returns the name of a node, followed by the bit that leads to one of its children.
func (n *patriciaNode) branch(name []byte, side int) []byte {
	name = append(name[:(n.end+7)>>3], 0)[:n.end>>3+1]
	shift := 7 - n.end&7
	name[n.end>>3] = name[n.end>>3]&^(1<<shift) | byte(side)<<shift
	return name
}

func (t *patriciaTable) Lookup(name ndn.Name) (match Match) {
	var n patriciaNode
	for at, start := t.root, 0; at != 0; at, start = n.children[bitAt(name, n.end)], n.end+1 {
		t.read(at, start, &n)
		if n.agreement(name) < n.end {
			break
		}
		if n.hasValue {
			match = Match{Length: n.end / 8, Value: n.value, Found: true}
		}
		if n.end == 8*len(name) {
			break
		}
	}
	return match
}

func (t *patriciaTable) LookupBatch(names []ndn.Name, matches []Match) {
	for i, name := range names {
		matches[i] = t.Lookup(name)
	}
}

func (t *patriciaTable) Get(prefix ndn.Name) (uint32, bool) {
	if match := t.Lookup(prefix); match.Found && match.Length == len(prefix) {
		return match.Value, true
	}
	return 0, false
}

func (t *patriciaTable) All() iter.Seq2[ndn.Name, uint32] {
	return func(yield func(ndn.Name, uint32) bool) { t.walk(t.root, 0, make([]byte, 0, MaxPrefixBytes+1), yield) }
}

func (s *patriciaStore) walk(at uint32, start int, name []byte, yield func(ndn.Name, uint32) bool) bool {
	if at == 0 {
		return true
	}
	var n patriciaNode
	s.read(at, start, &n)
	name = n.spell(name)
	if n.hasValue && !yield(slices.Clip(name[:n.end/8]), n.value) {
		return false
	}
	for side, child := range n.children {
		if child != 0 && !s.walk(child, n.end+1, n.branch(name, side), yield) {
			return false
		}
	}
	return true
}

func (t *patriciaTable) Len() int { return t.count }

func (t *patriciaTable) Footprint() Footprint {
	return Footprint{
		Labels:    t.tokenBytes,
		Structure: t.liveBytes - t.tokenBytes - t.valueBytes + heapsize.Of(t) + heapsize.Of(t.patriciaStore),
		NextHops:  t.valueBytes,
		Slack:     heapsize.Slice(t.arena) - t.liveBytes,
	}
}
