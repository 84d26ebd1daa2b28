package forwarder

import (
	"bytes"
	"cmp"

	"github.com/namefold/namefold/ndn"
)

// watchedEntries finds, by prefix, the PIT entries whose strategy wants to hear of new
// next hops. The PIT itself is a hash table and cannot. They are in a treap by name,
// where those under a prefix are adjacent.
//
// Most entries end without any route changing, so they wait in a list and enter the
// treap when somebody asks, or when the list is full.
type watchedEntries struct {
	root     *attention
	unsorted []*attention
	lazy     bool // the list is never full
	found    []*pitEntry
}

// maxUnsorted bounds the sorting that one change of routes can be left with.
const maxUnsorted = 4096

// watch is an entry's place among the watched.
type watch struct {
	place       int // in the list, plus one; or inTreap; 0 if it is not watched
	left, right *attention
}

const inTreap = -1

func (w *watchedEntries) add(a *attention) {
	switch {
	case a.watch.place != 0:
	case len(w.unsorted) < maxUnsorted || w.lazy:
		w.unsorted = append(w.unsorted, a)
		a.watch.place = len(w.unsorted)
	default:
		w.sort(a)
	}
}

func (w *watchedEntries) remove(a *attention) {
	if place := a.watch.place; place == inTreap {
		link := &w.root
		for *link != a {
			link = (*link).towards(a)
		}
		*link = joinWatched(a.watch.left, a.watch.right)
	} else if place > 0 {
		end := len(w.unsorted) - 1
		last := w.unsorted[end]
		w.unsorted[place-1], last.watch.place = last, place
		w.unsorted = w.unsorted[:end]
	}
	a.watch.place = 0
}

// sort puts an entry into the treap, above all that it outranks.
func (w *watchedEntries) sort(a *attention) {
	link := &w.root
	for *link != nil && (*link).rank() > a.rank() {
		link = (*link).towards(a)
	}
	a.watch.place = inTreap
	a.watch.left, a.watch.right = splitWatched(*link, a)
	*link = a
}

// under returns the entries under prefix, in name order. It is valid until the next call.
func (w *watchedEntries) under(prefix ndn.Name) []*pitEntry {
	for _, a := range w.unsorted {
		w.sort(a)
	}
	w.unsorted, w.found = w.unsorted[:0], w.found[:0]
	w.collect(w.root, prefix)
	return w.found
}

func (w *watchedEntries) collect(tree *attention, prefix ndn.Name) {
	for tree != nil {
		switch name := tree.entry.name; {
		case bytes.HasPrefix(name, prefix):
			w.collect(tree.watch.left, prefix)
			w.found = append(w.found, tree.entry)
			tree = tree.watch.right
		case bytes.Compare(name, prefix) < 0:
			tree = tree.watch.right
		default:
			tree = tree.watch.left
		}
	}
}

// rank comes from the seeded hash, so that no peer can choose the treap's shape.
func (a *attention) rank() uint64 { return mix(a.entry.hash + a.entry.serial) }

func (a *attention) precedes(b *attention) bool {
	return cmp.Or(bytes.Compare(a.entry.name, b.entry.name), cmp.Compare(a.entry.serial, b.entry.serial)) < 0
}

// towards returns the link to the subtree where b belongs.
func (a *attention) towards(b *attention) **attention {
	if a.precedes(b) {
		return &a.watch.right
	}
	return &a.watch.left
}

func splitWatched(tree, at *attention) (before, after *attention) {
	switch {
	case tree == nil:
		return nil, nil
	case tree.precedes(at):
		tree.watch.right, after = splitWatched(tree.watch.right, at)
		return tree, after
	}
	before, tree.watch.left = splitWatched(tree.watch.left, at)
	return before, tree
}

func joinWatched(left, right *attention) *attention {
	switch {
	case left == nil || right == nil:
		return cmp.Or(left, right)
	case left.rank() > right.rank():
		left.watch.right = joinWatched(left.watch.right, right)
		return left
	}
	right.watch.left = joinWatched(left, right.watch.left)
	return right
}
