package namecodec

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// An index finds symbols by their text, through a perfect hash. It leads to the
// same parse as an automaton does, more slowly but in a fifth of the memory.
type index struct {
	seed   uint64
	pilots []uint16 // by bucket: what moves the bucket's keys to free places in ids
	ids    []uint16
	// sizes is a Bloom filter on the first filteredBytes of the anchors that have
	// so many. Bit i says that one of them may be filteredBytes+i long.
	sizes    []uint16
	literals [literalCount]uint16
}

const filteredBytes = 5

func (x *index) size() int { return 2 * (len(x.pilots) + len(x.ids) + len(x.sizes)) }

func mix(key, seed uint64) uint64 {
	high, low := bits.Mul64(key, seed)
	return high ^ low
}

// longKey stands in for the word of a text of more than wordBytes.
func longKey(text []byte, flags word, seed uint64) word {
	last := len(text) - 8
	key := mix(binary.LittleEndian.Uint64(text)^seed, seed) + uint64(flags) + uint64(last)
	key = mix(key, seed) ^ binary.LittleEndian.Uint64(text[last/2:])
	return word(mix(key, seed) ^ binary.LittleEndian.Uint64(text[last:]))
}

func (x *index) bucket(hash uint64) uint { return uint(hash>>48) & uint(len(x.pilots)-1) }

func (x *index) place(hash uint64, pilot uint16) uint {
	return uint(uint16(hash>>24)^pilot) & uint(len(x.ids)-1)
}

// find returns the only symbol that can have key.
func (x *index) find(key word) uint {
	hash := mix(uint64(key), x.seed)
	return uint(x.ids[x.place(hash, x.pilots[x.bucket(hash)])])
}

// filterPlaces returns the two entries of sizes for anchors that start like text.
func (x *index) filterPlaces(text uint64, first word) (a, b uint) {
	// A product spreads a bit only upwards, so the flag moves from bit 61 down to bit 45.
	hash := (text&textMasks[filteredBytes] | uint64(first>>16)) * 0x9E3779B97F4A7C15
	mask := uint(len(x.sizes) - 1)
	return uint(hash>>48) & mask, uint(hash>>33) & mask
}

func (s symbol) flags() (flags word) {
	if s.first {
		flags |= firstFlag
	}
	if s.last {
		flags |= lastFlag
	}
	return flags
}

func powerOfTwo(atLeast int) int { return 1 << bits.Len(uint(max(atLeast, 1)-1)) }

func (x *index) build(coded []codedSymbol) error {
	var anchors, filtered []uint16
	for id, s := range coded {
		if s.span() == 1 {
			x.literals[s.fromEnd(0)] = uint16(id)
			continue
		}
		anchors = append(anchors, uint16(id))
		if len(s.text) >= filteredBytes {
			filtered = append(filtered, uint16(id))
		}
	}
	x.sizes = make([]uint16, powerOfTwo(len(filtered)))
	for _, id := range filtered {
		s := coded[id]
		a, b := x.filterPlaces(leadingBytes(s.text), s.flags()&firstFlag)
		x.sizes[a] |= 1 << (len(s.text) - filteredBytes)
		x.sizes[b] |= 1 << (len(s.text) - filteredBytes)
	}

	x.ids = make([]uint16, powerOfTwo(len(anchors)+len(anchors)/64))
	x.pilots = make([]uint16, powerOfTwo(len(anchors)/2))
	// About one seed in three works.
	seeds := rand.NewPCG(1, 1)
	for range 200 {
		x.seed = seeds.Uint64() | 1
		if x.placeAll(coded, anchors) {
			return nil
		}
	}
	return errors.New("the anchors cannot be indexed")
}

// placeAll looks for a pilot for each bucket, the fullest first.
func (x *index) placeAll(coded []codedSymbol, anchors []uint16) bool {
	type entry struct {
		hash uint64
		id   uint16
	}
	buckets := make([][]entry, len(x.pilots))
	for _, id := range anchors {
		hash := mix(uint64(x.key(coded[id].symbol)), x.seed)
		bucket := &buckets[x.bucket(hash)]
		if slices.ContainsFunc(*bucket, func(e entry) bool { return x.place(e.hash, 0) == x.place(hash, 0) }) {
			return false
		}
		*bucket = append(*bucket, entry{hash, id})
	}
	slices.SortFunc(buckets, func(a, b []entry) int { return cmp.Compare(len(b), len(a)) })
	taken := make([]bool, len(x.ids))
	for _, bucket := range buckets {
		pilot := uint16(0)
		for slices.ContainsFunc(bucket, func(e entry) bool { return taken[x.place(e.hash, pilot)] }) {
			pilot++
			if int(pilot) == len(x.ids) {
				return false
			}
		}
		for _, e := range bucket {
			place := x.place(e.hash, pilot)
			x.pilots[x.bucket(e.hash)], x.ids[place], taken[place] = pilot, e.id, true
		}
	}
	return true
}

func (x *index) key(s symbol) word {
	if len(s.text) > wordBytes {
		return longKey([]byte(s.text), s.flags(), x.seed)
	}
	return textWord(leadingBytes(s.text), uint(len(s.text))) | s.flags()
}
