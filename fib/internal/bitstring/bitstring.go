// Package bitstring reads and writes strings of bits, most significant first.
package bitstring

import "encoding/binary"

// PeekBits is how many bits of a Peek are always real.
const PeekBits = 56

// Overread is how many bytes past the last bit a reader may touch.
const Overread = 8

// Peek returns the bits from position at on, in the top of a word.
// It reads eight bytes.
func Peek(b []byte, at int) uint64 {
	return binary.BigEndian.Uint64(b[uint(at)/8:]) << (uint(at) % 8)
}

// Bytes returns the number of bytes that hold the given bits.
func Bytes(bits int) int { return int(uint(bits+7) / 8) }

// Slice is the bits From to To of Bytes.
type Slice struct {
	Bytes    []byte
	From, To int
}

// Len returns the number of bits.
func (s Slice) Len() int { return s.To - s.From }

// next returns up to PeekBits bits from position at, in the bottom of a word.
func (s Slice) next(at int) (value uint64, bits int) {
	bits = min(s.To-at, PeekBits)
	if at/8+8 <= len(s.Bytes) {
		return Peek(s.Bytes, at) >> (64 - bits), bits
	}
	var tail [8]byte
	copy(tail[:], s.Bytes[at/8:])
	return Peek(tail[:], at%8) >> (64 - bits), bits
}

// StandsAt reports whether b has the bits of s at position at.
// It reads no further than a word past the first difference.
func (s Slice) StandsAt(b []byte, at int) bool {
	for i := s.From; i < s.To; i += PeekBits {
		value, bits := s.next(i)
		if Peek(b, at+i-s.From)>>(64-bits) != value {
			return false
		}
	}
	return true
}

// Writer appends bits to a byte slice. The last byte is padded with zeros.
type Writer struct {
	Bytes []byte
	spare int // unused bits of the last byte
}

// Len returns the number of bits in Bytes.
func (w *Writer) Len() int { return 8*len(w.Bytes) - w.spare }

// Write appends a value of up to PeekBits bits. It must fit in them.
func (w *Writer) Write(value uint64, bits int) {
	word, end := value<<(64-bits), len(w.Bytes)
	if w.spare > 0 {
		w.Bytes[end-1] |= byte(word >> (64 - w.spare))
		word <<= w.spare
	}
	more := Bytes(bits - w.spare)
	w.Bytes = binary.BigEndian.AppendUint64(w.Bytes, word)[:end+more]
	w.spare += 8*more - bits
}

// WriteSlice appends the bits of s.
func (w *Writer) WriteSlice(s Slice) {
	for at := s.From; at < s.To; at += PeekBits {
		w.Write(s.next(at))
	}
}

// Truncate keeps the first bits bits.
func (w *Writer) Truncate(bits int) {
	w.Bytes = w.Bytes[:Bytes(bits)]
	w.spare = 8*len(w.Bytes) - bits
	if w.spare > 0 {
		w.Bytes[len(w.Bytes)-1] &= 0xff << w.spare
	}
}
