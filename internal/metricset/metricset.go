// Package metricset gathers the named metrics of apps, for the simulator and the daemon.
package metricset

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/namefold/namefold/app"
)

// MaxNames is the most metrics in a set.
const MaxNames = 1000

// A name becomes a column's, so it needs no quoting.
var validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.-]{0,63}$`)

// Set is metrics by name. The zero value is empty.
type Set struct{ byName map[string]*app.Metric }

// Add takes an amount of Count or, if observed, a value of Observe.
func (s *Set) Add(name string, observed bool, value float64) error {
	m := s.byName[name]
	if m == nil {
		m = &app.Metric{Name: name, Observed: observed}
	}
	switch sum := m.Sum + value; {
	case math.IsNaN(sum) || math.IsInf(sum, 0):
		return fmt.Errorf("metric %q: with %v its sum is not a finite number", name, value)
	case m.Observed != observed:
		return fmt.Errorf("metric %q is given to both Count and Observe", name)
	case m.Count > 0:
	case !validName.MatchString(name):
		return fmt.Errorf("metric %q: a name is up to 64 letters, digits and _.- and starts with a letter", name)
	case len(s.byName) == MaxNames:
		return fmt.Errorf("metric %q: more than the limit of %d names", name, MaxNames)
	case s.byName == nil:
		s.byName = map[string]*app.Metric{name: m}
	default:
		s.byName[name] = m
	}
	m.Add(value)
	return nil
}

// Append appends the metrics in order of name.
func (s *Set) Append(dst []app.Metric) []app.Metric {
	first := len(dst)
	for _, m := range s.byName {
		dst = append(dst, *m)
	}
	slices.SortFunc(dst[first:], func(a, b app.Metric) int { return strings.Compare(a.Name, b.Name) })
	return dst
}
