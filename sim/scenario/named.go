package scenario

import (
	"strings"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/internal/yamldoc"
)

// namedKeys chooses a strategy or policy: its name alone, or a map of the name and parameters.
type namedKeys struct {
	Name   yamldoc.Word `key:"name,short,required" doc:"Its name; the other keys are its parameters."`
	Params yamldoc.Rest `key:",rest"`
}

// keysWithParams are the keys that hold namedKeys, so that an override can add a parameter to a bare name.
var keysWithParams = []string{"strategy", "eviction", "placement", "congestion"}

// assign stores the choice if its key was given. Parameters belong to the name, so they replace all earlier ones.
func (k *namedKeys) assign(name *Word, params *extend.Params) {
	if k != nil {
		*name, *params = newWord(k.Name), newParams(k.Name.Text, k.Params)
	}
}

// newParams returns nil if there are no keys.
func newParams(owner string, rest yamldoc.Rest) extend.Params {
	if len(rest.Value.Keys) == 0 {
		return nil
	}
	rest.Owner = owner
	return &rest
}

// named adds a name, as a map if it has parameters.
func (m flowMap) named(key string, name Word, params extend.Params) flowMap {
	if params == nil {
		return m.text(key, name.Text)
	}
	return m.raw(key, flowMap{}.text("name", name.Text).params(params).String())
}

// params adds the keys of params, which may be nil.
func (m flowMap) params(params extend.Params) flowMap {
	if params == nil || params.String() == "{}" {
		return m
	}
	return append(m, strings.TrimSuffix(strings.TrimPrefix(params.String(), "{"), "}"))
}
