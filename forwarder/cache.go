package forwarder

import (
	"bytes"
	"crypto/sha256"
	"math"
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

// maxOfOneName is the most packets that the content store holds under one name.
// It bounds the digests that one Interest can have it compute.
const maxOfOneName = 4

// cache is the content store.
type cache struct {
	CacheConfig
	index   index[uint32]
	entries []cacheEntry // by slot
	free    []uint32
	bytes   int
	arrived uint64 // packets stored or refreshed so far

	forecast    EvictionForecast // Eviction, if it is one
	gate        EvictionGate     // likewise
	onPath      PathPlacement    // Placement, if it is one and there is room for any packet
	trails      []Trail          // for Arrival.Interests
	nextVictim  [1]int           // see foreseeVictim
	ofStrangers holding          // the packets that only strangers have asked for

	root       *orderNode // see cacheorder.go
	spareNodes *orderNode
	unordered  []uint32 // slots that SortOnDemand has kept out of the order
}

type cacheEntry struct {
	wire               []byte // nil in a free slot
	hash               uint64
	stale              time.Duration // when it stops being fresh
	arrival            uint64        // cache.arrived when it last came
	bin                *orderNode    // nil while it is not in the order
	nameStart, nameEnd uint16
	waiting            bool // the slot is in cache.unordered
	forStrangers       bool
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
	}
	f.findListeners()
	if previous != nil && !sameInstance(previous, c.Eviction) {
		for slot := range c.entries {
			if c.entries[slot].wire != nil {
				previous.Remove(slot)
				f.insertInPolicy(uint32(slot))
			}
		}
	}
	c.forecast, _ = c.Eviction.(EvictionForecast)
	c.gate, _ = c.Eviction.(EvictionGate)
	c.onPath = nil
	if c.Packets > 0 {
		c.onPath, _ = c.Placement.(PathPlacement)
	}
	f.makeRoom(0, 0)
	if !c.SortOnDemand {
		c.orderWaiting()
	}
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

func (e *cacheEntry) hasName(name ndn.Name, hash uint64) bool {
	return e.hash == hash && bytes.Equal(e.name(), name)
}

// newest finds the packet of this name that came last, of those fresh at freshAt.
func (c *cache) newest(name ndn.Name, hash uint64, freshAt time.Duration) (slot uint32, ok bool) {
	var latest uint64
	for candidate := range c.index.candidates(hash) {
		if e := &c.entries[candidate]; e.stale > freshAt && e.arrival > latest && e.hasName(name, hash) {
			slot, latest = candidate, e.arrival
		}
	}
	return slot, latest > 0
}

func (c *cache) withDigest(name ndn.Name, hash uint64, digest [sha256.Size]byte, freshAt time.Duration) (slot uint32, ok bool) {
	for slot := range c.index.candidates(hash) {
		if e := &c.entries[slot]; e.stale > freshAt && e.hasName(name, hash) && sha256.Sum256(e.wire) == digest {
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
		return c.withDigest(name, f.hash(name), [sha256.Size]byte(digest), freshAt)
	}
	if slot, ok := c.newest(in.Name, in.hash, freshAt); ok {
		return slot, true
	}
	if in.CanBePrefix {
		return c.firstUnder(in.Name, freshAt)
	}
	return 0, false
}

// store caches the Data unless it alone is over the byte limit, or may not displace another.
func (f *Forwarder) store(d *data) bool {
	c := &f.cache
	wire := d.wire
	if c.Bytes > 0 && len(wire) > c.Bytes {
		f.counters.TooLargeToCache++
		return false
	}
	stale := f.now + min(d.freshness, math.MaxInt64-max(f.now, 0))
	c.arrived++
	namesakes, oldest := 0, uint32(0)
	for slot := range c.index.candidates(d.hash) {
		e := &c.entries[slot]
		if !e.hasName(d.name, d.hash) {
			continue
		}
		if bytes.Equal(e.wire, wire) {
			c.refresh(slot, stale)
			c.setForStrangers(e, e.forStrangers && d.forStrangers)
			return true
		}
		if namesakes == 0 || e.arrival < c.entries[oldest].arrival {
			oldest = slot
		}
		namesakes++
	}
	if namesakes == maxOfOneName {
		f.uncache(oldest)
	}
	if c.gate != nil && !c.fits(len(wire)) && !c.gate.Displaces(d.name, len(wire)) {
		return false
	}
	if d.forStrangers && !f.makeRoomForStrangers(len(wire)) {
		return false
	}
	f.makeRoom(1, len(wire))

	slot := c.takeSlot()
	e := &c.entries[slot]
	e.wire, e.hash, e.stale, e.arrival = f.buffers.keep(wire), d.hash, stale, c.arrived
	start := nameOffset(wire)
	e.nameStart, e.nameEnd = uint16(start), uint16(start+len(d.name))
	c.bytes += len(wire)
	c.setForStrangers(e, d.forStrangers)
	c.index.insert(d.hash, slot)
	f.insertInPolicy(slot)
	c.order(slot)
	if c.index.count >= c.Packets && f.ahead == nil {
		c.foreseeVictim()
	}
	return true
}

// fits reports whether one more packet of that size fits without an eviction.
func (c *cache) fits(size int) bool {
	return c.index.count < c.Packets && (c.Bytes == 0 || c.bytes+size <= c.Bytes)
}

func (c *cache) refresh(slot uint32, stale time.Duration) {
	e := &c.entries[slot]
	c.unorder(slot)
	e.stale, e.arrival = stale, c.arrived
	c.order(slot)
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
	if uint(slot) >= uint(len(c.entries)) || c.entries[slot].wire == nil {
		panic("forwarder: Eviction.Victim named an empty slot")
	}
	e := &c.entries[slot]
	c.unorder(slot)
	c.Eviction.Remove(int(slot))
	c.index.remove(e.hash, slot)
	c.bytes -= len(e.wire)
	c.setForStrangers(e, false)
	f.buffers.drop(e.wire)
	e.wire = nil
	c.free = append(c.free, slot)
}
