package topology

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/namefold/namefold/internal/units"
)

// As in a scenario.
const (
	maxQueue = 10_000_000
	maxCache = 1_000_000_000
)

func parseNumber(text string) (float64, error) {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return 0, fmt.Errorf("%.40q is not a number such as 12 or 2.5", text)
	}
	return number, nil
}

func parseCost(text string) (float64, error) {
	cost, err := parseNumber(text)
	if err == nil && (cost < 0 || cost > math.MaxUint32) {
		err = fmt.Errorf("%s is outside 0 to %d", text, uint32(math.MaxUint32))
	}
	return cost, err
}

func parseQueue(text string) (int, error) { return parsePackets(text, maxQueue) }

func parseCache(text string) (int, error) { return parsePackets(text, maxCache) }

func parsePackets(text string, limit int) (int, error) {
	packets, err := units.ParseCount(text)
	if err != nil || packets > int64(limit) {
		return 0, fmt.Errorf("%.40q is not a number of packets from 0 to %d", text, limit)
	}
	return int(packets), nil
}

func isNumber(text string) bool {
	_, err := parseNumber(text)
	return err == nil
}

// withUnit gives a bare number the unit that its format implies.
func withUnit(text, unit string) string {
	if isNumber(text) {
		return text + unit
	}
	return text
}

// set parses text into an optional property, and names the property in an error.
func set[T time.Duration | float64 | int](b *builder, property string, into **T, parse func(string) (T, error), text string) error {
	value, err := parse(text)
	if err != nil {
		return b.errorf("%s: %w", property, err)
	}
	*into = &value
	return nil
}

func (b *builder) setDelay(l *Link, text string) error {
	return set(b, "delay", &l.Delay, units.ParseDuration, text)
}

func (b *builder) setBandwidth(l *Link, text string) error {
	return set(b, "bandwidth", &l.Bandwidth, units.ParseBitRate, text)
}

// parsePlace returns nil unless both coordinates are numbers.
func parsePlace(x, y string) *Point {
	east, errX := parseNumber(x)
	north, errY := parseNumber(y)
	if errX != nil || errY != nil {
		return nil
	}
	return &Point{east, north}
}
