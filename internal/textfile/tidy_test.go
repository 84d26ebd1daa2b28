package textfile

import (
	"encoding/binary"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestTidyTextHasTrimmedLinesAndNoBlankOnes(t *testing.T) {
	const copies = 20_000 // more than one buffer
	saved := inGzip(inUTF16(binary.LittleEndian, "\ufeff"+strings.Repeat(" a b\t\r\n\r\n \rcafé\r", copies)+"z"))
	want := strings.Repeat("a b\ncafé\n", copies) + "z\n"
	if got, err := ReadAllTidy("-", 1<<20, Options{Stdin: strings.NewReader(saved)}); err != nil || string(got) != want {
		t.Errorf("whole: got %d bytes, %v; want %d", len(got), err, len(want))
	}
	stream, err := OpenTidy("-", Options{Stdin: strings.NewReader(saved)})
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Close()
	if err := iotest.TestReader(stream, []byte(want)); err != nil {
		t.Errorf("as a stream: %.200s", err)
	}
}

func TestTidyTextEndsWithTheFaultOfItsInput(t *testing.T) {
	stream, err := OpenTidy("-", Options{Stdin: strings.NewReader("good\n\nnot\x00text\nlater\n")})
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Close()
	if got, err := io.ReadAll(stream); string(got) != "good\n" || err == nil || !strings.HasPrefix(err.Error(), "standard input:3: ") {
		t.Errorf("got %q, %v", got, err)
	}
}
