package linepack

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/namecodec"
)

// MaxMeasuredBytes is the most text that Measure should be given: it works in memory.
const MaxMeasuredBytes = 1 << 30

const (
	// The automaton may add this fraction of the file to the ratio.
	automatonShare = 1.0 / 40
	// Speeds are taken on about this much text, in the best of some rounds.
	timedBytes  = 4 << 20
	timedRounds = 5
)

// ErrEmpty says that there is nothing to measure or train on.
var ErrEmpty = errors.New("it is empty: there are no lines to work on")

// Stats describe the codec on one file.
type Stats struct {
	Lines      int    `json:"lines"`
	FileBytes  int    `json:"file_bytes"`
	Dictionary string `json:"dictionary"`
	Anchors    int    `json:"anchors"`
	CodeBytes  int    `json:"code_bytes"`
	// Encoder is the dictionary with an automaton, if one is small beside the file.
	Encoder
	// Compact is the dictionary alone, as tables hold it.
	Compact      Encoder `json:"compact"`
	DecodeRate   float64 `json:"decode_mb_per_s"`
	TrainSeconds float64 `json:"train_s"`
}

// An Encoder is one trade of memory for speed. All give the same code.
type Encoder struct {
	TableBytes int `json:"table_bytes"`
	// Ratio is (code bits / 8 + TableBytes) / FileBytes.
	Ratio      float64 `json:"ratio"`
	EncodeRate float64 `json:"encode_mb_per_s"`
}

// Measure codes each line of text on its own, and checks that it decodes. If d
// is nil, it trains a dictionary first.
func Measure(text []byte, d *namecodec.Dictionary, opts namecodec.Options) (Stats, error) {
	if len(text) == 0 {
		return Stats{}, ErrEmpty
	}
	stats := Stats{FileBytes: len(text), Lines: bytes.Count(text[:len(text)-1], []byte{'\n'}) + 1}
	if d == nil {
		start := time.Now()
		var err error
		d, err = Train(bytes.NewReader(text), opts)
		if err != nil {
			return Stats{}, err
		}
		stats.TrainSeconds = time.Since(start).Seconds()
	}
	fast := d.Accelerated(int(automatonShare * float64(len(text))))
	bits, sample, err := codeAll(fast, text)
	if err != nil {
		return Stats{}, err
	}
	stats.Dictionary, stats.Anchors, stats.CodeBytes = fmt.Sprintf("%016x", d.ID()), d.Anchors(), int((bits+7)/8)

	measure := func(d *namecodec.Dictionary) Encoder {
		var code []byte
		return Encoder{
			TableBytes: d.Size(),
			Ratio:      (float64(bits)/8 + float64(d.Size())) / float64(len(text)),
			EncodeRate: rate(sample, func(i int) { code, _ = d.AppendEncoded(code[:0], sample[i]) }),
		}
	}
	stats.Encoder = measure(fast)
	stats.Compact = stats.Encoder
	if fast != d {
		stats.Compact = measure(d)
	}
	stats.DecodeRate = decodeRate(fast, sample)
	return stats, nil
}

// codeAll returns the bits of all lines, and a random sample of them to time.
func codeAll(d *namecodec.Dictionary, text []byte) (total int64, sample [][]byte, err error) {
	random := rand.New(rand.NewPCG(1, 1))
	var code, decoded []byte
	for line := range allLines(newBlockScanner(bytes.NewReader(text))) {
		var bits int
		code, bits = d.AppendEncoded(code[:0], line)
		decoded, _, err = d.AppendDecoded(decoded[:0], code, 0)
		if err != nil || !bytes.Equal(decoded, line) {
			return 0, nil, fmt.Errorf("the codec does not restore %.100q; please report this", line)
		}
		total += int64(bits)
		if sample == nil || random.IntN(len(text)) < timedBytes {
			sample = append(sample, bytes.Clone(line))
		}
	}
	// Sorted lines would flatter the branch predictor, and scattered ones would time the cache.
	random.Shuffle(len(sample), func(i, j int) { sample[i], sample[j] = sample[j], sample[i] })
	return total, bytes.Split(bytes.Join(sample, []byte{'\n'}), []byte{'\n'}), nil
}

func decodeRate(d *namecodec.Dictionary, sample [][]byte) float64 {
	var code, text []byte
	starts := make([]int, len(sample))
	for i, line := range sample {
		starts[i] = 8 * len(code)
		code, _ = d.AppendEncoded(code, line)
	}
	return rate(sample, func(i int) { text, _, _ = d.AppendDecoded(text[:0], code, starts[i]) })
}

// rate returns the megabytes of file a second that work gets through, on one core.
func rate(sample [][]byte, work func(i int)) (best float64) {
	size := 0
	for _, line := range sample {
		size += len(line) + 1
	}
	for range timedRounds {
		// A tiny sample is repeated until the clock can see it.
		start, done := time.Now(), 0
		for done == 0 || time.Since(start) < time.Millisecond {
			for i := range sample {
				work(i)
			}
			done += size
		}
		best = max(best, float64(done)/1e6/time.Since(start).Seconds())
	}
	return best
}
