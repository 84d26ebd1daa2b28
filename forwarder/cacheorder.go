package forwarder

import (
	"bytes"
	"slices"
	"time"

	"github.com/namefold/namefold/ndn"
)

// CanBePrefix Interests and EraseCache need the content store's names in
// canonical order, which is the byte order of their encodings. Most packets are
// evicted without anybody asking, so the order is a B+ tree with unsorted leaves:
//
//	             ┌──────┬────────┬────────┐
//	branch       │      │ /com/m │ /org   │    the least name that each child may hold
//	             └──┬───┴───┬────┴───┬────┘
//	bins          7 2 9   4 1|8 3   6 5 0      slots; those left of | are sorted
//
// Storing a packet appends its slot to a bin, and reads no other packet. A bin is
// sorted when a search reaches it or it must split. One search reaches at most
// two bins, so its work is bounded however long nobody has asked.
//
// Each node knows when its last packet goes stale, so MustBeFresh skips stale
// subtrees whole. Packets of one name may lie on both sides of a boundary.

const (
	maxBin      = 128 // a bin of so many splits in two
	minBin      = 16  // a bin of fewer is emptied into its neighbour
	maxChildren = 64  // a branch of so many splits in two; only an empty one is removed
)

// orderNode is a branch if it has children, and else a bin.
type orderNode struct {
	slots     []uint32
	sorted    int           // slots[:sorted] are in name order
	lastStale time.Duration // anyAge if it is empty
	parent    *orderNode    // in a spare node, the next spare
	children  []orderChild
	from      []byte // no name in it is less, unless it is a first child
}

type orderChild struct {
	head nameHead // of node.from
	node *orderNode
}

// order enters a stored packet in the order, or with SortOnDemand notes it for later.
func (c *cache) order(slot uint32) {
	e := &c.entries[slot]
	switch {
	case !c.SortOnDemand:
		c.addToBin(slot)
	case !e.waiting:
		e.waiting = true
		c.unordered = append(c.unordered, slot)
	}
}

func (c *cache) orderWaiting() {
	for _, slot := range c.unordered {
		e := &c.entries[slot]
		e.waiting = false
		if e.wire != nil {
			c.addToBin(slot)
		}
	}
	c.unordered = c.unordered[:0]
}

func (c *cache) addToBin(slot uint32) {
	if c.root == nil {
		c.root = c.newNode()
	}
	e := &c.entries[slot]
	n, name := c.root, e.name()
	head := headOf(name)
	for len(n.children) > 0 {
		n.lastStale = max(n.lastStale, e.stale)
		n = n.children[n.childFor(name, head)].node
	}
	n.lastStale = max(n.lastStale, e.stale)
	n.slots, e.bin = append(n.slots, slot), n
	if len(n.slots) == maxBin {
		c.splitBin(n)
	}
}

// childFor returns the last child that starts before name, or else the first.
func (n *orderNode) childFor(name ndn.Name, head nameHead) int {
	at := 0
	for span := len(n.children); span > 1; span -= span / 2 {
		child := &n.children[at+span/2]
		before := child.head.before(head)
		if child.head == head && bytes.Compare(child.node.from, name) < 0 {
			before = 1
		}
		// Names come in no order, so a branch here would be mispredicted half the time.
		at += before * (span / 2)
	}
	return at
}

// unorder takes a packet out of the order, if it is there.
func (c *cache) unorder(slot uint32) {
	e := &c.entries[slot]
	bin := e.bin
	if bin == nil {
		return
	}
	e.bin = nil
	i := slices.Index(bin.slots, slot)
	bin.slots = append(bin.slots[:i], bin.slots[i+1:]...)
	if i < bin.sorted {
		bin.sorted--
	}
	if len(bin.slots) < minBin && bin != c.root {
		c.dissolve(bin)
	} else if e.stale == bin.lastStale {
		c.lowerLastStale(bin)
	}
}

// lowerLastStale corrects a node that has lost packets, and those above it.
func (c *cache) lowerLastStale(n *orderNode) {
	for ; n != nil; n = n.parent {
		last := c.lastStaleIn(n, n.lastStale)
		if last == n.lastStale {
			return
		}
		n.lastStale = last
	}
}

// lastStaleIn finds when a node's last packet goes stale, which is at most limit.
func (c *cache) lastStaleIn(n *orderNode, limit time.Duration) time.Duration {
	last := anyAge
	for i := 0; i < len(n.slots) && last < limit; i++ {
		last = max(last, c.entries[n.slots[i]].stale)
	}
	for _, child := range n.children {
		last = max(last, child.node.lastStale)
	}
	return last
}

// sortBin moves each slot that came since the last sort to its place.
func (c *cache) sortBin(bin *orderNode) {
	for i := max(bin.sorted, 1); i < len(bin.slots); i++ {
		slot := bin.slots[i]
		name := c.entries[slot].name()
		if c.compareSlot(bin.slots[i-1], name) > 0 {
			at, _ := slices.BinarySearchFunc(bin.slots[:i-1], name, c.compareSlot)
			copy(bin.slots[at+1:], bin.slots[at:i])
			bin.slots[at] = slot
		}
	}
	bin.sorted = len(bin.slots)
}

func (c *cache) compareSlot(slot uint32, name ndn.Name) int {
	return bytes.Compare(c.entries[slot].name(), name)
}

// firstUnder finds the first name under prefix that is fresh at freshAt, and of
// that name the newest such packet.
func (c *cache) firstUnder(prefix ndn.Name, freshAt time.Duration) (slot uint32, ok bool) {
	c.orderWaiting()
	if c.root == nil {
		return 0, false
	}
	slot, ok = c.firstFrom(c.root, prefix, headOf(prefix), freshAt)
	if !ok {
		return 0, false
	}
	e := &c.entries[slot]
	if !e.name().HasPrefix(prefix) {
		return 0, false
	}
	return c.newest(e.name(), e.hash, freshAt)
}

// firstFrom finds the first name at or after from that is fresh at freshAt.
func (c *cache) firstFrom(n *orderNode, from ndn.Name, head nameHead, freshAt time.Duration) (slot uint32, ok bool) {
	if n.lastStale <= freshAt {
		return 0, false
	}
	for _, child := range n.children[n.childFor(from, head):] {
		if slot, ok := c.firstFrom(child.node, from, head, freshAt); ok {
			return slot, true
		}
	}
	c.sortBin(n)
	at, _ := slices.BinarySearchFunc(n.slots, from, c.compareSlot)
	for _, slot := range n.slots[at:] {
		if c.entries[slot].stale > freshAt {
			return slot, true
		}
	}
	return 0, false
}
