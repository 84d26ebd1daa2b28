package deltastore

import (
	"encoding/binary"

	"github.com/namefold/namefold/namecodec"
)

// A record says that a string is the first shared bytes of another, then the remainder.
type record struct {
	shared, reference int
	from, to          uint32 // where the remainder is in records; coded, if the store has a dictionary
}

func appendRecord(dst []byte, d *namecodec.Dictionary, distance, shared int, remainder []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(shared))
	if shared > 0 {
		dst = binary.AppendUvarint(dst, uint64(distance))
	}
	if d == nil {
		return append(dst, remainder...)
	}
	dst, _ = d.AppendEncoded(dst, remainder)
	return dst
}

func (s *Store) recordOf(id int) record {
	r := record{to: uint32(len(s.records))}
	if id+1 < len(s.offsets) {
		r.to = s.offsets[id+1]
	}
	r.shared, r.from = uvarint(s.records, s.offsets[id])
	if r.shared > 0 {
		var distance int
		distance, r.from = uvarint(s.records, r.from)
		r.reference = id - distance
	}
	return r
}

// uvarint is binary.Uvarint for trusted bytes, small enough to be inlined.
func uvarint(data []byte, at uint32) (value int, end uint32) {
	for shift := 0; ; shift += 7 {
		b := data[at]
		value, at = value|int(b&0x7F)<<(shift&63), at+1
		if b < 0x80 {
			return value, at
		}
	}
}

// remainder returns r's remainder, which it decodes into scratch if it has to.
func (s *Store) remainder(r record, scratch []byte) []byte {
	if s.dictionary == nil {
		return s.records[r.from:r.to]
	}
	// A code ends by itself, and decodes faster with bytes after it.
	text, _, err := s.dictionary.AppendDecoded(scratch[:0], s.records[r.from:], 0)
	if err != nil {
		panic(err) // the store wrote this code itself
	}
	return text
}

// A reader restores strings. It lives on its user's stack.
type reader struct {
	chain   [maxChain]record // the string's own record first
	scratch [256]byte
}

// follow returns the records that hold string id from byte from on.
func (r *reader) follow(s *Store, id, from int) []record {
	for length := 0; ; length++ {
		next := s.recordOf(id)
		r.chain[length], id = next, next.reference
		if next.shared <= from {
			return r.chain[:length+1]
		}
	}
}

// compare orders text against string id, given that they share from bytes. It
// stops at the first difference, and returns how many bytes they share.
func (r *reader) compare(s *Store, text []byte, id, from int) (order, shared int) {
	chain := r.follow(s, id, from)
	for i := len(chain) - 1; ; i-- {
		piece := s.remainder(chain[i], r.scratch[:])
		if i > 0 {
			piece = piece[:chain[i-1].shared-chain[i].shared]
		}
		for _, b := range piece[from-chain[i].shared:] {
			if from == len(text) {
				return -1, from
			}
			if text[from] != b {
				return int(text[from]) - int(b), from
			}
			from++
		}
		if i == 0 {
			return len(text) - from, from
		}
	}
}

// chooseReference picks what a new string refers to, given that it shares a
// prefix with string id. Sorted input would otherwise make one chain of them all.
func (s *Store) chooseReference(id, shared int) (reference, kept int) {
	if shared == 0 {
		return 0, 0
	}
	// A string that has the whole prefix from its own reference is a needless step.
	r := s.recordOf(id)
	for r.shared >= shared {
		id, r = r.reference, s.recordOf(r.reference)
	}
	length := 1
	for at := r; at.shared > 0; at = s.recordOf(at.reference) {
		length++
	}
	if length == maxChain {
		// Going back half way costs a longer remainder once, and leaves later strings room to share it.
		for range maxChain / 2 {
			id, shared, r = r.reference, r.shared, s.recordOf(r.reference)
		}
	}
	return id, shared
}
