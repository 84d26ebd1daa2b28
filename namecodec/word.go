package namecodec

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// A word holds up to seven bytes of a symbol's text, little-endian, so that one
// load and one comparison check them. A longer text lies in the dictionary's pool.
//
//	63    62    61     60-56  55-0
//	last  long  first  size   the text, or its offset in the pool if long is set
type word uint64

const (
	lastFlag  word = 1 << 63 // the string ends after this word
	longFlag  word = 1 << 62
	firstFlag word = 1 << 61 // the string starts with this word

	sizeShift = 56
	sizeMask  = 31
	wordBytes = 7

	// textOverread is how many bytes may be loaded from the start of any symbol's text.
	textOverread = 32
)

// textWord returns the word for the low size bytes of text. For "ab" that is
// 0x6261, with 2 in the size field.
func textWord(text uint64, size uint) word {
	return word(text&(1<<(8*size&63)-1)) | word(size)<<sizeShift
}

func (w word) size() int  { return int(w >> sizeShift & sizeMask) }
func (w word) last() bool { return w&lastFlag != 0 }
func (w word) long() bool { return w&longFlag != 0 }

// differs reports whether the text of a word that is not long is not at the low end of text.
func (w word) differs(text uint64) bool {
	return (text^uint64(w))&textMasks[w.size()&wordBytes] != 0
}

var textMasks = [8]uint64{0, 1<<8 - 1, 1<<16 - 1, 1<<24 - 1, 1<<32 - 1, 1<<40 - 1, 1<<48 - 1, 1<<56 - 1}

// leadingBytes returns up to eight bytes from the start of text, little-endian.
func leadingBytes(text string) uint64 {
	var buffer [8]byte
	copy(buffer[:], text)
	return binary.LittleEndian.Uint64(buffer[:])
}

// textBytes is the memory for a text of the given size, if it shares none.
func textBytes(size int) int {
	if size <= wordBytes {
		return 8
	}
	return 8 + size
}

// layOutWords returns the word of each symbol, and the pool of long texts. Both have
// capacity for textOverread. A text that starts or ends a longer one shares its bytes.
func layOutWords(coded []codedSymbol) (words []word, pool []byte) {
	words = slices.Grow(words, len(coded)+textOverread/8)[:len(coded)]
	var long []int
	for id, s := range coded {
		words[id] = s.flags() | word(len(s.text))<<sizeShift
		if len(s.text) > wordBytes {
			long = append(long, id)
		} else {
			words[id] |= word(leadingBytes(s.text))
		}
	}
	if len(long) == 0 {
		return words, nil
	}
	slices.SortStableFunc(long, func(a, b int) int { return cmp.Compare(len(coded[b].text), len(coded[a].text)) })
	offsets := map[string]int{}
	for _, id := range long {
		text := coded[id].text
		if _, pooled := offsets[text]; !pooled {
			for size := wordBytes + 1; size <= len(text); size++ {
				offsets[text[:size]], offsets[text[len(text)-size:]] = len(pool), len(pool)+len(text)-size
			}
			pool = append(pool, text...)
		}
		words[id] |= longFlag | word(offsets[text])
	}
	return words, append(slices.Grow([]byte(nil), len(pool)+textOverread), pool...)
}

// longText returns the text of a long word.
func (d *Dictionary) longText(w word) []byte { return d.pool[uint32(w):][:w.size()] }

// A textBuffer that holds up to textBufferFill bytes has room for one more
// symbol, stored in whole words.
type textBuffer [textBufferFill + storedTextBytes]byte

const (
	textBufferFill  = 40
	storedTextBytes = (maxAnchorBytes + 7) &^ 7
)

// put stores the text of w at text[size:], and returns the new size.
func (text *textBuffer) put(size int, pool []byte, w word) int {
	if w.long() {
		*(*[storedTextBytes]byte)(text[size:]) = [storedTextBytes]byte(pool[uint32(w):][:storedTextBytes])
	} else {
		binary.LittleEndian.PutUint64(text[size:], uint64(w))
	}
	return size + w.size()
}
