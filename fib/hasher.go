package fib

import (
	"math/bits"
	"math/rand/v2"
	"unsafe"
)

// keyHash is the hash of a key, or its position: a fingerprint in the low byte, and above it
// the bits that choose a bucket.
type keyHash uint32

const (
	fingerprintBits = 8
	indexBits       = 24
)

func (h keyHash) fingerprint() byte { return byte(h) }
func (h keyHash) index() uint32     { return uint32(h) >> fingerprintBits }

// hasher is a seeded hash of folded 128-bit products.
// The zero hasher gives every key the same hash.
type hasher struct {
	first, middle, last, finish uint64
}

func newHasher(seed uint64) hasher {
	if seed == 0 {
		seed = rand.Uint64()
	}
	source := rand.NewPCG(seed, 0)
	// The last factor is fixed, since a random one is now and then a poor mixer.
	return hasher{source.Uint64(), source.Uint64(), source.Uint64(), goldenRatio}
}

const goldenRatio = 0x9e3779b97f4a7c15

// fold mixes two words: the halves of their 128-bit product, xored.
func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

// hash returns the hash of text[from:to]. It reads the text around the key, so
// as not to branch on the key's length.
func (h *hasher) hash(text []byte, from, to int) keyHash {
	if len(text) < 8 {
		var padded [8]byte
		copy(padded[:], text)
		return h.hash(padded[:], from, to)
	}
	p, n := unsafe.Pointer(unsafe.SliceData(text)), to-from
	// first is the key's first 8 bytes, padded with zeros. Near the end of the text the
	// load starts early and is shifted: "om" in 10 bytes is loaded from byte 2, less 6 bytes.
	over := positive(from + 8 - len(text)) // how far a load at from would pass the end
	first := wordAt(p, uint(from-over)) >> (uint(8*over) & 63) & lowBytes[8-positive(8-n)]
	// last is the key's last 8 bytes if it has more than 8, and otherwise zero.
	last := wordAt(p, uint(positive(to-8))) & uint64((8-n)>>63)

	state := h.last
	for at := from + 8; at < to-8; at += 16 {
		state = fold(wordAt(p, uint(at))^h.middle, wordAt(p, uint(at+8-positive(at+16-to)))^state)
	}
	return keyHash(fold(fold(first^h.first, last^state)^uint64(n), h.finish) >> 16)
}

// lowBytes[n] has the low n bytes set.
var lowBytes = [9]uint64{0, 1<<8 - 1, 1<<16 - 1, 1<<24 - 1, 1<<32 - 1, 1<<40 - 1, 1<<48 - 1, 1<<56 - 1, 1<<64 - 1}

// positive is max(n, 0) without a branch. The compiler gives max a branch where the
// result feeds an address. n>>63 is all ones for a negative n, and zero otherwise.
func positive(n int) int { return n &^ (n >> 63) }
