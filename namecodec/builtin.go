package namecodec

import (
	"strings"
	"sync"
)

// builtin is a dictionary with no anchors and a fixed code that favours
// lower-case text. Its arrays are part of the program, so a table too small to
// pay for a dictionary of its own holds no memory for this one.
var builtin struct {
	Dictionary
	wordArray  [literalCount + textOverread/8]word
	shapeArray [literalCount]shape
	empty      [1]uint16
}

var builtinDictionary = sync.OnceValue(func() *Dictionary {
	m := model{symbols: literals(), counts: make([]float64, literalCount)}
	for b := range 256 {
		m.counts[b] = builtinWeight(byte(b))
	}
	m.counts[endMark] = 256
	d, err := m.dictionary()
	if err != nil {
		panic(err)
	}
	b := &builtin
	b.Dictionary = *d
	b.words, b.shapes = append(b.wordArray[:0], d.words...), append(b.shapeArray[:0], d.shapes...)
	b.index.pilots, b.index.ids, b.index.sizes = b.empty[:], b.empty[:], b.empty[:]
	return &b.Dictionary
})

func builtinWeight(b byte) float64 {
	switch {
	case strings.IndexByte("aeinorst", b) >= 0:
		return 128
	case strings.IndexByte("cdlmu", b) >= 0:
		return 64
	case strings.IndexByte("bfghkpvwy-./012", b) >= 0:
		return 32
	case strings.IndexByte("jqxz3456789_\x00", b) >= 0:
		return 16
	case 'A' <= b && b <= 'Z':
		return 4
	}
	return 2
}
