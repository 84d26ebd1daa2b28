package uniq

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/namefold/namefold/namecodec/deltastore"
)

func checkAgainstAMap(t *testing.T, text string, compress bool) Counts {
	var want, got strings.Builder
	seen := map[string]bool{}
	for line := range strings.Lines(text) {
		if line = strings.TrimSuffix(line, "\n") + "\n"; !seen[line] {
			seen[line] = true
			want.WriteString(line)
		}
	}
	counts, err := Copy(&got, strings.NewReader(text), Options{Compress: compress})
	if err != nil || got.String() != want.String() || counts.Distinct != len(seen) || counts.DistinctBytes != int64(want.Len()) {
		t.Fatalf("%+v, %v:\n got %.200q\nwant %.200q", counts, err, got.String(), want.String())
	}
	return counts
}

func FuzzCopy(f *testing.F) {
	for _, text := range []string{"", "\n", "a\nb\na", "a\r\na\n\n\n\xff\x00\n a\nb"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { checkAgainstAMap(t, text, false) })
}

func TestCompressionKeepsTheAnswerAndSavesMemory(t *testing.T) {
	var text strings.Builder
	random := rand.New(rand.NewPCG(1, 2))
	for range 2 * firstTraining {
		fmt.Fprintf(&text, "host%d.example.org/news/index.html\n", random.IntN(2*firstTraining))
	}
	plain, compressed := checkAgainstAMap(t, text.String(), false), checkAgainstAMap(t, text.String(), true)
	if compressed.StoreBytes > plain.StoreBytes*2/3 {
		t.Errorf("%d bytes with the codec, %d without", compressed.StoreBytes, plain.StoreBytes)
	}
}

func TestLineLimit(t *testing.T) {
	longest := strings.Repeat("x", deltastore.MaxStringBytes)
	_, err := Copy(io.Discard, strings.NewReader(longest+"\n"+longest+"y\n"), Options{Name: "big"})
	if err == nil || !strings.HasPrefix(err.Error(), "big:2: the line is longer") {
		t.Errorf("got %v", err)
	}
}

func TestOutputKeepsUpAndAReadErrorGivesNoHalfLine(t *testing.T) {
	var out bytes.Buffer
	var beforeReads []string
	broken := errors.New("bad sector")
	in := io.MultiReader(strings.NewReader("a\n"), strings.NewReader("b\nhal"), iotest.ErrReader(broken))
	_, err := Copy(&out, in, Options{BeforeRead: func() error {
		beforeReads = append(beforeReads, out.String())
		return nil
	}})
	if !errors.Is(err, broken) || out.String() != "a\nb\n" || strings.Join(beforeReads, "|") != "|a\n|a\nb\n" {
		t.Errorf("wrote %q, in steps %q: %v", out.String(), beforeReads, err)
	}
}
