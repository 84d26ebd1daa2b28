package forwarder

import (
	"bytes"
	"time"

	"github.com/namefold/namefold/ndn"
)

// The content store keeps its names in canonical order, which is the byte
// order of their encodings, to answer CanBePrefix Interests and erase by
// prefix. The order is a treap whose priorities are the seeded name hashes: the
// seed decides its shape and never an answer. Each node knows when the last
// packet in its subtree goes stale, so MustBeFresh skips stale runs whole.
//
// Most packets are evicted without anybody asking by prefix, so they enter the
// treap late: when somebody asks, or when maxUnordered slots are waiting.

// maxUnordered bounds the work that one CanBePrefix Interest can be left with.
const maxUnordered = 1024

// nodeRef is a slot plus one; zero is the empty tree.
type nodeRef uint32

type orderNode struct {
	left, right nodeRef
	lastStale   time.Duration
}

// orderLater notes that the slot's packet is not in the treap.
func (c *cache) orderLater(slot uint32) {
	if len(c.unordered) >= maxUnordered && !c.SortOnDemand {
		c.orderNow(slot)
		return
	}
	c.entries[slot].waiting = true
	c.unordered = append(c.unordered, slot)
}

func (c *cache) orderAll() {
	for _, slot := range c.unordered {
		e := &c.entries[slot]
		e.waiting = false
		if e.wire != nil {
			c.orderNow(slot)
		}
	}
	c.unordered = c.unordered[:0]
}

func (c *cache) orderNow(slot uint32) {
	c.nodes = extend(c.nodes, int(slot))
	c.root = c.link(c.root, nodeRef(slot+1), c.entries[slot].name())
}

func (c *cache) unorder(slot uint32) {
	c.root = c.unlink(c.root, nodeRef(slot+1), c.entries[slot].name())
}

func (c *cache) link(tree, added nodeRef, name ndn.Name) nodeRef {
	if tree == 0 || c.outranks(added, tree) {
		n := &c.nodes[added-1]
		n.left, n.right = c.split(tree, name)
		return c.summarize(added)
	}
	n := &c.nodes[tree-1]
	n.lastStale = max(n.lastStale, c.entries[added-1].stale)
	if c.precedes(tree, name) {
		n.right = c.link(n.right, added, name)
	} else {
		n.left = c.link(n.left, added, name)
	}
	return tree
}

func (c *cache) unlink(tree, removed nodeRef, name ndn.Name) nodeRef {
	n := &c.nodes[tree-1]
	switch {
	case tree == removed:
		return c.join(n.left, n.right)
	case c.precedes(tree, name):
		n.right = c.unlink(n.right, removed, name)
	default:
		n.left = c.unlink(n.left, removed, name)
	}
	if n.lastStale > c.entries[removed-1].stale {
		return tree
	}
	return c.summarize(tree)
}

// split divides a tree into the names before name and the rest.
func (c *cache) split(tree nodeRef, name ndn.Name) (before, rest nodeRef) {
	if tree == 0 {
		return 0, 0
	}
	n := &c.nodes[tree-1]
	if c.precedes(tree, name) {
		n.right, rest = c.split(n.right, name)
		return c.summarize(tree), rest
	}
	before, n.left = c.split(n.left, name)
	return before, c.summarize(tree)
}

func (c *cache) join(left, right nodeRef) nodeRef {
	switch {
	case left == 0 || right == 0:
		return left | right
	case c.outranks(left, right):
		c.nodes[left-1].right = c.join(c.nodes[left-1].right, right)
		return c.summarize(left)
	}
	c.nodes[right-1].left = c.join(left, c.nodes[right-1].left)
	return c.summarize(right)
}

func (c *cache) summarize(tree nodeRef) nodeRef {
	n := &c.nodes[tree-1]
	n.lastStale = c.entries[tree-1].stale
	if n.left != 0 {
		n.lastStale = max(n.lastStale, c.nodes[n.left-1].lastStale)
	}
	if n.right != 0 {
		n.lastStale = max(n.lastStale, c.nodes[n.right-1].lastStale)
	}
	return tree
}

func (c *cache) outranks(a, b nodeRef) bool { return c.entries[a-1].hash > c.entries[b-1].hash }

func (c *cache) precedes(node nodeRef, name ndn.Name) bool {
	return bytes.Compare(c.entries[node-1].name(), name) < 0
}

// firstUnder finds the first name under prefix that is fresh at freshAt.
func (c *cache) firstUnder(prefix ndn.Name, freshAt time.Duration) (slot uint32, ok bool) {
	c.orderAll()
	found := c.firstFrom(c.root, prefix, freshAt)
	return uint32(found - 1), found != 0 && c.entries[found-1].name().HasPrefix(prefix)
}

// firstFrom finds the first name at or after from that is fresh at freshAt.
func (c *cache) firstFrom(tree nodeRef, from ndn.Name, freshAt time.Duration) nodeRef {
	for ; tree != 0 && c.nodes[tree-1].lastStale > freshAt; tree = c.nodes[tree-1].right {
		if c.precedes(tree, from) {
			continue
		}
		if found := c.firstFrom(c.nodes[tree-1].left, from, freshAt); found != 0 {
			return found
		}
		if c.entries[tree-1].stale > freshAt {
			return tree
		}
	}
	return 0
}
