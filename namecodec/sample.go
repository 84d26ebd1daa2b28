package namecodec

import (
	"encoding/binary"
	"iter"
	"math/rand/v2"
)

const (
	// maxSampleBytes bounds what training holds of its input.
	maxSampleBytes = 24 << 20
	// maxSampledString is how much of one string training looks at.
	maxSampledString = 4096
	foldCount        = 64
)

// A fold is a run of strings, each after its length in two bytes.
type fold []byte

func (f fold) strings() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(f) > 0 {
			end := 2 + int(binary.LittleEndian.Uint16(f))
			if !yield(f[2:end]) {
				return
			}
			f = f[end:]
		}
	}
}

func (f fold) add(s []byte) fold {
	return append(binary.LittleEndian.AppendUint16(f, uint16(len(s))), s...)
}

// A sample is a uniform random part of a stream of strings, dealt into folds.
type sample struct {
	folds    [foldCount]fold
	size     int     // bytes in folds
	limit    int     // on size
	seen     int64   // bytes that the whole stream would take in folds
	chance   float64 // of a string to be in the sample
	random   *rand.Rand
	nextFold int
}

func newSample(limit int) *sample {
	return &sample{limit: limit, chance: 1, random: rand.New(rand.NewPCG(1, 2))}
}

func (s *sample) add(text []byte) {
	s.seen += int64(len(text)) + 2
	if s.chance < 1 && s.random.Float64() >= s.chance {
		return
	}
	f := &s.folds[s.random.Uint64()%foldCount]
	*f = f.add(text)
	s.size += len(text) + 2
	if s.size > s.limit {
		s.thin()
	}
}

// thin drops a third of the sample, and makes later strings as unlikely to be in it.
func (s *sample) thin() {
	const kept = 2.0 / 3
	s.chance *= kept
	s.size = 0
	for i, f := range s.folds {
		thinned := f[:0]
		for text := range f.strings() {
			if s.random.Float64() < kept {
				thinned = thinned.add(text)
			}
		}
		s.folds[i] = thinned
		s.size += len(thinned)
	}
}

// A part is some folds of a sample.
type part struct {
	folds []fold
	scale float64 // how many times larger the whole stream is
}

// next returns the folds that follow the last part, until they hold size bytes
// or are the whole sample. Judging anchors on fresh text weeds out the ones
// that were frequent by chance.
func (s *sample) next(size int) part {
	var p part
	taken := 0
	for taken < size && len(p.folds) < foldCount {
		p.folds = append(p.folds, s.folds[s.nextFold])
		taken += len(s.folds[s.nextFold])
		s.nextFold = (s.nextFold + 1) % foldCount
	}
	p.scale = float64(s.seen) / float64(max(taken, 1))
	return p
}
