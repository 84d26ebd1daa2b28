package namecodec

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/internal/textfile"
)

// realLines returns every step-th line of the URL list, shuffled.
func realLines(t testing.TB, step int) [][]byte {
	file, err := textfile.OpenRaw(testenv.Shared(t, "names/urlblacklist.txt.gz"), textfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	text, err := io.ReadAll(file)
	if err != nil {
		t.Fatal(err)
	}
	var lines [][]byte
	for run := range slices.Chunk(bytes.Split(bytes.TrimSuffix(text, []byte("\n")), []byte("\n")), step) {
		lines = append(lines, run[0])
	}
	return shuffled(lines)
}

// realLabels returns the label of each edge of a trie of the URL list, shuffled.
func realLabels(t testing.TB) (labels [][]byte) {
	seen := map[string]bool{}
	for _, line := range realLines(t, 1) {
		path := bytes.FieldsFunc(line, func(r rune) bool { return r == '/' })
		host := bytes.Split(path[0], []byte("."))
		slices.Reverse(host)
		var prefix []byte
		for _, label := range append(host, path[1:]...) {
			prefix = append(append(prefix, '/'), label...)
			if !seen[string(prefix)] {
				seen[string(prefix)] = true
				labels = append(labels, label)
			}
		}
	}
	return shuffled(labels)
}

// shuffled also moves the strings, so that they are read in the order of memory.
func shuffled(all [][]byte) [][]byte {
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return bytes.Split(bytes.Join(all, []byte("\n")), []byte("\n"))
}

func totalBytes(all [][]byte) (size int) {
	for _, s := range all {
		size += len(s) + 1
	}
	return size
}

// eachString runs f on the strings in turn, so that ns/op is the time for one.
func eachString(b *testing.B, name string, all [][]byte, f func(i int)) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for n, i := 0, 0; n < b.N; n++ {
			f(i)
			i++
			if i == len(all) {
				i = 0
			}
		}
		b.ReportMetric(float64(b.N)*float64(totalBytes(all[:10000]))/1e10/b.Elapsed().Seconds(), "MB/s")
	})
}

func BenchmarkLabels(b *testing.B) { benchmarkCodec(b, realLabels(b), Options{}) }

func BenchmarkLines(b *testing.B) {
	lines := realLines(b, 1)
	b.Run("anchors=1000", func(b *testing.B) { benchmarkCodec(b, lines, Options{Anchors: 1000}) })
	b.Run("anchors=auto", func(b *testing.B) { benchmarkCodec(b, lines, Options{}) })
}

func benchmarkCodec(b *testing.B, all [][]byte, opts Options) {
	d := mustTrain(b, all, opts)
	var code, text, buffer []byte
	codeAt, textAt := make([]int32, len(all)), make([]int32, len(all)+1)
	for i, s := range all {
		codeAt[i] = int32(8 * len(code))
		code, _ = d.AppendEncoded(code, s)
		text = append(text, s...)
		textAt[i+1] = int32(len(text))
	}
	eachString(b, "encode", all, func(i int) { buffer, _ = d.AppendEncoded(buffer[:0], all[i]) })
	eachString(b, "decode", all, func(i int) { buffer, _, _ = d.AppendDecoded(buffer[:0], code, int(codeAt[i])) })
	eachString(b, "skip", all, func(i int) { d.Skip(code, int(codeAt[i])) })
	eachString(b, "match", all, func(i int) {
		if _, ok := d.Match(code, int(codeAt[i]), text, int(textAt[i]), int(textAt[i+1])); !ok {
			panic("no match")
		}
	})
	for _, budget := range []int{totalBytes(all) / 200, totalBytes(all) / 25} {
		if fast := d.Accelerated(budget); fast != d {
			eachString(b, fmt.Sprint("encode/automaton-bytes=", fast.Size()-d.Size()), all, func(i int) {
				buffer, _ = fast.AppendEncoded(buffer[:0], all[i])
			})
		}
	}
}

func BenchmarkTrain(b *testing.B) {
	labels := realLabels(b)
	for _, count := range []int{100, 100_000, len(labels)} {
		b.Run(fmt.Sprint("labels=", count), func(b *testing.B) { benchmarkTraining(b, labels[:count], Options{}) })
	}
}

// BenchmarkMethods compares the ways of training.
func BenchmarkMethods(b *testing.B) {
	lines := realLines(b, 1)
	b.Run("none", func(b *testing.B) { benchmarkTraining(b, lines, Options{Selection: SelectNone}) })
	for _, anchors := range []int{1000, 0} {
		for _, finder := range []Finder{FindExact, FindHeavyHitters} {
			for _, selection := range []Selection{SelectByGain, SelectByPruning} {
				b.Run(fmt.Sprintf("%s/%s/anchors=%d", finder, selection, anchors), func(b *testing.B) {
					benchmarkTraining(b, lines, Options{Anchors: anchors, Finder: finder, Selection: selection})
				})
			}
		}
	}
}

func benchmarkTraining(b *testing.B, all [][]byte, opts Options) {
	var d *Dictionary
	for b.Loop() {
		d = mustTrain(b, all, opts)
	}
	b.ReportMetric(float64(d.Anchors()), "anchors")
	b.ReportMetric(float64(d.Size()), "table-bytes")
	b.ReportMetric(float64(storedBytes(d, all))/float64(totalBytes(all)), "ratio")
}
