package fib

import (
	"iter"
	"math"
	"slices"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/ndn"
)

// codesTable is name component encoding (Wang et al., ICDCS 2012; Dai et al., ANCS 2012):
// each distinct component
// is stored once and has a number, and the trie's edges carry those numbers. A lookup
// finds each component's code, and then the edge that has it.
//
// The edges lie in one open-addressing table, keyed by parent and code. A node is
// numbered by the slot of the edge that leads to it, so it needs no record of its own.
type codesTable struct {
	*codesStore // replaced whole when it is full or has much waste, so that All can go on over the old one
}

type codesStore struct {
	components componentCodes
	nodes      []codesNode // the root is nodes[0]

	count, usedNodes int
	deleted          int // prefixes, whose nodes and components stay until the table is built again
}

type codesNode struct {
	parent uint32 // with codesHasValue
	code   uint32 // 0 in a free slot
	value  uint32
}

const (
	codesHasValue = 1 << 31
	// Percentages of the slots in use, in both open-addressing tables.
	codesBuiltLoad, codesGreatestLoad = 75, 88
)

// buildCodesStore takes sorted entries, and leaves room for spare more nodes.
func buildCodesStore(entries *Entries, spare int, keys flatKeys, opts Options) (*codesStore, error) {
	var previous ndn.Name
	nodes := spare
	for prefix := range entries.All() {
		shared := commonBits(previous, prefix) / 8
		for end := keyAt(prefix, 0).to; end != 0; end = keyAt(prefix, end).to {
			if end > shared {
				nodes++
			}
		}
		previous = prefix
	}
	if nodes > math.MaxInt32/2 {
		return nil, errBaselineFull
	}
	s := &codesStore{components: newComponentCodes(keys), nodes: make([]codesNode, 4+nodes*100/codesBuiltLoad), usedNodes: 1}
	s.nodes[0] = codesNode{parent: codesHasValue - 1, code: math.MaxUint32} // equal to no edge
	for i := range entries.Len() {
		if err := s.add(entries.At(i)); err != nil {
			return nil, err
		}
		opts.report(i+1, entries.Len())
	}
	s.components.trim()
	return s, nil
}

func buildCodesTable(entries *Entries, opts Options) (Table, error) {
	s, err := buildCodesStore(entries, 0, newFlatKeys(opts.Seed), opts)
	if err != nil {
		return nil, err
	}
	return &codesTable{s}, nil
}

// edge returns the child of parent by a code, or else the free slot that it would take.
func (s *codesStore) edge(parent, code uint32) (slot uint32, found bool) {
	hash := fold(uint64(parent)<<32^uint64(code)^s.components.keys.word, goldenRatio)
	slot = uint32(hash >> 32 * uint64(len(s.nodes)) >> 32)
	for {
		n := &s.nodes[slot]
		if n.code == 0 || n.code == code && n.parent&^codesHasValue == parent {
			return slot, n.code != 0
		}
		slot++
		if int(slot) == len(s.nodes) {
			slot = 0
		}
	}
}

func (s *codesStore) add(prefix ndn.Name, value uint32) error {
	if uint64(len(s.components.text)+len(prefix)) >= math.MaxUint32 {
		return errBaselineFull
	}
	var at uint32
	for component := range prefix.Components() {
		code := s.components.add(component)
		child, found := s.edge(at, code)
		if !found {
			s.nodes[child] = codesNode{parent: at, code: code}
			s.usedNodes++
		}
		at = child
	}
	n := &s.nodes[at]
	if n.parent&codesHasValue == 0 {
		s.count++
	}
	n.parent, n.value = n.parent|codesHasValue, value
	return nil
}

// longest returns the match of a name, and its node.
func (s *codesStore) longest(name ndn.Name) (match Match, node uint32) {
	for at, end := uint32(0), 0; ; {
		if n := &s.nodes[at]; n.parent&codesHasValue != 0 {
			match, node = Match{Length: end, Value: n.value, Found: true}, at
		}
		next := keyAt(name, end).to
		if next == 0 {
			return match, node
		}
		code, _ := s.components.find(name[end:next])
		if code == 0 {
			return match, node
		}
		child, found := s.edge(at, code)
		if !found {
			return match, node
		}
		at, end = child, next
	}
}

func (t *codesTable) Lookup(name ndn.Name) Match {
	match, _ := t.longest(name)
	return match
}

func (t *codesTable) LookupBatch(names []ndn.Name, matches []Match) {
	for i, name := range names {
		matches[i], _ = t.longest(name)
	}
}

func (t *codesTable) Get(prefix ndn.Name) (uint32, bool) {
	if match := t.Lookup(prefix); match.Found && match.Length == len(prefix) {
		return match.Value, true
	}
	return 0, false
}

func (t *codesTable) Insert(prefix ndn.Name, value uint32) error {
	if err := checkPrefix(prefix); err != nil {
		return err
	}
	if (t.usedNodes+prefix.Count())*100 > len(t.nodes)*codesGreatestLoad {
		if err := t.rebuild(prefix.Count()); err != nil {
			return err
		}
	}
	return t.add(prefix, value)
}

func (t *codesTable) Delete(prefix ndn.Name) bool {
	match, node := t.longest(prefix)
	if !match.Found || match.Length != len(prefix) {
		return false
	}
	t.nodes[node].parent &^= codesHasValue
	t.count--
	t.deleted++
	if isWasteful(t.count, t.count+t.deleted) {
		_ = t.rebuild(0) // on failure the table stays as it is
	}
	return true
}

func (t *codesTable) rebuild(spare int) error {
	entries := entriesOfTable(t)
	entries.Compact()
	fresh, err := buildCodesStore(entries, spare, t.components.keys, Options{})
	if err == nil {
		t.codesStore = fresh
	}
	return err
}

func (t *codesTable) All() iter.Seq2[ndn.Name, uint32] {
	return func(yield func(ndn.Name, uint32) bool) {
		s := t.codesStore
		var name ndn.Name
		var codes []uint32
		for i := range s.nodes {
			if s.nodes[i].parent&codesHasValue == 0 {
				continue
			}
			name, codes = name[:0], codes[:0]
			for at := uint32(i); at != 0; at = s.nodes[at].parent &^ codesHasValue {
				codes = append(codes, s.nodes[at].code)
			}
			for _, code := range slices.Backward(codes) {
				name = append(name, s.components.component(code)...)
			}
			if !yield(name, s.nodes[i].value) {
				return
			}
		}
	}
}

func (t *codesTable) Len() int { return t.count }

// Footprint counts the codes on the edges as labels, and the table of components as the dictionary.
func (t *codesTable) Footprint() Footprint {
	const codeBytes, valueBytes = 4, 4
	f := Footprint{
		Labels:     codeBytes * t.usedNodes,
		Dictionary: len(t.components.text) + heapsize.Slice(t.components.index),
		NextHops:   valueBytes * t.count,
		Slack:      heapsize.Slice(t.components.text) - len(t.components.text),
	}
	f.Structure = heapsize.Slice(t.nodes) - f.Labels - f.NextHops + heapsize.Of(t) + heapsize.Of(t.codesStore)
	return f
}
