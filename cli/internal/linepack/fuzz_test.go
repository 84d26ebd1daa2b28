package linepack

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/namefold/namefold/internal/fileformat"
	"github.com/namefold/namefold/namecodec"
)

func FuzzPack(f *testing.F) {
	d := train(f, hosts(2000))
	f.Add(append(hosts(3), "\n\nx"...))
	f.Fuzz(func(t *testing.T, text []byte) {
		if got, err := unpack(pack(t, text, d), d); err != nil || !bytes.Equal(got, text) {
			t.Fatalf("%q, %v", got, err)
		}
	})
}

// FuzzUnpack repairs the checksums, so that changes reach the decoder. Whole
// dictionaries are left to the codec's own target.
func FuzzUnpack(f *testing.F) {
	d, err := namecodec.UnmarshalDictionary(readTestdata(f, "../../../namecodec/testdata/v1.dict"))
	check(f, err)
	stored, err := d.MarshalBinary()
	check(f, err)
	headers := [][]byte{
		noDictionary:      newHeader(noDictionary, 0, nil),
		dictionaryInside:  newHeader(dictionaryInside, d.ID(), stored),
		dictionaryOutside: newHeader(dictionaryOutside, d.ID(), nil),
	}
	coded, raw := readTestdata(f, "testdata/v1-outside.pack")[headerSize:], readTestdata(f, "testdata/v1-none.pack")[headerSize:]
	for place := range headers {
		f.Add(uint8(place), raw)
		f.Add(uint8(place), slices.Concat(coded[:len(coded)-blockHeaderSize], raw))
	}
	f.Fuzz(func(t *testing.T, place uint8, blocks []byte) {
		place, blocks = place%3, bytes.Clone(blocks)
		named := d
		if place == noDictionary {
			named = nil
		}
		want, valid := repairBlocks(blocks, named)
		if got, err := unpack(slices.Concat(headers[place], blocks), d); (err == nil) != valid || !bytes.Equal(got, want) {
			t.Fatalf("got %q, %v; want %q, valid %v", got, err, want, valid)
		}
	})
}

// repairBlocks reads blocks as docs/formats.md says, and sets their checksums.
// It returns the text before the first fault.
func repairBlocks(blocks []byte, d *namecodec.Dictionary) (text []byte, valid bool) {
	for len(blocks) >= 12 {
		textSize, bodySize := binary.BigEndian.Uint32(blocks), binary.BigEndian.Uint32(blocks[4:])
		if textSize > 262144 || bodySize > textSize || int(bodySize) > len(blocks)-12 {
			return text, false
		}
		block := blocks[12:][:bodySize]
		if bodySize < textSize {
			if block = specLines(block, int(textSize), d); block == nil {
				return text, false
			}
		}
		text = append(text, block...)
		binary.BigEndian.PutUint32(blocks[8:], crc32.Checksum(text, fileformat.Castagnoli))
		if blocks = blocks[12+bodySize:]; textSize == 0 {
			return text, len(blocks) == 0
		}
	}
	return text, false
}

// specLines returns nil unless body is the code of size bytes, and then up to 7 zero bits.
func specLines(body []byte, size int, d *namecodec.Dictionary) (text []byte) {
	if d == nil {
		return nil
	}
	bit := 0
	for len(text) < size {
		line, end, err := d.AppendDecoded(nil, body, bit)
		if err != nil || len(text)+len(line) > size {
			return nil
		}
		text, bit = append(append(text, line...), '\n'), end
	}
	if (bit+7)/8 != len(body) || bit%8 != 0 && body[bit/8]<<(bit%8) != 0 {
		return nil
	}
	return text[:size]
}
