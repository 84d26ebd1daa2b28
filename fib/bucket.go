package fib

import (
	"encoding/binary"
	"math/bits"
	"unsafe"
)

// A bucket is one or more groups, end to end. A group has up to 16 children:
//
//	form:8 │ fingerprint:8 each │ length:4 each │ length/16:4 each long one │ entries
//
// An entry of 16 bytes or more is long. Those come last, and have a second half-byte
// of length. An entry of more than 255 bytes is oversize, and has a group to itself,
// before the others:
//
//	form:8 │ fingerprint:8 │ length:16 │ entry
//
// The first byte is an index into groupForms. Form 0 is an empty bucket.
const (
	groupChildren  = 16
	maxShortEntry  = 15
	maxLongEntry   = 255
	oversizeHeader = 4

	// Children move from their parent's entry to a directory when they pass either of these.
	maxInlineEntry    = maxLongEntry
	maxInlineChildren = 2 * groupChildren
)

// groupForm is what the first byte of a group says.
type groupForm struct {
	count, short uint8 // its children, and those of them that are not long
	header       uint8 // the bytes before the first entry
	flags        uint8
}

const (
	groupFollows  = 1 // another group comes after this one
	groupOversize = 2
)

// The forms of up to 16 children come first, in order of count and then of short ones.
const (
	firstFollowedForm = (groupChildren + 1) * (groupChildren + 2) / 2
	firstOversizeForm = firstFollowedForm + groupChildren + 1
)

// formOf returns the first byte of a group. Only a full one is followed by another.
func formOf(count, short int, followed bool) byte {
	if followed {
		return byte(firstFollowedForm + short)
	}
	return byte(count*(count+1)/2 + short)
}

func groupHeaderSize(count, short int) int { return 1 + count + (2*count-short+1)/2 }

var groupForms = func() (forms [256]groupForm) {
	for count := range groupChildren + 1 {
		for short := range count + 1 {
			form := groupForm{count: uint8(count), short: uint8(short), header: uint8(groupHeaderSize(count, short))}
			forms[formOf(count, short, false)] = form
			if count == groupChildren {
				form.flags = groupFollows
				forms[formOf(count, short, true)] = form
			}
		}
	}
	forms[firstOversizeForm] = groupForm{1, 1, oversizeHeader, groupOversize}
	forms[firstOversizeForm+1] = groupForm{1, 1, oversizeHeader, groupOversize | groupFollows}
	return forms
}()

// group points to a group. Its methods check no bounds, which would be a fifth
// of a lookup's work; they read under a word past its end.
type group struct{ p unsafe.Pointer }

func groupAt(block []byte, at int) group { return group{unsafe.Pointer(&block[at])} }

func (g group) form() *groupForm { return &groupForms[*(*byte)(g.p)] }

const (
	eachByte = 0x0101010101010101
	topBits  = 0x8080808080808080
)

// candidates has a bit for each child with the fingerprint that is sought: the top
// bit of byte i for child i, and the bit four below it for child i+8.
type candidates uint64

// firstChildren[n] has the bits of the first n children, and lowNibbles[n] the low n half-bytes.
var firstChildren, lowNibbles = func() (children [2 * groupChildren]candidates, nibbles [2 * groupChildren]uint64) {
	for i := range groupChildren {
		children[i+1] = children[i] | 0x80>>(i/8*4)<<(i%8*8)
		nibbles[i+1] = nibbles[i]<<4 | 0xf
	}
	return children, nibbles
}()

// candidates compares a fingerprint with all of the group's, eight to a word.
// For the fingerprint 5c, and four bytes of a word:
//
//	stored                 11 5c dc 5d
//	x = stored ^ 5c5c5c5c  4d 00 80 01   equal bytes become zero
//	(x | 80…) - 01010101   cc 7f 7f 80   the top bit stays unless the low seven are zero
//	... | x                cd 7f ff 81   and comes back if x had it
//	80808080 &^ ...        00 80 00 00
//
// No borrow crosses a byte, so there is no false candidate. One would be a wrong
// answer, since the fingerprint holds a part of the key that the label lacks.
func (g group) candidates(count uint, fingerprint byte) candidates {
	// The second word is 8 bytes on for 9 to 16 children. For fewer the first is
	// read twice, so as not to read far past a small group.
	low := wordAt(g.p, 1) ^ uint64(fingerprint)*eachByte
	high := wordAt(g.p, 1+((count+7)&16)/2) ^ uint64(fingerprint)*eachByte
	return candidates(zeroBytes(low)|zeroBytes(high)>>4) & firstChildren[count%32]
}

// zeroBytes returns the top bit of each byte of x that is zero.
func zeroBytes(x uint64) uint64 { return topBits &^ (((x | topBits) - eachByte) | x) }

// first returns the index of the first candidate. Bit 23, the top of byte 2, is
// child 2; bit 19, four below it, is child 10. The two differ in the bit of value 4.
func (c candidates) first() uint {
	bit := uint(bits.TrailingZeros64(uint64(c)))
	return bit/8 | (^bit&4)<<1
}

// sumNibbles adds the first n half-bytes of a word: in pairs, and then all eight
// bytes at once, in the top byte of a product. 0x4321 gives 0x0703, and that 10.
func sumNibbles(word uint64, n uint) uint {
	const lowHalves = 0x0f0f0f0f0f0f0f0f
	word &= lowNibbles[n%32]
	return uint((word&lowHalves + word>>4&lowHalves) * eachByte >> 56)
}

