package cachepolicy

import (
	"encoding/binary"
	"math"

	"github.com/namefold/namefold/forwarder"
)

// Both placements keep a number in the last four bytes of a note.

func noteOf(number float32) (n forwarder.Note) {
	binary.LittleEndian.PutUint32(n[2:], math.Float32bits(number))
	return n
}

func numberIn(n forwarder.Note) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(n[2:]))
}
