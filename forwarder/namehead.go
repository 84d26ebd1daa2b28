package forwarder

import (
	"encoding/binary"
	"math/bits"
)

// nameHead is the first 16 bytes of a name, padded with zeros, as one number.
// Names whose heads differ are in the order of their heads.
type nameHead struct{ high, low uint64 }

func headOf(name []byte) nameHead {
	if len(name) < 16 {
		var padded [16]byte
		copy(padded[:], name)
		name = padded[:]
	}
	return nameHead{binary.BigEndian.Uint64(name), binary.BigEndian.Uint64(name[8:])}
}

// before returns 1 if h < other, and else 0: the borrow of their subtraction.
func (h nameHead) before(other nameHead) int {
	_, borrow := bits.Sub64(h.low, other.low, 0)
	_, borrow = bits.Sub64(h.high, other.high, borrow)
	return int(borrow)
}
