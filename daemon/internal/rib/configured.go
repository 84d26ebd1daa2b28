package rib

import (
	"iter"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// configured is what the RIB knows of the daemon's static layer.
type configured struct {
	table  *fib.FIB
	faces  map[fib.FaceID]bool
	shared int // prefixes that are registered too

	// When a face closes, its prefixes are left hollow, without next hops, until
	// a pruning pass has found them. Lookups pass over them meanwhile.
	pruneNext func() (ndn.Name, []fib.NextHop, bool)
	pruneStop func()
	closed    bool
}

func (r *RIB) noticeReload() {
	c := &r.configured
	if c.table == r.layers.Static {
		return
	}
	c.endPrune()
	c.table, c.faces = r.layers.Static, map[fib.FaceID]bool{}
	for value := range uint32(c.table.Sets().Len()) {
		for _, hop := range c.table.Sets().Get(value) {
			c.faces[hop.Face] = true
		}
	}
	for _, e := range r.entries {
		c.markShared(e)
	}
}

func (c *configured) markShared(e *entry) {
	if e.shared {
		c.shared--
	}
	_, found := c.table.Get(ndn.Name(e.prefix))
	e.shared = found && len(e.routes) > 0
	if e.shared {
		c.shared++
	}
}

func without(hops []fib.NextHop, face fib.FaceID) []fib.NextHop {
	return slices.DeleteFunc(slices.Clone(hops), func(hop fib.NextHop) bool { return hop.Face == face })
}

func (r *RIB) removeConfigured(prefix ndn.Name, face fib.FaceID) {
	table := r.layers.Static
	hops, _ := table.Get(prefix)
	if rest := without(hops, face); len(rest) == 0 {
		table.Remove(prefix)
	} else if len(rest) < len(hops) {
		_ = table.Set(prefix, rest) // only a new prefix can fill a table
	}
}

// removeFace edits the few sets of next hops, not the many prefixes.
func (c *configured) removeFace(face fib.FaceID) (hollowed bool) {
	if !c.faces[face] {
		return false
	}
	sets := c.table.Sets()
	for value := range uint32(sets.Len()) {
		hops := sets.Get(value)
		if rest := without(hops, face); len(rest) < len(hops) {
			sets.Set(value, rest)
			hollowed = hollowed || len(rest) == 0
		}
	}
	if hollowed && !c.closed {
		c.endPrune()
		c.pruneNext, c.pruneStop = iter.Pull2(c.table.All())
	}
	return hollowed
}

func (c *configured) mayBeHollow() bool { return c.pruneNext != nil }

func (c *configured) endPrune() {
	if c.mayBeHollow() {
		c.pruneStop()
		c.pruneNext, c.pruneStop = nil, nil
	}
}

// Prune looks at up to limit configured prefixes, removes those whose faces have
// all closed, and reports whether there are more to look at.
func (r *RIB) Prune(limit int) (more bool) {
	r.noticeReload()
	c := &r.configured
	for ; limit > 0 && c.mayBeHollow(); limit-- {
		if prefix, hops, ok := c.pruneNext(); !ok {
			c.endPrune()
		} else if len(hops) == 0 {
			c.table.Remove(prefix)
			if e := r.entries[string(prefix)]; e != nil {
				c.markShared(e)
			}
		}
	}
	return c.mayBeHollow()
}

// Close gives up an unfinished pruning pass, and starts no other: a pruning pass holds a
// goroutine, and a closing daemon goes on to destroy every face.
func (r *RIB) Close() {
	r.configured.endPrune()
	r.configured.closed = true
}
