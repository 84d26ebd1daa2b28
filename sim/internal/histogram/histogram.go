// Package histogram keeps a distribution of durations in bounded memory, to one part in a thousand.
package histogram

import (
	"iter"
	"math"
	"math/bits"
	"time"
)

const precision = 10 // each power of two has 1<<precision buckets

// Histogram counts durations that are not negative. The zero value is empty.
type Histogram struct {
	octaves [64 - precision]*[1 << precision]bucket
	all     bucket
	max     time.Duration
}

// A bucket stands for the mean of its values, so that equal values come back exactly.
type bucket struct {
	count uint64
	sum   float64
}

func (b *bucket) add(d time.Duration) {
	b.count++
	b.sum += float64(d)
}

func (b *bucket) mean() time.Duration {
	return time.Duration(math.Round(b.sum / float64(max(b.count, 1))))
}

// Add counts one duration.
func (h *Histogram) Add(d time.Duration) {
	octave := max(bits.Len64(uint64(d))-precision, 0)
	if h.octaves[octave] == nil {
		h.octaves[octave] = new([1 << precision]bucket)
	}
	h.octaves[octave][d>>max(octave-1, 0)&(1<<precision-1)].add(d)
	h.all.add(d)
	h.max = max(h.max, d)
}

// Mean returns the exact mean, or 0 if there are no values.
func (h *Histogram) Mean() time.Duration { return h.all.mean() }

// Max returns the largest value.
func (h *Histogram) Max() time.Duration { return h.max }

// Quantile returns the least value that a share q of all values do not exceed.
func (h *Histogram) Quantile(q float64) time.Duration {
	rank, seen := math.Ceil(q*float64(h.all.count)), uint64(0)
	for value, count := range h.All() {
		seen += count
		if float64(seen) >= rank {
			return value
		}
	}
	return h.max
}

// All yields the value and count of each bucket in use, in increasing order.
func (h *Histogram) All() iter.Seq2[time.Duration, uint64] {
	return func(yield func(time.Duration, uint64) bool) {
		for _, octave := range h.octaves {
			for i := 0; octave != nil && i < len(octave); i++ {
				if b := &octave[i]; b.count > 0 && !yield(b.mean(), b.count) {
					return
				}
			}
		}
	}
}
