package inspect

import (
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// search is the slow, obvious model: the matches of distinct patterns in a whole text.
func search(flow string, text []byte, patterns [][]byte) (matches []Match) {
	for i, pattern := range patterns {
		if slices.ContainsFunc(patterns[:i], func(p []byte) bool { return bytes.Equal(p, pattern) }) {
			continue
		}
		for at := 0; ; at++ {
			next := bytes.Index(text[at:], pattern)
			if next < 0 {
				break
			}
			at += next
			matches = append(matches, Match{flow, int64(at), i})
		}
	}
	end := func(m Match) int64 { return m.Offset + int64(len(patterns[m.Pattern])) }
	slices.SortFunc(matches, func(a, b Match) int { return cmp.Or(cmp.Compare(end(a), end(b)), cmp.Compare(a.Offset, b.Offset)) })
	return matches
}

func patternsOf(texts ...string) (patterns [][]byte) {
	for _, text := range texts {
		patterns = append(patterns, []byte(text))
	}
	return patterns
}

func compile(t testing.TB, patterns [][]byte) *Patterns {
	compiled, err := Compile(patterns)
	if err != nil {
		t.Fatal(err)
	}
	return compiled
}

// collecting returns an inspector and its matches by flow.
func collecting(t testing.TB, patterns *Patterns, options Options) (*Inspector, map[string][]Match) {
	found := map[string][]Match{}
	options.Match = func(m Match) error { found[m.Flow] = append(found[m.Flow], m); return nil }
	in, err := New(patterns, options)
	if err != nil {
		t.Fatal(err)
	}
	return in, found
}

func gzipMember(blocks, text []byte) []byte {
	member := append([]byte("\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03"), blocks...)
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(member, crc32.ChecksumIEEE(text)), uint32(len(text)))
}

var compressor, _ = flate.NewWriter(nil, flate.DefaultCompression)

func gzipped(text []byte) []byte {
	var blocks bytes.Buffer
	compressor.Reset(&blocks)
	_, _ = compressor.Write(text)
	_ = compressor.Close()
	return gzipMember(blocks.Bytes(), text)
}

// mixedBlocks compresses text in stretches of random sizes and levels, each with
// pointers into those before, and counts the type of each stretch's first block.
func mixedBlocks(rng *rand.Rand, text []byte, types *[4]int) []byte {
	var blocks bytes.Buffer
	for at, stretches := 0, 0; at < len(text); stretches++ {
		end, start := min(len(text), at+1+rng.IntN(1<<(4+rng.IntN(14)))), blocks.Len()
		if stretches == 8 {
			end = len(text)
		}
		w := stretchWriters[rng.IntN(len(stretchWriters))]
		w.Reset(&blocks)
		_, _ = w.Write(text[max(0, at-32768):at]) // to point into
		_ = w.Flush()
		blocks.Truncate(start)
		_, _ = w.Write(text[at:end])
		_ = w.Flush()
		if rng.IntN(3) == 0 && end < len(text) {
			types[blocks.Bytes()[start]>>1&3]++
			start = blocks.Len()
			end = appendFixedBlock(&blocks, text, end, min(len(text), end+rng.IntN(3000)))
		}
		types[blocks.Bytes()[start]>>1&3]++
		at = end
	}
	return gzipMember(append(blocks.Bytes(), 3, 0), text)
}

var stretchWriters = func() (writers []*flate.Writer) {
	for _, level := range []int{flate.NoCompression, flate.HuffmanOnly, 2, 3, 4, 5} {
		w, _ := flate.NewWriter(nil, level)
		writers = append(writers, w)
	}
	return writers
}()

// appendFixedBlock codes text[at:end] in the fixed code, which flate seldom picks,
// with pointers of 3 to 10 bytes from 1 to 4 back. An empty stored block pads it.
func appendFixedBlock(out *bytes.Buffer, text []byte, at, end int) int {
	var bits []byte
	put := func(word, size int) {
		for size--; size >= 0; size-- {
			bits = append(bits, byte(word>>size&1))
		}
	}
	for put(0b010, 3); at < end; {
		distance, length := 1+at%4, 0
		for distance <= at && length < min(10, end-at) && text[at+length] == text[at+length-distance] {
			length++
		}
		if length >= 3 {
			put((length-2)<<5|(distance-1), 12)
			at += length
		} else if at++; text[at-1] < 144 {
			put(0x30+int(text[at-1]), 8)
		} else {
			put(0x100+int(text[at-1]), 9)
		}
	}
	put(0, 7+3)
	for group := range slices.Chunk(bits, 8) {
		var b byte
		for i, bit := range group {
			b |= bit << i
		}
		out.WriteByte(b)
	}
	out.WriteString("\x00\x00\xff\xff")
	return end
}

// repetitive returns text over a few letters, full of near and far repeats.
func repetitive(rng *rand.Rand, letters, size int) (text []byte) {
	for len(text) < size {
		if len(text) == 0 || rng.IntN(4) > 0 {
			text = append(text, byte('a'+rng.IntN(letters)))
			continue
		}
		distance := 1 + rng.IntN(min(len(text), 1<<rng.IntN(16)))
		if rng.IntN(20) == 0 {
			distance = min(len(text), 32768-rng.IntN(2))
		}
		for range 3 + rng.IntN(1<<rng.IntN(10)) {
			text = append(text, text[len(text)-distance])
		}
	}
	return text
}