// shortBytes returns the header's size plus the low half-bytes of the first i lengths.
func (g group) shortBytes(f *groupForm, i uint) uint {
	return uint(f.header) + sumNibbles(wordAt(g.p, 1+uint(f.count)), i)
}

// longBytes returns the rest of the first i lengths. Their high half-bytes follow the
// low ones with no gap, so after an odd count they start in the middle of a byte.
func (g group) longBytes(f *groupForm, i uint) uint {
	count := uint(f.count)
	return 16 * sumNibbles(wordAt(g.p, 1+count+count/2)>>(count%2*4), uint(positive(int(i)-int(f.short))))
}

// size returns the length of the group.
func (g group) size() int {
	f := g.form()
	if f.flags&groupOversize != 0 {
		return oversizeHeader + int(uint16(wordAt(g.p, 2)))
	}
	return int(g.shortBytes(f, uint(f.count)) + g.longBytes(f, uint(f.count)))
}

// storedBucketSize returns the length of the bucket at the start of block.
func storedBucketSize(block []byte) (size int) {
	for {
		g := groupAt(block, size)
		size += g.size()
		if g.form().flags&groupFollows == 0 {
			return size
		}
	}
}

// child is one entry of a bucket.
type child struct {
	entry        []byte // its capacity goes on for a word, for readers
	unpaddedBits int32  // the bits before the entry's bucket or directory id; 0 if not known
	fingerprint  byte
}

// readable returns the entry with the bytes after it.
func (c *child) readable() []byte { return c.entry[:cap(c.entry)] }

// positionIn returns the low bits of the child's position, given its bucket's number.
func (c *child) positionIn(bucket int) keyHash {
	return keyHash(bucket)<<fingerprintBits | keyHash(c.fingerprint)
}

// appendChildren appends the children of the bucket at the start of block.
func appendChildren(children []child, block []byte) []child {
	for {
		g := groupAt(block, 0)
		f := g.form()
		count, start := uint(f.count), int(f.header)
		low, high := wordAt(g.p, 1+count), wordAt(g.p, 1+count+count/2)>>(count%2*4)
		for i, fingerprint := range block[1 : 1+count] {
			length := int(low & 0xf)
			if f.flags&groupOversize != 0 {
				length = int(uint16(low))
			} else if i >= int(f.short) {
				length, high = length+int(high&0xf)*16, high>>4
			}
			children = append(children, child{entry: block[start : start+length], fingerprint: fingerprint})
			start, low = start+length, low>>4
		}
		if f.flags&groupFollows == 0 {
			return children
		}
		block = block[start:]
	}
}

// bucketPlan says how many children are oversize and short, and the length of their bucket.
type bucketPlan struct{ oversize, short, size int }

// planBucket puts children in the order of a bucket: oversize, short, long.
func planBucket(children []child) (p bucketPlan) {
	for i, end := 0, len(children); i < end; {
		length := len(children[i].entry)
		p.size += length
		switch {
		case length <= maxShortEntry:
			p.short++
			i++
		case length <= maxLongEntry:
			end--
			children[i], children[end] = children[end], children[i]
		default:
			children[i], children[p.oversize] = children[p.oversize], children[i]
			p.oversize++
			i++
		}
	}
	p.size += p.oversize * oversizeHeader
	for left, short := len(children)-p.oversize, p.short; left > 0; left, short = left-groupChildren, short-groupChildren {
		p.size += groupHeaderSize(min(left, groupChildren), min(max(short, 0), groupChildren))
	}
	return p
}

func appendBucket(dst []byte, p bucketPlan, children []child) []byte {
	for i, c := range children[:p.oversize] {
		followed := min(len(children)-1-i, 1)
		dst = append(dst, byte(firstOversizeForm+followed), c.fingerprint)
		dst = append(binary.LittleEndian.AppendUint16(dst, uint16(len(c.entry))), c.entry...)
	}
	for rest, short := children[p.oversize:], p.short; len(rest) > 0; {
		count := min(len(rest), groupChildren)
		dst = appendGroup(dst, rest[:count], min(short, count), count < len(rest))
		rest, short = rest[count:], max(short-count, 0)
	}
	return dst
}

func appendGroup(dst []byte, children []child, short int, followed bool) []byte {
	var header [1 + 2*groupChildren]byte
	count := len(children)
	header[0] = formOf(count, short, followed)
	lengths := header[1+count:]
	for i := range children {
		length := byte(len(children[i].entry))
		header[1+i] = children[i].fingerprint
		lengths[i/2] |= length & 0xf << (i % 2 * 4)
		if at := count + i - short; i >= short {
			lengths[at/2] |= length >> 4 << (at % 2 * 4)
		}
	}
	dst = append(dst, header[:groupHeaderSize(count, short)]...)
	for i := 0; i < count; {
		// Entries that still lie side by side, as most do in an update, are copied at once.
		run := children[i].entry
		for i++; i < count && len(run) < cap(run) && &run[:len(run)+1][len(run)] == &children[i].entry[0]; i++ {
			run = run[:len(run)+len(children[i].entry)]
		}
		dst = append(dst, run...)
	}
	return dst
}

// wordAt returns the little-endian word at an offset from p.
func wordAt(p unsafe.Pointer, offset uint) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(p, offset))[:])
}
