package fib

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/internal/prefetch"
	"github.com/namefold/namefold/ndn"
)

// A jump leads from a prefix with many others below it, such as /com or
// /usr/share/doc, straight to its directory. A lookup hashes the prefixes of its
// name in one pass, takes the longest that has a slot, and compares its bytes.
//
// A jump says nothing of the values on the way to it, so no change of a value
// concerns it. A lookup that matches nothing below a jump looks above it afterwards.
// Any jump may be missing: each has one slot, and the heavier of two takes it.
type jumpTable struct {
	slots []atomic.Uint32 // a tag above the offset of a record; 0 if unused
	// records holds, from byte 1 on: directory id:32, weight:32, length:8, prefix.
	// Readers never read a weight, and the rest is written once, before its slot.
	records []byte
	depth   atomic.Int32 // how many prefixes of a name are worth hashing
	trunk   trunk

	used, live, count int // bytes of records written, and still in a slot; slots in use
	weightByDepth     [maxJumpDepth + 1]int64
}

const (
	jumpOffsetBits = 21
	jumpOffsetMask = 1<<jumpOffsetBits - 1
	jumpHeader     = 9
	maxJumpPrefix  = 255
	maxJumpDepth   = 16
	slotsPerJump   = 3
	// prefixesPerJumpByte: a jump must serve so many prefixes for each byte that it takes.
	prefixesPerJumpByte = 1
	// rareJumps: the deepest jumps are not looked for if they have under 1/16 of all weight.
	rareJumps = 16
)

// jump is a record taken apart. Its weight is about how many prefixes it serves.
type jump struct {
	prefix    ndn.Name
	directory directoryID
	weight    int
}

func worthAJump(prefixBytes, weight int) bool {
	return prefixBytes <= maxJumpPrefix && weight >= prefixesPerJumpByte*(jumpHeader+prefixBytes+slotsPerJump*slotBytes)
}

// hashComponent extends the hash of a prefix by the component at p, whose second byte is
// length. It takes the component's first and last 8 bytes, and reads 8 however short it is.
func hashComponent(hash uint64, p unsafe.Pointer, length byte) uint64 {
	w := &componentWords[length]
	return fold(wordAt(p, 0)&w.mask^hash, wordAt(p, w.last)&w.mask^goldenRatio)
}

// componentWords says, by a component's length, which bytes of a word it fills and where its last word starts.
var componentWords = func() (words [256]struct {
	mask uint64
	last uint
}) {
	for length := range words {
		words[length].mask, words[length].last = lowBytes[min(2+length, 8)], uint(max(2+length-8, 0))
	}
	return words
}()

// jumpSeed starts every hash. It need not be secret: a collision only loses a jump.
const jumpSeed = 0xd6e8feb86659fd93

func jumpTag(hash uint64) uint32 { return uint32(hash) &^ jumpOffsetMask }

// slotOf checks no bounds, since the number of slots is a power of two.
func (t *jumpTable) slotOf(hash uint64) *atomic.Uint32 {
	return (*atomic.Uint32)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.slots)), slotBytes*(int(hash>>32)&(len(t.slots)-1))))
}

// probe returns the offset of the record that is likely to be of the longest prefix of name, or 0.
// It takes each component's second byte for its length; the record's bytes decide.
// It leaves out the components that start in the last 7 bytes.
func (t *jumpTable) probe(name ndn.Name) (offset uint32) {
	p, left, hash, depth := unsafe.Pointer(unsafe.SliceData(name)), len(name), uint64(jumpSeed), t.depth.Load()
	if shared := len(t.trunk.prefix); shared != 0 && shared < left && string(name[:shared]) == t.trunk.prefix {
		p, left, hash, depth = unsafe.Add(p, shared), left-shared, t.trunk.hash, depth-t.trunk.depth
	}
	for ; depth > 0 && left >= 8; depth-- {
		length := *(*byte)(unsafe.Add(p, 1))
		left -= 2 + int(length)
		if left <= 0 {
			break
		}
		hash, p = hashComponent(hash, p, length), unsafe.Add(p, 2+int(length))
		// Equal tags cancel, and leave the offset. The compiler makes this a conditional move.
		if difference := t.slotOf(hash).Load() ^ jumpTag(hash); difference <= jumpOffsetMask {
			offset = difference
		}
	}
	return offset
}

func (t *jumpTable) prefetch(offset uint32) {
	prefetch.Line(unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.records)), offset))
}

// follow returns the directory and the prefix's length if the record is of a proper prefix of name.
func (t *jumpTable) follow(name ndn.Name, offset uint32) (id directoryID, length int) {
	record := t.records[offset:]
	length = int(record[jumpHeader-1])
	if length >= len(name) || string(record[jumpHeader:jumpHeader+length]) != string(name[:length]) {
		return rootDirectory, 0
	}
	return directoryID(binary.LittleEndian.Uint32(record)), length
}

// hashPrefix returns the hash that probe works out for a prefix. It reports false for one that probe
// cannot reach: too long, too deep, or not walked to its end by taking second bytes for lengths.
func hashPrefix(prefix ndn.Name) (hash uint64, depth int, ok bool) {
	var padded [maxJumpPrefix + 8]byte
	if len(prefix) > maxJumpPrefix {
		return 0, 0, false
	}
	copy(padded[:], prefix)
	hash = jumpSeed
	for at := 0; at < len(prefix); depth++ {
		end := at + 2 + int(padded[at+1])
		if end > len(prefix) {
			return 0, 0, false
		}
		hash, at = hashComponent(hash, unsafe.Pointer(&padded[at]), padded[at+1]), end
	}
	return hash, depth, depth <= maxJumpDepth
}

