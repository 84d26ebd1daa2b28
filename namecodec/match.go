package namecodec

import "encoding/binary"

// Match reports whether the code that starts at the given bit stands for
// text[from:to] and, if it does, returns the bit after the code. It compares
// while it expands, a symbol at a time, and stops at the first difference.
//
// The code must come from AppendEncoded; for other bits the answer means nothing.
// Match is fastest when eight more bytes follow the code and text as a whole has
// eight or more.
func (d *Dictionary) Match(code []byte, bit int, text []byte, from, to int) (endBit int, ok bool) {
	return match(d, code, bit, text, from, to)
}

// matchByWords is Match for any processor.
func matchByWords(d *Dictionary, code []byte, bit int, text []byte, from, to int) (endBit int, ok bool) {
	if len(text) < 8 {
		return d.matchNearEnd(firstTable, code, bit, text, from, to)
	}
	slots := &d.slots[firstTable]
	for uint(bit)>>3+8 <= uint(len(code)) {
		// One load gives at least 57 bits, which hold the whole of most labels.
		window := binary.BigEndian.Uint64(code[uint(bit)>>3:]) << (bit & 7)
		windowEnd := bit&^7 + 64
		for {
			s := slots[window>>(64-slotBits)]
			if bit+int(s.bits()) > windowEnd {
				break
			}
			id := s.symbol(window)
			if id >= uint(len(d.shapes)) {
				return 0, false
			}
			w := d.words[id]
			bit += int(s.bits())
			window <<= s.bits()
			if w.long() {
				if w.size() > to-from || longTextsDiffer(d.longText(w), text[from:]) {
					return 0, false
				}
			} else if w.differs(textAt(text, from)) {
				return 0, false
			}
			from += w.size()
			if s.last() {
				return bit, from == to
			}
			slots = &d.slots[laterTable]
		}
	}
	if slots == &d.slots[firstTable] {
		return d.matchNearEnd(firstTable, code, bit, text, from, to)
	}
	return d.matchNearEnd(laterTable, code, bit, text, from, to)
}

// longTextsDiffer reports whether text does not start with anchor, which has 8 to 24 bytes
// and is no longer than text. Three words that may overlap cover it.
func longTextsDiffer(anchor, text []byte) bool {
	last := len(anchor) - 8
	difference := binary.LittleEndian.Uint64(anchor) ^ binary.LittleEndian.Uint64(text)
	difference |= binary.LittleEndian.Uint64(anchor[last/2:]) ^ binary.LittleEndian.Uint64(text[last/2:])
	difference |= binary.LittleEndian.Uint64(anchor[last:]) ^ binary.LittleEndian.Uint64(text[last:])
	return difference != 0
}

// textAt returns text[at:], little-endian, as far as it goes and 64 bits hold.
// The text has eight bytes or more.
func textAt(text []byte, at int) uint64 {
	load := min(at, len(text)-8)
	return binary.LittleEndian.Uint64(text[load:]) >> (8 * (at - load) & 63)
}

// matchNearEnd is Match without loads past the ends of code and text.
func (d *Dictionary) matchNearEnd(table int, code []byte, bit int, text []byte, from, to int) (endBit int, ok bool) {
	var piece textBuffer
	for ; ; table = laterTable {
		var w word
		w, bit = d.next(table, code, bit)
		if bit < 0 {
			return 0, false
		}
		size := piece.put(0, d.pool, w)
		if from+size > to || string(text[from:from+size]) != string(piece[:size]) {
			return 0, false
		}
		from += size
		if w.last() {
			return bit, from == to
		}
	}
}
