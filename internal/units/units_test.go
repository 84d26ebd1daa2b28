package units

import (
	"strconv"
	"strings"
	"testing"
	"time"
)

func check[T comparable](t *testing.T, parse func(string) (T, error), good map[string]T, bad map[string]string) {
	t.Helper()
	for text, want := range good {
		if got, err := parse(text); err != nil || got != want {
			t.Errorf("%q = %v, %v; want %v", text, got, err, want)
		}
	}
	for text, want := range bad {
		if got, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q = %v, %v; want an error with %q", text, got, err, want)
		}
	}
}

func TestParse(t *testing.T) {
	const ms = time.Millisecond
	check(t, ParseDuration,
		map[string]time.Duration{"10ms": 10 * ms, "10 ms": 10 * ms, "0.01s": 10 * ms, "1e4µs": 10 * ms, "0": 0, "1m30s": 90000 * ms, "1 m 30 s": 90000 * ms, "2 minutes": 120000 * ms, "10MS": 10 * ms},
		map[string]string{"10": "needs a unit", "10mss": "unknown unit", "-1s": "negative", "": "not a duration", "1,5s": "not a duration", "1 0ms": "not a duration", "1 0m30s": "not a duration", "400d": "limit"})
	check(t, ParseBitRate,
		map[string]float64{"1Gbps": 1e9, "1 Gbit/s": 1e9, "100kbps": 1e5, "100Kbps": 1e5, "1.5mbps": 1.5e6, "2MB/s": 16e6, "9600bps": 9600},
		map[string]string{"100": "needs a unit", "1Mbs": "unknown unit", "0bps": "out of range", "fast": "not a bit rate"})
	check(t, ParseBytes,
		map[string]int64{"1024": 1024, "8kB": 8000, "1.5 MB": 1500000, "64MiB": 64 << 20, "2kb": 2000},
		map[string]string{"1.5": "whole", "8Mb": "bits", "3 packets": "unknown unit"})
	check(t, ParseCount,
		map[string]int64{"100_000": 1e5, "1e5": 1e5, "1.1k": 1100, "1,000,000": 1e6, "010": 10},
		map[string]string{"1.5": "whole", "1,000": "whole", "-3": "negative", "1e300": "too large", "10MB": "whole"})
	check(t, ParseFraction,
		map[string]float64{"1%": 0.01, "0.01": 0.01, "50 %": 0.5, "1": 1},
		map[string]string{"5": "write 5%", "101%": "more than 100%", "NaN": "not a fraction"})
	check(t, ParseFrequency,
		map[string]float64{"100": 100, "2k/s": 2000, "30/min": 0.5, "50 Hz": 50},
		map[string]string{"1Mbps": "per second"})
}

func FuzzRoundTrip(f *testing.F) {
	for _, seed := range []string{"10ms", "0.333 s", "1.1Gbit/s", "7 KiB/s", "1h2m3.5s", "1,000,000", "2_000"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		// Past ten days a float64 of milliseconds no longer holds every nanosecond.
		if d, err := ParseDuration(text); err == nil && d < 240*time.Hour {
			if again, err := ParseDuration(FormatDuration(d)); err != nil || again != d {
				t.Errorf("%q is %d ns, printed %q, read back as %d, %v", text, d, FormatDuration(d), again, err)
			}
		}
		if want, err := time.ParseDuration(text); err == nil && want > 0 && want < 240*time.Hour {
			// Go cuts off fractions of a nanosecond, which are rounded here.
			if got, err := ParseDuration(text); err == nil && (got-want).Abs() > 1 {
				t.Errorf("%q is %d ns, and %d to package time", text, got, want)
			}
		}
		if want, err := strconv.ParseUint(text, 10, 53); err == nil {
			if got, err := ParseCount(text); err != nil || got != int64(want) {
				t.Errorf("%q is counted as %d, %v", text, got, err)
			}
		}
		if rate, err := ParseBitRate(text); err == nil {
			if again, err := ParseBitRate(FormatBitRate(rate)); err != nil || again != rate {
				t.Errorf("%q is %v bit/s, read back as %v, %v", text, rate, again, err)
			}
		}
	})
}
