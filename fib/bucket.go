package fib

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"
)

// A bucket is a count, a fingerprint per child, the end of each child's entry
// counted from the start of the first, and the entries. It has three forms:
//
//	narrow  count:8                    ends of  8 bits
//	wide    count:8, with wideBucket   ends of 16 bits
//	large   largeBucket, count:32      ends of 32 bits
//
// The first two hold up to quickChildren and are searched without a loop.
const (
	wideBucket    = 0x80
	largeBucket   = 0x7f
	largeHeader   = 5
	quickChildren = 16
	// maxInlineEntry is the size past which an entry's children get a directory.
	maxInlineEntry = 255
)

// child is one entry of a bucket.
type child struct {
	entry    []byte // its capacity goes on for a word, for readers
	hash     keyHash
	headBits int32 // the bits before the entry's bucket or directory id; 0 if not known
	hashed   bool  // otherwise only the hash's fingerprint is known
}

// readable returns the entry with the bytes after it.
func (c *child) readable() []byte { return c.entry[:cap(c.entry)] }

// bucketHeader locates the parts of a bucket.
type bucketHeader struct {
	count, fingerprints, endBytes int
}

func readBucketHeader(bucket []byte) bucketHeader {
	if bucket[0] == largeBucket {
		return bucketHeader{int(binary.LittleEndian.Uint32(bucket[1:])), largeHeader, 4}
	}
	return bucketHeader{int(bucket[0] &^ wideBucket), 1, 1 + int(bucket[0]/wideBucket)}
}

// start returns where entry i begins; for i = count, where the bucket ends.
func (h bucketHeader) start(bucket []byte, i int) int {
	first := h.fingerprints + h.count*(1+h.endBytes)
	if i == 0 {
		return first
	}
	end := binary.LittleEndian.Uint64(bucket[h.fingerprints+h.count+(i-1)*h.endBytes:])
	return first + int(end&lowBytes[h.endBytes])
}

// storedBucketSize returns the length of the bucket at the start of block.
func storedBucketSize(block []byte) int {
	h := readBucketHeader(block)
	return h.start(block, h.count)
}

// appendChildren appends the children of the bucket at the start of block.
func appendChildren(children []child, block []byte) []child {
	h := readBucketHeader(block)
	start := h.start(block, 0)
	for i := range h.count {
		end := h.start(block, i+1)
		children = append(children, child{entry: block[start:end], hash: keyHash(block[h.fingerprints+i])})
		start = end
	}
	return children
}

// planBucket returns the header and the length of a bucket of children.
func planBucket(children []child) (h bucketHeader, size int) {
	for i := range children {
		size += len(children[i].entry)
	}
	switch {
	case len(children) > quickChildren || size > math.MaxUint16:
		h = bucketHeader{len(children), largeHeader, 4}
	case size > math.MaxUint8:
		h = bucketHeader{len(children), 1, 2}
	default:
		h = bucketHeader{len(children), 1, 1}
	}
	return h, h.start(nil, 0) + size
}

func appendBucket(dst []byte, h bucketHeader, children []child) []byte {
	if h.fingerprints == largeHeader {
		dst = binary.LittleEndian.AppendUint32(append(dst, largeBucket), uint32(h.count))
	} else {
		dst = append(dst, byte(h.count+(h.endBytes-1)*wideBucket))
	}
	for i := range children {
		dst = append(dst, children[i].hash.fingerprint())
	}
	end := 0
	for i := range children {
		end += len(children[i].entry)
		for shift := 0; shift < 8*h.endBytes; shift += 8 {
			dst = append(dst, byte(end>>shift))
		}
	}
	for i := range children {
		dst = append(dst, children[i].entry...)
	}
	return dst
}

// quickBucket points to a narrow or wide bucket. Its methods check no bounds,
// which would be a fifth of a lookup's work; they read under a word past its end.
type quickBucket struct{ p unsafe.Pointer }

// A candidates has a bit for each child that may have a fingerprint: the top
// bit of byte i for child i, and the bit four below it for child i+8.
type candidates uint64

// firstChildren[n] has the bits of the first n children.
var firstChildren = func() (masks [2 * quickChildren]candidates) {
	for i := range quickChildren {
		masks[i+1] = masks[i] | 0x80>>(i/8*4)<<(i%8*8)
	}
	return masks
}()

// candidates compares a fingerprint with all of the bucket's, eight to a word.
// For the fingerprint 5c, and four bytes of a word:
//
//	stored                 11 5c 90 07
//	x = stored ^ 5c5c5c5c  4d 00 cc 5b   equal bytes become zero
//	x - 01010101           4b ff cb 5a   a zero byte borrows, which sets its top bit
//	... &^ x               02 ff 03 00   drop top bits that were set before
//	... & 80808080         00 80 00 00
//
// The borrow can also mark the next byte, if that differs only in its lowest bit.
// A false candidate is harmless, since the label is compared afterwards.
func (b quickBucket) candidates(count uint, fingerprint byte) candidates {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	// The second word is 8 bytes on for 9 to 16 children. For fewer the first is
	// read twice, so as not to read far past a small bucket.
	second := (count + 7) & 16 / 2
	low := wordAt(b.p, 1) ^ uint64(fingerprint)*ones
	high := wordAt(b.p, 1+second) ^ uint64(fingerprint)*ones
	return candidates((low-ones)&^low&tops|(high-ones)&^high&tops>>4) & firstChildren[count%32]
}

// first returns the index of the first candidate. Bit 23, the top of byte 2, is
// child 2; bit 19, four below it, is child 10. The two differ in the bit of value 4.
func (c candidates) first() uint {
	bit := uint(bits.TrailingZeros64(uint64(c)))
	return bit/8 | ^bit&4<<1
}

// start returns where entry i begins: past the header, at the end of entry i-1.
// wide is 0 or 1, so -wide is a mask of no bits or all, which stands in for a branch.
func (b quickBucket) start(count, wide, i uint) uint {
	end := uint(wordAt(b.p, 1+count+(i-1)<<(wide&1))) & (0xff | -wide&0xffff)
	unlessFirst := uint(-int(i) >> 63) // all ones, but zero for entry 0, which has none before it
	return 1 + 2*count + count&-wide + end&unlessFirst
}

// wordAt returns the little-endian word at an offset from p.
func wordAt(p unsafe.Pointer, offset uint) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(p, offset))[:])
}
