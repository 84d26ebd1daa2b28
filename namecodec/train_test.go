package namecodec

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/heapsize"
)

func TestMethodsAreDeterministicAndBeatHuffmanAlone(t *testing.T) {
	names := wordyNames(6000, 1)
	huffman := mustTrain(t, names, Options{Selection: SelectNone})
	text, entropy := append(bytes.Join(names, []byte("\n")), '\n'), 0.0
	for b := range 256 {
		if count := float64(bytes.Count(text, []byte{byte(b)})); count > 0 {
			entropy += count * math.Log2(float64(len(text))/count) / 8
		}
	}
	if code := float64(storedBytes(huffman, names) - huffman.Size()); huffman.Anchors() != 0 || math.Abs(code/entropy-1) > 0.02 {
		t.Errorf("Huffman alone: %d anchors and %.0f bytes; the entropy is %.0f", huffman.Anchors(), code, entropy)
	}
	for _, finder := range []Finder{FindExact, FindHeavyHitters} {
		for _, selection := range []Selection{SelectByPruning, SelectByGain} {
			opts := Options{Anchors: 100, Finder: finder, Selection: selection, HeavyHitters: HeavyHitterOptions{N: 500}}
			d := mustTrain(t, names, opts)
			if d.Anchors() > 100 || storedBytes(d, names) > storedBytes(huffman, names)/2 {
				t.Errorf("%+v: %d anchors, %d bytes against %d", opts, d.Anchors(), storedBytes(d, names), storedBytes(huffman, names))
			}
			cores := runtime.GOMAXPROCS(3)
			again := mustTrain(t, names, opts)
			runtime.GOMAXPROCS(cores)
			if again.ID() != d.ID() {
				t.Errorf("%+v: a second run differs", opts)
			}
		}
	}
}

func randomStrings(count, size int) [][]byte {
	source := rand.NewChaCha8([32]byte{})
	all := make([][]byte, count)
	for i := range all {
		all[i] = make([]byte, size)
		_, _ = source.Read(all[i])
	}
	return all
}

func TestDictionaryPaysForItself(t *testing.T) {
	for _, count := range []int{10, 100, 1000, 10000} {
		names := wordyNames(count, 1)
		if d := mustTrain(t, names, Options{}); storedBytes(d, names) > totalBytes(names) {
			t.Errorf("%d names of %d bytes take %d", count, totalBytes(names), storedBytes(d, names))
		}
	}
	digests := randomStrings(6000, 32)
	if d := mustTrain(t, digests, Options{}); storedBytes(d, digests) > totalBytes(digests)*105/100 {
		t.Errorf("random strings of %d bytes take %d, with %d anchors", totalBytes(digests), storedBytes(d, digests), d.Anchors())
	}
}

func TestOddInputs(t *testing.T) {
	for name, samples := range map[string][][]byte{
		"empty strings": make([][]byte, 5000),
		"one string":    slices.Repeat([][]byte{[]byte("exactly-twenty-bytes")}, 500),
		"one byte":      {bytes.Repeat([]byte{0}, 100000)},
		"long repeats":  slices.Repeat(randomStrings(4, 200), 10),
	} {
		for _, opts := range []Options{{}, {Anchors: 1}, {Anchors: MaxAnchors}, {Finder: FindHeavyHitters, Selection: SelectByGain, HeavyHitters: HeavyHitterOptions{N: 1000}}, {Finder: FindHeavyHitters, HeavyHitters: HeavyHitterOptions{K: 7, N: 1}}} {
			t.Run(fmt.Sprint(name, opts), func(t *testing.T) {
				d := mustTrain(t, samples, opts)
				checkString(t, d, samples[0][:min(len(samples[0]), 600)], []byte("other"), 5)
				checkString(t, d, randomStrings(1, 300)[0], nil, 1)
			})
		}
	}
}

