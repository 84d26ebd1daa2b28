// Package namecodec compresses short strings, such as name components, host
// names and URLs, each on its own, with a dictionary trained on others like them.
//
// A string is cut into anchors (frequent substrings, which may take in the
// start or the end of the string) and literal bytes, and each piece is written
// as a Huffman code word. The cut with the fewest bits is always chosen, so
// equal strings have equal codes. Any bytes can be coded, seen in training or
// not. Codes are self-delimiting bit strings, most significant bit first.
package namecodec

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unsafe"
)

// There are two prefix codes: one for the first symbol of a string, which is
// the one that takes in the start mark, and one for all later symbols.
const (
	firstTable = iota
	laterTable
	tableCount
)

// A Dictionary holds anchors and their code. It is immutable and safe for
// concurrent use.
type Dictionary struct {
	slots [tableCount][slotCount]slot
	// offsets gives, by shape, a symbol's index less its code word.
	offsets [tableCount][(maxCodeBits + 1) << kindBits]int32
	// words and shapes go by symbol, in the order of the code words.
	words  []word
	shapes []shape
	pool   []byte           // the texts that are too long for a word
	ends   [tableCount]uint // where each table's symbols end
	index  index
	// At most one of these is set, by Accelerated.
	automaton *automaton
	dense     *denseAutomaton
	id        uint64
}

// A shape is the length of a symbol's code word, above its kind.
type shape uint8

func (s shape) bits() uint { return uint(s >> kindBits) }

// A slot describes the code words that begin with one value of slotBits bits:
// from the low end, their length (6 bits), their kind, and their entry in offsets.
type slot int32

// unusedSlot leads past every symbol.
const unusedSlot = slot(idMask<<8) | slot(kindLast)<<6

func (s slot) bits() uint { return uint(s & 63) }
func (s slot) long() bool { return s&(slot(kindLong)<<6) != 0 }
func (s slot) last() bool { return s&(slot(kindLast)<<6) != 0 }

// shape puts the slot's length above its kind: 9 bits of kind 2 give 1001 10.
func (s slot) shape() shape { return shape(s<<kindBits | s>>6&(kindCount-1)) }

// symbol returns the index of the symbol whose code word is at the top of window:
// the slot's offset plus the code word. ^s&63 is 63 less the length, so the two
// shifts keep the top 9 bits for a length of 9, and none for a length of 0.
func (s slot) symbol(window uint64) uint {
	return uint(s>>8) + uint(window>>1>>(^s&63))
}

// A codedSymbol is a symbol with the length of its code word.
type codedSymbol struct {
	symbol
	bits uint8
}

func (s codedSymbol) shape() shape { return shape(s.bits<<kindBits) | shape(s.kind()) }

func compareCoded(a, b codedSymbol) int {
	return cmp.Or(a.table()-b.table(), int(a.shape())-int(b.shape()), strings.Compare(a.text, b.text))
}

// newDictionary sorts coded, which holds distinct symbols and every literal,
// and gives them canonical code words.
func newDictionary(coded []codedSymbol) (*Dictionary, error) {
	slices.SortFunc(coded, compareCoded)
	d := &Dictionary{shapes: slices.Grow([]shape(nil), len(coded))}
	d.words, d.pool = layOutWords(coded)
	firsts := 0
	for _, s := range coded {
		d.shapes = append(d.shapes, s.shape())
		if s.first {
			firsts++
		}
	}
	err := cmp.Or(d.assignCodes(firstTable, coded[:firsts], 0), d.assignCodes(laterTable, coded[firsts:], firsts), d.index.build(coded))
	if err != nil {
		return nil, err
	}
	d.id = fingerprint(d.appendSymbols(nil))
	return d, nil
}

// assignCodes numbers the code words in order. Each shape starts a new slot.
func (d *Dictionary) assignCodes(table int, coded []codedSymbol, firstID int) error {
	const slotShift = maxCodeBits - slotBits
	d.ends[table] = uint(firstID + len(coded))
	used := 0
	for from, to := 0, 0; from < len(coded); from = to {
		bits := int(coded[from].bits)
		for to < len(coded) && coded[to].shape() == coded[from].shape() {
			to++
		}
		need := (int64(to-from)<<(maxCodeBits-bits) + 1<<slotShift - 1) >> slotShift
		if need > int64(slotCount-used) {
			return errors.New("the code lengths do not form a prefix code")
		}
		offset := firstID + from - used<<slotShift>>(maxCodeBits-bits)
		d.offsets[table][coded[from].shape()] = int32(offset)
		for range need {
			d.slots[table][used] = slot(offset<<8 | int(coded[from].kind())<<6 | bits)
			used++
		}
	}
	for ; used < slotCount; used++ {
		d.slots[table][used] = unusedSlot
	}
	return nil
}

func (d *Dictionary) symbol(id int) codedSymbol {
	var text textBuffer
	w := d.words[id]
	size := text.put(0, d.pool, w)
	return codedSymbol{symbol{string(text[:size]), w&firstFlag != 0, w.last()}, uint8(d.shapes[id].bits())}
}

// Anchors returns the number of anchors.
func (d *Dictionary) Anchors() int { return len(d.shapes) - literalCount }

// ID identifies the code: dictionaries with the same ID give the same bits.
func (d *Dictionary) ID() uint64 { return d.id }

// dictionaryBytes is a Dictionary with its header, rounded up as the allocator does.
var dictionaryBytes = cap(slices.Grow([]byte(nil), int(unsafe.Sizeof(Dictionary{}))+8))

// Size returns the bytes of heap that d holds, which is all it needs to encode
// and decode. It is 0 for the built-in dictionary, which Train returns when no
// other would pay for itself.
func (d *Dictionary) Size() int {
	if d == &builtin.Dictionary {
		return 0
	}
	return dictionaryBytes + 8*cap(d.words) + cap(d.pool) + cap(d.shapes) + d.index.size() + d.automaton.size() + d.dense.size()
}
