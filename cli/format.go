package cli

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

type integer interface {
	~int | ~int32 | ~int64 | ~uint32 | ~uint64
}

// formatCount gives 1,234,567.
func formatCount[N integer](n N) string { return humanize.Comma(int64(n)) }

// formatBytes gives 512 B or 12.3 MB, in powers of 1,000.
func formatBytes[N integer](n N) string {
	if n < 1000 {
		return fmt.Sprintf("%d B", n)
	}
	return withSIPrefix(float64(n), 1) + "B"
}

// formatRate gives 950 or 2.41 M.
func formatRate(perSecond float64) string {
	if perSecond < 999.5 {
		return fmt.Sprintf("%.0f", perSecond)
	}
	return withSIPrefix(perSecond, 2)
}

// withSIPrefix gives 1.0 M, and not 1000.0 k, for 999,999.
func withSIPrefix(amount float64, decimals int) string {
	value, prefix := humanize.ComputeSI(amount)
	if value >= 1000-0.5/math.Pow10(decimals) || prefix == "" {
		_, prefix = humanize.ComputeSI(2 * amount)
		value /= 1000
	}
	return fmt.Sprintf("%.*f %s", decimals, value, prefix)
}

// millions keeps a column of rates in one unit, so that they compare at a glance.
func millions(rate float64) string { return fmt.Sprintf("%.2f M", rate/1e6) }

func plural(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return formatCount(count) + " " + many
}

// percent never rounds a part up to the whole.
func percent(part, whole uint64) string {
	if whole == 0 {
		return "-"
	}
	share := 100 * float64(part) / float64(whole)
	if part < whole {
		share = math.Min(share, 99.9)
	}
	return fmt.Sprintf("%.1f%%", share)
}

func formatDelay(milliseconds float64) string {
	if milliseconds < 1 {
		return fmt.Sprintf("%.3f ms", milliseconds)
	}
	return fmt.Sprintf("%.2f ms", milliseconds)
}

// printable keeps a file's text from steering the terminal.
func printable(r rune) rune {
	if strconv.IsGraphic(r) {
		return r
	}
	return ' '
}

// peerText escapes what a terminal would act on.
func peerText(text string) string {
	quoted := strconv.Quote(text)
	return quoted[1 : len(quoted)-1]
}

var plainShellWord = regexp.MustCompile(`^[\w/.=%+-]+$`)

func shellWord(text string) string {
	if plainShellWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