func TestEveryMethodFindsWhatSearchingFinds(t *testing.T) {
	var blockTypes [4]int
	total := 0
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 1))
		letters := []int{2, 4, 26, 256}[seed%4]
		var patterns, texts, streams [][]byte
		for range 3 {
			text := repetitive(rng, letters, 1+rng.IntN([]int{300, 20_000, 120_000}[rng.IntN(3)]))
			split := rng.IntN(2) * rng.IntN(len(text))
			stream := mixedBlocks(rng, text[split:], &blockTypes)
			if split > 0 {
				stream = append(gzipped(text[:split]), stream...)
			}
			texts, streams = append(texts, text), append(streams, stream)
			for range 1 + rng.IntN(12) {
				at := rng.IntN(len(text))
				patterns = append(patterns, text[at:min(len(text), at+1+rng.IntN(2<<rng.IntN(9)))])
			}
		}
		var want [][]Match
		for i, text := range texts {
			want = append(want, search(fmt.Sprint(i), text, patterns))
			total += len(want[i])
		}
		for _, method := range Methods() {
			in, found := collecting(t, compile(t, patterns), Options{Method: method})
			feedInterleaved(t, rng, in, streams)
			for i := range texts {
				if got := found[fmt.Sprint(i)]; !slices.Equal(got, want[i]) {
					t.Fatalf("seed %d, %s, flow %d: %d matches, want %d", seed, method, i, len(got), len(want[i]))
				}
			}
			if stats := in.Stats(); stats.Flows != 0 || stats.FlowBytes != 0 || stats.ScannedBytes > stats.ExpandedBytes {
				t.Fatalf("seed %d, %s: %+v", seed, method, stats)
			}
		}
	}
	if slices.Min(blockTypes[:3]) < 8 || total < 20_000 {
		t.Errorf("too little was tested: blocks by type %v, and %d matches", blockTypes, total)
	}
}

// feedInterleaved gives the streams in turn a piece of up to 4 KiB, often a tiny one.
func feedInterleaved(t *testing.T, rng *rand.Rand, in *Inspector, streams [][]byte) {
	streams = slices.Clone(streams)
	var flows []*Flow
	for i := range streams {
		flows = append(flows, in.Open(fmt.Sprint(i)))
	}
	for in.Stats().Flows > 0 {
		i := rng.IntN(len(flows))
		size := min(len(streams[i]), rng.IntN(1<<rng.IntN(13)+1))
		if len(streams[i]) == 0 {
			if err := flows[i].Close(); err != nil {
				t.Fatal(err)
			}
		} else if _, err := flows[i].Write(streams[i][:size]); err != nil {
			t.Fatal(in.options.Method, err)
		}
		streams[i] = streams[i][size:]
	}
}

func TestOnePieceMayExpandToManySteps(t *testing.T) {
	text := bytes.Repeat(repetitive(rand.New(rand.NewPCG(1, 2)), 26, 30_000), 20)
	patterns := [][]byte{text[29_990:30_030], text[5:12]}
	for _, method := range Methods() {
		in, found := collecting(t, compile(t, patterns), Options{Method: method})
		flow := in.Open("f")
		if _, err := flow.Write(gzipped(text)); err != nil || flow.Close() != nil || !slices.Equal(found["f"], search("f", text, patterns)) {
			t.Errorf("%s: %d matches, %v", method, len(found["f"]), err)
		}
	}
}

func TestFlowsEndEarlyWithWhatTheyHad(t *testing.T) {
	text := []byte(strings.Repeat("needle, ", 100))
	good := gzipped(text)
	badSum := slices.Clone(good)
	badSum[len(good)-6]++
	patterns := patternsOf("needle")
	for name, c := range map[string]struct {
		stream  []byte
		limit   int64
		want    error
		matches int
	}{
		"at the limit":          {good, 800, nil, 100},
		"a match at the limit":  {good, 406, ErrTooLarge, 51},
		"a match across it":     {good, 405, ErrTooLarge, 50},
		"past it, in a member":  {slices.Concat(good, good), 800, ErrTooLarge, 100},
		"a wrong checksum":      {badSum, 0, ErrDamaged, 100},
		"a reserved block type": {gzipMember([]byte("\x00\x06\x00\xf9\xffneedle\x07"), nil), 0, ErrDamaged, 1},
		"no trailer":            {good[:len(good)-8], 0, ErrIncomplete, 100},
		"not gzip":              {text, 0, ErrNotGzip, 0},
		"empty":                 {nil, 0, ErrNotGzip, 0},
	} {
		for _, method := range Methods() {
			in, found := collecting(t, compile(t, patterns), Options{Method: method, MaxExpanded: c.limit})
			flow := in.Open("f")
			for piece := range slices.Chunk(c.stream, 3) {
				_, _ = flow.Write(piece)
			}
			if err := flow.Close(); !errors.Is(err, c.want) || len(found["f"]) != c.matches || in.Stats().FlowBytes != 0 {
				t.Errorf("%s, %s: %d matches, %v; want %d, %v", name, method, len(found["f"]), err, c.matches, c.want)
			}
		}
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	huge := make([]byte, maxAutomatonBytes/1000)
	for i := range huge {
		huge[i] = byte(i)
	}
	for _, patterns := range [][][]byte{nil, patternsOf("a", ""), {huge}} {
		if _, err := Compile(patterns); err == nil {
			t.Errorf("%d patterns were compiled", len(patterns))
		}
	}
	for _, options := range []Options{{Method: "fast"}, {MaxExpanded: -1}} {
		if _, err := New(compile(t, patternsOf("a")), options); err == nil {
			t.Errorf("%+v was accepted", options)
		}
	}
}
