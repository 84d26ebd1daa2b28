package fib

import (
	"encoding/binary"
	"iter"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/ndn"
)

// FIB maps prefixes to next hops: a [Table] whose values index [HopSets].
// Prefixes with equal next hops share one set. It is as safe for concurrent
// use as its table.
type FIB struct {
	table Table
	sets  *HopSets
	// recycled counts the sets given up. A reader that sees it move may have
	// paired an old value with that value's next use, and looks again.
	recycled atomic.Uint64

	mu      sync.Mutex
	byHops  map[string]uint32   // made by the first Set
	created map[uint32]*usedSet // the sets that Set made; all others are kept for good
	free    []uint32
	unset   []uint32 // the table's values past the end of sets, in order; no new set may take one
}

type usedSet struct {
	key      string
	prefixes int
}

// NewFIB joins a table with the next hops of its values; nil sets are empty.
// Several FIBs may share a table if none of them calls Set or Remove.
func NewFIB(table Table, sets *HopSets) *FIB {
	if sets == nil {
		sets = new(HopSets)
	}
	return &FIB{table: table, sets: sets}
}

// Table returns the table of prefixes.
func (f *FIB) Table() Table { return f.table }

// Sets returns the next hops of the table's values.
func (f *FIB) Sets() *HopSets { return f.sets }

// Len returns the number of prefixes.
func (f *FIB) Len() int { return f.table.Len() }

// NextHops returns the next hops of the longest prefix of name, cheapest first,
// and that prefix's length in bytes. With no match there are no hops.
// The caller must not change them.
func (f *FIB) NextHops(name ndn.Name) (hops []NextHop, prefixLength int) {
	for {
		recycled := f.recycled.Load()
		match := f.table.Lookup(name)
		if !match.Found {
			return nil, 0
		}
		hops := f.sets.Get(match.Value)
		if f.recycled.Load() == recycled {
			return hops, match.Length
		}
	}
}

// Get returns the next hops of exactly this prefix.
func (f *FIB) Get(prefix ndn.Name) (hops []NextHop, ok bool) {
	for {
		recycled := f.recycled.Load()
		value, ok := f.table.Get(prefix)
		if !ok {
			return nil, false
		}
		hops := f.sets.Get(value)
		if f.recycled.Load() == recycled {
			return hops, true
		}
	}
}

// All yields every prefix with its next hops, as [Table.All] does.
func (f *FIB) All() iter.Seq2[ndn.Name, []NextHop] {
	return func(yield func(ndn.Name, []NextHop) bool) {
		recycled := f.recycled.Load()
		for prefix, value := range f.table.All() {
			hops, ok := f.sets.Get(value), true
			if f.recycled.Load() != recycled {
				hops, ok = f.Get(prefix)
			}
			if ok && !yield(prefix, hops) {
				return
			}
		}
	}
}

// Set adds a prefix or replaces its next hops. A prefix without next hops
// still matches, and so hides shorter ones.
func (f *FIB) Set(prefix ndn.Name, hops []NextHop) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	old, existed := f.table.Get(prefix)
	value := f.acquire(normalize(hops))
	if err := f.table.Insert(prefix, value); err != nil {
		f.release(value)
		return err
	}
	if existed {
		f.release(old)
	}
	return nil
}

// Remove deletes a prefix and reports whether it was there.
func (f *FIB) Remove(prefix ndn.Name) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	value, ok := f.table.Get(prefix)
	if ok {
		f.table.Delete(prefix)
		f.release(value)
	}
	return ok
}

// Footprint returns the table's footprint with the sets added to NextHops.
func (f *FIB) Footprint() Footprint {
	const createdSlotBytes = 16
	f.mu.Lock()
	defer f.mu.Unlock()
	footprint := f.table.Footprint()
	footprint.NextHops += heapsize.Of(f) + f.sets.Size() + heapsize.Slice(f.free) + heapsize.Slice(f.unset)
	if f.byHops != nil {
		footprint.NextHops += heapsize.Map(len(f.byHops), hashSlotBytes) + heapsize.Map(len(f.created), createdSlotBytes)
		for key := range f.byHops {
			footprint.NextHops += heapsize.Round(len(key))
		}
		footprint.NextHops += len(f.created) * heapsize.Of(new(usedSet))
	}
	return footprint
}

// acquire returns the value of a set equal to hops, for one more prefix.
func (f *FIB) acquire(hops []NextHop) uint32 {
	if f.byHops == nil {
		f.index()
	}
	key := hopsKey(hops)
	value, known := f.byHops[key]
	// The set may have been rerouted since it was indexed.
	if !known || !slices.Equal(f.sets.Get(value), hops) {
		value = f.unusedValue()
		f.sets.Set(value, hops)
		f.byHops[key], f.created[value] = value, &usedSet{key: key}
	}
	if set := f.created[value]; set != nil {
		set.prefixes++
	}
	return value
}

// index records the sets and values that were there before the first Set, so
// that Set neither duplicates a set nor hands out a value that a prefix has.
func (f *FIB) index() {
	f.byHops, f.created = map[string]uint32{}, map[uint32]*usedSet{}
	count := uint32(f.sets.Len())
	for value := range count {
		f.byHops[hopsKey(f.sets.Get(value))] = value
	}
	if trie, ok := f.table.(*Trie); ok && trie.largestValue() < count {
		return
	}
	unset := map[uint32]bool{}
	for _, value := range f.table.All() {
		if value >= count {
			unset[value] = true
		}
	}
	f.unset = slices.Sorted(maps.Keys(unset))
}

// unusedValue returns a value that no prefix has.
func (f *FIB) unusedValue() (value uint32) {
	if last := len(f.free) - 1; last >= 0 {
		value, f.free = f.free[last], f.free[:last]
		return value
	}
	for value = uint32(f.sets.Len()); len(f.unset) > 0 && f.unset[0] <= value; f.unset = f.unset[1:] {
		value = max(value, f.unset[0]+1)
	}
	return value
}

func (f *FIB) release(value uint32) {
	set := f.created[value]
	if set == nil {
		return
	}
	set.prefixes--
	if set.prefixes > 0 {
		return
	}
	if f.byHops[set.key] == value {
		delete(f.byHops, set.key)
	}
	delete(f.created, value)
	f.recycled.Add(1)
	f.sets.Set(value, nil)
	f.free = append(f.free, value)
}

func hopsKey(hops []NextHop) string {
	key := make([]byte, 0, 64)
	for _, hop := range hops {
		key = appendHop(key, hop)
	}
	return string(key)
}

func appendHop(dst []byte, hop NextHop) []byte {
	return binary.AppendUvarint(binary.AppendUvarint(dst, uint64(hop.Face)), uint64(hop.Cost))
}
