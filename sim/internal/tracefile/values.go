package tracefile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"
)

const (
	maxObjectBytes = 1 << 40
	maxSpan        = 100 * 365 * 24 * time.Hour // either side of the first request
)

func isDigits(text []byte) bool {
	for _, b := range text {
		if b-'0' >= 10 {
			return false
		}
	}
	return len(text) > 0
}

func isNumber(text []byte) bool {
	_, _, ok := parseNumber(text)
	return ok
}

// parseNumber keeps the whole part apart, since a float has too few digits for nanoseconds since 1970.
func parseNumber(text []byte) (whole int64, fraction float64, ok bool) {
	digits, decimals, hasPoint := bytes.Cut(text, []byte("."))
	if isDigits(digits) && (!hasPoint || isDigits(decimals)) {
		whole, err := strconv.ParseInt(string(digits), 10, 64)
		if hasPoint {
			fraction, _ = strconv.ParseFloat(string(text[len(digits):]), 64)
		}
		return whole, fraction, err == nil
	}
	if len(bytes.Trim(text, "0123456789.+-eE")) > 0 {
		return 0, 0, false
	}
	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.Abs(value) > 1<<62 {
		return 0, 0, false
	}
	return int64(math.Floor(value)), value - math.Floor(value), true
}

func parseSize(text []byte) (int64, error) {
	if len(text) == 0 || string(text) == "-" {
		return 0, noSize
	}
	// Data frames write 900.0, but 1.000 is a thousand in much of the world.
	size, fraction, ok := parseNumber(text)
	if !ok || fraction != 0 || size < 0 || size > maxObjectBytes || bytes.HasSuffix(text, []byte(".000")) {
		return 0, fmt.Errorf("the size %s is not a whole number of bytes from 0 to 1 TiB", quote(text))
	}
	return size, nil
}

// dateLayouts take a fraction of a second too. A date without a zone is in UTC, which changes no gap.
var dateLayouts = []string{
	"2/Jan/2006:15:04:05 -0700", "2/Jan/2006:15:04:05", "2/Jan/2006 15:04:05", "2/Jan/2006:15:04:05 MST", "2/Jan/2006:15:04:05 -07:00",
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006-01-02T15:04",
	"2006-01-02 15:04:05", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z07", "2006-01-02 15:04:05 -0700", "2006-01-02 15:04:05 MST",
	"2006-01-02 15:04", "2006/1/2 15:04:05", "2006/1/2 15:04", "2.1.2006 15:04:05", time.DateOnly,
	time.RFC1123, time.RFC1123Z, time.ANSIC, time.UnixDate, time.TimeOnly, "02:15:04:05",
}

// packedDate is a date that looks like a number.
const packedDate = "20060102150405"

func dateLayout(text []byte) string {
	for _, layout := range dateLayouts {
		_, err := time.Parse(layout, string(text))
		if err == nil {
			return layout
		}
	}
	return ""
}

func isDate(text []byte) bool { return dateLayout(withoutBrackets(text)) != "" }

// withoutBrackets is for tables that were cut out of logs.
func withoutBrackets(text []byte) []byte { return bytes.Trim(text, "[]") }

// clock reads times, all of which are numbers or all dates, as the first is.
type clock struct {
	unit    time.Duration // of numbers; 0 until it is known
	started bool
	layout  string // that last fitted; empty for numbers

	firstNumber int64
	firstDate   time.Time
	lastText    []byte // a log has the same second on many lines
	last        time.Duration
}

// parse returns a time from some fixed instant near the first.
func (c *clock) parse(text []byte) (at time.Duration, err error) {
	text = withoutBrackets(text)
	if len(text) == 0 {
		return 0, errors.New("it has no time")
	}
	if bytes.Equal(text, c.lastText) {
		return c.last, nil
	}
	if !c.started {
		err = c.start(text)
	}
	switch {
	case err != nil:
	case c.layout == "":
		at, err = c.sinceNumber(text)
	default:
		at, err = c.sinceDate(text)
	}
	if err != nil {
		return 0, fmt.Errorf("the time %s %w", quote(text), err)
	}
	c.started, c.lastText, c.last = true, append(c.lastText[:0], text...), at
	return at, nil
}

var (
	errNoTime  = errors.New("is neither a number nor a date such as 2024-02-01 08:00:00; with a rate, times are not read")
	errFarTime = errors.New("is more than 100 years from the first")
)

func (c *clock) start(text []byte) (err error) {
	whole, _, isNumeric := parseNumber(text)
	packed, notPacked := time.Parse(packedDate, string(text))
	switch {
	case notPacked == nil && c.unit == 0 && packed.Year() >= 1990 && packed.Year() < 2100:
		c.layout, c.firstDate = packedDate, packed
	case isNumeric:
		c.layout, c.firstNumber = "", whole
		if c.unit == 0 {
			c.unit, err = guessUnit(whole)
		}
	default:
		c.layout = dateLayout(text)
		if c.layout == "" {
			return errNoTime
		}
		c.firstDate, err = time.Parse(c.layout, string(text))
	}
	return err
}

// guessUnit takes seconds, or a smaller unit if that makes the number a date from 1990 to 2065.
func guessUnit(first int64) (time.Duration, error) {
	const from, to, windowsEpoch = 631e6, 3e9, 11_644_473_600 // in seconds
	if first < 1e10 {
		return time.Second, nil
	}
	for unit, epoch := range map[time.Duration]float64{time.Millisecond: 0, time.Microsecond: 0, time.Nanosecond: 0, 100 * time.Nanosecond: windowsEpoch} {
		if seconds := float64(first)*unit.Seconds() - epoch; from < seconds && seconds < to {
			return unit, nil
		}
	}
	return 0, errors.New("is too large for seconds, and no date in a smaller unit; give the consumer a time_unit, such as 1us")
}

func (c *clock) sinceNumber(text []byte) (time.Duration, error) {
	whole, fraction, ok := parseNumber(text)
	if !ok {
		return 0, errors.New("is not a number, as the first time is")
	}
	if math.Abs(float64(whole)-float64(c.firstNumber))*float64(c.unit) > float64(maxSpan) {
		return 0, errFarTime
	}
	return time.Duration(whole-c.firstNumber)*c.unit + time.Duration(math.Round(fraction*float64(c.unit))), nil
}

func (c *clock) sinceDate(text []byte) (time.Duration, error) {
	date, err := time.Parse(c.layout, string(text))
	if err != nil {
		layout := dateLayout(text)
		if layout == "" {
			return 0, errors.New("is not a date, as the first time is")
		}
		c.layout = layout
		date, _ = time.Parse(layout, string(text))
	}
	since := date.Sub(c.firstDate)
	if since.Abs() > maxSpan {
		return 0, errFarTime
	}
	return since, nil
}