func TestBadOptions(t *testing.T) {
	for want, opts := range map[string]Options{
		"-1 anchors":    {Anchors: -1},
		"32001 anchors": {Anchors: MaxAnchors + 1},
		"heavy-hitters": {Finder: "fast"},
		"prune, gain":   {Selection: "best"},
		"k is 8":        {HeavyHitters: HeavyHitterOptions{K: 8}},
		"r is NaN":      {HeavyHitters: HeavyHitterOptions{R: math.NaN()}},
		"n is -5":       {HeavyHitters: HeavyHitterOptions{N: -5}},
	} {
		if _, err := Train(nil, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// substringCounts counts the slow way.
func substringCounts(names [][]byte) map[symbol]int {
	counts := map[symbol]int{}
	for _, name := range names {
		marked := appendMarked(nil, name)
		for from := range marked {
			for to := from + 2; to <= len(marked); to++ {
				if s := symbolOf(marked[from:to]); len(s.text) <= maxAnchorBytes {
					counts[s]++
				}
			}
		}
	}
	return counts
}

func TestExactFinderFindsEveryFrequentMaximalSubstring(t *testing.T) {
	names := wordyNames(300, 1)
	counts := substringCounts(names)
	want := maps.Clone(counts)
	for s, count := range counts {
		// A substring is left out if a longer one has all its occurrences.
		marked := appendMarked(nil, []byte(s.text))[s.table():][:s.span()]
		for _, shorter := range []symbol{symbolOf(marked[1:]), symbolOf(marked[:len(marked)-1])} {
			if counts[shorter] == count {
				delete(want, shorter)
			}
		}
		if count < minCandidateCount {
			delete(want, s)
		}
	}
	var f fold
	for _, name := range names {
		f = f.add(name)
	}
	found := exactCandidates(part{folds: []fold{f}}, 1<<20)
	for _, c := range found {
		if c.count > want[c.symbol] || want[c.symbol] == 0 {
			t.Errorf("%+v, and it occurs %d times", c, counts[c.symbol])
		}
	}
	if len(found) != len(want) {
		t.Errorf("%d candidates, want %d", len(found), len(want))
	}
}

func TestCounterKeepsItsBounds(t *testing.T) {
	const n, length = 50, 100000
	c, truth := newCounter[uint64](n), map[uint64]int{}
	keys := rand.NewZipf(rand.New(rand.NewPCG(1, 2)), 1.2, 1, 1<<20)
	for range length {
		key := keys.Uint64()
		truth[key]++
		c.add(key)
		if c.used > 2*n {
			t.Fatalf("%d counts", c.used)
		}
	}
	for key, count := range truth {
		if got := c.cell(key).count; got > count || got < count-length/n {
			t.Errorf("key %d occurs %d times, counted %d", key, count, got)
		}
	}
}

func TestHeavyHittersFindAStringAmongNoise(t *testing.T) {
	h := newDoubleHeavyHitters(HeavyHitterOptions{K: 3, R: 0.5, N: 100})
	for _, noise := range randomStrings(5000, 12) {
		h.add(slices.Concat(noise[:6], []byte("temperature"), noise[6:]))
	}
	if best := h.candidates(1)[0]; best.symbol != (symbol{text: "temperature"}) || best.count < 4500 {
		t.Errorf("the best candidate is %+v", best)
	}
}

// A word used f times among 4,000 symbols gains f*(7 - log2(4000/f)/8) bytes and needs 7 states, or 28 bytes.
func TestGainRule(t *testing.T) {
	m := model{symbols: append(literals(), symbol{text: "network"}, symbol{text: "storage"}, symbol{text: "netware"}), counts: make([]float64, literalCount)}
	m.counts['a'] = 3986
	// 6 uses gain 35 bytes. 4 uses gain 23, which pays only if "netw" is there already.
	m.counts = append(m.counts, 6, 4, 4)
	if err := m.selectByGain(10); err != nil {
		t.Fatal(err)
	}
	if got := m.symbols[literalCount:]; !slices.Equal(got, []symbol{{text: "network"}, {text: "netware"}}) {
		t.Errorf("selected %v", got)
	}
}

func TestSampleIsBoundedAndUniform(t *testing.T) {
	const limit, count = 60000, 400000
	s := newSample(limit)
	for i := range count {
		s.add([]byte{byte(4 * i / count)})
		if s.size > limit {
			t.Fatalf("%d bytes", s.size)
		}
	}
	p := s.next(limit)
	var quarters [4]float64
	for _, f := range p.folds {
		for text := range f.strings() {
			quarters[text[0]] += p.scale
		}
	}
	for _, estimate := range quarters {
		if math.Abs(estimate/(count/4)-1) > 0.05 {
			t.Fatalf("the quarters of the stream are put at %.0f strings", quarters)
		}
	}
}

func TestSizeIsTheLiveHeap(t *testing.T) {
	file := marshal(t, mustTrain(t, wordyNames(5000, 1), Options{Anchors: 1000}))
	for _, budget := range []int{0, 100000, 1 << 20} {
		copies := make([]*Dictionary, 1+(1<<20)/(25000+budget)) // about a megabyte, to drown the runtime's own
		before := heapsize.Live()
		for i := range copies {
			d, err := UnmarshalDictionary(file)
			if err != nil {
				t.Fatal(err)
			}
			copies[i] = d.Accelerated(budget)
		}
		if each := (heapsize.Live() - before) / len(copies); math.Abs(float64(each)/float64(copies[0].Size())-1) > 0.03 {
			t.Errorf("budget %d: Size is %d, and the heap grew by %d", budget, copies[0].Size(), each)
		}
	}
	runtime.KeepAlive(file)
}

// The URL matching paper's own code reaches 0.443 on the whole list.
// Here its dictionary is shared by few names.
func TestRatioOnRealNames(t *testing.T) {
	lines := realLines(t, 40)
	if ratio := float64(storedBytes(mustTrain(t, lines, Options{}), lines)) / float64(totalBytes(lines)); ratio > 0.443 {
		t.Errorf("ratio %.3f", ratio)
	}
}
