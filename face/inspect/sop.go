package inspect

import (
	"cmp"
	"encoding/binary"
	"unsafe"

	"github.com/namefold/namefold/face/inspect/internal/deflate"
)

// packedWindow is SOP, "swap out-of-boundary pointers". It keeps the sender's own
// tokens, so packing does not compress the window anew. Only the pointers that have
// come to point before it are swapped for the bytes that they stand for.
type packedWindow struct {
	packed []byte
	length int32
	// code is nil while the window is all of one block. Its tokens are then as
	// they came, and the tokenizer's code does for them.
	code *deflate.Code
}

func (p *packedWindow) size() int {
	if p.code == nil {
		return int(unsafe.Sizeof(*p)) + cap(p.packed)
	}
	return int(unsafe.Sizeof(*p)) + cap(p.packed) + len(p.code)
}

func (p *packedWindow) load(w *workspace) {
	w.history = int(p.length)
	w.unpacker.Use(cmp.Or(p.code, &w.formerCode))
	var raises []byte
	w.loaded, raises = w.decode(w.loaded[:0], p.packed, w.history)
	w.restore(0, w.loaded, raises)
}

func (p *packedWindow) store(w *workspace) {
	if p.length == 0 {
		w.loaded = w.loaded[:0]
	}
	start, end := w.nextStart(), w.end()
	w.loaded = append(w.loaded, w.run.Tokens...)
	tokens := w.loaded
	if start > 0 {
		w.kept = (&cursor{tokens: tokens, recent: &w.recent}).take(w.kept[:0], w.text, start, start, end)
		tokens = w.kept
	}
	p.length = int32(end - start)
	if p.code != nil {
		*p.code = deflate.Train(tokens, false)
	} else if start > 0 || w.soleCode == nil {
		p.code = new(deflate.Train(tokens, false))
	}
	w.packer.Use(cmp.Or(p.code, w.soleCode))
	w.packed = w.encode(w.packed[:0], start, tokens)
	p.packed = resized(p.packed, len(w.packed))
	copy(p.packed, w.packed)
}

// cursor goes through tokens, the first of which stands for the text from at.
type cursor struct {
	tokens []deflate.Token
	at     int
	// recent, if not nil, lets swapped bytes point to an earlier copy instead.
	// That needs all of the text, which an indexed window does not unpack.
	recent *tokenIndex
}

// tokenIndex has, by a hash of its first bytes, where a string last began with a
// token. Entries left by other flows do no harm, since the text decides.
type tokenIndex [1 << 12]int32

func (x *tokenIndex) slot(text []byte) *int32 {
	return &x[binary.LittleEndian.Uint32(text)*0x9E3779B1>>20]
}

// swap appends tokens for text[at:end] that point no further back than boundary.
// Pages repeat their markup, so many pointers lose the same source: without the
// index each of them would become its own copy.
func (c *cursor) swap(dst []deflate.Token, text []byte, boundary, at, end int) []deflate.Token {
	const worthPointing = 4
	for at < end {
		source, length := 0, 0
		if c.recent != nil {
			slot := c.recent.slot(text[at:])
			source, *slot = int(*slot), int32(at)
			for source >= boundary && source < at && at+length < end && text[source+length] == text[at+length] {
				length++
			}
		}
		if length >= worthPointing {
			dst, at = append(dst, deflate.Pointer(length, at-source)), at+length
		} else {
			dst, at = append(dst, deflate.Literal(text[at])), at+1
		}
	}
	return dst
}

// take appends tokens for as much of text[from:to] as the cursor covers, with no
// pointer to before boundary. Of one that crosses it, only that part is swapped.
func (c *cursor) take(dst []deflate.Token, text []byte, boundary, from, to int) []deflate.Token {
	tokens, at := c.tokens, c.at
	for len(tokens) > 0 && at < to {
		t := tokens[0]
		end := at + t.Length()
		switch {
		case end <= from:
		case t.IsLiteral() || at >= from && end <= to && at-t.Distance() >= boundary:
			dst = append(dst, t)
			if c.recent != nil {
				*c.recent.slot(text[at:]) = int32(at)
			}
		default:
			first, last := max(at, from), min(end, to)
			pointerStart := max(first, boundary+t.Distance())
			if last-pointerStart < deflate.MinLength {
				pointerStart = last
			}
			dst = c.swap(dst, text, boundary, first, pointerStart)
			if pointerStart < last {
				dst = append(dst, deflate.Pointer(last-pointerStart, t.Distance()))
			}
		}
		if end > to {
			break // the next call takes the rest of it
		}
		tokens, at = tokens[1:], end
	}
	c.tokens, c.at = tokens, at
	return dst
}
