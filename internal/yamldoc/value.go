// Package yamldoc reads YAML settings strictly into tagged structs and describes them as JSON Schema.
//
// Scalars stay as typed until a field asks for a number, so a node called no or 1.10 keeps its name.
// Unknown and repeated keys are errors, and every error names its file and line.
package yamldoc

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Position is where a value was written. A value from the command line has no line.
type Position struct {
	File string
	Line int
}

func (p Position) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Errorf returns an error that starts with the position.
func (p Position) Errorf(format string, args ...any) error {
	if p.File == "" {
		return fmt.Errorf(format, args...)
	}
	return fmt.Errorf("%s: %w", p, fmt.Errorf(format, args...))
}

// Kind is the shape of a Value.
type Kind uint8

// The shapes of a Value. Empty is a key with nothing after it.
const (
	Empty Kind = iota
	Scalar
	List
	Map
)

// Value is a YAML node with its aliases expanded.
type Value struct {
	Position
	Kind  Kind
	Text  string   // of a scalar
	Keys  []Word   // of a map, in order
	Items []*Value // of a list, or a map's values
}

// Word is a scalar that remembers its place, for errors found after decoding.
type Word struct {
	Text string
	Position
}

func (v *Value) index(key string) int {
	return slices.IndexFunc(v.Keys, func(k Word) bool { return k.Text == key })
}

// Get returns the value of key in a map, or nil. It may be called on nil.
func (v *Value) Get(key string) *Value {
	if v == nil {
		return nil
	}
	if i := v.index(key); i >= 0 {
		return v.Items[i]
	}
	return nil
}

// Delete removes key from a map. It may be called on nil.
func (v *Value) Delete(key string) {
	if v == nil {
		return
	}
	if i := v.index(key); i >= 0 {
		v.Keys, v.Items = slices.Delete(v.Keys, i, i+1), slices.Delete(v.Items, i, i+1)
	}
}

// Set replaces the value at a path such as "defaults.link.delay", "consumers.0.rate",
// "consumers[0].rate" or "consumers.*.rate". It makes missing maps on the way. Under one of the
// named keys, a single value x on the way becomes {name: x}.
func (v *Value) Set(path string, to *Value, named ...string) error {
	steps := strings.Split(strings.NewReplacer("[", ".", "]", "").Replace(path), ".")
	if slices.Contains(steps, "") || len(steps) > maxDepth {
		return to.Errorf("%q is not a key; write it like defaults.cache or consumers.0.rate", path)
	}
	return v.set(steps, to, named)
}

func (v *Value) set(steps []string, to *Value, named []string) error {
	if len(steps) == 0 {
		*v = *to.clone()
		return nil
	}
	step := steps[0]
	switch isItem := step == "0" || step == "*"; {
	case isItem && (v.Kind == Empty || v.Kind == List && len(v.Items) == 0):
		return to.Errorf("there is no item %s to set: the list is empty or left out", step)
	case isItem && v.Kind != List:
		return v.set(steps[1:], to, named) // a single value stands for a list of one
	case v.Kind == Scalar:
		return to.Errorf("cannot set %q inside %q (%s), which is not a map", step, v.Text, v.Position)
	case v.Kind == List:
		return v.setItems(steps, to, named)
	}
	v.Kind = Map
	if v.index(step) < 0 {
		v.Keys = append(v.Keys, Word{step, to.Position})
		v.Items = append(v.Items, &Value{Position: to.Position})
	}
	inner := v.Get(step)
	if inner.Kind == Scalar && len(steps) > 1 && slices.Contains(named, step) {
		*inner = Value{Position: inner.Position, Kind: Map, Keys: []Word{{"name", inner.Position}}, Items: []*Value{inner.clone()}}
	}
	return inner.set(steps[1:], to, named)
}

func (v *Value) setItems(steps []string, to *Value, named []string) error {
	items := v.Items
	if steps[0] != "*" {
		i, err := strconv.Atoi(steps[0])
		if err != nil || i < 0 || i >= len(items) {
			return to.Errorf("%q is not an item of the list at %s; use a number from 0 to %d, or * for all", steps[0], v.Position, len(items)-1)
		}
		items = items[i : i+1]
	}
	for _, item := range items {
		if err := item.set(steps[1:], to, named); err != nil {
			return err
		}
	}
	return nil
}

func (v *Value) clone() *Value {
	c := *v
	c.Keys = slices.Clone(v.Keys)
	c.Items = make([]*Value, len(v.Items))
	for i, item := range v.Items {
		c.Items[i] = item.clone()
	}
	return &c
}

// String returns the value as one line of YAML.
func (v *Value) String() string {
	parts := make([]string, len(v.Items))
	for i, item := range v.Items {
		parts[i] = item.String()
		if v.Kind == Map {
			parts[i] = Quote(v.Keys[i].Text) + ": " + parts[i]
		}
	}
	switch v.Kind {
	case Scalar:
		return Quote(v.Text)
	case List:
		return "[" + strings.Join(parts, ", ") + "]"
	case Map:
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return "~"
}

var plainScalar = regexp.MustCompile(`^[\w/][\w/.=%+-]*$`)

// Quote returns text as a YAML scalar, in quotes only where they are needed.
func Quote(text string) string {
	if plainScalar.MatchString(text) {
		return text
	}
	return strconv.Quote(text)
}
