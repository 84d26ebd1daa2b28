package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/namefold/namefold/internal/yamldoc"
)

const sweepKey, seedKey = "sweep", "seed"

// axis is one line under sweep.
type axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"` // YAML
	Labels []string `json:"labels"` // the same without quotes, for tables
}

func (s *Study) axes(root *yamldoc.Value) ([]axis, error) {
	table := root.Get(sweepKey)
	if table == nil || len(table.Keys) == 0 {
		return nil, fmt.Errorf("%s has nothing to sweep; add keys with lists of values, such as sweep: {seed: [1, 2, 3]}", s.Path)
	}
	var axes []axis
	runs := 1
	for i, key := range table.Keys {
		list := table.Items[i]
		if list.Kind != yamldoc.List || len(list.Items) == 0 {
			return nil, key.Errorf("sweep: %s needs a list of values, such as [1, 2, 3]", key.Text)
		}
		runs *= len(list.Items)
		if runs > MaxRuns {
			return nil, key.Errorf("sweep: with %s there are over %d combinations, which is the limit", key.Text, MaxRuns)
		}
		if err := s.checkKey(key, axes); err != nil {
			return nil, err
		}
		a, err := newAxis(key.Text, list.Items)
		if err != nil {
			return nil, err
		}
		axes = append(axes, a)
	}
	return axes, nil
}

// checkKey refuses a key that would undo a setting made before it, or be undone. The rows would
// be labelled with values that no run had.
func (s *Study) checkKey(key yamldoc.Word, earlier []axis) error {
	if covers(sweepKey, key.Text) {
		return key.Errorf("sweep: %s cannot itself be swept", key.Text)
	}
	if s.Names != "" && (key.Text == "routes.names" || key.Text == "routes.synthetic") {
		return key.Errorf("sweep: %s is swept, so --names cannot take its place", key.Text)
	}
	for _, setting := range s.Settings {
		if covers(key.Text, setting.Key) {
			return key.Errorf("sweep: %s is swept, so the command line cannot give %s one value", key.Text, setting.Key)
		}
	}
	for _, a := range earlier {
		if covers(key.Text, a.Key) {
			return key.Errorf("sweep: %s would replace every value of %s; list it before that key", key.Text, a.Key)
		}
	}
	return nil
}

var brackets = strings.NewReplacer("[", ".", "]", "")

// covers reports whether setting the key outer replaces all that is at the key inner.
func covers(outer, inner string) bool {
	outers, inners := strings.Split(brackets.Replace(outer), "."), strings.Split(brackets.Replace(inner), ".")
	return len(outers) <= len(inners) && slices.EqualFunc(outers, inners[:len(outers)], func(a, b string) bool { return a == b || a == "*" })
}

func newAxis(key string, values []*yamldoc.Value) (axis, error) {
	a, seen := axis{Key: key}, map[string]bool{}
	for _, value := range values {
		text := value.String()
		a.Values = append(a.Values, text)
		if value.Kind == yamldoc.Scalar {
			text = value.Text
		}
		meaning := text
		if seed := new(uint64); key == seedKey && yamldoc.Decode(value, seed) == nil {
			meaning = fmt.Sprint(*seed)
		}
		if seen[meaning] { // a repeated seed would narrow the intervals for nothing
			return a, value.Errorf("sweep: %s lists %s twice", key, meaning)
		}
		seen[meaning] = true
		a.Labels = append(a.Labels, text)
	}
	return a, nil
}

// combinations is the number of runs.
func combinations(axes []axis) int {
	count := 1
	for _, a := range axes {
		count = min(count*len(a.Values), MaxRuns+1)
	}
	return count
}

// choices gives the index of a run's value on each axis. The last axis changes fastest.
func choices(axes []axis, run int) []int {
	chosen := make([]int, len(axes))
	for i, a := range slices.Backward(axes) {
		chosen[i], run = run%len(a.Values), run/len(a.Values)
	}
	return chosen
}

func settings(axes []axis, run int) []Setting {
	var all []Setting
	for i, choice := range choices(axes, run) {
		all = append(all, Setting{axes[i].Key, axes[i].Values[choice]})
	}
	return all
}
