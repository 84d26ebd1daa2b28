package inspect

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net"
	"net/http/httputil"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/ndn"
)

type findings struct {
	Summary
	matches  map[string][]Match
	warnings string
}

func inspectBytes(t testing.TB, file []byte, patterns [][]byte, options Options) findings {
	f := findings{matches: map[string][]Match{}}
	options.Match = func(m Match) error { f.matches[m.Flow] = append(f.matches[m.Flow], m); return nil }
	reading := capture.Options{Stdin: bytes.NewReader(file), Warn: func(message string) { f.warnings += message + "\n" }}
	var err error
	if f.Summary, err = Capture(t.Context(), "-", reading, compile(t, patterns), options); err != nil || f.Flows != 0 {
		t.Fatalf("%v, with %d flows left open", err, f.Flows)
	}
	return f
}

func (f findings) expect(t *testing.T, patterns [][]byte, texts map[string][]byte, warnings ...string) {
	t.Helper()
	want := map[string][]Match{}
	for flow, text := range texts {
		want[flow] = search(flow, text, patterns)
	}
	if !maps.EqualFunc(f.matches, want, slices.Equal) {
		t.Errorf("wrong matches, in %v", slices.Sorted(maps.Keys(f.matches)))
	}
	if strings.Count(f.warnings, "\n") != len(warnings) || slices.ContainsFunc(warnings, func(w string) bool { return !strings.Contains(f.warnings, w) }) {
		t.Errorf("got warnings\n%swant %q", f.warnings, warnings)
	}
}

func segments(uri string, content []byte, size int, withFinal bool) (packets []ndn.Data) {
	for piece := range slices.Chunk(content, size) {
		packets = append(packets, ndn.Data{Name: ndn.MustParseURI(uri).AppendNumber(ndn.TypeSegment, uint64(len(packets))), Content: piece})
	}
	if last := &packets[len(packets)-1]; withFinal {
		last.FinalBlock = last.Name.At(-1)
	}
	return packets
}

func ndnCapture(t testing.TB, packets []ndn.Data) []byte {
	var file bytes.Buffer
	w, end := capture.NewWriter(&file), netip.MustParseAddrPort("192.0.2.1:6363")
	for _, data := range packets {
		if err := errors.Join(w.WriteFrame(time.Time{}, end, end, data.AppendTo(nil)), w.Flush()); err != nil {
			t.Fatal(err)
		}
	}
	return file.Bytes()
}

func TestObjectsOutOfOrderAndRepeated(t *testing.T) {
	rng, patterns := rand.New(rand.NewPCG(1, 6)), patternsOf("a", "abc", "cabba")
	texts := map[string][]byte{"/single": []byte("cabba"), "/old": []byte("abcabc")}
	old := gzipped(texts["/old"])
	packets := []ndn.Data{
		{Name: ndn.MustParseURI("/single"), Content: gzipped(texts["/single"])},
		{Name: ndn.MustParseURI("/old/%00%00"), Content: old[:1]},
		{Name: ndn.MustParseURI("/old/%00%01"), Content: old[1:]},
	}
	for i := range 200 {
		uri := fmt.Sprintf("/site/page%d/v=1", i)
		texts[uri] = append(repetitive(rng, 3, rng.IntN(5000)), 'a')
		packets = append(packets, segments(uri, gzipped(texts[uri]), 20+rng.IntN(200), i%2 == 0)...)
	}
	packets = append(packets, segments("/not/gzip", []byte("abc abc abc"), 2, true)...)
	packets = append(packets, packets...)
	rng.Shuffle(len(packets), func(i, j int) { packets[i], packets[j] = packets[j], packets[i] })
	got := inspectBytes(t, ndnCapture(t, packets), patterns, Options{})
	if got.expect(t, patterns, texts); got.Whole != len(texts) || got.NotGzip != 1 {
		t.Errorf("%+v", got.Summary)
	}
}