// newJumpTable returns a table of the heaviest jumps, with room for more bytes of records.
func newJumpTable(jumps []jump, room int) *jumpTable {
	slices.SortStableFunc(jumps, func(a, b jump) int { return cmp.Compare(b.weight, a.weight) })
	size := 1 + room
	for i, j := range jumps {
		if size+jumpHeader+len(j.prefix) > jumpOffsetMask {
			jumps = jumps[:i]
			break
		}
		size += jumpHeader + len(j.prefix)
	}
	slotBits := bits.Len(uint(slotsPerJump*len(jumps)*2/3 + 8))
	t := &jumpTable{slots: make([]atomic.Uint32, 1<<slotBits), records: make([]byte, size), trunk: trunkOf(jumps), used: 1}
	for _, j := range jumps {
		t.add(j)
	}
	return t
}

func (t *jumpTable) jumpAt(offset uint32) jump {
	record := t.records[offset:]
	return jump{
		prefix:    record[jumpHeader:][:record[jumpHeader-1]],
		directory: directoryID(binary.LittleEndian.Uint32(record)),
		weight:    int(binary.LittleEndian.Uint32(record[4:])),
	}
}

func (t *jumpTable) all() (jumps []jump) {
	for i := range t.slots {
		if slot := t.slots[i].Load(); slot != 0 {
			jumps = append(jumps, t.jumpAt(slot&jumpOffsetMask))
		}
	}
	return jumps
}

// add enters a jump, or raises its weight. It reports false only if the table is too full:
// a jump that is too long or too deep, or lighter than its slot's holder, is just left out.
func (t *jumpTable) add(j jump) bool {
	hash, depth, ok := hashPrefix(j.prefix)
	if !ok {
		return true
	}
	slot := t.slotOf(hash)
	if offset := slot.Load() & jumpOffsetMask; offset != 0 {
		holder := t.jumpAt(offset)
		if holder.weight >= j.weight {
			return true
		}
		if holder.directory == j.directory {
			binary.LittleEndian.PutUint32(t.records[offset+4:], uint32(j.weight))
			t.addWeight(depth, j.weight-holder.weight)
			return true
		}
		t.remove(slot)
	}
	size := jumpHeader + len(j.prefix)
	if t.used+size > len(t.records) || 2*t.count >= len(t.slots) {
		return false
	}
	record := binary.LittleEndian.AppendUint32(t.records[t.used:t.used], uint32(j.directory))
	record = append(binary.LittleEndian.AppendUint32(record, uint32(j.weight)), byte(len(j.prefix)))
	copy(t.records[t.used+len(record):], j.prefix)
	slot.Store(jumpTag(hash) | uint32(t.used))
	t.used, t.live, t.count = t.used+size, t.live+size, t.count+1
	t.addWeight(depth, j.weight)
	return true
}

func (t *jumpTable) remove(slot *atomic.Uint32) {
	j := t.jumpAt(slot.Swap(0) & jumpOffsetMask)
	_, depth, _ := hashPrefix(j.prefix)
	t.live, t.count = t.live-jumpHeader-len(j.prefix), t.count-1
	t.addWeight(depth, -j.weight)
}

// addWeight also sets how deep lookups probe: down to the jumps that are not rare.
func (t *jumpTable) addWeight(depth, weight int) {
	t.weightByDepth[depth] += int64(weight)
	var total, deeper int64
	for _, w := range t.weightByDepth {
		total += w
	}
	for depth = maxJumpDepth; depth > 0; depth-- {
		deeper += t.weightByDepth[depth]
		if deeper*rareJumps > total {
			break
		}
	}
	t.depth.Store(int32(depth))
}

// noJumps is shared by the stores that have none. It has no room, so it never changes.
var noJumps = &jumpTable{slots: make([]atomic.Uint32, 1)}

func (t *jumpTable) size() int {
	if t == noJumps {
		return 0
	}
	return heapsize.Of(t) + heapsize.Slice(t.slots) + heapsize.Slice(t.records) + heapsize.Round(len(t.trunk.prefix))
}

// setJumps replaces the store's table of jumps.
func (s *store) setJumps(jumps []jump, room int) {
	if len(jumps) == 0 {
		s.jumps.Store(noJumps)
	} else {
		s.jumps.Store(newJumpTable(jumps, room))
	}
}

// offerJump gives a directory that has gained a child a jump, if it now deserves one.
func (s *store) offerJump(prefix ndn.Name, id directoryID) {
	const childrenPerOffer = 16
	j, t := jump{prefix, id, int(*s.childCount(id))}, s.jumps.Load()
	if j.weight%childrenPerOffer != 0 || !worthAJump(len(prefix), j.weight) {
		return
	}
	fits := t.add(j)
	if !fits && t.live < jumpOffsetMask/2 {
		s.setJumps(append(t.all(), j), t.live/4)
	}
}

// forgetJump drops the jump to a directory. It must come before the directory is unlinked.
func (s *store) forgetJump(prefix ndn.Name, id directoryID) {
	t := s.jumps.Load()
	hash, _, ok := hashPrefix(prefix)
	slot := t.slotOf(hash)
	if offset := slot.Load() & jumpOffsetMask; !ok || offset == 0 || t.jumpAt(offset).directory != id {
		return
	}
	t.remove(slot)
	if t.live < len(t.records)/4 {
		s.setJumps(t.all(), 0)
	}
}
