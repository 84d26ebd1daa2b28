package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/sim/internal/sweep/internal/bundle"
	"github.com/namefold/namefold/sim/scenario"
)

// Study is what all runs of a sweep have in common.
type Study struct {
	// Version names the program. Runs of different versions are never mixed.
	Version  string    `json:"version"`
	Path     string    `json:"path"`     // of the scenario; its inputs are relative to this
	Scenario string    `json:"scenario"` // YAML
	Settings []Setting `json:"set,omitempty"`

	// These are as in scenario.Options and sim.Options.
	Names       string `json:"names,omitempty"`
	Column      string `json:"column,omitempty"`
	SkipInvalid bool   `json:"skip_invalid,omitempty"`
}

// Setting gives a scenario key a value, in YAML.
type Setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Job is one combination of values.
type Job struct {
	Key      string    `json:"key"` // a digest of the study, the settings and the inputs
	Settings []Setting `json:"set"`
	Inputs   []Input   `json:"inputs,omitempty"`
}

// Input is a file or folder that a run reads.
type Input struct {
	Written string `json:"written"` // as the scenario names it
	bundle.Content
}

// String gives the job's settings, as in "defaults.cache=100 seed=2".
func (j Job) String() string {
	words := make([]string, len(j.Settings))
	for i, s := range j.Settings {
		words[i] = s.Key + "=" + s.Value
	}
	return strings.Join(words, " ")
}

func (s *Study) resolve(settings []Setting, locate func(string) (string, error)) (*scenario.Scenario, error) {
	opts := scenario.Options{Names: s.Names, Locate: locate}
	for _, setting := range slices.Concat(s.Settings, settings) {
		opts.Overrides = append(opts.Overrides, scenario.Override{Key: setting.Key, Value: setting.Value})
	}
	sc, err := (&scenario.Source{Path: s.Path, Text: []byte(s.Scenario)}).Resolve(opts)
	if err == nil && len(sc.Attach) > 0 {
		return nil, sc.Attach[0].Position.Errorf("a sweep opens no sockets; attach is for namefold sim --live")
	}
	return sc, err
}

// document parses the scenario without checking it, since it may be whole only with a run's values.
func (s *Study) document() (*yamldoc.Value, error) {
	root, err := yamldoc.Parse(s.Path, []byte(s.Scenario))
	if err != nil {
		return nil, err
	}
	for _, setting := range s.Settings {
		value, err := yamldoc.ParseArgument(setting.Key+"="+setting.Value, setting.Value)
		if err == nil {
			err = root.Set(setting.Key, value)
		}
		if err != nil {
			return nil, err
		}
	}
	return root, nil
}

// forRuns returns the study without its sweep, whose lists every run would otherwise read again:
// that takes time in the square of their length. Rest is its document, less that key. Other
// lines keep their numbers, for messages.
func (s *Study) forRuns(rest string) Study {
	whole := *s
	whole.Settings = slices.DeleteFunc(slices.Clone(s.Settings), func(setting Setting) bool { return covers(sweepKey, setting.Key) })
	root, err := yamldoc.Parse(s.Path, []byte(s.Scenario))
	if err != nil {
		return whole
	}
	lines, short := strings.Split(s.Scenario, "\n"), whole
	for i, key := range root.Keys {
		end := len(lines)
		if i+1 < len(root.Keys) {
			end = min(root.Keys[i+1].Line-1, end)
		}
		if key.Text == sweepKey && key.Line >= 1 && key.Line <= end {
			clear(lines[key.Line-1 : end])
		}
	}
	short.Scenario = strings.Join(lines, "\n")
	// The lines may hold an anchor, or be shared with other keys.
	if left, err := short.document(); err != nil || left.String() != rest {
		return whole
	}
	return short
}

// digest gives 32 hex digits for a list of strings.
func digest(parts ...string) string {
	sum := sha256.New()
	for _, part := range parts {
		fmt.Fprintf(sum, "%d:%s", len(part), part)
	}
	return hex.EncodeToString(sum.Sum(nil)[:16])
}
