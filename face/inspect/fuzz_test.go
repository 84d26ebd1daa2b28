package inspect

import (
	"bufio"
	"bytes"
	"compress/flate"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/namefold/namefold/face/inspect/internal/deflate"
)

// FuzzMethodsAgreeWithSearching takes any deflate data, whole or not, as far as flate reads it.
func FuzzMethodsAgreeWithSearching(f *testing.F) {
	const gzipHeader, longestText, mostPieces = 10, deflate.WindowSize + 2000, 8
	rng, methods := rand.New(rand.NewPCG(1, 3)), Methods()
	for method := range uint8(len(methods)) {
		f.Add(gzipped([]byte("abcabcabcd abcabd aaaaaaaaaaaaab"))[gzipHeader:], "abcd bca aaab a", method, uint8(1))
		f.Add(mixedBlocks(rng, repetitive(rng, 3, 400), new([4]int))[gzipHeader:], "abca cc bbbbbb", method, uint8(20))
		f.Add(gzipped(bytes.Repeat(repetitive(rng, 9, 200), 170))[gzipHeader:], "abc ded", method, uint8(90))
	}
	reference := flate.NewReader(nil)
	f.Fuzz(func(t *testing.T, blocks []byte, words string, method, piece uint8) {
		_ = reference.(flate.Resetter).Reset(bytes.NewReader(blocks), nil)
		text, _ := io.ReadAll(io.LimitReader(reference, longestText))
		patterns := patternsOf(strings.Fields(words[:min(len(words), 40)])...)
		if len(text) == 0 || len(patterns) == 0 {
			return
		}
		in, found := collecting(t, compile(t, patterns), Options{Method: methods[int(method)%len(methods)], MaxExpanded: int64(len(text))})
		flow := in.Open("f")
		for piece := range slices.Chunk(gzipMember(blocks, text), 1+int(piece)+len(blocks)/mostPieces) {
			_, _ = flow.Write(piece)
		}
		if want := search("f", text, patterns); !slices.Equal(found["f"], want) {
			t.Fatalf("%s: %d matches, want %d; %v", in.options.Method, len(found["f"]), len(want), flow.Close())
		}
	})
}

// FuzzResponses checks that no stream's findings depend on its segments, and that
// a body which net/http finds behind any header fields is found too.
func FuzzResponses(f *testing.F) {
	body := gzipped([]byte("abab"))
	f.Add(sized(body)+chunked(body, 9), uint8(3))
	f.Add("Server: x\r\nVary: y", uint8(0))
	f.Add("a: b\r\nContent-Length: "+strconv.Itoa(len(body)), uint8(9))
	in, found := collecting(f, compile(f, patternsOf("ab")), Options{Method: Plain})
	offsets := func(stream string, size int) (offsets []int64) {
		clear(found)
		r := &responses{session: &session{inspector: in, warnf: func(string, ...any) {}}}
		for segment := range slices.Chunk([]byte(stream), size) {
			_ = r.Bytes(segment)
		}
		_ = r.End(true)
		for ; r.number > 0; r.number-- {
			for _, m := range found[r.name()] {
				offsets = append(offsets, m.Offset)
			}
		}
		return offsets
	}
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		text = text[:min(len(text), 1000)]
		if whole, split := offsets(text, 1000), offsets(text, 1+int(size)); !slices.Equal(whole, split) || in.Stats().Flows != 0 {
			t.Fatalf("whole: %v; split: %v; %d flows left open", whole, split, in.Stats().Flows)
		}
		stream := "HTTP/1.1 200 OK\r\nX-" + text + "\r\n\r\n" + string(body)
		reader := bufio.NewReader(strings.NewReader(stream))
		response, err := http.ReadResponse(reader, nil)
		if err != nil {
			return
		}
		defer response.Body.Close()
		read, _ := io.ReadAll(response.Body)
		rest, _ := io.ReadAll(reader) // which may be further responses
		if got := offsets(stream[:len(stream)-len(rest)], 1+int(size)); bytes.Equal(read, body) && !slices.Equal(got, []int64{0, 2}) {
			t.Fatalf("the body's matches are at 0 and 2, and it found %v", got)
		}
	})
}

func FuzzUnescapeUndoesQuoting(f *testing.F) {
	f.Add("a\\b\t\xff é\u200b")
	f.Fuzz(func(t *testing.T, pattern string) {
		_, _ = unescape(pattern)
		quoted := strconv.QuoteToASCII(strings.ReplaceAll(pattern, `"`, ""))
		if got, err := unescape(quoted[1 : len(quoted)-1]); err != nil || string(got) != strings.ReplaceAll(pattern, `"`, "") {
			t.Errorf("%s became %q, %v", quoted, got, err)
		}
	})
}
