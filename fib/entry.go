package fib

import (
	"encoding/binary"

	"github.com/namefold/namefold/fib/internal/bitstring"
)

// node is an entry taken apart, without its children.
type node struct {
	label bitstring.Slice
	flags
}

// readNode reads the entry at the given bit, as far as its children.
func (s *store) readNode(block []byte, bit int) (n node, childrenBit int) {
	n.label = bitstring.Slice{Bytes: block, From: bit, To: s.labels.skip(block, bit)}
	n.flags, childrenBit = readFlags(block, n.label.To, s.valueBits)
	return n, childrenBit
}

func readDirectoryID(block []byte, childrenBit int) directoryID {
	return directoryID(binary.LittleEndian.Uint32(block[bitstring.Bytes(childrenBit):]))
}

// unpaddedEnd returns where the unpadded bits of the entry at the given bit end.
func (s *store) unpaddedEnd(block []byte, bit int) int {
	for {
		n, childrenBit := s.readNode(block, bit)
		if n.fanout != onlyChild {
			return childrenBit
		}
		bit = childrenBit
	}
}

// fitsEntry reports whether children may lie in the entry of their parent, whose key has so many bytes.
func fitsEntry(keyBytes int, children []child) bool {
	return len(children) == 0 || len(children) <= maxInlineChildren && keyBytes+planBucket(children).size <= maxInlineEntry
}

func (s *store) appendDirectoryEntry(dst []byte, n node, id directoryID) (out []byte, unpaddedBits int) {
	w := s.writeNode(dst, n, ownDirectory)
	return binary.LittleEndian.AppendUint32(w.Bytes, uint32(id)), w.Len() - 8*len(dst)
}

// appendInlineEntry appends the entry of a node to dst, with its children inside, and
// returns the length of its unpadded bits. An only child's label must hold its whole key.
func (s *store) appendInlineEntry(dst []byte, n node, children []child) (out []byte, unpaddedBits int) {
	switch len(children) {
	case 0:
		w := s.writeNode(dst, n, noChildren)
		return w.Bytes, w.Len() - 8*len(dst)
	case 1:
		only := &children[0]
		end := int(only.unpaddedBits)
		if end == 0 {
			end = s.unpaddedEnd(only.readable(), 0)
		}
		w := s.writeNode(dst, n, onlyChild)
		w.WriteSlice(bitstring.Slice{Bytes: only.readable(), To: end})
		return append(w.Bytes, only.entry[bitstring.Bytes(end):]...), w.Len() - 8*len(dst)
	}
	w := s.writeNode(dst, n, inlineBucket)
	plan := planBucket(children)
	return appendBucket(w.Bytes, plan, children), w.Len() - 8*len(dst)
}

func (s *store) writeNode(dst []byte, n node, t fanout) bitstring.Writer {
	w := bitstring.Writer{Bytes: dst}
	w.WriteSlice(n.label)
	n.fanout = t
	w.Write(n.code(s.valueBits))
	return w
}

// appendAfterLabel makes an entry of a label that ends its bytes, and of what follows the
// label of another entry. It returns the bytes, and the length of the new entry's unpadded bits.
func appendAfterLabel(label bitstring.Slice, entry []byte, labelEnd, unpaddedEnd int) (out []byte, unpaddedBits int32) {
	w := bitstring.Writer{Bytes: label.Bytes}
	w.Truncate(label.To)
	w.WriteSlice(bitstring.Slice{Bytes: entry[:cap(entry)], From: labelEnd, To: unpaddedEnd})
	return append(w.Bytes, entry[bitstring.Bytes(unpaddedEnd):]...), int32(w.Len() - label.From)
}
