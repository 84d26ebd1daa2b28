package namecodec

import (
	"encoding/binary"
	"errors"
)

// ErrInvalidCode reports bits that are cut short or are no code of the dictionary.
var ErrInvalidCode = errors.New("compressed string is cut short or damaged")

// peek returns at least 57 bits of code from bit on, with zeros past its end.
func peek(code []byte, bit uint) uint64 {
	var window uint64
	if at := bit >> 3; at+8 <= uint(len(code)) {
		window = binary.BigEndian.Uint64(code[at:])
	} else {
		for shift := 56; at < uint(len(code)); at, shift = at+1, shift-8 {
			window |= uint64(code[at]) << (shift & 63)
		}
	}
	return window << (bit & 7)
}

// next reads the code word at bit. It returns its symbol's word and the
// bit after it, or -1 if the bits are no code word of the table.
func (d *Dictionary) next(table int, code []byte, bit int) (w word, endBit int) {
	window := peek(code, uint(bit))
	s := d.slots[table][window>>(64-slotBits)]
	id := s.symbol(window)
	endBit = bit + int(s.bits())
	if !d.holds(table, s, id) || uint(endBit) > 8*uint(len(code)) {
		return 0, -1
	}
	return d.words[id], endBit
}

// holds reports whether s has symbol id. Bits that are no code word lead to a
// symbol of another shape or table, or to none.
func (d *Dictionary) holds(table int, s slot, id uint) bool {
	return id < d.ends[table] && d.shapes[id] == s.shape()
}

// AppendDecoded appends to dst the string whose code starts at the given bit
// of code, and returns the bit after that code. It is safe on any bytes, of
// which a bit gives at most 20; on an error it returns dst at its old length.
func (d *Dictionary) AppendDecoded(dst, code []byte, bit int) (out []byte, endBit int, err error) {
	var text textBuffer
	out, size := dst, 0
	for table := firstTable; uint(bit) <= 8*uint(len(code)); table = laterTable {
		window := peek(code, uint(bit))
		s := d.slots[table][window>>(64-slotBits)]
		id := s.symbol(window)
		bit += int(s.bits())
		if !d.holds(table, s, id) || bit > 8*len(code) {
			break
		}
		w := d.words[id]
		if s.long() {
			size = text.put(size, d.pool, w)
		} else {
			binary.LittleEndian.PutUint64(text[size:], uint64(w))
			size += w.size()
		}
		if s.last() {
			return append(out, text[:size]...), bit, nil
		}
		if size > textBufferFill {
			out, size = append(out, text[:size]...), 0
		}
	}
	return dst, 0, ErrInvalidCode
}

// Skip returns the bit after the code that starts at the given bit, or -1 if it
// runs past the end. It reads only lengths, so it does not notice other damage.
func (d *Dictionary) Skip(code []byte, bit int) (endBit int) {
	for table := firstTable; uint(bit) <= 8*uint(len(code)); table = laterTable {
		s := d.slots[table][peek(code, uint(bit))>>(64-slotBits)]
		bit += int(s.bits())
		if s.last() && bit <= 8*len(code) {
			return bit
		}
	}
	return -1
}
