package ndn

import (
	"bytes"
	"errors"
	"testing"
)

func TestNumbersOfTheSpecification(t *testing.T) {
	for v, wire := range map[uint64]string{
		0: "800100", 255: "8001ff", 256: "80020100", 65535: "8002ffff", 65536: "800400010000", 1 << 32: "80080000000100000000",
	} {
		got, err := ParseNumber(fromHex(wire)[2:])
		if encoded := AppendNumberTLV(nil, 0x80, v); !bytes.Equal(encoded, fromHex(wire)) || got != v || err != nil {
			t.Errorf("%d is written %x; %s is read as %d, %v", v, encoded, wire, got, err)
		}
	}
}

func TestHeaders(t *testing.T) {
	for v, number := range map[int]string{252: "fc", 253: "fd00fd", 1024: "fd0400", 65535: "fdffff", 65536: "fe00010000"} {
		wire := fromHex(number + number)
		typ, length, size, err := ReadHeader(wire)
		if int(typ) != v || int(length) != v || size != len(wire) || err != nil {
			t.Errorf("%x is read as %d, %d, %d, %v", wire, typ, length, size, err)
		}
		wrapped := WrapTLV(bytes.Repeat([]byte{7}, v+1), 1, uint32(v))
		if want := append(append([]byte{7}, wire...), bytes.Repeat([]byte{7}, v)...); !bytes.Equal(wrapped, want) {
			t.Errorf("%d bytes are wrapped in %.12x", v, wrapped)
		}
		for cut := range wire {
			if _, _, _, err := ReadHeader(wire[:cut]); !errors.Is(err, ErrTruncated) {
				t.Errorf("%x: %v", wire[:cut], err)
			}
		}
	}
}

// withTrueLength returns a copy of a packet with its outermost length repaired,
// so that a fuzzer's insertions and deletions reach the elements inside.
func withTrueLength(wire []byte) []byte {
	typ, _, size, err := ReadHeader(wire)
	if err != nil {
		return bytes.Clone(wire)
	}
	return AppendTLV(nil, typ, wire[size:])
}

func FuzzTLV(f *testing.F) {
	for _, wire := range []string{"080161", "fd00fd00", "08fe00000400", "ff000000010000000000"} {
		f.Add(fromHex(wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		typ, value, rest, err := ReadTLV(wire)
		if err != nil {
			return
		}
		if again := append(AppendTLV(nil, typ, value), rest...); !bytes.Equal(again, wire) || SizeTLV(typ, len(value)) != len(wire)-len(rest) {
			t.Fatalf("written back as %x", again)
		}
	})
}
