package namecodec

import "encoding/binary"

// A word holds up to seven bytes of a symbol's text, little-endian, so that one
// load and one comparison check them. A longer text is a chain of words, each
// but the last with five bytes and the index of the next.
//
//	63    62    61     60-58  56-40  39-0
//	last  more  first  size   next   text    when more is set
//	last  more  first  size   text (55-0)    otherwise
type word uint64

const (
	lastFlag  word = 1 << 63 // the string ends after this word
	moreFlag  word = 1 << 62 // the symbol goes on in another word
	firstFlag word = 1 << 61 // the string starts with this word

	sizeShift   = 58
	wordBytes   = 7
	linkedBytes = 5
)

// textWord returns the word for the low size bytes of text. For "ab" that is
// 0x6261, with 2 in the size field.
func textWord(text uint64, size uint) word {
	return word(text&(1<<(8*size&63)-1)) | word(size)<<sizeShift
}

func (w word) size() int  { return int(w >> sizeShift & 7) }
func (w word) last() bool { return w&lastFlag != 0 }
func (w word) more() bool { return w&moreFlag != 0 }
func (w word) next() uint { return uint(w >> (8 * linkedBytes) & idMask) }

// differs reports whether w's text is not at the low end of text.
func (w word) differs(text uint64) bool {
	return (text^uint64(w))&textMasks[w.size()] != 0
}

var textMasks = [8]uint64{0, 1<<8 - 1, 1<<16 - 1, 1<<24 - 1, 1<<32 - 1, 1<<40 - 1, 1<<48 - 1, 1<<56 - 1}

// leadingBytes returns up to eight bytes from the start of text, little-endian.
func leadingBytes(text string) uint64 {
	var buffer [8]byte
	copy(buffer[:], text)
	return binary.LittleEndian.Uint64(buffer[:])
}

// wordCount is the length of the chain for a text of the given size.
func wordCount(size int) int {
	return 1 + max(0, size-wordBytes+linkedBytes-1)/linkedBytes
}

// layOutWords returns the first word of each symbol, followed by the other
// words of their chains. Equal ends of chains are stored once.
func layOutWords(coded []codedSymbol) []word {
	words := make([]word, len(coded))
	places := make(map[word]int, len(coded))
	var chain func(s symbol) word
	chain = func(s symbol) (w word) {
		if s.first {
			w = firstFlag
		}
		if len(s.text) <= wordBytes {
			if s.last {
				w |= lastFlag
			}
			return w | textWord(leadingBytes(s.text), uint(len(s.text)))
		}
		rest := chain(symbol{text: s.text[linkedBytes:], last: s.last})
		if _, ok := places[rest]; !ok {
			places[rest] = len(words)
			words = append(words, rest)
		}
		return w | moreFlag | textWord(leadingBytes(s.text), linkedBytes) | word(places[rest])<<(8*linkedBytes)
	}
	for count := 1; count <= wordCount(maxAnchorBytes); count++ {
		for id, s := range coded {
			if wordCount(len(s.text)) == count {
				w := chain(s.symbol)
				words[id], places[w] = w, id
			}
		}
	}
	return append([]word(nil), words...)
}

// A textBuffer that holds up to textBufferFill bytes has room for one more
// symbol, stored in whole words.
type textBuffer [textBufferFill + maxAnchorBytes + 8]byte

const textBufferFill = 36

// put stores at text[size:] the chain that starts with w. It returns the new
// size and the chain's last word.
func (text *textBuffer) put(size int, words []word, w word) (int, word) {
	for {
		binary.LittleEndian.PutUint64(text[size:], uint64(w))
		size += w.size()
		if !w.more() {
			return size, w
		}
		w = words[w.next()]
	}
}
