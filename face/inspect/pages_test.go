package inspect

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/internal/testenv"
)

// site is real pages, and each gzipped.
type site struct{ pages, streams [][]byte }

// readSite reads one in every so many pages of the PostgreSQL manual.
func readSite(t testing.TB, every int) (s site) {
	paths, _ := filepath.Glob(filepath.Join(testenv.WebPages(t), "*.html"))
	for i := 0; i < len(paths); i += every {
		page, err := os.ReadFile(paths[i])
		if err != nil {
			t.Fatal(err)
		}
		s.pages, s.streams = append(s.pages, page), append(s.streams, gzipped(page))
	}
	return s
}

// signatures stands in for an intrusion detector's: each starts with 4 to 11 bytes
// from the pages, so that the automaton is often deep, and one in 20 goes on to
// match. The others end in a byte that the pages lack.
func (s site) signatures(count int) (patterns [][]byte) {
	rng := rand.New(rand.NewPCG(1, 4))
	for len(patterns) < count {
		page := s.pages[rng.IntN(len(s.pages))]
		at := rng.IntN(len(page))
		words := bytes.Fields(page[at:min(at+200, len(page))])
		if len(words) < 5 || bytes.ContainsAny(bytes.Join(words[1:5], nil), `<>="`) {
			continue
		}
		phrase := bytes.Join(words[1:5], []byte{' '})
		if len(patterns)%20 != 0 {
			phrase = fmt.Appendf(slices.Clip(phrase[:min(len(phrase), 4+rng.IntN(8))]), "\x01%x", rng.Uint32())
		}
		patterns = append(patterns, phrase)
	}
	return patterns
}

// joined returns the site with every so many pages made into one.
func (s site) joined(count int) (long site) {
	for pages := range slices.Chunk(s.pages, count) {
		page := bytes.Join(pages, nil)
		long.pages, long.streams = append(long.pages, page), append(long.streams, gzipped(page))
	}
	return long
}

// serve keeps so many flows under way, and gives one at random its next piece,
// until total have ended. As in a capture, a flow begins with its first piece. It
// returns the mean memory of a flow between pieces.
func (s site) serve(t testing.TB, in *Inspector, flows, total, piece int) float64 {
	type transfer struct {
		flow *Flow
		rest []byte
	}
	started, held, samples := 0, 0, 0
	advance := func(x *transfer) {
		for first := true; first || len(x.rest) == 0; first = false {
			if len(x.rest) == 0 {
				*x, started = transfer{in.Open(""), s.streams[started%len(s.streams)]}, started+1
			}
			size := min(piece, len(x.rest))
			_, err := x.flow.Write(x.rest[:size])
			if x.rest = x.rest[size:]; len(x.rest) == 0 {
				err = x.flow.Close()
			}
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	rng, open := rand.New(rand.NewPCG(2, 5)), make([]transfer, flows)
	for i := range open {
		advance(&open[i])
	}
	for last := started + total; started < last; held, samples = held+in.stats.FlowBytes, samples+in.stats.Flows {
		advance(&open[rng.IntN(flows)])
	}
	return float64(held) / float64(samples)
}

func TestRealPages(t *testing.T) {
	s := readSite(t, 12)
	patterns := s.signatures(200)
	compiled := compile(t, patterns)
	var want []Match
	for _, page := range s.pages {
		want = append(want, search("", page, patterns)...)
	}
	for _, method := range Methods() {
		in, found := collecting(t, compiled, Options{Method: method})
		halves := make([]*Flow, len(s.streams))
		for _, stream := range s.streams {
			flow := in.Open("")
			for piece := range slices.Chunk(stream, 1460) {
				_, _ = flow.Write(piece)
			}
		}
		if len(want) == 0 || !slices.Equal(found[""], want) {
			t.Errorf("%s: %d matches, want %d", method, len(found[""]), len(want))
		}

		in.options.Match = func(Match) error { return nil }
		counted := in.Stats().FlowBytes
		for i, stream := range s.streams {
			halves[i] = in.Open("")
			_, _ = halves[i].Write(stream[:len(stream)/2])
		}
		counted = in.Stats().FlowBytes - counted
		heap := heapsize.Live()
		clear(halves)
		if heap -= heapsize.Live(); counted < heap*97/100 || counted > heap*103/100 {
			t.Errorf("%s: flows count %d bytes, and hold %d of the heap", method, counted, heap)
		}
		runtime.KeepAlive(in)
		runtime.KeepAlive(found)
	}
	runtime.KeepAlive(s)
	runtime.KeepAlive(want)
}

// BenchmarkPages serves the pages on 1,000 flows at once, in pieces of TCP's
// usual size. Its long pages are as long as those of Afek, Bremler-Barr and
// Koral. The ratios are to plain.
func BenchmarkPages(b *testing.B) {
	pages := readSite(b, 1)
	for _, c := range []struct {
		name                   string
		site                   site
		flows, total, patterns int
	}{
		{"pages", pages, 1000, 2000, 6600},
		{"few-patterns", pages, 1000, 2000, 100},
		{"long-pages", pages.joined(11), 100, 150, 6600},
	} {
		patterns := compile(b, pages.signatures(c.patterns))
		var plainBytes, plainTime float64
		for _, method := range Methods() {
			b.Run(c.name+"/"+string(method), func(b *testing.B) {
				var stats Stats
				var perFlow float64
				fastest := time.Hour
				for b.Loop() {
					in, _ := New(patterns, Options{Method: method})
					start := time.Now()
					perFlow = c.site.serve(b, in, c.flows, c.total, 1460)
					stats, fastest = in.Stats(), min(fastest, time.Since(start))
				}
				if method == Plain {
					plainBytes, plainTime = perFlow, fastest.Seconds()
				}
				b.ReportMetric(float64(stats.ExpandedBytes)/1e6/fastest.Seconds(), "MB/s")
				b.ReportMetric(perFlow, "B/flow")
				b.ReportMetric(float64(stats.ScannedBytes)/float64(stats.ExpandedBytes), "scanned")
				if plainBytes > 0 {
					b.ReportMetric(perFlow/plainBytes, "memory-ratio")
					b.ReportMetric(fastest.Seconds()/plainTime, "time-ratio")
				}
			})
		}
	}
}

// BenchmarkStandardGzip only expands the pages, one at a time, to show what plain's speed is worth.
func BenchmarkStandardGzip(b *testing.B) {
	s := readSite(b, 1)
	b.SetBytes(int64(len(bytes.Join(s.pages, nil))))
	var reader gzip.Reader
	for b.Loop() {
		for _, stream := range s.streams {
			_ = reader.Reset(bytes.NewReader(stream))
			if _, err := io.Copy(io.Discard, &reader); err != nil {
				b.Fatal(err)
			}
		}
	}
}
