package uniq

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/internal/textfile"
)

// BenchmarkGrowth times a line among a twentieth of the real list, and among half of it.
func BenchmarkGrowth(b *testing.B) {
	text, err := textfile.ReadAll(testenv.Shared(b, "names/urlblacklist.txt.gz"), 1<<30, textfile.Options{})
	if err != nil {
		b.Fatal(err)
	}
	all := bytes.Fields(text)
	for _, order := range []string{"sorted", "shuffled"} {
		for _, step := range []int{20, 2} {
			var lines [][]byte
			for i := 0; i < len(all); i += step {
				lines = append(lines, all[i])
			}
			if order == "shuffled" {
				rand.New(rand.NewPCG(1, 1)).Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
			}
			input := bytes.Join(lines, []byte("\n"))
			b.Run(fmt.Sprint(order, "-", len(lines)), func(b *testing.B) {
				for b.Loop() {
					if _, err := Copy(io.Discard, bytes.NewReader(input), Options{}); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(lines)), "ns/line")
			})
		}
	}
}
