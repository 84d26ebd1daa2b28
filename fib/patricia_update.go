package fib

import (
	"math"
	"slices"

	"github.com/namefold/namefold/ndn"
)

func (t *patriciaTable) Insert(prefix ndn.Name, value uint32) error {
	if err := checkPrefix(prefix); err != nil {
		return err
	}
	if uint64(len(t.arena)) > math.MaxUint32-4*MaxPrefixBytes {
		return errBaselineFull
	}
	t.root = t.insert(t.root, 0, prefix, value)
	t.reclaim()
	return nil
}

func (t *patriciaTable) Delete(prefix ndn.Name) bool {
	if _, found := t.Get(prefix); !found {
		return false
	}
	t.root = t.remove(t.root, 0, prefix)
	t.count--
	t.reclaim()
	return true
}

func (t *patriciaTable) reclaim() {
	if !isWasteful(t.liveBytes, len(t.arena)) {
		return
	}
	if fresh, err := buildPatriciaStore(entriesOfTable(t), Options{}); err == nil { // All yields them sorted
		t.patriciaStore = fresh
	}
}

// insert returns the subtree at an offset, with the prefix in it.
func (s *patriciaStore) insert(at uint32, start int, prefix ndn.Name, value uint32) uint32 {
	if at == 0 {
		s.count++
		return s.write(prefix, patriciaNode{start: start, end: 8 * len(prefix), value: value, hasValue: true})
	}
	var n patriciaNode
	size := s.read(at, start, &n)
	fork := n.agreement(prefix)
	if fork == n.end && fork < 8*len(prefix) && n.children != [2]uint32{} {
		side := bitAt(prefix, fork)
		s.link(at, side, s.insert(n.children[side], fork+1, prefix, value))
		return at
	}
	s.account(&n, size, -1)
	if fork < n.end { // the rest of the token moves to a child
		name, rest := n.spell(slices.Clone(prefix)), n
		rest.start = fork + 1
		n = patriciaNode{start: start, end: fork}
		n.children[bitAt(name, fork)] = s.write(name, rest)
	}
	if fork < 8*len(prefix) {
		n.children[bitAt(prefix, fork)] = s.insert(0, fork+1, prefix, value)
		return s.write(prefix, n)
	}
	if !n.hasValue {
		s.count++
	}
	n.value, n.hasValue = value, true
	return s.write(prefix, n)
}

// remove returns the subtree at an offset, without a prefix that it holds.
func (s *patriciaStore) remove(at uint32, start int, prefix ndn.Name) uint32 {
	var n patriciaNode
	size := s.read(at, start, &n)
	if n.end == 8*len(prefix) {
		s.account(&n, size, -1)
		n.hasValue = false
	} else {
		side := bitAt(prefix, n.end)
		n.children[side] = s.remove(n.children[side], n.end+1, prefix)
		if n.children[side] != 0 {
			s.link(at, side, n.children[side])
			return at
		}
		s.account(&n, size, -1)
	}
	if n.hasValue || n.children[0] != 0 && n.children[1] != 0 {
		return s.write(prefix, n)
	}
	for side, only := range n.children {
		if only != 0 { // a node without a value merges with its only child
			var child patriciaNode
			size = s.read(only, n.end+1, &child)
			s.account(&child, size, -1)
			name := child.spell(n.branch(slices.Clone(prefix), side))
			child.start = start
			return s.write(name, child)
		}
	}
	return 0
}
