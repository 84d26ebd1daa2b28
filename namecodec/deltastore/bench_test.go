package deltastore

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/internal/textfile"
)

// BenchmarkURLs reports sizes as fractions of the text, as Koht-arsa and
// Sanguanpong do, and nanoseconds to add, find and restore a string. The
// baseline is a Go map.
func BenchmarkURLs(b *testing.B) {
	text, err := textfile.ReadAll(testenv.Shared(b, "names/urlblacklist.txt.gz"), 1<<30, textfile.Options{})
	if err != nil {
		b.Fatal(err)
	}
	sorted := bytes.Fields(text)
	shuffled := slices.Clone(sorted)
	random := rand.New(rand.NewPCG(1, 1))
	random.Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	shuffled = bytes.Fields(bytes.Join(shuffled, []byte("\n")))
	probes := shuffled[:200000]

	for _, order := range []struct {
		name string
		urls [][]byte
	}{{"sorted", sorted}, {"shuffled", shuffled}} {
		b.Run(order.name, func(b *testing.B) {
			for b.Loop() {
				var s Store
				timeEach(b, "add", len(order.urls), func(i int) { mustAdd(b, &s, order.urls[i]) })
				measure(b, "", s, probes, len(text))
				mustCompress(b, &s)
				measure(b, "codec-", s, probes, len(text))
			}
		})
	}
	b.Run("map", func(b *testing.B) {
		for b.Loop() {
			before, ids := heapsize.Live(), map[string]uint32{}
			timeEach(b, "add", len(shuffled), func(i int) { ids[string(shuffled[i])] = uint32(i) })
			b.ReportMetric(float64(heapsize.Live()-before)/float64(len(text)), "size")
			timeEach(b, "find", len(probes), func(i int) {
				if _, found := ids[string(sorted[i*5])]; !found {
					b.Fatal("not found")
				}
			})
		}
	})
}

// measure takes a copy of the store, whose tree it drops.
func measure(b *testing.B, prefix string, s Store, probes [][]byte, textBytes int) {
	s.Trim()
	b.ReportMetric(float64(s.Size())/float64(textBytes), prefix+"size")
	timeEach(b, prefix+"find", len(probes), func(i int) {
		if _, found, _ := s.Find(probes[i]); !found {
			b.Fatal("not found")
		}
	})
	s.DropTree()
	b.ReportMetric(float64(s.Size())/float64(textBytes), prefix+"size-without-tree")
	var text []byte
	timeEach(b, prefix+"get", len(probes), func(i int) { text = s.Append(text[:0], i*7919%s.Len()) })
}

func timeEach(b *testing.B, what string, count int, work func(i int)) {
	start := time.Now()
	for i := range count {
		work(i)
	}
	b.ReportMetric(float64(time.Since(start))/float64(count), what+"-ns")
}
