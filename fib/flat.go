package fib

import (
	"encoding/binary"
	"errors"
	"iter"
	"math"
	"math/bits"

	"github.com/namefold/namefold/fib/internal/hugepage"
	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/ndn"
)

// flatTable is the tuned uncompressed baseline: open addressing over buckets of
// one cache line, with the wire prefixes in an arena.
//
//	bucket                                   record
//	┌────────┬───────────┬──────────┐        ┌───────┬────────┬────────┐
//	│ 8 tags │ 8 offsets │ overflow │───────▶│ value │ length │ prefix │
//	└────────┴───────────┴──────────┘        └───────┴────────┴────────┘
//
// A lookup hashes every prefix of the name in one pass. A single lookup then prefetches all
// their buckets, and so waits for memory twice however deep the name is. A batch is bound by
// the number of its cache misses instead, so it first asks a Bloom filter of a byte a prefix.
// That leaves about one bucket a name, so a binary search on lengths has nothing to save.
type flatTable struct {
	*flatStore // replaced whole when the table grows or has much waste, so that All can go on over the old one
}

type flatStore struct {
	buckets []flatBucket
	filter  []uint64 // a deleted prefix stays in it until the table is built again
	arena   []byte
	keys    flatKeys
	// perDepth counts prefixes by their components, so that a lookup skips the lengths that no prefix has.
	perDepth []int32

	count, prefixBytes, longest int
}

type flatBucket struct {
	tags    [2]uint64 // 16 bits a slot, 0 if it is free; slot i is lane i/2 of word i%2
	records [flatSlots]uint32
	// overflow counts the prefixes that found this bucket full and lie in a later one.
	overflow uint32
	_        [12]byte
}

const (
	flatSlots        = 8
	flatHeaderBytes  = 6
	flatBuiltLoad    = 4.5 // prefixes a bucket; about one bucket in 25 then overflows
	flatGreatestLoad = 6
)

var errBaselineFull = errors.New("the table is full: its names take 4 GiB")

func buildFlatTable(entries *Entries, opts Options) (Table, error) {
	s, err := buildFlatStore(entries, newFlatKeys(opts.Seed), opts)
	if err != nil {
		return nil, err
	}
	return &flatTable{s}, nil
}

func buildFlatStore(entries *Entries, keys flatKeys, opts Options) (*flatStore, error) {
	size := flatHeaderBytes * entries.Len()
	for prefix := range entries.All() {
		size += len(prefix)
	}
	s := &flatStore{
		buckets: make([]flatBucket, 2+int(float64(entries.Len())/flatBuiltLoad)),
		filter:  make([]uint64, 1+entries.Len()/8),
		arena:   make([]byte, 0, size),
		keys:    keys,
	}
	for i := range entries.Len() {
		if err := s.add(entries.At(i)); err != nil {
			return nil, err
		}
		opts.report(i+1, entries.Len())
	}
	hugepage.Request(s.buckets)
	hugepage.Request(s.filter)
	hugepage.Request(s.arena)
	return s, nil
}

// flatTag is never zero, which marks a free slot.
func flatTag(hash uint64) uint64 { return hash&0xffff | 0x8000 }

// matching has bit 8i+7 set if slot i has the tag. Subtracting one from each lane
// sets the top bit of those that xor made zero: 0x0000 becomes 0xffff. The borrow can
// flag the next lane too, which is harmless, since the record decides. A free lane
// is never flagged, for it keeps the tag's top bit.
func (b *flatBucket) matching(tag uint64) uint64 {
	const ones, tops = 0x0001000100010001, 0x8000800080008000
	even, odd := b.tags[0]^tag*ones, b.tags[1]^tag*ones
	return ((even-ones)&^even&tops)>>8 | (odd-ones)&^odd&tops
}

func firstFlatSlot(matching uint64) int { return bits.TrailingZeros64(matching) >> 3 & (flatSlots - 1) }

func (b *flatBucket) isUsed(slot int) bool { return uint16(b.tags[slot%2]>>(slot/2*16)) != 0 }

// toggle sets a free slot's tag, or frees a slot that has it.
func (b *flatBucket) toggle(slot int, tag uint64) { b.tags[slot%2] ^= tag << (slot / 2 * 16) }

func (s *flatStore) home(hash uint64) int { return int(hash >> 32 * uint64(len(s.buckets)) >> 32) }

// filterBits returns the three bits, all of one word, that a prefix sets in the filter.
func (s *flatStore) filterBits(hash uint64) (word *uint64, mask uint64) {
	return &s.filter[hash>>32*uint64(len(s.filter))>>32], 1<<(hash>>15&63) | 1<<(hash>>21&63) | 1<<(hash>>27&63)
}

func (s *flatStore) after(bucket int) int { return (bucket + 1) % len(s.buckets) }

