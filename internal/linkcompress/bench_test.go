package linkcompress

import (
	"bytes"
	"compress/gzip"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// directLink carries packets from its first end to its second, at once and without allocating.
type directLink struct {
	ends    [2]*End
	frames  [2][]byte // waiting for each end, back to back
	packet  ndn.LpPacket
	sending time.Duration
}

func newDirectLink(options Options) *directLink {
	l, pool := new(directLink), NewPool(0)
	for i := range l.ends {
		l.ends[i] = NewEnd(options, pool, func(frame *ndn.LpPacket, _ uint64) { l.frames[1-i] = frame.AppendTo(l.frames[1-i]) })
	}
	l.cross(interestFor(nil))
	return l
}

// cross returns the packet that comes out.
func (l *directLink) cross(wire []byte) (restored []byte) {
	l.packet = ndn.LpPacket{Fragment: wire}
	begun := time.Now()
	l.ends[0].Send(0, &l.packet, 0)
	l.sending += time.Since(begun)
	for _, side := range [...]int{1, 0} {
		for frames := l.frames[side]; len(frames) > 0; {
			_, _, rest, _ := ndn.ReadTLV(frames)
			if l.packet.Parse(frames[:len(frames)-len(rest)]) == nil && l.ends[side].Receive(0, &l.packet) {
				restored = l.packet.Fragment
			}
			frames = rest
		}
		l.frames[side] = l.frames[side][:0]
	}
	return restored
}

// benchmarkLink sends packets over a new link in each iteration, and returns the bytes of one, both ways.
func benchmarkLink(b *testing.B, options Options, packets [][]byte) (sent float64) {
	var sending time.Duration
	for b.Loop() {
		link := newDirectLink(options)
		for _, wire := range packets {
			if !bytes.Equal(link.cross(wire), wire) {
				b.Fatalf("%x was not restored", wire)
			}
		}
		sent, sending = float64(link.ends[0].Counters().SentBytes+link.ends[1].Counters().SentBytes), sending+link.sending
	}
	count := float64(b.N * len(packets))
	b.ReportMetric(sending.Seconds()*1e6/count, "send-µs")
	b.ReportMetric((b.Elapsed()-sending).Seconds()*1e6/count, "receive-µs")
	return sent
}

func gzipped(w *gzip.Writer, content []byte) int {
	var out bytes.Buffer
	w.Reset(&out)
	_, _ = w.Write(content)
	w.Close()
	return out.Len()
}

// BenchmarkWebPages sends real pages as Data, in segments of 8,000 bytes. Chan
// and Woo report 0.67 of gzip, for whole objects in users' own order.
func BenchmarkWebPages(b *testing.B) {
	folder := testenv.WebPages(b)
	entries, err := os.ReadDir(folder)
	if err != nil {
		b.Fatal(err)
	}
	var contents, packets [][]byte
	w, plain, baseline := gzip.NewWriter(nil), 0, 0
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		if err != nil {
			b.Fatal(err)
		}
		for number, segment := range slices.Collect(slices.Chunk(content, 8000)) {
			wire := dataOf(ndn.MustParseURI("/docs/"+entry.Name()).AppendNumber(ndn.TypeSegment, uint64(number)), segment)
			contents, packets, plain, baseline = append(contents, segment), append(packets, wire), plain+len(wire), baseline+gzipped(w, segment)
		}
	}
	report := func(b *testing.B, sent float64) {
		b.ReportMetric(sent/float64(plain), "of-plain")
		b.ReportMetric(sent/float64(baseline), "of-gzip")
	}
	b.Run("plain", func(b *testing.B) { report(b, benchmarkLink(b, Options{}, packets)) })
	b.Run("gzip", func(b *testing.B) {
		sent := 0
		for b.Loop() {
			for _, content := range contents {
				sent += gzipped(w, content)
			}
		}
		b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*len(contents)), "send-µs")
		report(b, float64(sent/b.N))
	})
	b.Run("compact", func(b *testing.B) {
		report(b, benchmarkLink(b, Options{Compact: true, Offer: true}, packets))
		b.ReportMetric(0.67, "paper-of-gzip")
	})
}

// BenchmarkNames sends Interests for real prefixes that the dictionary was not
// trained on. The URL matching slides report 0.42 for the text of URLs alone.
func BenchmarkNames(b *testing.B) {
	list, err := namelist.ReadNames(b.Context(), testenv.Shared(b, "names/urlblacklist.txt.gz"), namelist.Options{})
	if err != nil {
		b.Fatal(err)
	}
	var training fib.Entries
	var packets [][]byte
	random, plain, nameBytes := rand.New(rand.NewPCG(1, 1)), 0, 0
	for name := range list.All() {
		if random.IntN(10) > 0 {
			training.Add(name, 0)
		} else {
			wire := interestFor(name)
			packets, plain, nameBytes = append(packets, wire), plain+len(wire), nameBytes+len(name)
		}
	}
	trained, err := TrainDictionary(training.All())
	if err != nil {
		b.Fatal(err)
	}
	for i, d := range []*namecodec.Dictionary{nil, BuiltinDictionary(), trained} {
		b.Run([]string{"plain", "built-in", "trained"}[i], func(b *testing.B) {
			sent := benchmarkLink(b, Options{Dictionary: d, Offer: true}, packets)
			b.ReportMetric(sent/float64(len(packets)), "bytes/Interest")
			b.ReportMetric(sent/float64(plain), "of-plain")
			if d != nil {
				b.ReportMetric(float64(codedNameBytes(d, packets))/float64(nameBytes), "name-of-plain")
				b.ReportMetric(0.42, "paper-name")
			}
		})
	}
}

func codedNameBytes(d *namecodec.Dictionary, packets [][]byte) (size int) {
	pool := NewPool(0)
	for _, wire := range packets {
		name, _ := ndn.PacketName(wire)
		size += len(pool.codeName(d, ndn.AppendTLV(nil, ndn.TypeInterest, ndn.AppendTLV(nil, ndn.TypeName, name)), name, digest{})) - namedHeadSize
	}
	return size
}
