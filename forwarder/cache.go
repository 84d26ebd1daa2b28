package forwarder

import (
	"bytes"
	"crypto/sha256"
	"math"
	"reflect"
	"time"

	"github.com/namefold/namefold/ndn"
)

// CacheConfig sets up the content store. The zero value caches nothing.
type CacheConfig struct {
	Packets   int       // the most packets it holds
	Bytes     int       // the most wire bytes it holds; 0 for no such limit
	Eviction  Eviction  // nil for LRU
	Placement Placement // nil for everywhere
	NoAdmit   bool      // store nothing new
	NoServe   bool      // answer no Interest

	// SortOnDemand leaves all sorting of names to the next CanBePrefix Interest
	// or EraseCache, however long that then takes. Answers are the same. It
	// suits a simulator, where only the total time counts.
	SortOnDemand bool
}

// cache is the content store. It holds one packet for each name.
type cache struct {
	CacheConfig
	index   index[uint32]
	entries []cacheEntry // by slot
	free    []uint32
	bytes   int

	root      nodeRef
	nodes     []orderNode // by slot
	unordered []uint32
}

type cacheEntry struct {
	wire               []byte // nil in a free slot
	hash               uint64
	stale              time.Duration // when it stops being fresh
	nameStart, nameEnd uint16
	waiting            bool // the slot is in cache.unordered
}

// anyAge is a time at which every packet is still fresh.
const anyAge = time.Duration(math.MinInt64)

func (e *cacheEntry) name() ndn.Name { return e.wire[e.nameStart:e.nameEnd] }

// CacheConfig returns the content store's settings.
func (f *Forwarder) CacheConfig() CacheConfig { return f.cache.CacheConfig }

// ConfigureCache changes the content store's settings and evicts what no
// longer fits. A nil Eviction keeps the present one; a new one takes over the
// packets already stored.
func (f *Forwarder) ConfigureCache(config CacheConfig) {
	c := &f.cache
	previous := c.Eviction
	c.CacheConfig = config
	switch {
	case c.Eviction == nil && previous == nil:
		c.Eviction = &lru{}
	case c.Eviction == nil:
		c.Eviction = previous
	case previous != nil && !samePolicy(previous, c.Eviction):
		for slot := range c.entries {
			if c.entries[slot].wire != nil {
				previous.Remove(slot)
				c.Eviction.Insert(slot)
			}
		}
	}
	f.makeRoom(0, 0)
}

// samePolicy reports whether b needs no telling of the packets that a knows. Plain
// == would panic on a policy that is, or holds, a map or a slice.
func samePolicy(a, b Eviction) bool {
	if reflect.ValueOf(a).Comparable() {
		return a == b
	}
	return reflect.DeepEqual(a, b)
}

// EraseCache removes up to limit packets under prefix, in name order, and
// returns how many.
func (f *Forwarder) EraseCache(prefix ndn.Name, limit int) int {
	erased := 0
	for ; erased < limit; erased++ {
		slot, ok := f.cache.firstUnder(prefix, anyAge)
		if !ok {
			break
		}
		f.uncache(slot)
	}
	return erased
}

func (c *cache) find(name ndn.Name, hash uint64) (slot uint32, ok bool) {
	for slot := range c.index.candidates(hash) {
		if e := &c.entries[slot]; e.hash == hash && bytes.Equal(e.name(), name) {
			return slot, true
		}
	}
	return 0, false
}

// lookupCache finds the first packet in name order that answers the Interest.
func (f *Forwarder) lookupCache(in *interest) (slot uint32, ok bool) {
	c := &f.cache
	freshAt := anyAge
	if in.MustBeFresh {
		freshAt = f.now
	}
	if in.selectors&byDigest != 0 {
		name, digest := in.CutImplicitDigest()
		slot, ok = c.find(name, f.hash(name))
		return slot, ok && c.entries[slot].stale > freshAt &&
			sha256.Sum256(c.entries[slot].wire) == [sha256.Size]byte(digest)
	}
	slot, ok = c.find(in.Name, in.hash)
	if ok && c.entries[slot].stale > freshAt {
		return slot, true
	}
	if in.CanBePrefix {
		return c.firstUnder(in.Name, freshAt)
	}
	return 0, false
}

// store caches the Data unless it alone is over the byte limit.
func (f *Forwarder) store(d *data) bool {
	c := &f.cache
	wire := d.wire
	if c.Bytes > 0 && len(wire) > c.Bytes {
		f.counters.TooLargeToCache++
		return false
	}
	stale := f.now + min(d.freshness, math.MaxInt64-max(f.now, 0))
	if slot, ok := c.find(d.name, d.hash); ok {
		if bytes.Equal(c.entries[slot].wire, wire) {
			c.refresh(slot, stale)
			return true
		}
		f.uncache(slot)
	}
	f.makeRoom(1, len(wire))

	slot := c.takeSlot()
	e := &c.entries[slot]
	e.wire, e.hash, e.stale = f.buffers.keep(wire), d.hash, stale
	start := nameOffset(wire)
	e.nameStart, e.nameEnd = uint16(start), uint16(start+len(d.name))
	c.bytes += len(wire)
	c.index.insert(d.hash, slot)
	c.Eviction.Insert(int(slot))
	if !e.waiting {
		c.orderLater(slot)
	}
	return true
}

func (c *cache) refresh(slot uint32, stale time.Duration) {
	e := &c.entries[slot]
	if !e.waiting {
		c.unorder(slot)
	}
	e.stale = stale
	if !e.waiting {
		c.orderLater(slot)
	}
	c.Eviction.Use(int(slot))
}

// takeSlot returns a free slot, for which the index has room.
func (c *cache) takeSlot() uint32 {
	if last := len(c.free) - 1; last >= 0 {
		slot := c.free[last]
		c.free = c.free[:last]
		return slot
	}
	if c.index.full() {
		c.index.grow(func(slot uint32) uint64 { return c.entries[slot].hash })
	}
	c.entries = append(c.entries, cacheEntry{})
	return uint32(len(c.entries) - 1)
}

// makeRoom evicts until so many more packets and bytes fit.
func (f *Forwarder) makeRoom(packets, size int) {
	c := &f.cache
	for c.index.count > 0 {
		switch {
		case c.index.count+packets > c.Packets:
		case c.Bytes > 0 && c.bytes+size > c.Bytes:
			f.counters.EvictionsForBytes++
		default:
			return
		}
		f.counters.Evictions++
		f.uncache(uint32(c.Eviction.Victim(f.rng)))
	}
}

func (f *Forwarder) uncache(slot uint32) {
	c := &f.cache
	e := &c.entries[slot]
	if e.wire == nil {
		panic("forwarder: Eviction.Victim named an empty slot")
	}
	if !e.waiting {
		c.unorder(slot)
	}
	c.Eviction.Remove(int(slot))
	c.index.remove(e.hash, slot)
	c.bytes -= len(e.wire)
	f.buffers.drop(e.wire)
	e.wire = nil
	c.free = append(c.free, slot)
}
