package forwarder

import "slices"

// These keep the bins and branches of cacheorder.go within their sizes.

func (c *cache) splitBin(bin *orderNode) {
	const half = maxBin / 2
	c.sortBin(bin)
	right := c.newNode()
	right.slots, bin.slots = append(right.slots, bin.slots[half:]...), bin.slots[:half]
	right.sorted, bin.sorted = len(right.slots), half
	for _, slot := range right.slots {
		c.entries[slot].bin = right
	}

	// The boundary is as much of the right's first name as tells it from the left's last.
	last, first := c.entries[bin.slots[half-1]].name(), c.entries[right.slots[0]].name()
	common := 0
	for common < len(last) && last[common] == first[common] {
		common++
	}
	right.from = append(right.from, first[:min(common+1, len(first))]...)
	c.addSibling(bin, right)
}

func (c *cache) splitBranch(branch *orderNode) {
	const half = maxChildren / 2
	right := c.newNode()
	right.children = append(right.children, branch.children[half:]...)
	branch.children = slices.Delete(branch.children, half, len(branch.children))
	for _, child := range right.children {
		child.node.parent = right
	}
	right.from = append(right.from, right.children[0].node.from...)
	c.addSibling(branch, right)
}

// addSibling puts right, which was split from left, after it in the tree.
func (c *cache) addSibling(left, right *orderNode) {
	if left == c.root {
		c.root = c.newNode()
		c.root.children = append(c.root.children, orderChild{node: left})
		c.root.lastStale, left.parent = left.lastStale, c.root
	}
	parent, limit := left.parent, left.lastStale
	left.lastStale, right.lastStale = c.lastStaleIn(left, limit), c.lastStaleIn(right, limit)
	right.parent = parent
	parent.children = slices.Insert(parent.children, left.place()+1, orderChild{headOf(right.from), right})
	if len(parent.children) == maxChildren {
		c.splitBranch(parent)
	}
}

// place returns the node's index among its parent's children.
func (n *orderNode) place() int {
	return slices.IndexFunc(n.parent.children, func(child orderChild) bool { return child.node == n })
}

// dissolve removes a bin, and adds its packets to the one that takes over its names.
func (c *cache) dissolve(bin *orderNode) {
	var room [minBin]uint32
	slots := append(room[:0], bin.slots...)

	// The root has two children or more, so this stops below it.
	gone := bin
	for len(gone.parent.children) == 1 {
		parent := gone.parent
		c.freeNode(gone)
		gone = parent
	}
	parent, at := gone.parent, gone.place()
	parent.children = slices.Delete(parent.children, at, at+1)
	c.freeNode(gone)
	c.lowerLastStale(parent)
	for len(c.root.children) == 1 {
		old := c.root
		c.root = old.children[0].node
		c.root.parent = nil
		c.freeNode(old)
	}
	for _, slot := range slots {
		c.addToBin(slot)
	}
}

func (c *cache) newNode() *orderNode {
	n := c.spareNodes
	if n == nil {
		return &orderNode{lastStale: anyAge}
	}
	c.spareNodes, n.parent = n.parent, nil
	return n
}

func (c *cache) freeNode(n *orderNode) {
	*n = orderNode{slots: n.slots[:0], children: n.children[:0], from: n.from[:0], lastStale: anyAge, parent: c.spareNodes}
	c.spareNodes = n
}
