package cli

import "testing"

func TestFiguresRoundIntoTheNextUnit(t *testing.T) {
	for _, c := range [][2]string{
		{formatBytes(999), "999 B"},
		{formatBytes(999_949), "999.9 kB"},
		{formatBytes(999_951), "1.0 MB"},
		{formatRate(999.4), "999"},
		{formatRate(999.6), "1.00 k"},
		{formatRate(999_999), "1.00 M"},
		{formatRate(2_410_000), "2.41 M"},
		{percent(9_999, 10_000), "99.9%"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