func TestBadObjectsAreReportedAndTheRestGoOn(t *testing.T) {
	text, patterns := []byte("a needle and a needle"), patternsOf("needle")
	stored := gzipMember(append([]byte{1, 21, 0, ^byte(21), 255}, text...), text)
	damaged := slices.Clone(stored)
	damaged[len(damaged)-9] = 'E'
	members := segments("/members", slices.Repeat(stored, 3), len(stored), true)
	got := inspectBytes(t, ndnCapture(t, slices.Concat(
		segments("/damaged", damaged, 12, true),
		slices.Delete(segments("/holed", stored, 12, true), 2, 3),
		slices.Delete(members, 1, 2),
		segments("/headless", stored, 12, true)[1:],
		segments("/bomb", gzipped(append(text, make([]byte, 1<<20)...)), 500, true),
		segments("/good", stored, 12, true),
	)), patterns, Options{MaxExpanded: 1000})
	got.expect(t, patterns, map[string][]byte{"/damaged": text[:20], "/holed": text[:9], "/members": text, "/bomb": text, "/good": text},
		"flow /damaged is damaged after 21 expanded bytes: the bytes fail gzip's checksum",
		"flow /holed is incomplete: segment 2 had not come when the capture ended",
		"flow /members is incomplete: segment 1",
		"flow /bomb is cut off at the expansion limit of 1000 bytes",
		"lack of their first segment: 1")
}

func TestObjectsStayWithinTheirLimits(t *testing.T) {
	in, _ := collecting(t, compile(t, patternsOf("a")), Options{})
	o := newObjects(&session{inspector: in, warnf: func(string, ...any) {}})
	for i := range uint64(maxObjects + 5) {
		o.add(&ndn.Data{Name: ndn.Name(nil).AppendNumber(ndn.TypeVersion, i).AppendNumber(ndn.TypeSegment, 0), Content: []byte("\x1f\x8b\x08")})
	}
	if in.Stats().Flows != maxObjects || o.summary.Incomplete != 5 {
		t.Errorf("%d flows are open, and %d gave way", in.Stats().Flows, o.summary.Incomplete)
	}
	content := make([]byte, 1<<20)
	for i := range uint64(maxEarlyBytes >> 20) {
		o.add(&ndn.Data{Name: ndn.MustParseURI("/early").AppendNumber(ndn.TypeSegment, 1+i), Content: content})
	}
	if o.earlyBytes != 0 || o.summary.NoStart != 1 {
		t.Errorf("%d early bytes are held, and %d objects gave way", o.earlyBytes, o.summary.NoStart)
	}
}

const connection = "192.0.2.1:80>192.0.2.2:50000"

// httpCapture sends a stream in segments of the given size, but for one if lost is not -1.
func httpCapture(t testing.TB, stream []byte, size, lost int) []byte {
	var file bytes.Buffer
	w, buffer := pcapgo.NewWriter(&file), gopacket.NewSerializeBuffer()
	err := w.WriteFileHeader(65535, layers.LinkTypeRaw)
	ip := &layers.IPv4{Version: 4, Protocol: layers.IPProtocolTCP, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2}}
	for at := 0; at < len(stream); at += size {
		tcp := &layers.TCP{SrcPort: 80, DstPort: 50000, Seq: uint32(at), FIN: at+size >= len(stream)}
		err = errors.Join(err, gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, ip, tcp, gopacket.Payload(stream[at:min(at+size, len(stream))])))
		if packet := buffer.Bytes(); at/size != lost {
			err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(packet), Length: len(packet)}, packet))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func sized(body []byte) string {
	return fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\ncontent-length:  %d\r\n\r\n%s", len(body), body)
}

func chunked(body []byte, size int) string {
	var out strings.Builder
	for piece := range slices.Chunk(body, size) {
		_, _ = httputil.NewChunkedWriter(&out).Write(piece)
	}
	return "HTTP/1.1 200 OK\r\nTransfer-Encoding: Chunked\r\n\r\n" + out.String() + "0;last\r\nDigest: x\r\n\r\n"
}

func TestResponsesInAnyFraming(t *testing.T) {
	rng, patterns := rand.New(rand.NewPCG(1, 7)), patternsOf("ab", "bcb")
	a, b, c := repetitive(rng, 3, 3000), repetitive(rng, 3, 3000), repetitive(rng, 3, 3000)
	stream := "the end of an earlier body, HTTP/1.HT" + "HTTP/1.1 100 Continue\r\n\r\n" + sized(gzipped(a)) +
		"HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nContent-Length: 500\r\n\r\n" + // to HEAD
		"HTTP/1.1 304 Not Modified\r\nContent-Length: 9\r\n\r\n" + chunked(gzipped(b), 77) +
		"HTTP/1.1 404 Not Found\nContent-Length: 3\n\nHab" + "HTTP/1.0 200 OK\r\n\r\n" + string(gzipped(c))
	for _, size := range []int{1, 2, 3, 7, 100, 1460, 60_000} {
		got := inspectBytes(t, httpCapture(t, []byte(stream), size, -1), patterns, Options{})
		if got.expect(t, patterns, map[string][]byte{connection + "#1": a, connection + "#4": b, connection + "#6": c}); got.Whole != 3 || got.NotGzip != 1 {
			t.Errorf("in segments of %d: %+v", size, got.Summary)
		}
	}
}

