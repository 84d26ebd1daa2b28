// Package units reads and prints durations, bit rates, sizes and fractions as people type them.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// MaxDuration is the longest duration accepted. Sums of a few hundred of them still fit a time.Duration.
const MaxDuration = 365 * 24 * time.Hour

// A comma is accepted only where it can be nothing but a thousands separator, or "1,5" would be misread.
var quantity = regexp.MustCompile(`^\+?([1-9]\d{0,2}(?:,\d{3}){2,}|(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[\s\x{a0}]*([^\d,.]*)$`)

// split separates a non-negative number from the unit after it.
func split(text string) (number float64, unit string, ok bool) {
	parts := quantity.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, "", false
	}
	number, err := strconv.ParseFloat(strings.NewReplacer("_", "", ",", "").Replace(parts[1]), 64)
	return number, parts[2], err == nil
}

func invalid(text, what, examples string) error {
	if strings.HasPrefix(strings.TrimSpace(text), "-") {
		return fmt.Errorf("%q is negative; expected %s such as %s", text, what, examples)
	}
	return fmt.Errorf("%q is not %s; write it like %s", text, what, examples)
}

func needsUnit(text, first, second string) error {
	text = strings.TrimSpace(text)
	return fmt.Errorf("%s needs a unit, such as %s%s or %s%s", text, text, first, text, second)
}

func unknownUnit(text, unit, accepted string) error {
	return fmt.Errorf("unknown unit %q in %q; use %s", unit, text, accepted)
}

var timeUnits = map[string]time.Duration{
	"ns": time.Nanosecond, "nsec": time.Nanosecond, "nanosecond": time.Nanosecond,
	"us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond, "usec": time.Microsecond, "microsecond": time.Microsecond,
	"ms": time.Millisecond, "msec": time.Millisecond, "millisecond": time.Millisecond,
	"s": time.Second, "sec": time.Second, "second": time.Second,
	"m": time.Minute, "min": time.Minute, "minute": time.Minute,
	"h": time.Hour, "hr": time.Hour, "hour": time.Hour,
	"d": 24 * time.Hour, "day": 24 * time.Hour,
}

// spaceByUnit leaves a space between digits, or "1 0m30s" would be read as ten minutes.
var spaceByUnit = regexp.MustCompile(` *(\pL+) *`)

// ParseDuration reads "10ms", "10 ms", "0.01s", "2 minutes" or "1m30s". Only zero may go without a unit.
func ParseDuration(text string) (time.Duration, error) {
	number, unit, ok := split(text)
	if !ok {
		compound, err := time.ParseDuration(spaceByUnit.ReplaceAllString(strings.TrimSpace(text), "$1"))
		if err != nil || compound < 0 || !strings.ContainsAny(strings.TrimRight(text, "nuµms "), "hms") {
			return 0, invalid(text, "a duration", "10ms, 0.5s or 2min")
		}
		number, unit = float64(compound), "ns"
	}
	if unit == "" {
		if number == 0 {
			return 0, nil
		}
		return 0, needsUnit(text, "ms", "s")
	}
	lower := strings.ToLower(unit)
	scale, known := timeUnits[lower]
	if !known && len(lower) > 3 {
		scale, known = timeUnits[strings.TrimSuffix(lower, "s")]
	}
	if !known {
		return 0, unknownUnit(text, unit, "ns, us, ms, s, min, h or d")
	}
	nanoseconds := math.Round(number * float64(scale))
	if nanoseconds > float64(MaxDuration) {
		return 0, fmt.Errorf("%q is longer than the limit of 365d", text)
	}
	return time.Duration(nanoseconds), nil
}

// cutMultiple removes a leading k, M, G or T (powers of 1000) or Ki, Mi, Gi or Ti (powers of 1024).
func cutMultiple(unit string) (multiple float64, rest string) {
	if unit == "" {
		return 1, ""
	}
	power := float64(strings.Index("kmgt", strings.ToLower(unit[:1])) + 1)
	switch {
	case power == 0:
		return 1, unit
	case len(unit) > 1 && (unit[1] == 'i' || unit[1] == 'I'):
		return math.Pow(1024, power), unit[2:]
	}
	return math.Pow(1000, power), unit[1:]
}

