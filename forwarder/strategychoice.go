package forwarder

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/namefold/namefold/ndn"
)

// StrategyChoice assigns a strategy to the names under a prefix.
type StrategyChoice struct {
	Prefix   ndn.Name
	Strategy Strategy
}

// MaxStrategyChoices is the most prefixes, besides the root, that can have a
// strategy of their own.
const MaxStrategyChoices = 256

type strategyTable struct {
	root    Strategy
	choices []StrategyChoice // in name order, so a prefix precedes its extensions
}

func (t *strategyTable) find(name ndn.Name) Strategy {
	for i := len(t.choices) - 1; i >= 0; i-- {
		if bytes.HasPrefix(name, t.choices[i].Prefix) {
			return t.choices[i].Strategy
		}
	}
	return t.root
}

func (t *strategyTable) search(prefix ndn.Name) (int, bool) {
	return slices.BinarySearchFunc(t.choices, prefix, func(c StrategyChoice, prefix ndn.Name) int {
		return bytes.Compare(c.Prefix, prefix)
	})
}

// SetStrategy chooses the strategy for the names under prefix. The longest
// chosen prefix of a name decides.
func (f *Forwarder) SetStrategy(prefix ndn.Name, s Strategy) error {
	if err := prefix.Validate(); err != nil {
		return fmt.Errorf("strategy prefix: %w", err)
	}
	t := &f.strategies
	switch i, found := t.search(prefix); {
	case s == nil:
		return fmt.Errorf("no strategy given for %s", prefix)
	case len(prefix) == 0:
		t.root = s
	case found:
		t.choices[i].Strategy = s
	case len(t.choices) == MaxStrategyChoices:
		return fmt.Errorf("cannot set a strategy for %s: at most %d prefixes can have one", prefix, MaxStrategyChoices)
	default:
		t.choices = slices.Insert(t.choices, i, StrategyChoice{slices.Clone(prefix), s})
	}
	f.findListeners()
	return nil
}

// UnsetStrategy removes the choice for exactly this prefix, and reports whether
// there was one. The root's choice can be replaced but not removed.
func (f *Forwarder) UnsetStrategy(prefix ndn.Name) bool {
	t := &f.strategies
	i, found := t.search(prefix)
	if found {
		t.choices = slices.Delete(t.choices, i, i+1)
		f.findListeners()
	}
	return found
}

// Strategies lists the choices in name order, the root's first.
func (f *Forwarder) Strategies() []StrategyChoice {
	list := []StrategyChoice{{ndn.Name{}, f.strategies.root}}
	for _, c := range f.strategies.choices {
		list = append(list, StrategyChoice{slices.Clone(c.Prefix), c.Strategy})
	}
	return list
}
