package deflate

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

const plainHeader = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03"

func expand(text []byte, tokens []Token) []byte {
	for _, t := range tokens {
		if t.IsLiteral() {
			text = append(text, byte(t))
			continue
		}
		for from, end := len(text)-t.Distance(), len(text)+t.Length(); len(text) < end; {
			text = append(text, text[from:][:min(len(text)-from, end-len(text))]...)
		}
	}
	return text
}

type outcome struct {
	Tokenizer
	text      []byte
	checksums []uint32
	err       error
}

// tokenize feeds input in pieces, with a new Decoder for each of the first few.
// It stops after so many members, if that is not 0.
func tokenize(input []byte, piece, limit, members, decoders int) (o outcome) {
	var run Run
	var decoder *Decoder
	for rest := range slices.Chunk(input, piece) {
		if decoders--; decoders >= 0 {
			decoder = new(Decoder)
		}
		for run.Starved = false; !run.Starved; {
			rest, o.err = o.Next(decoder, rest, limit, &run)
			if o.text = expand(o.text, run.Tokens); run.Ended {
				o.checksums = append(o.checksums, run.Checksum)
			}
			if o.err != nil || run.Ended && len(o.checksums) == members {
				return o
			}
		}
	}
	return o
}

func sampleText(rng *rand.Rand, size int) (text []byte) {
	for len(text) < size {
		if len(text) == 0 || rng.IntN(3) > 0 {
			text = append(text, byte(rng.ExpFloat64()*12))
		} else {
			text = expand(text, []Token{Pointer(3+rng.IntN(1<<rng.IntN(9)), 1+rng.IntN(min(len(text), 1<<rng.IntN(16))))})
		}
	}
	return text
}

func TestGzipMembersInAnyPieces(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 1))
		var file bytes.Buffer
		var text []byte
		var checksums []uint32
		for range 1 + rng.IntN(3) {
			w, _ := gzip.NewWriterLevel(&file, rng.IntN(12)-2)
			w.Name, w.Comment, w.Extra = "name"[:rng.IntN(2)*4], "comment"[:rng.IntN(2)*7], [][]byte{nil, {}, {1, 0, 2}}[rng.IntN(3)]
			member := sampleText(rng, rng.IntN(1<<rng.IntN(18)))
			_, err := w.Write(member)
			if err := errors.Join(err, w.Close()); err != nil {
				t.Fatal(err)
			}
			text, checksums = append(text, member...), append(checksums, crc32.ChecksumIEEE(member))
		}
		o := tokenize(file.Bytes(), 1<<rng.IntN(12), 1<<rng.IntN(17), 0, 100)
		if o.err != nil || !o.IsWhole() || !bytes.Equal(o.text, text) || !slices.Equal(o.checksums, checksums) {
			t.Fatalf("seed %d: %d bytes of %d, %v", seed, len(o.text), len(text), o.err)
		}
		if o := tokenize(file.Bytes()[:file.Len()-1], 1000, 1000, 0, 100); o.err != nil || o.IsWhole() {
			t.Fatalf("seed %d: a stream without its last byte is whole, or %v", seed, o.err)
		}
	}
}

func TestGzipFraming(t *testing.T) {
	const empty = "\x03\x00" + "\x00\x00\x00\x00" + "\x00\x00\x00\x00"
	summed := "\x1f\x8b\x08\x0a\x00\x00\x00\x00\x00\x03name\x00"
	sum := string(binary.LittleEndian.AppendUint16(nil, uint16(crc32.ChecksumIEEE([]byte(summed)))))
	for input, want := range map[string]error{
		summed + sum + empty:                     nil,
		summed + "no" + empty:                    errHeaderChecksum,
		"<html>":                                 ErrNotGzip,
		plainHeader + empty + "\n":               errTrailing,
		plainHeader + empty[:9] + "\x01":         errSize,
		plainHeader + "\x07":                     errBlockType,
		plainHeader + "\x01\x01\x00\x01\x00":     errStoredLength,
		plainHeader + "\x03\x02" + empty:         errDistance,
		plainHeader + "\xfd\xff\xff" + empty[2:]: errCode,
	} {
		if o := tokenize([]byte(input), 1, 1, 0, 100); !errors.Is(o.err, want) || want == nil && !o.IsWhole() {
			t.Errorf("%q: got %v, want %v", input, o.err, want)
		}
	}
}

