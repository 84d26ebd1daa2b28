package namecodec

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/fileformat"
)

// A specCodec is docs/formats.md in code, sharing nothing with the package.
type specCodec []specSymbol

type specSymbol struct {
	text, code  string
	first, last bool
}

func newSpecCodec(t testing.TB, file []byte) (c specCodec) {
	var position, previousShape int // position is in units of 2^-23
	for body := file[10 : len(file)-4]; len(body) > 0; {
		bits, size := int(body[0]), int(body[1]&0x3F)
		s := specSymbol{text: string(body[2 : 2+size]), first: body[1]&0x80 != 0, last: body[1]&0x40 != 0}
		body = body[2+size:]
		shape := bits<<2 | s.kind()
		if len(c) > 0 && c[len(c)-1].first != s.first {
			position = 0
		} else if shape != previousShape {
			position = (position + 1<<15 - 1) / (1 << 15) * (1 << 15)
		}
		s.code = fmt.Sprintf("%023b", position)[:bits]
		position += 1 << (23 - bits)
		if position > 1<<23 {
			t.Fatal("the code is overfull")
		}
		c, previousShape = append(c, s), shape
	}
	return c
}

func (s specSymbol) kind() (flags int) {
	if s.last {
		flags = 2
	}
	if len(s.text) > 7 {
		flags++
	}
	return flags
}

func (c specCodec) encode(s string) string {
	later := make([]string, len(s)+1)
	best := func(at int, first bool) (code string) {
		reach := -1
		for _, symbol := range c {
			end := at + len(symbol.text)
			if symbol.first != first || !strings.HasPrefix(s[at:], symbol.text) || symbol.last && end < len(s) {
				continue
			}
			try := symbol.code
			if symbol.last {
				end++
			} else {
				try += later[end]
			}
			if reach < 0 || len(try) < len(code) || len(try) == len(code) && end > reach {
				code, reach = try, end
			}
		}
		return code
	}
	for at := len(s); at >= 0; at-- {
		later[at] = best(at, false)
	}
	return best(0, true)
}

func bitString(code []byte, bits int) string {
	var all strings.Builder
	for _, b := range code {
		fmt.Fprintf(&all, "%08b", b)
	}
	return all.String()[:bits] + strings.TrimRight(all.String()[bits:], "0")
}

