package sim_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
)

const twoPaths = `duration: 10s
topology:
  nodes: [a, b, c, d]
  links: [{from: a, to: b}, {from: b, to: d}, {from: a, to: c, delay: 30ms}, {from: c, to: d}]
routing: {paths: all}
producers: {node: d, prefix: /p}
consumers: {node: a, prefix: /p, rate: 10}
`

func TestProbeIntervalSetsTheNumberOfProbes(t *testing.T) {
	// Only probes cross c: one in each interval, the first an interval after the start.
	for interval, want := range map[string]uint64{"500ms": 19, "2s": 4} {
		sc := load(t, twoPaths+"defaults: {strategy: adaptive}", "defaults.strategy.probe_interval", interval)
		for _, r := range []*sim.Result{runWith(t, sc, sim.Options{}), run(t, string(sc.YAML()))} {
			equal(t, "probes every "+interval, nodeNamed(t, r, "c").InterestsIn, want)
		}
	}
}

func TestFactoriesGetTheirNodeAndParameters(t *testing.T) {
	var got []string
	mine := func(node extend.Node, params extend.Params) (forwarder.Strategy, error) {
		keys := struct {
			Share  float64       `key:"share" unit:"fraction"`
			Every  time.Duration `key:"every"`
			Prefix ndn.Name      `key:"prefix"`
		}{Every: time.Second}
		err := params.Decode(&keys)
		got = append(got, fmt.Sprint(node.Name, node.Neighbors, keys))
		strategy, _ := forwarder.NewStrategy("best-route")
		return strategy, err
	}
	sc := load(t, twoPaths+"strategies: {prefix: /p, nodes: [a, d], strategy: {name: mine, share: 5%, prefix: /x/y}}")
	runWith(t, sc, sim.Options{Extensions: extend.Set{Strategies: map[string]extend.Factory[forwarder.Strategy]{"mine": mine}}})
	if want := []string{"a[{b 0} {c 1}] {0.05 1s /x/y}", "d[{b 0} {c 1}] {0.05 1s /x/y}"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBadParametersAreErrorsWithTheirLine(t *testing.T) {
	type factory = extend.Factory[forwarder.Strategy]
	decodes := func(target any) factory {
		return func(_ extend.Node, p extend.Params) (forwarder.Strategy, error) { return nil, p.Decode(target) }
	}
	own := extend.Set{Strategies: map[string]factory{
		"fails": func(extend.Node, extend.Params) (forwarder.Strategy, error) { return nil, errors.New("no") },
		"nil":   decodes(&struct{}{}),
		"value": decodes(struct{}{}),
		"needs": decodes(&struct {
			N int `key:"n,required"`
		}{}),
		"map": decodes(&struct {
			M map[string]int `key:"m"`
		}{}),
	}}
	for choice, want := range map[string]string{
		"\n    name: adaptive\n    probe_intervl: 1s": `:11: unknown key "probe_intervl" in adaptive; did you mean "probe_interval"?`,
		"\n    name: asf\n    probe_interval: 0s":     ":11: probe_interval: must be more than 0",
		"{name: multicast, x: 1}":                     `:9: unknown key "x": multicast takes no parameters`,
		"fail":                                        `:9: unknown strategy "fail"; did you mean "fails"?`,
		"fails":                                       ":9: fails: no",
		"nil":                                         ":9: nil: its factory returned nil",
		"value":                                       ":9: value: parameters are decoded into a pointer to a struct, not struct {}",
		"needs":                                       `:9: needs needs the key "n"`,
		"map":                                         ":9: map: the field M is a map[string]int, which a parameter cannot be",
	} {
		_, err := sim.Run(t.Context(), load(t, twoPaths+"defaults:\n  strategy: "+choice), sim.Options{Extensions: own})
		if err == nil || !strings.HasSuffix(err.Error(), want) || strings.Count(err.Error(), ".yaml") != 1 {
			t.Errorf("%s: got %v, want %s", choice, err, want)
		}
	}
}
