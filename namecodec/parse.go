package namecodec

import (
	"math/bits"
)

// parseByIndex finds the cheapest way to write s as symbols, by dynamic programming
// from its end. At each place it looks up the next two, three and four bytes
// without a branch, and longer texts where the index's filter expects an anchor.
func (d *Dictionary) parseByIndex(s []byte, choices []choice) {
	end := choices[len(s)+1:][:4]
	end[0], end[1], end[2], end[3] = d.literal(endMark), unreachable, unreachable, unreachable
	var text uint64 // the eight bytes from i on
	for i := len(s) - 1; i >= 0; i-- {
		text = text<<8 | uint64(s[i])
		after := (*[5]choice)(choices[i+1:]) // by the number of bytes taken
		// This is probe, written out because the compiler will not inline it.
		two, three, four := textWord(text, 2), textWord(text, 3), textWord(text, 4)
		best := d.confirm(d.index.find(four), four, 4) + after[4].rest()
		best = min(best, d.confirm(d.index.find(three), three, 3)+after[3].rest())
		best = min(best, d.confirm(d.index.find(two), two, 2)+after[2].rest())
		best = min(best, d.literal(uint(s[i]))+after[1].rest())
		if left := len(s) - i; left < filteredBytes {
			best = min(best, d.probe(textWord(text, uint(left))|lastFlag, left+1))
		} else if sizes := d.index.sizesAt(text, 0); sizes != 0 {
			best = min(best, d.cheapestLong(s[i:], text, 0, sizes, choices[i+1:]))
		}
		after[0] = best
	}

	best := d.literal(startMark) + choices[1].rest()
	for size := 1; size <= min(len(s), filteredBytes-1); size++ {
		best = min(best, d.probe(textWord(text, uint(size))|firstFlag, size+1)+choices[size+1].rest())
	}
	if len(s) < filteredBytes {
		best = min(best, d.probe(textWord(text, uint(len(s)))|firstFlag|lastFlag, len(s)+2))
	} else {
		best = min(best, d.cheapestLong(s, text, firstFlag, d.index.sizesAt(text, firstFlag), choices[1:]))
	}
	choices[0] = best
}

func (x *index) sizesAt(text uint64, first word) uint {
	a, b := x.filterPlaces(text, first)
	return uint(x.sizes[a] & x.sizes[b])
}

func (d *Dictionary) literal(c uint) choice {
	id := uint(d.index.literals[c])
	return newChoice(id, 1, d.shapes[id].bits())
}

// probe returns the choice of the one-word anchor key, or unreachable.
func (d *Dictionary) probe(key word, span int) choice {
	return d.confirm(d.index.find(key), key, span)
}

// confirm returns the choice of symbol id if its word is key, and otherwise unreachable.
func (d *Dictionary) confirm(id uint, key word, span int) choice {
	c := newChoice(id, span, d.shapes[id].bits())
	if d.words[id] != key {
		c = unreachable
	}
	return c
}

// cheapestLong tries the anchors of the given sizes at the start of s, whose first bytes are text.
func (d *Dictionary) cheapestLong(s []byte, text uint64, first word, sizes uint, after []choice) choice {
	best := unreachable
	for ; sizes != 0; sizes &= sizes - 1 {
		size := filteredBytes + bits.TrailingZeros(sizes)
		if size > len(s) {
			break
		}
		span := size + int(first/firstFlag)
		if size <= wordBytes {
			best = min(best, d.probe(textWord(text, uint(size))|first, span)+after[size].rest())
		} else {
			best = min(best, d.probeLong(s[:size], first, span)+after[size].rest())
		}
		if size < len(s) {
			continue
		}
		if size <= wordBytes {
			return min(best, d.probe(textWord(text, uint(size))|first|lastFlag, span+1))
		}
		return min(best, d.probeLong(s, first|lastFlag, span+1))
	}
	return best
}

// probeLong returns the choice of the anchor with a text of more than one word, or unreachable.
func (d *Dictionary) probeLong(text []byte, flags word, span int) choice {
	id := d.index.find(longKey(text, flags, d.index.seed))
	w := d.words[id]
	if w>>sizeShift != (flags|longFlag)>>sizeShift|word(len(text)) || longTextsDiffer(d.longText(w), text) {
		return unreachable
	}
	return newChoice(id, span, d.shapes[id].bits())
}