func marshal(t testing.TB, d *Dictionary) []byte {
	t.Helper()
	data, err := d.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readTestdata(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func goldenDictionary(t testing.TB) *Dictionary {
	t.Helper()
	d, err := UnmarshalDictionary(readTestdata(t, "v1.dict"))
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// The golden files must never change: stored codes depend on them.
func TestGoldenDictionary(t *testing.T) {
	file, d := readTestdata(t, "v1.dict"), goldenDictionary(t)
	if !bytes.Equal(marshal(t, d), file) {
		t.Error("the dictionary is not written as it was read")
	}
	if sum := sha256.Sum256(file[10 : len(file)-4]); d.ID() != binary.BigEndian.Uint64(sum[:]) {
		t.Errorf("ID %016x, and the body's SHA-256 is %x", d.ID(), sum)
	}
	spec, all := newSpecCodec(t, file), encoders(t, d)
	for line := range strings.Lines(string(readTestdata(t, "v1.codes"))) {
		want, quoted, _ := strings.Cut(strings.TrimSpace(line), " ")
		s, err := strconv.Unquote(quoted)
		if err != nil || spec.encode(s) != want {
			t.Fatalf("%s: the specification gives %s, want %s (%v)", quoted, spec.encode(s), want, err)
		}
		for i, e := range all {
			if got := bitString(e.AppendEncoded(nil, []byte(s))); got != want {
				t.Errorf("encoder %d, %s: %s, want %s", i, quoted, got, want)
			}
		}
	}
}

func TestDamagedDictionaryIsRefused(t *testing.T) {
	file := readTestdata(t, "v1.dict")
	for i := range file {
		if _, err := UnmarshalDictionary(file[:i]); err == nil {
			t.Errorf("cut to %d bytes: no error", i)
		}
		if _, err := UnmarshalDictionary(flipped(file, i)); err == nil {
			t.Errorf("byte %d changed: no error", i)
		}
	}
}

// flatBody gives every byte and the end 9 bits, and the start none.
func flatBody() []byte {
	body := []byte{0, 0x80}
	for b := range 256 {
		body = append(body, 9, 1, byte(b))
	}
	return append(body, 9, 0x40)
}

func sealed(body []byte) []byte { return fileformat.Seal(append(dictionaryFormat.Header(), body...)) }

func TestInvalidDictionaryIsRefused(t *testing.T) {
	flat := flatBody()
	if d, err := UnmarshalDictionary(sealed(flat)); err != nil || bitString(d.AppendEncoded(nil, []byte{5})) != "000000101"+"100000000" {
		t.Fatalf("the flat dictionary: %v", err)
	}
	for _, c := range []struct {
		want string
		body []byte
	}{
		{"a literal has no code word", flat[2:]},
		{"repeated or out of order", slices.Concat(flat, []byte{10, 1, 'a'})},
		{"repeated or out of order", slices.Concat(flat, []byte{8, 2, 'a', 'b'})},
		{"cut short", slices.Concat(flat, []byte{10, 2, 'a'})},
		{"out of range", slices.Concat(flat, []byte{24, 2, 'a', 'b'})},
		{"out of range", slices.Concat(flat, []byte{10, 0})},
		{"out of range", slices.Concat(flat, []byte{10, 21}, make([]byte, 21))},
		{"prefix code", slices.Concat(flat[:2], []byte{1, 2, 'a', 'b'}, flat[2:])},
	} {
		if _, err := UnmarshalDictionary(sealed(c.body)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func FuzzDictionary(f *testing.F) {
	golden := readTestdata(f, "v1.dict")
	f.Add(golden[10:len(golden)-4], []byte("international-airport"))
	f.Add(flatBody(), []byte("a\x00"))
	f.Fuzz(func(t *testing.T, body, s []byte) {
		d, err := UnmarshalDictionary(sealed(body))
		if err != nil || len(s) > 200 {
			return
		}
		if !bytes.Equal(marshal(t, d), sealed(body)) {
			t.Fatal("not written as it was read")
		}
		if got, want := bitString(d.AppendEncoded(nil, s)), newSpecCodec(t, sealed(body)).encode(string(s)); got != want {
			t.Fatalf("%s, want %s", got, want)
		}
		checkString(t, d, s, nil, len(s))
	})
}

func FuzzEncode(f *testing.F) {
	d := goldenDictionary(f)
	all := encoders(f, d)
	f.Add([]byte("www-international-airport"), []byte("www"), uint8(3))
	f.Fuzz(func(t *testing.T, s, other []byte, offset uint8) {
		checkString(t, d, s, other, int(offset))
		for _, e := range all[1:] {
			if bitString(e.AppendEncoded(nil, s)) != bitString(d.AppendEncoded(nil, s)) {
				t.Fatal("the encoders disagree")
			}
		}
	})
}

// decode returns the string at the start of bits, and how many of them it takes.
func (c specCodec) decode(bits string) (s string, used int, ok bool) {
	for first := true; ; first = false {
		i := slices.IndexFunc(c, func(s specSymbol) bool { return s.first == first && strings.HasPrefix(bits[used:], s.code) })
		if i < 0 {
			return "", 0, false
		}
		s, used = s+c[i].text, used+len(c[i].code)
		if c[i].last {
			return s, used, true
		}
	}
}

func checkDecoding(t *testing.T, d *Dictionary, spec specCodec, code []byte) {
	want, wantEnd, valid := spec.decode(bitString(code, 8*len(code)))
	got, end, err := d.AppendDecoded(nil, code, 0)
	if (err == nil) != valid || string(got) != want || end != wantEnd {
		t.Fatalf("%x: %q to bit %d, %v; want %q to bit %d, valid %v", code, got, end, err, want, wantEnd, valid)
	}
	// On damaged bits these may answer anything, but must come back.
	skipped := d.Skip(code, 0)
	if end, ok := d.Match(code, 0, []byte(want+"12345678"), 0, len(want)); valid && (!ok || end != wantEnd || skipped != wantEnd) {
		t.Fatalf("%x: Match gives %d, %v and Skip %d, want %d", code, end, ok, skipped, wantEnd)
	}
}

func TestDecodingArbitraryBits(t *testing.T) {
	for _, file := range [][]byte{readTestdata(t, "v1.dict"), sealed(flatBody())} {
		d, err := UnmarshalDictionary(file)
		if err != nil {
			t.Fatal(err)
		}
		spec := newSpecCodec(t, file)
		for i := range 3000 {
			code := sha256.Sum256([]byte{byte(i), byte(i >> 8)})
			checkDecoding(t, d, spec, code[:i%33])
		}
		for _, bit := range []int{-1, -100, 17, 1 << 30} {
			if _, _, err := d.AppendDecoded(nil, []byte{0, 0}, bit); err == nil || d.Skip([]byte{0, 0}, bit) != -1 {
				t.Errorf("bit %d of 16: no error", bit)
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	d, spec := goldenDictionary(f), newSpecCodec(f, readTestdata(f, "v1.dict"))
	code, _ := d.AppendEncoded(nil, []byte("news-temperature\xfe"))
	f.Add(code)
	f.Fuzz(func(t *testing.T, code []byte) { checkDecoding(t, d, spec, code[:min(len(code), 100)]) })
}