func (s *flatStore) record(at uint32) (prefix ndn.Name, value uint32) {
	record := s.arena[at:]
	end := flatHeaderBytes + int(binary.LittleEndian.Uint16(record[4:]))
	return record[flatHeaderBytes:end:end], binary.LittleEndian.Uint32(record)
}

// find returns the place of a prefix. The bucket is nil if it is not there.
func (s *flatStore) find(prefix ndn.Name, hash uint64) (b *flatBucket, slot int, value uint32) {
	// After many updates every bucket may have overflowed, so the walk is bounded.
	for i, left := s.home(hash), len(s.buckets); left > 0; i, left = s.after(i), left-1 {
		b = &s.buckets[i]
		for matching := b.matching(flatTag(hash)); matching != 0; matching &= matching - 1 {
			slot = firstFlatSlot(matching)
			if stored, value := s.record(b.records[slot]); string(stored) == string(prefix) {
				return b, slot, value
			}
		}
		if b.overflow == 0 {
			break
		}
	}
	return nil, 0, 0
}

// add stores a prefix that is not there yet.
func (s *flatStore) add(prefix ndn.Name, value uint32) error {
	if uint64(len(s.arena)+flatHeaderBytes+len(prefix)) > math.MaxUint32 {
		return errBaselineFull
	}
	at, hash := uint32(len(s.arena)), s.keys.hash(prefix)
	s.arena = binary.LittleEndian.AppendUint32(s.arena, value)
	s.arena = binary.LittleEndian.AppendUint16(s.arena, uint16(len(prefix)))
	s.arena = append(s.arena, prefix...)
	s.account(prefix, 1)
	word, mask := s.filterBits(hash)
	*word |= mask
	for i := s.home(hash); ; i = s.after(i) {
		b := &s.buckets[i]
		for slot := range flatSlots {
			if !b.isUsed(slot) {
				b.toggle(slot, flatTag(hash))
				b.records[slot] = at
				return nil
			}
		}
		b.overflow++
	}
}

func (s *flatStore) account(prefix ndn.Name, sign int) {
	depth := prefix.Count()
	for len(s.perDepth) <= depth {
		s.perDepth = append(s.perDepth, 0)
	}
	s.perDepth[depth] += int32(sign)
	s.count += sign
	s.prefixBytes += sign * len(prefix)
	s.longest = max(s.longest, len(prefix))
}

func (t *flatTable) Insert(prefix ndn.Name, value uint32) error {
	if err := checkPrefix(prefix); err != nil {
		return err
	}
	if b, slot, _ := t.find(prefix, t.keys.hash(prefix)); b != nil {
		binary.LittleEndian.PutUint32(t.arena[b.records[slot]:], value)
		return nil
	}
	if t.count >= flatGreatestLoad*len(t.buckets) {
		t.rebuild()
	}
	return t.add(prefix, value)
}

func (t *flatTable) Delete(prefix ndn.Name) bool {
	hash := t.keys.hash(prefix)
	b, slot, _ := t.find(prefix, hash)
	if b == nil {
		return false
	}
	b.toggle(slot, flatTag(hash))
	for i := t.home(hash); &t.buckets[i] != b; i = t.after(i) {
		t.buckets[i].overflow--
	}
	t.account(prefix, -1)
	if isWasteful(t.prefixBytes+flatHeaderBytes*t.count, len(t.arena)) {
		t.rebuild()
	}
	return true
}

func (t *flatTable) rebuild() {
	// What fitted before fits again, so there is no error.
	t.flatStore, _ = buildFlatStore(entriesOfTable(t), t.keys, Options{})
}

func (t *flatTable) Get(prefix ndn.Name) (uint32, bool) {
	b, _, value := t.find(prefix, t.keys.hash(prefix))
	return value, b != nil
}

func (t *flatTable) All() iter.Seq2[ndn.Name, uint32] {
	return func(yield func(ndn.Name, uint32) bool) {
		s := t.flatStore
		for i := range s.buckets {
			b := &s.buckets[i]
			for slot := range flatSlots {
				if b.isUsed(slot) && !yield(s.record(b.records[slot])) {
					return
				}
			}
		}
	}
}

func (t *flatTable) Len() int { return t.count }

func (t *flatTable) Footprint() Footprint {
	const valueBytes = 4
	return Footprint{
		Labels: t.prefixBytes,
		Structure: (flatHeaderBytes-valueBytes)*t.count + heapsize.Slice(t.buckets) + heapsize.Slice(t.perDepth) +
			heapsize.Slice(t.filter) + heapsize.Of(t) + heapsize.Of(t.flatStore),
		NextHops: valueBytes * t.count,
		Slack:    heapsize.Slice(t.arena) - t.prefixBytes - flatHeaderBytes*t.count,
	}
}
