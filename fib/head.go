package fib

import (
	"math/bits"
	"unsafe"
)

// A child's position (its bucket's number and its fingerprint) holds the first
// bytes of its key, the head, so that the label need hold only the rest, the tail:
//
//	position = number(head) × headMixer + hash(tail)
//
// The low bits of that sum are one-to-one in the head's number, since headMixer is
// odd. So equal tails at equal positions have equal heads, and matching is exact;
// and subtracting the tail's hash from a position gives the head back.
//
// How long a head may be depends on how many bits the position has:
//
//	0 bytes     an only child, which has no position
//	1 byte      any byte but zero; the fingerprint alone holds it
//	2-4 bytes   bytes of the alphabet, read as digits; for directories of enough buckets
//
// With the alphabet a=1 … z=26 in base 32 and up to 3 bytes, "cat.png" has the head
// 3 + 1×32 + 20×32² and the tail ".png". "a.png" has the head 1, as "." is no digit.
const (
	maxHeadBytes = 4
	headMixer    = 0x9e3779b1
	headUnmixer  = 0x0e8b2f51 // headMixer × headUnmixer = 1, modulo 2³²
)

// alphabet is the bytes that a head of two or more may have.
type alphabet struct {
	digits  [256]uint8 // by byte; 0 for one that ends the head
	letters string     // by digit, less one
	base    uint32
	// positionBits says, by the longest head, how many bits of a position hold it.
	positionBits [maxHeadBytes + 1]uint8
}

// usualLetters is the alphabet of a table that has had no names to choose one by.
const usualLetters = "abcdefghijklmnopqrstuvwxyz0123456789-_."

// newAlphabet takes up to 255 distinct bytes.
func newAlphabet(letters string) *alphabet {
	a := &alphabet{letters: letters, base: uint32(len(letters) + 1)}
	for i := range len(letters) {
		a.digits[letters[i]] = uint8(i + 1)
	}
	a.positionBits[1] = fingerprintBits
	heads := uint64(a.base)
	for headBytes := 2; headBytes <= maxHeadBytes; headBytes++ {
		heads *= uint64(a.base)
		a.positionBits[headBytes] = uint8(max(bits.Len64(heads-1), fingerprintBits))
	}
	return a
}

// leastBuckets returns how many buckets a directory needs for heads of this length.
func (a *alphabet) leastBuckets(headBytes int) int {
	return 1 << (a.positionBits[headBytes] - fingerprintBits)
}

// headBytesFor returns the longest head for the children of a node that is being built.
func (a *alphabet) headBytesFor(children int) int {
	// A longer head saves more than a few thin buckets cost.
	const leastPerBucket = 8
	if children <= maxInlineChildren {
		return min(children-1, 1)
	}
	headBytes := 1
	for headBytes < maxHeadBytes && a.leastBuckets(headBytes+1) <= children/leastPerBucket {
		headBytes++
	}
	return headBytes
}

// head returns the number and the length of the head of a key. The key starts with
// the bytes of first, lowest first, and limit is the least of its length and the longest head.
// For "ca.t", with a=1 … z=26 in base 32 and a limit of 4, lowest byte on the right:
//
//	digits            14 00 01 03
//	stop              00 80 00 00   the first zero digit: the head has 2 bytes
//	digits, cut       00 00 01 03
//	pairs             0000  0023    each half is two digits: 3 + 1×32
//	number            35            the low half, plus the high half × 32²
func (a *alphabet) head(first uint64, limit int) (number uint32, length int) {
	digits := uint64(a.digits[byte(first)]) | uint64(a.digits[byte(first>>8)])<<8 |
		uint64(a.digits[byte(first>>16)])<<16 | uint64(a.digits[byte(first>>24)])<<24
	digits &= lowBytes[limit&7]
	// The lowest byte that borrows is the first zero digit.
	stop := (digits - eachByte) &^ digits & topBits
	length = bits.TrailingZeros64(stop) / 8
	digits &= lowBytes[length&7]
	pairs := uint32(digits)&0x00ff00ff + (uint32(digits>>8)&0x00ff00ff)*a.base
	return pairs&0xffff + (pairs>>16)*(a.base*a.base), length
}

// cut returns the number and the length of the head of a key.
func (a *alphabet) cut(key []byte, headBytes int) (number uint32, length int) {
	switch {
	case headBytes == 0 || len(key) == 0:
		return 0, 0
	case headBytes == 1:
		return uint32(key[0]), min(int(key[0]), 1) // the number 0 means no head, so a zero byte stays in the tail
	}
	var first [8]byte
	copy(first[:], key)
	return a.head(wordAt(unsafe.Pointer(&first), 0), min(len(key), headBytes))
}

// position returns the position of the key text[from:to], and where its tail starts.
// headBytes is at least 1.
func (s *store) position(text []byte, from, to, headBytes int) (position keyHash, tail int) {
	var number uint32
	var length int
	switch {
	case headBytes == 1 && from < to && text[from] != 0:
		number, length = uint32(text[from]), 1
	case headBytes > 1 && len(text) >= 8:
		// This is cut without a copy or a branch. The word is loaded as in hasher.hash,
		// and a-positive(a-b) is min(a, b).
		over := positive(from + 8 - len(text))
		first := wordAt(unsafe.Pointer(unsafe.SliceData(text)), uint(from-over)) >> (uint(8*over) & 63)
		number, length = s.alphabet.head(first, headBytes-positive(headBytes-(to-from)))
	default:
		number, length = s.alphabet.cut(text[from:to], headBytes)
	}
	return keyHash(number*headMixer) + s.hasher.hash(text, from+length, to), from + length
}

// spelling is a stored key, written out.
type spelling struct {
	buffer     []byte // the tail starts at maxHeadBytes
	headLength int
	position   keyHash
}

func (k *spelling) key() []byte  { return k.buffer[maxHeadBytes-k.headLength:] }
func (k *spelling) head() []byte { return k.key()[:k.headLength] }

// spell writes out the key whose label is at the given bit, and returns the label's end.
// Of the position, only the bits that hold the head need be right.
func (s *store) spell(k *spelling, block []byte, bit int, position keyHash, headBytes int) (end int) {
	var head [maxHeadBytes]byte
	k.buffer, end = s.labels.expand(append(k.buffer[:0], head[:]...), block, bit)
	hash := s.hasher.hash(k.buffer, maxHeadBytes, len(k.buffer))
	number := uint32(position-hash) * headUnmixer & (1<<s.alphabet.positionBits[headBytes] - 1)
	k.position, k.headLength = keyHash(number*headMixer)+hash, 0
	if headBytes == 1 {
		head[0], k.headLength = byte(number), min(int(number), 1)
	} else {
		for ; number != 0; number /= s.alphabet.base {
			head[k.headLength] = s.alphabet.letters[number%s.alphabet.base-1]
			k.headLength++
		}
	}
	copy(k.head(), head[:])
	return end
}
