package deflate

import (
	"errors"
	"hash/crc32"
)

// ErrNotGzip reports a stream that does not start as gzip does.
var ErrNotGzip = errors.New("the content is not gzip")

var (
	errTrailing       = errors.New("other bytes follow the gzip data")
	errHeaderChecksum = errors.New("the gzip header fails its checksum")
	errSize           = errors.New("the expanded size is not the one in the gzip trailer")
)

const (
	magic       = "\x1f\x8b\x08"
	fixedHeader = 7 // bytes after the magic, of which the first is the flags

	hasHeaderChecksum = 1 << 1
	hasExtra          = 1 << 2
	hasName           = 1 << 3
	hasComment        = 1 << 4
)

// IsGzip reports whether the stream has got past gzip's magic number.
func (t *Tokenizer) IsGzip() bool { return t.hasMember || t.phase != inMagic }

// IsWhole reports whether the stream may end here.
func (t *Tokenizer) IsWhole() bool { return t.hasMember && t.phase == inMagic && t.remaining == 0 }

// headerByte takes a byte that is ready, and adds it to the header's checksum.
func (t *Tokenizer) headerByte(r *bitReader) byte {
	b, sum := byte(r.take(8)), ^uint32(t.scratch)
	t.scratch = uint64(^(crc32.IEEETable[byte(sum)^b] ^ sum>>8))
	return b
}

// readMemberHeader takes one step through a gzip header.
func (t *Tokenizer) readMemberHeader(r *bitReader) error {
	switch {
	case t.phase == inOptionalHeader:
		return t.readOptionalField(r)
	case t.phase != inMagic && t.remaining == 0:
		t.phase = inOptionalHeader
		return nil
	case !r.has(8):
		return errStarved
	}
	switch b := t.headerByte(r); {
	case t.phase == inMagic && b != magic[t.remaining] && t.hasMember:
		return errTrailing
	case t.phase == inMagic && b != magic[t.remaining]:
		return ErrNotGzip
	case t.phase == inMagic:
		t.remaining++
		if int(t.remaining) == len(magic) {
			t.phase, t.remaining = inFixedHeader, fixedHeader
		}
	case t.phase == inFixedHeader && t.remaining == fixedHeader:
		t.flags, t.remaining = b, t.remaining-1
	default:
		t.remaining--
	}
	return nil
}

func (t *Tokenizer) readOptionalField(r *bitReader) error {
	switch {
	case t.flags&(hasExtra|hasName|hasComment|hasHeaderChecksum) == 0:
		t.phase = inBlockType
	case !r.has(16): // at least so much follows any byte of a header
		return errStarved
	case t.flags&hasExtra != 0:
		low := t.headerByte(r)
		t.phase, t.flags, t.remaining = inExtraField, t.flags&^hasExtra, uint16(low)|uint16(t.headerByte(r))<<8
	case t.flags&(hasName|hasComment) != 0:
		if strings := t.flags & (hasName | hasComment); t.headerByte(r) == 0 {
			t.flags &^= strings & -strings
		}
	case uint16(r.take(16)) != uint16(t.scratch):
		return errHeaderChecksum
	default:
		t.flags = 0
	}
	return nil
}

func (t *Tokenizer) readTrailer(r *bitReader, run *Run) error {
	switch {
	case !r.has(32):
		return errStarved
	case t.phase == inChecksum:
		t.phase, t.scratch = inSize, r.take(32)
	case uint32(r.take(32)) != t.size:
		return errSize
	default:
		run.Ended, run.Checksum = true, uint32(t.scratch)
		*t = Tokenizer{hasMember: true}
	}
	return nil
}
