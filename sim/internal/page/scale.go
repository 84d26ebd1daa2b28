package page

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/dustin/go-humanize"
)

// scale maps values from low to high onto the drawing.
type scale struct {
	low, high, from, to float64
	log                 bool
	ticks               []tick
}

type tick struct {
	At    float64
	Label string
}

func (s scale) place(value float64) float64 {
	share := (value - s.low) / (s.high - s.low)
	if s.log {
		share = math.Log(value/s.low) / math.Log(s.high/s.low)
	}
	return round(s.from + share*(s.to-s.from))
}

// Step is the least of 1, 2 or 5 times a power of ten that covers span in the given number of parts.
func Step(span float64, parts int) float64 {
	rough := span / float64(parts)
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*power >= rough*(1-1e-9) {
			return multiple * power
		}
	}
	return 10 * power
}

func (s *scale) addTick(value float64) {
	if at := s.place(value); at >= min(s.from, s.to) && at <= max(s.from, s.to) {
		s.ticks = append(s.ticks, tick{at, s.label(value)})
	}
}

func (s *scale) addEvenTicks(step float64) {
	for i := range 12 {
		s.addTick((math.Floor(s.low/step) + float64(i)) * step)
	}
}

func (a Axis) bound(y float64) float64 {
	if a.Max > 0 {
		return min(y, a.Max)
	}
	return y
}

// extent is the range that a y axis must cover.
func (a Axis) extent(ys []float64) (low, high float64) {
	if len(ys) == 0 {
		return 0, 0
	}
	low, high = slices.Min(ys), slices.Max(ys)
	if a.Fit && low > 0.7*high && low < high {
		// A range of at least 2% keeps a tiny difference from filling the chart.
		return min(low, 0.98*high), high
	}
	return min(low, 0), max(high, 0)
}

// addLabels ticks the given values, but for those whose labels would run into the one before.
func (s *scale) addLabels(marks []Mark) {
	const letterWidth, gap = 6.5, 8
	taken := math.Inf(-1)
	for _, mark := range slices.SortedFunc(slices.Values(marks), func(a, b Mark) int { return cmp.Compare(a.X, b.X) }) {
		at, half := s.place(mark.X), letterWidth*float64(len([]rune(mark.Label)))/2
		if at-half >= taken {
			s.ticks, taken = append(s.ticks, tick{at, mark.Label}), at+half+gap
		}
	}
}

func verticalScale(low, high float64) scale {
	if high == low {
		high = low + 1
	}
	step := Step(high-low, 5)
	s := scale{low: math.Floor(low/step) * step, high: math.Ceil(high/step-1e-9) * step, from: bottom, to: top}
	s.addEvenTicks(step)
	return s
}

func horizontalScale(axis Axis, low, high float64) scale {
	s := scale{low: low, high: high, from: left, to: right, log: axis.Log}
	switch {
	case axis.Names != nil:
		s.low, s.high, s.log = -0.5, float64(len(axis.Names))-0.5, false
		stride := (len(axis.Names) + 11) / 12
		for i := 0; i < len(axis.Names); i += stride {
			s.ticks = append(s.ticks, tick{s.place(float64(i)), Shorten(axis.Names[i], 72*stride/len(axis.Names))})
		}
	case axis.Ticks != nil && low < high:
		const margin = 20 // for half of the outermost labels
		s.from, s.to = left+margin, right-margin
		s.addLabels(axis.Ticks)
	case axis.Log:
		s.low, s.high = low/1.1, high*1.1
		decades, multiples := math.Log10(s.high/s.low), []float64{1}
		if decades < 3.5 {
			multiples = []float64{1, 2, 5}
		}
		for power := math.Floor(math.Log10(s.low)); power <= math.Log10(s.high); power += math.Ceil(decades / 10) {
			for _, multiple := range multiples {
				s.addTick(multiple * math.Pow(10, power))
			}
		}
	default:
		if low == high {
			s.low, s.high = low-1, high+1
		}
		s.addEvenTicks(Step(s.high-s.low, 8))
	}
	return s
}

func significant(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return rounded
}

// label writes 5k, not 5,000, on an axis that goes on to 10k.
func (s scale) label(value float64) string {
	if math.Abs(value) < 1000 || max(-s.low, s.high) < 1e4 {
		return humanize.Commaf(significant(value, 8))
	}
	scaled, prefix := humanize.ComputeSI(value)
	return humanize.Commaf(significant(scaled, 8)) + prefix
}

// Number gives three significant digits, or every whole one: 0.00123, 45.6, 12,346.
func Number(x float64) string {
	switch {
	case !finite(x):
		return "–"
	case math.Abs(x) >= 100:
		return humanize.Commaf(math.Round(x))
	}
	return humanize.Commaf(significant(x, 3))
}

// Quantity gives three significant digits with a decimal prefix: 12.3 MB, 1 Gbit/s.
func Quantity(x float64, unit string) string {
	if math.Abs(x) < 1000 || !finite(x) {
		return Number(x) + " " + unit
	}
	scaled, prefix := humanize.ComputeSI(significant(x, 3))
	return Number(scaled) + " " + prefix + unit
}

// Percent shows a share from 0 to 1. It never rounds a part to none or to all.
func Percent(share float64) string {
	switch {
	case share > 0.999 && share < 1:
		return "99.9%"
	case share > 0 && share < 0.0001:
		return "<0.01%"
	case share < 0.01:
		return Number(significant(100*share, 2)) + "%"
	}
	return Number(round(100*share)) + "%"
}

// Shorten cuts text to at most the given number of characters.
func Shorten(text string, length int) string {
	if runes := []rune(text); len(runes) > length {
		return string(runes[:length-1]) + "…"
	}
	return text
}
