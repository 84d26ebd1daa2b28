package sweep

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/sim/internal/page"
)

// maxLabelRunes is the longest value that is spelled out in a chart or a headline.
const maxLabelRunes = 24

// amountParsers each read one kind of quantity.
var amountParsers = []func(string) (float64, error){
	func(text string) (float64, error) { return strconv.ParseFloat(text, 64) },
	func(text string) (float64, error) {
		d, err := units.ParseDuration(text)
		return d.Seconds(), err
	},
	func(text string) (float64, error) {
		bytes, err := units.ParseBytes(text)
		return float64(bytes), err
	},
	func(text string) (float64, error) {
		count, err := units.ParseCount(text)
		return float64(count), err
	},
	units.ParseBitRate,
	units.ParseFraction,
	units.ParseFrequency,
}

// amounts gives the values as numbers, or nil unless all are quantities of one kind.
func (a axis) amounts() []float64 {
	for _, parse := range amountParsers {
		var amounts []float64
		for _, label := range a.Labels {
			amount, err := parse(label)
			if err != nil || !(math.Abs(amount) < 1e15) {
				break
			}
			amounts = append(amounts, amount)
		}
		if len(amounts) == len(a.Labels) {
			return amounts
		}
	}
	return nil
}

// hasLongValues reports whether the values are numbered, since cutting them short could make them alike.
func (a axis) hasLongValues() bool {
	return slices.ContainsFunc(a.Labels, func(label string) bool { return utf8.RuneCountInString(label) > maxLabelRunes })
}

func (a axis) shortLabels() []string {
	if !a.hasLongValues() {
		return a.Labels
	}
	numbers := make([]string, len(a.Labels))
	for i := range numbers {
		numbers[i] = "#" + strconv.Itoa(i+1)
	}
	return numbers
}

// explainNumbers spells out the values that shortLabels numbers.
func explainNumbers(axes []axis) (blocks []page.Block) {
	for _, a := range axes {
		if !a.hasLongValues() {
			continue
		}
		rows := [][]string{{"in charts", a.Key}}
		for i, number := range a.shortLabels() {
			rows = append(rows, []string{number, a.Labels[i]})
		}
		blocks = append(blocks, boundedTable("Values of "+a.Key, 2, rows))
	}
	return blocks
}

// word is the last step of the key that is not a place in a list.
func (a axis) word() string {
	for _, step := range slices.Backward(strings.Split(brackets.Replace(a.Key), ".")) {
		if strings.Trim(step, "0123456789*") != "" {
			return step
		}
	}
	return a.Key
}

// scenarioUnits has the units of the scenario keys whose values are plain numbers.
var scenarioUnits = map[string]string{
	"cache": "packets", "queue": "packets", "pit_limit": "entries", "rate": "requests a second", "payload": "bytes", "synthetic": "prefixes",
}

// title labels an x axis, as in "defaults.cache (packets)".
func (a axis) title() string {
	title := page.Shorten(a.Key, 50)
	if unit, known := scenarioUnits[a.word()]; known && a.amounts() != nil {
		title += " (" + unit + ")"
	}
	return title
}

// describe names a combination by the last word of each key, as in "cache 100, eviction lru".
func describe(axes []axis, labels []string) string {
	words := make([]string, len(axes))
	for i, a := range axes {
		word := a.word()
		if slices.ContainsFunc(axes, func(other axis) bool { return other.Key != a.Key && other.word() == word }) {
			word = a.Key
		}
		words[i] = word + " " + a.shortLabels()[slices.Index(a.Labels, labels[i])]
	}
	return strings.Join(words, ", ")
}