func FuzzTokenizerAgreesWithFlate(f *testing.F) {
	for level := flate.HuffmanOnly; level <= flate.BestCompression; level += 2 {
		for _, text := range []string{"abcabcabc", string(sampleText(rand.New(rand.NewPCG(1, 1)), 200)), strings.Repeat("z", 600)} {
			var stream bytes.Buffer
			w, _ := flate.NewWriter(&stream, level)
			_, _ = io.WriteString(w, text)
			_ = w.Close()
			f.Add(stream.Bytes(), uint8(level))
		}
	}
	reference := flate.NewReader(nil)
	f.Fuzz(func(t *testing.T, stream []byte, piece uint8) {
		const longest = 400 // which may stand for ten windows
		// Padding keeps flate from stopping short of a last symbol that has come.
		stream = slices.Concat(stream[:min(len(stream), longest)], make([]byte, 4))
		_ = reference.(flate.Resetter).Reset(bytes.NewReader(stream), nil)
		want, err := io.ReadAll(reference)
		if _, isCorrupt := errors.AsType[flate.CorruptInputError](err); isCorrupt {
			// The tokenizer judges a token once all its bits have come, which may be later.
			stream = append(stream, make([]byte, maxTokenBits/8)...)
		}
		o := tokenize(append([]byte(plainHeader), stream...), 1+int(piece), 500, 1, 2)
		accepted := o.hasMember || o.phase >= inChecksum
		if errors.Is(err, io.ErrUnexpectedEOF) {
			if !bytes.HasPrefix(o.text, want) {
				t.Fatalf("flate gave %q before the end, and the tokens %q", want, o.text)
			}
		} else if accepted != (err == nil) || !accepted && o.err == nil || !bytes.Equal(o.text, want) {
			t.Fatalf("flate gave %q, %v; the tokens %q, %v", want, err, o.text, o.err)
		}
	})
}

func TestTokensSurviveEncoding(t *testing.T) {
	var every, skewed []Token
	for distance := 1; distance <= WindowSize; distance++ {
		every = append(every, Pointer(MinLength+distance%256, distance), Literal(byte(distance)))
	}
	// Fibonacci counts give the deepest tree: 21 levels, where a word may have 15.
	for b, count, next := 0, 1, 1; b < 22; b, count, next = b+1, next, count+next {
		skewed = append(skewed, slices.Repeat([]Token{Literal(byte(b))}, count)...)
	}
	odd := []Token{Pointer(MaxLength, 1)}
	for name, c := range map[string]struct {
		tokens []Token
		code   Code
		bytes  int // if known
	}{
		"every token":       {every, Train(every, false), 0},
		"an open code":      {every, Train(skewed, true), 0},
		"skewed":            {skewed, Train(skewed, false), 0},
		"258 as 227 + 31":   {odd, Train([]Token{Pointer(MaxLength-1, 1)}, false), 1},
		"one symbol":        {make([]Token, 9), Train([]Token{0}, false), 2},
		"1, 2 and 3 bits":   {[]Token{1, 1, 1, 1, 2, 2, 3, 4}, Train([]Token{1, 1, 1, 1, 2, 2, 3, 4}, false), 2},
		"the standard code": {[]Token{'a', 200, Pointer(258, 1)}, fixedCode, 4},
	} {
		var encoder Encoder
		var decoder Decoder
		encoder.Use(&c.code)
		packed, size := encoder.Append(nil, c.tokens), 0
		for _, token := range c.tokens {
			size += token.Length()
		}
		if !decoder.Use(&c.code) || !slices.Equal(decoder.Append(nil, packed, size), c.tokens) || c.bytes != 0 && len(packed) != c.bytes {
			t.Errorf("%s: %d bytes do not decode, or are not %d", name, len(packed), c.bytes)
		}
	}
}
