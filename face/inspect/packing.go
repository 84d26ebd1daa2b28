package inspect

import (
	"encoding/binary"
	"math/bits"

	"github.com/namefold/namefold/face/inspect/internal/deflate"
)

// A packed stretch of a window is its tokens in a Huffman code. With ACCH, its
// raises come first, after their size in bytes.
//
// A status may be too high but never too low. So a literal is taken to be shallow,
// a pointer's bytes to be as their sources, and only the places where that is too
// low are kept. Each raise is a varint: the gap since the one before, and then 3
// bits that are 0 for one matched byte, or else a number of deep bytes.
const (
	raiseBits    = 3
	longestRaise = 1<<raiseBits - 1
)

// encode appends the stretch that tokens stand for, which starts at text[at].
func (w *workspace) encode(dst []byte, at int, tokens []deflate.Token) []byte {
	if w.status != nil {
		w.findRaises(at, tokens)
		dst = append(binary.AppendUvarint(dst, uint64(len(w.raises))), w.raises...)
	}
	return w.packer.Append(dst, tokens)
}

// decode appends the tokens of a stretch of size bytes, and returns its raises.
func (w *workspace) decode(dst []deflate.Token, packed []byte, size int) (tokens []deflate.Token, raises []byte) {
	if w.status != nil {
		length, header := binary.Uvarint(packed)
		raises, packed = packed[header:][:length], packed[header+int(length):]
	}
	return w.unpacker.Append(dst, packed, size), raises
}

func (w *workspace) findRaises(at int, tokens []deflate.Token) {
	status, list := w.status, raiseWriter{bytes: w.raises[:0], end: at}
	for _, t := range tokens {
		if t.IsLiteral() {
			if status[at] != shallow {
				list.add(at, status[at])
			}
			at++
			continue
		}
		end := at + t.Length()
		for ; at < end; at += 8 {
			higher := binary.LittleEndian.Uint64(status[at:]) &^ binary.LittleEndian.Uint64(status[at-t.Distance():])
			for higher &= 1<<(8*uint(end-at)) - 1; higher != 0; {
				i := bits.TrailingZeros64(higher) / 8
				list.add(at+i, status[at+i])
				higher &^= 0xFF << (8 * i)
			}
		}
		at = end
	}
	w.raises = list.bytes
}

type raiseWriter struct {
	bytes []byte
	end   int // of the last raise
	last  int // where in bytes it starts
}

func (r *raiseWriter) add(at int, status byte) {
	if status == deep && at == r.end && len(r.bytes) > 0 && r.bytes[r.last]&longestRaise%longestRaise != 0 {
		r.bytes[r.last]++ // a varint starts with its low bits
	} else {
		raise := uint64(at-r.end) << raiseBits
		if status == deep {
			raise++
		}
		r.last, r.bytes = len(r.bytes), binary.AppendUvarint(r.bytes, raise)
	}
	r.end = at + 1
}

// raiseReader has the part of a raise that is yet to be applied.
type raiseReader struct {
	bytes   []byte
	at, end int
	status  byte
}

func (r *raiseReader) next() {
	raise, size := binary.Uvarint(r.bytes)
	if size == 0 {
		r.at = 1 << 30
		return
	}
	r.bytes, r.at = r.bytes[size:], r.end+int(raise>>raiseBits)
	r.end, r.status = r.at+int(raise&longestRaise), deep
	if r.end == r.at {
		r.end, r.status = r.at+1, matched
	}
}

// restore writes the text and the statuses of a stretch from at.
func (w *workspace) restore(at int, tokens []deflate.Token, raises []byte) {
	if w.status == nil {
		expand(w.text, at, tokens)
		return
	}
	text, status, raise := w.text, w.status, raiseReader{bytes: raises, end: at}
	raise.next()
	for _, t := range tokens {
		end, stride := at+1, 1
		if t.IsLiteral() {
			text[at], status[at] = byte(t), shallow
		} else {
			end, stride = at+t.Length(), t.Distance()
			copyBack(text, at, end, stride)
			copyBack(status, at, end, stride)
		}
		for at = end; raise.at < end; {
			for i := raise.at; i < end; i += stride { // a pointer may copy its own bytes
				status[i] |= raise.status
			}
			raise.at++
			if raise.at == raise.end {
				raise.next()
			}
		}
	}
}
