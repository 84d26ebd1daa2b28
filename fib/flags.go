package fib

import (
	"math/bits"

	"github.com/namefold/namefold/fib/internal/bitstring"
)

// fanout says what follows an entry's flags.
type fanout uint8

const (
	noChildren   fanout = iota
	onlyChild           // the only child's entry, from the next bit
	inlineBucket        // a bucket, from the next byte
	ownDirectory        // a directory id, from the next byte
)

// flags is what an entry holds after its label. The two common cases are short:
//
//	0 value                     a generic leaf whose value has the usual width
//	10                          a generic link in a chain, without a value
//	11 fanout:2 typed:1 value'    anything else
//
// value' is 0 for none, 10 and a value of the usual width, or 11, five bits of
// width less one, and the value.
type flags struct {
	value    uint32
	hasValue bool
	typed    bool
	fanout   fanout
}

const wideWidthBits = 5

// readFlags reads the flags at the given bit.
func readFlags(block []byte, bit, valueBits int) (f flags, end int) {
	word := bitstring.Peek(block, bit)
	if word>>63 == 0 {
		return flags{value: leafValue(word, valueBits), hasValue: true}, bit + 1 + valueBits
	}
	f, length := decodeInnerFlags(word, valueBits)
	f.typed = isTyped(word)
	return f, bit + length
}

// leafValue returns the value of flags, at the top of word, that start with 0.
// With 4 value bits, 0 1011 xxx… gives 1011.
func leafValue(word uint64, valueBits int) uint32 { return uint32(word >> (uint(63-valueBits) & 63)) }

// isTyped reports whether the flags at the top of word start 11xx1: the long form, typed.
func isTyped(word uint64) bool { return word>>59&0b11001 == 0b11001 }

// decodeInnerFlags reads flags that start with 1, all but typed.
func decodeInnerFlags(word uint64, valueBits int) (f flags, length int) {
	if word>>62 == 0b10 {
		return flags{fanout: onlyChild}, 2
	}
	f.fanout = fanout(word >> 60 & 3)
	f.value, f.hasValue, length = readValue(word<<5, valueBits)
	return f, 5 + length
}

// readValue reads a value' from the top of word, and returns its length.
func readValue(word uint64, valueBits int) (value uint32, present bool, length int) {
	switch word >> 62 {
	case 0b10:
		return uint32(word << 2 >> uint(64-valueBits)), true, 2 + valueBits
	case 0b11:
		width := uint(word<<2>>(64-wideWidthBits)) + 1
		return uint32(word << (2 + wideWidthBits) >> (64 - width)), true, 2 + wideWidthBits + int(width)
	}
	return 0, false, 1
}

// code returns the bits of f.
func (f flags) code(valueBits int) (word uint64, length int) {
	switch {
	case !f.typed && f.fanout == noChildren && f.hasValue && bits.Len32(f.value) <= valueBits:
		return uint64(f.value), 1 + valueBits
	case !f.typed && f.fanout == onlyChild && !f.hasValue:
		return 0b10, 2
	}
	lead := 0b11<<3 | uint64(f.fanout)<<1
	if f.typed {
		lead |= 1
	}
	word, length = valueCode(f.value, f.hasValue, valueBits)
	return lead<<length | word, 5 + length
}

// valueCode returns the bits of a value'.
func valueCode(value uint32, present bool, valueBits int) (word uint64, length int) {
	width := bits.Len32(value)
	switch {
	case !present:
		return 0, 1
	case width <= valueBits:
		return 0b10<<valueBits | uint64(value), 2 + valueBits
	}
	return (0b11<<wideWidthBits|uint64(width-1))<<width | uint64(value), 2 + wideWidthBits + width
}

// valueCost returns the bits that a value of the given width adds to a leaf.
func valueCost(width, valueBits int) int {
	if width <= valueBits {
		return valueBits
	}
	return wideWidthBits + width
}

// usualValueBits is the width for a table that starts empty: sixteen next-hop sets.
const usualValueBits = 4

// bestValueBits returns the usual width that makes the values of entries smallest.
func bestValueBits(entries *Entries) int {
	const longFlagBits = 6
	var byWidth [33]int
	for _, value := range entries.All() {
		byWidth[bits.Len32(value)]++
	}
	cost := func(valueBits int) (total int) {
		for width, count := range byWidth {
			total += count * valueCost(width, valueBits)
			if width > valueBits {
				total += count * longFlagBits
			}
		}
		return total
	}
	best := usualValueBits
	for valueBits := range byWidth {
		if cost(valueBits) < cost(best) {
			best = valueBits
		}
	}
	return best
}
