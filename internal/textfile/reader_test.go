package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

func readLines(source io.Reader) (lines, warnings []string, err error) {
	r, err := NewReader("in", source, Options{Warn: func(m string) { warnings = append(warnings, m) }})
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	for r.Scan() {
		lines = append(lines, string(r.Line()))
	}
	return lines, warnings, r.Err()
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func inGzip(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func inZstd(text string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(text), nil))
}

func TestEverySavedFormGivesTheSameLines(t *testing.T) {
	const text = "ab\n\n café €\nz\n"
	want := []string{"ab", "", " café €", "z"}
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	for name, saved := range map[string]string{
		"plain":          text,
		"no final LF":    strings.TrimSuffix(text, "\n"),
		"CRLF":           crlf,
		"CR":             strings.ReplaceAll(text, "\n", "\r"),
		"mark":           "\ufeff" + text,
		"UTF-16LE":       inUTF16(binary.LittleEndian, "\ufeff"+crlf),
		"UTF-16BE":       inUTF16(binary.BigEndian, "\ufeff"+text),
		"bare UTF-16LE":  inUTF16(binary.LittleEndian, text),
		"bare UTF-16BE":  inUTF16(binary.BigEndian, text),
		"Windows-1252":   "ab\n\n caf\xe9 \x80\nz\n",
		"gzip members":   inGzip(text[:5]) + inGzip(text[5:]),
		"zstd":           inZstd(text),
		"UTF-16 in gzip": inGzip(inUTF16(binary.LittleEndian, "\ufeff"+crlf)),
	} {
		for _, source := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
			lines, warnings, err := readLines(source)
			if err != nil || !slices.Equal(lines, want) {
				t.Errorf("%s: got %q, %v", name, lines, err)
			}
			if warned := len(warnings) == 1 && strings.HasPrefix(warnings[0], "in:3: not valid UTF-8"); warned != (name == "Windows-1252") {
				t.Errorf("%s: warnings %q", name, warnings)
			}
		}
	}
}

func TestBadInputIsRefusedWithItsCause(t *testing.T) {
	long := strings.Repeat("example.com\n", 1000)
	zipped, zstandard := inGzip(long), inZstd(long)
	for saved, want := range map[string]string{
		zipped[:len(zipped)-12]:                       "in: the gzip data is cut off",
		zipped[:5]:                                    "in: the gzip data is cut off",
		zipped[:len(zipped)-8] + "12345678":           "in: the gzip data is damaged",
		zstandard[:len(zstandard)-6]:                  "in: the zstd data is cut off",
		"\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00":        "zstd window over the limit of 128 MiB",
		"PK\x03\x04....":                              "in: is a zip archive",
		"\x89NFSNAP\n\x00\x02":                        "in: is a FIB snapshot",
		"one\ntw\x00o\n":                              "in:2: has a NUL byte",
		"one\n" + strings.Repeat("x", MaxLineBytes+1): "in:2: the line is longer than the limit of 1.0 MiB",
	} {
		lines, _, err := readLines(strings.NewReader(saved))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if errors.Is(err, ErrCutOff) != strings.HasSuffix(want, "cut off") {
			t.Errorf("%v: wrong match with ErrCutOff", err)
		}
		if slices.ContainsFunc(lines, func(line string) bool { return line != "example.com" && line != "one" }) {
			t.Errorf("%s: part of a line was given out", want)
		}
	}
	if _, _, err := readLines(strings.NewReader("a\r\n" + strings.Repeat("x", MaxLineBytes) + "\r\n")); err != nil {
		t.Errorf("a line at the limit: %v", err)
	}
}

// typed fails a test that reads more than its one line.
type typed struct {
	t    *testing.T
	line string
}

func (k *typed) Read(p []byte) (int, error) {
	if k.line == "" {
		k.t.Fatal("waited for a second line")
	}
	n := copy(p, k.line)
	k.line = k.line[n:]
	return n, nil
}

func TestAShortLineIsGivenWithoutWaitingForMore(t *testing.T) {
	r, err := NewReader("in", &typed{t, "/\n"}, Options{})
	if err != nil || !r.Scan() || string(r.Line()) != "/" {
		t.Errorf("got %v", err)
	}
}

func TestRawKeepsEveryByte(t *testing.T) {
	const content = "\xff\xfea\r\n\x00\xe9"
	r, err := OpenRaw("-", Options{Stdin: strings.NewReader(inZstd(content))})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if got, err := io.ReadAll(r); string(got) != content || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func FuzzLinesAgreeWithSplitting(f *testing.F) {
	f.Add("a\r\n\r\rb\n\né")
	f.Add("\xff\xfe\x00")
	lineEnd := regexp.MustCompile("\r\n|\r|\n")
	f.Fuzz(func(t *testing.T, text string) {
		lines, _, err := readLines(iotest.HalfReader(strings.NewReader(text)))
		if !utf8.ValidString(strings.Join(lines, "\n")) {
			t.Fatalf("gave %q, which is not UTF-8", lines)
		}
		_, isLineError := errors.AsType[*LineError](err)
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\x00\ufeff") || err != nil && !isLineError {
			return
		}
		want := lineEnd.Split(text, -1)
		if want[len(want)-1] == "" {
			want = want[:len(want)-1]
		}
		if err != nil || !slices.Equal(lines, want) {
			t.Fatalf("got %q, %v; want %q", lines, err, want)
		}
	})
}
