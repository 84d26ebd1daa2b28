package ndn

import (
	"encoding/binary"
	"math"
)

// First bytes that announce a number of 2, 4 and 8 bytes.
const (
	number16 = 0xFD
	number32 = 0xFE
	number64 = 0xFF
)

// ReadHeader reads the type and length at the start of b, and returns the
// bytes that they take. The value need not have arrived: a stream reader waits
// for more on [ErrTruncated] and otherwise knows the element's size.
func ReadHeader(b []byte) (typ uint32, length uint64, size int, err error) {
	wideType, typeSize, err := readVarNumber(b)
	if err != nil {
		return 0, 0, 0, err
	}
	if wideType == 0 || wideType > math.MaxUint32 {
		return 0, 0, 0, errTypeRange
	}
	length, lengthSize, err := readVarNumber(b[typeSize:])
	if err != nil {
		return 0, 0, 0, err
	}
	return uint32(wideType), length, typeSize + lengthSize, nil
}

// ReadTLV splits off the element at the start of b.
func ReadTLV(b []byte) (typ uint32, value, rest []byte, err error) {
	typ, start, end, err := elementAt(b, 0)
	if err != nil {
		return 0, nil, nil, err
	}
	return typ, b[start:end:end], b[end:], nil
}

// shortElementAt is the inlined path of elementAt: it succeeds when the type and
// length take a byte each, as nearly all do, and the value is b[at+2:end].
func shortElementAt(b []byte, at int) (typ uint32, end int, ok bool) {
	if at+1 >= len(b) {
		return 0, 0, false
	}
	t, length := b[at], b[at+1]
	end = at + 2 + int(length)
	return uint32(t), end, t-1 < number16-1 && length < number16 && end <= len(b)
}

// elementAt locates the element that begins at b[at]; its value is b[start:end].
func elementAt(b []byte, at int) (typ uint32, start, end int, err error) {
	if at+3 < len(b) && b[at]-1 < number16-1 && b[at+1] == number16 { // Data, Content, LpPacket
		length := int(b[at+2])<<8 | int(b[at+3])
		end = at + 4 + length
		if length >= number16 && end <= len(b) {
			return uint32(b[at]), at + 4, end, nil
		}
	}
	typ, length, size, err := ReadHeader(b[at:])
	if err != nil {
		return 0, 0, 0, err
	}
	start = at + size
	if length > uint64(len(b)-start) {
		return 0, 0, 0, ErrTruncated
	}
	return typ, start, start + int(length), nil
}

func readVarNumber(b []byte) (v uint64, size int, err error) {
	if len(b) == 0 {
		return 0, 0, ErrTruncated
	}
	if b[0] < number16 {
		return uint64(b[0]), 1, nil
	}
	size = 1 + 2<<(b[0]-number16)
	if len(b) < size {
		return 0, 0, ErrTruncated
	}
	for _, digit := range b[1:size] {
		v = v<<8 | uint64(digit)
	}
	if varNumberSize(v) != size {
		return 0, 0, errLongNumber
	}
	return v, size, nil
}

func varNumberSize(v uint64) int {
	switch {
	case v < number16:
		return 1
	case v <= math.MaxUint16:
		return 3
	case v <= math.MaxUint32:
		return 5
	}
	return 9
}

func appendVarNumber(dst []byte, v uint64) []byte {
	switch {
	case v < number16:
		return append(dst, byte(v))
	case v <= math.MaxUint16:
		return append(dst, number16, byte(v>>8), byte(v))
	case v <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, number32), uint32(v))
	}
	return binary.BigEndian.AppendUint64(append(dst, number64), v)
}

// SizeTLV returns the encoded size of an element whose value has the given length.
func SizeTLV(typ uint32, length int) int {
	return varNumberSize(uint64(typ)) + varNumberSize(uint64(length)) + length
}

// AppendHeader appends a type and a length; the caller appends the value.
func AppendHeader(dst []byte, typ uint32, length int) []byte {
	if typ < number16 && length < number16 {
		return append(dst, byte(typ), byte(length))
	}
	return appendVarNumber(appendVarNumber(dst, uint64(typ)), uint64(length))
}

// AppendTLV appends one element.
func AppendTLV(dst []byte, typ uint32, value []byte) []byte {
	return append(AppendHeader(dst, typ, len(value)), value...)
}

// WrapTLV turns dst[start:] into the value of an element. It encodes nested
// elements whose size is not known beforehand: note len(dst), append, wrap.
func WrapTLV(dst []byte, start int, typ uint32) []byte {
	var buffer [14]byte
	header := AppendHeader(buffer[:0], typ, len(dst)-start)
	dst = append(dst, header...)
	copy(dst[start+len(header):], dst[start:])
	copy(dst[start:], header)
	return dst
}

// AppendNumberTLV appends an element whose value is the shortest
// NonNegativeInteger that holds v.
func AppendNumberTLV(dst []byte, typ uint32, v uint64) []byte {
	size := numberSize(v)
	dst = AppendHeader(dst, typ, size)
	switch size {
	case 1:
		return append(dst, byte(v))
	case 2:
		return binary.BigEndian.AppendUint16(dst, uint16(v))
	case 4:
		return binary.BigEndian.AppendUint32(dst, uint32(v))
	}
	return binary.BigEndian.AppendUint64(dst, v)
}

// ParseNumber reads an element's value as a NonNegativeInteger.
func ParseNumber(value []byte) (uint64, error) {
	switch len(value) {
	case 1:
		return uint64(value[0]), nil
	case 2:
		return uint64(binary.BigEndian.Uint16(value)), nil
	case 4:
		return uint64(binary.BigEndian.Uint32(value)), nil
	case 8:
		return binary.BigEndian.Uint64(value), nil
	}
	return 0, errInteger
}

func numberSize(v uint64) int {
	switch {
	case v <= math.MaxUint8:
		return 1
	case v <= math.MaxUint16:
		return 2
	case v <= math.MaxUint32:
		return 4
	}
	return 8
}

// IsCritical reports whether a decoder must fail, rather than skip, when it
// meets an element of this type that it does not know or that is out of order.
func IsCritical(typ uint32) bool { return typ <= 31 || typ&1 == 1 }
