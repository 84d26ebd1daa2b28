package linepack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/namefold/namefold/namecodec"
)

func hosts(count int) (text []byte) {
	for i := range count {
		text = fmt.Appendf(text, "node-%d.%s.example.org\n", i*7919%1000, []string{"mail", "video", "news"}[i%3])
	}
	return text
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func train(t testing.TB, text []byte) *namecodec.Dictionary {
	d, err := Train(bytes.NewReader(text), namecodec.Options{})
	check(t, err)
	return d
}

// pack reads text as a pipe would give it.
func pack(t testing.TB, text []byte, d *namecodec.Dictionary) []byte {
	var out bytes.Buffer
	if in := iotest.HalfReader(bytes.NewReader(text)); d == nil {
		check(t, Pack(&out, in, namecodec.Options{}))
	} else {
		check(t, PackWith(&out, in, d))
	}
	return out.Bytes()
}

func unpack(packed []byte, d *namecodec.Dictionary) ([]byte, error) {
	var out bytes.Buffer
	err := Unpack(&out, "x", bytes.NewReader(packed), d)
	return out.Bytes(), err
}

func TestAnyFileComesBack(t *testing.T) {
	separate := train(t, hosts(2000))
	long := bytes.Repeat([]byte("news"), maxBlockBytes/4)
	for name, text := range map[string][]byte{
		"empty":               nil,
		"a line feed":         []byte("\n"),
		"no last line feed":   append(hosts(500), "mail"...),
		"blank lines":         slices.Concat([]byte("\n\n"), hosts(500), []byte("\n\n\n")),
		"CRLF and a BOM":      append([]byte("\xef\xbb\xbf"), bytes.ReplaceAll(hosts(500), []byte("\n"), []byte("\r\n"))...),
		"noise":               noise(20000),
		"several blocks":      hosts(11000),
		"a block-long line":   slices.Concat(long, []byte("\n"), long[2:], []byte("\nx")),
		"only line feeds":     bytes.Repeat([]byte("\n"), maxBlockBytes+1),
		"text and then noise": append(hosts(1000), noise(5000)...),
	} {
		for _, d := range []*namecodec.Dictionary{nil, separate} {
			packed := pack(t, text, d)
			if got, err := unpack(packed, d); err != nil || !bytes.Equal(got, text) {
				t.Errorf("%s: %d of %d bytes came back: %v", name, len(got), len(text), err)
			}
			if len(packed) > len(text)+len(text)/100+headerSize+2*blockHeaderSize {
				t.Errorf("%s: %d bytes grew to %d", name, len(text), len(packed))
			}
		}
	}
}

func TestLargeFileIsReadTwice(t *testing.T) {
	const held = maxBlockBytes + 1
	text := append(bytes.Repeat([]byte("aaaaaaa\n"), held/8+1), hosts(5000)...)
	var fromFile, fromPipe bytes.Buffer
	check(t, trainAndPack(&fromFile, bytes.NewReader(text), namecodec.Options{}, held))
	check(t, trainAndPack(&fromPipe, bytes.NewBuffer(text), namecodec.Options{}, held))
	for _, packed := range [][]byte{fromFile.Bytes(), fromPipe.Bytes()} {
		if got, err := unpack(packed, nil); err != nil || !bytes.Equal(got, text) {
			t.Errorf("%d of %d bytes came back: %v", len(got), len(text), err)
		}
	}
	if fromFile.Len() > fromPipe.Len()/2 {
		t.Errorf("%d bytes with training on the whole, %d on the start", fromFile.Len(), fromPipe.Len())
	}
}

func readTestdata(t testing.TB, name string) []byte {
	data, err := os.ReadFile(name)
	check(t, err)
	return data
}

// The golden files must never change.
func TestGoldenFiles(t *testing.T) {
	d, err := namecodec.UnmarshalDictionary(readTestdata(t, "../../../namecodec/testdata/v1.dict"))
	check(t, err)
	const outside = "www\nnews-video\n\ninternational-airport"
	for name, want := range map[string]string{"v1-inside.pack": string(hosts(100)), "v1-outside.pack": outside, "v1-none.pack": "a\r\nb"} {
		if got, err := unpack(readTestdata(t, "testdata/"+name), d); err != nil || string(got) != want {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
	if !bytes.Equal(pack(t, []byte(outside), d), readTestdata(t, "testdata/v1-outside.pack")) {
		t.Error("the same text and dictionary now pack to other bytes")
	}
}

func TestEveryDamageIsNoticed(t *testing.T) {
	for _, name := range []string{"v1-inside.pack", "v1-none.pack"} {
		file := readTestdata(t, "testdata/"+name)
		for i := 0; i < len(file); i += 1 + min(i, len(file)-i)/100 { // every byte near the ends
			if _, err := unpack(file[:i], nil); err == nil || i > 0 && !strings.Contains(err.Error(), "cut short") {
				t.Errorf("%s cut to %d bytes: %v", name, i, err)
			}
			changed := bytes.Clone(file)
			changed[i] ^= 1 << (i % 8)
			if _, err := unpack(changed, nil); err == nil {
				t.Errorf("%s with byte %d changed: no error", name, i)
			}
		}
		if _, err := unpack(slices.Concat(file, file), nil); err == nil {
			t.Errorf("%s twice: no error", name)
		}
	}
}

func TestLostAndMovedBlocksAreNoticed(t *testing.T) {
	d := train(t, hosts(2000))
	file := pack(t, hosts(15000), d)
	parts := [][]byte{file[:headerSize]}
	for rest := file[headerSize:]; len(rest) > 0; {
		size := blockHeaderSize + int(binary.BigEndian.Uint32(rest[4:]))
		parts, rest = append(parts, rest[:size]), rest[size:]
	}
	for _, order := range [][3]int{{2, 1, 3}, {1, 3, 3}, {2, 3, 3}, {1, 1, 2}} {
		got, err := unpack(slices.Concat(parts[0], parts[order[0]], parts[order[1]], parts[order[2]]), d)
		if err == nil || !strings.Contains(err.Error(), "checksum") || !bytes.HasPrefix(hosts(15000), got) {
			t.Errorf("blocks %v: %v", order, err)
		}
	}
}

func TestWrongDictionary(t *testing.T) {
	right, wrong := train(t, hosts(2000)), train(t, hosts(3000))
	for _, given := range []*namecodec.Dictionary{nil, wrong} {
		got, err := unpack(pack(t, hosts(5), right), given)
		if e, ok := errors.AsType[*DictionaryError](err); !ok || e.Want != right.ID() || len(got) > 0 {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

func TestReadErrorIsNotAnEnd(t *testing.T) {
	broken := errors.New("bad sector")
	in := func() io.Reader { return io.MultiReader(bytes.NewReader(hosts(10)), iotest.ErrReader(broken)) }
	_, err := Train(in(), namecodec.Options{})
	for _, err := range []error{err, Pack(io.Discard, in(), namecodec.Options{}), PackWith(io.Discard, in(), train(t, nil))} {
		if !errors.Is(err, broken) {
			t.Errorf("got %v", err)
		}
	}
}

func TestRatioCountsCodeAndTables(t *testing.T) {
	text := hosts(5000)
	d := train(t, text)
	bits := 0
	for line := range strings.Lines(string(text)) {
		_, n := d.AppendEncoded(nil, []byte(strings.TrimSuffix(line, "\n")))
		bits += n
	}
	stats, err := Measure(text, d, namecodec.Options{})
	check(t, err)
	if stats.Lines != 5000 || stats.Compact.TableBytes != d.Size() || stats.TableBytes < d.Size() {
		t.Errorf("%+v", stats)
	}
	for _, e := range []Encoder{stats.Encoder, stats.Compact} {
		if want := (float64(bits)/8 + float64(e.TableBytes)) / float64(len(text)); math.Abs(e.Ratio-want) > 1e-9 {
			t.Errorf("ratio %v, want %v", e.Ratio, want)
		}
	}
}