func TestBadResponsesAreReportedAndTheRestGoOn(t *testing.T) {
	text, patterns := []byte("a needle"), patternsOf("needle")
	slow := gzipped(repetitive(rand.New(rand.NewPCG(1, 8)), 3, 50_000))
	for warning, c := range map[string]struct {
		first string
		lost  int
	}{
		"#1 is incomplete: the capture lacks 100 bytes":      {sized(slow), 3},
		"#1 is incomplete: the gzip data stops":              {sized(slow[:300]), -1},
		"#1 is damaged: its Content-Encoding is gzip, but":   {sized(text), -1},
		`#1 is damaged: its Content-Length is "-1"`:          {"HTTP/1.1 200 OK\r\nContent-Length: -1\r\n\r\n", -1},
		`#1 is damaged: an HTTP chunk's size is "x40"`:       {strings.Replace(chunked(slow, 64), "\r\n40\r\n", "\r\nx40\r\n", 1), -1},
		"#1 is damaged: an HTTP chunk is longer":             {strings.Replace(chunked(slow, 64), "\r\n40\r\n", "\r\n3f\r\n", 1), -1},
		"#1 is damaged: an HTTP line is longer than the lim": {"HTTP/1.1 200 OK\r\n" + strings.Repeat("x", 2*maxHTTPLine), -1},
	} {
		warnings := []string{warning, "gaps in TCP streams: 1"}[:1+min(c.lost+1, 1)]
		got := inspectBytes(t, httpCapture(t, []byte(c.first+sized(gzipped(text))), 100, c.lost), patterns, Options{})
		got.expect(t, patterns, map[string][]byte{connection + "#2": text}, warnings...)
	}
}

func TestAResponseCutBetweenMembersIsNotWhole(t *testing.T) {
	member, patterns := gzipped([]byte("a needle")), patternsOf("needle")
	for framing, after := range map[string]string{sized(slices.Repeat(member, 2)): "", chunked(slices.Repeat(member, 2), len(member)): "\r\n"} {
		stream := framing[:strings.Index(framing, string(member))+len(member)] + after
		got := inspectBytes(t, httpCapture(t, []byte(stream), 100, -1), patterns, Options{})
		got.expect(t, patterns, map[string][]byte{connection + "#1": []byte("a needle")}, "#1 is incomplete: its connection ends")
	}
}

func TestAnErrorFromMatchEndsTheInspection(t *testing.T) {
	body := gzipped([]byte("aaa"))
	for _, file := range [][]byte{ndnCapture(t, segments("/a", body, 5, true)), httpCapture(t, []byte(sized(body)), 5, -1)} {
		calls := 0
		options := Options{Match: func(Match) error { calls++; return io.ErrClosedPipe }}
		if _, err := Capture(t.Context(), "-", capture.Options{Stdin: bytes.NewReader(file)}, compile(t, patternsOf("a")), options); !errors.Is(err, io.ErrClosedPipe) || calls != 1 {
			t.Errorf("%d calls, %v", calls, err)
		}
	}
}

func TestPatternFiles(t *testing.T) {
	var warning string
	read := func(text string, escapes bool) (*Patterns, []string, error) {
		return ReadPatterns("-", FileOptions{Escapes: escapes, Stdin: strings.NewReader(text), Warn: func(m string) { warning = m }})
	}
	const file = "\ufeff#include\r\n \r\n é \r\n" + `\xff\t\\\u00e9"`
	for escapes, last := range map[bool]string{false: `\xff\t\\\u00e9"`, true: "\xff\t\\é\""} {
		patterns, lines, err := read(file, escapes)
		if err != nil || len(lines) != 3 || !strings.Contains(warning, "3: white space") || lines[2] != `\xff\t\\\u00e9"` {
			t.Fatal(lines, err)
		}
		in, found := collecting(t, patterns, Options{})
		_, _ = in.Open("f").Write(gzipped([]byte("#include é " + last)))
		if want := []Match{{"f", 0, 0}, {"f", 8, 1}, {"f", 12, 2}}; !slices.Equal(found["f"], want) {
			t.Errorf("got %v, want %v", found["f"], want)
		}
	}
	for text, want := range map[string]string{"\n\n": "has no patterns", "a\nb\\q": `2: \q is no escape`, strings.Repeat("a\n", maxPatternLines+1): "1048577: the patterns are over the limit"} {
		if _, _, err := read(text, true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
