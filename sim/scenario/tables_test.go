package scenario

import (
	"strings"
	"testing"
)

func TestRoutesLeadToNeighbours(t *testing.T) {
	const network = "topology:\n  links: [{from: a, to: b}, {from: b, to: c}]\n"
	for text, want := range map[string]string{
		"  nodes: [{name: a, default_route: c}, b, c]":                           `no link joins "a" to "c"`,
		"  nodes: [{name: a, default_route: a}, b, c]":                           `no link joins "a" to "a"`,
		"  nodes: [a, b, c]\nstatic_routes: [{node: a, prefix: /p, via: bravo}]": `unknown node "bravo"`,
		"  nodes: [a, b, c]\nstatic_routes: [{node: a, prefix: p, via: b}]":      "not an NDN name",
	} {
		if _, err := resolve(network + text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngave %v, want %s", text, err, want)
		}
	}
}