// ParseBitRate reads "1Gbps", "1 Gbit/s", "100kbps" or "10MB/s" as bits per second.
// A capital B means bytes, as it does in ns-3.
func ParseBitRate(text string) (float64, error) {
	number, unit, ok := split(text)
	if !ok {
		return 0, invalid(text, "a bit rate", "100kbps, 10Mbps or 1 Gbit/s")
	}
	if unit == "" {
		return 0, needsUnit(text, "Mbps", "Gbps")
	}
	multiple, rest := cutMultiple(unit)
	if rest == "Bps" || rest == "B/s" {
		rest = "byte/s"
	}
	switch strings.ToLower(rest) {
	case "bps", "b/s", "bit/s", "bits/s", "bit", "bit/sec", "bits/sec", "bitps":
	case "byte/s", "bytes/s":
		multiple *= 8
	default:
		return 0, unknownUnit(text, unit, "bps, kbps, Mbps, Gbps, Tbps or the same with bit/s")
	}
	if rate := number * multiple; rate >= 1 && rate <= 1e18 {
		return rate, nil
	}
	return 0, fmt.Errorf("%q is out of range; a bit rate is from 1bps to 1000000Tbps", text)
}

// ParseBytes reads "1024", "8kB", "1.5 MB" or "64MiB" as bytes.
func ParseBytes(text string) (int64, error) {
	number, unit, ok := split(text)
	if !ok {
		return 0, invalid(text, "a size", "1024, 8kB or 64MiB")
	}
	multiple, rest := cutMultiple(unit)
	if rest == "b" && unit != strings.ToLower(unit) {
		return 0, fmt.Errorf("%q could mean bits; write %sB for bytes", text, strings.TrimSuffix(strings.TrimSpace(text), "b"))
	}
	switch strings.ToLower(rest) {
	case "", "b", "byte", "bytes":
	default:
		return 0, unknownUnit(text, unit, "B, kB, MB, GB, KiB, MiB or GiB")
	}
	if multiple > 1 {
		return whole(text, math.Round(number*multiple))
	}
	return whole(text, number)
}

// ParseCount reads "100000", "100_000", "1e5" or "100k" as a whole number.
func ParseCount(text string) (int64, error) {
	number, unit, ok := split(text)
	multiple, known := map[string]float64{"": 1, "k": 1e3, "K": 1e3, "M": 1e6}[unit]
	if !ok || !known {
		return 0, invalid(text, "a whole number", "100, 1e6 or 50k")
	}
	if multiple > 1 {
		number = math.Round(number*multiple*1e3) / 1e3
	}
	return whole(text, number)
}

func whole(text string, number float64) (int64, error) {
	if number > 1<<53 {
		return 0, fmt.Errorf("%q is too large", text)
	}
	if number != math.Trunc(number) {
		return 0, fmt.Errorf("%q is not a whole number", text)
	}
	return int64(number), nil
}

// ParseFraction reads "1%" or "0.01" as a number from 0 to 1.
func ParseFraction(text string) (float64, error) {
	number, unit, ok := split(text)
	if !ok || (unit != "" && unit != "%") {
		return 0, invalid(text, "a fraction", "1% or 0.01")
	}
	if unit == "%" {
		number /= 100
	}
	switch {
	case number <= 1:
		return number, nil
	case unit == "" && number <= 100:
		return 0, fmt.Errorf("%s is more than 1; for a percentage write %s%%", text, text)
	}
	return 0, fmt.Errorf("%s is more than 100%%", text)
}

// ParseFrequency reads "100", "100/s", "2k/s", "30/min" or "50Hz" as events per second.
func ParseFrequency(text string) (float64, error) {
	number, unit, ok := split(text)
	multiple := 1.0
	if strings.HasPrefix(unit, "k") || strings.HasPrefix(unit, "K") || strings.HasPrefix(unit, "M") {
		multiple, unit = cutMultiple(unit)
	}
	seconds, known := map[string]float64{"": 1, "/s": 1, "/sec": 1, "hz": 1, "pps": 1, "/min": 60, "/h": 3600}[strings.ToLower(unit)]
	if !ok || !known || math.IsInf(number*multiple, 0) {
		return 0, invalid(text, "a number per second", "100, 0.5 or 30/min")
	}
	return number * multiple / seconds, nil
}
