package extend

import (
	"maps"
	"slices"
	"time"

	"github.com/namefold/namefold/forwarder"
)

// builtInStrategy returns nil for an unknown name.
func builtInStrategy(name string) Factory[forwarder.Strategy] {
	switch {
	case name == "adaptive" || name == "asf":
		return newAdaptive
	case slices.Contains(forwarder.StrategyNames(), name):
		return func(Node, Params) (forwarder.Strategy, error) { return forwarder.NewStrategy(name) }
	}
	return nil
}

func newAdaptive(_ Node, params Params) (forwarder.Strategy, error) {
	keys := struct {
		ProbeInterval time.Duration `key:"probe_interval" above:"0"`
	}{forwarder.DefaultProbeInterval}
	err := params.Decode(&keys)
	return forwarder.NewAdaptive(keys.ProbeInterval), err
}

// StrategyNames lists the built-in strategies, and then the set's own.
func (s Set) StrategyNames() []string {
	names := forwarder.StrategyNames()
	for _, name := range slices.Sorted(maps.Keys(s.Strategies)) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
