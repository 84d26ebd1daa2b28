package sim_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/namefold/namefold/sim"
)

func TestASmallerSampleOfRoutesIsPartOfALargerOne(t *testing.T) {
	text := access + sites(t, 100, 0) + "duration: 1s\nconsumers: [{node: home, rate: 1000}]"
	asked := func(sample int) (prefixes map[string]bool, warnings string) {
		prefixes = map[string]bool{}
		sc := load(t, string(load(t, text, "routes.sample", fmt.Sprint(sample)).YAML()))
		runWith(t, sc, sim.Options{Warn: func(message string) { warnings += message }, Recorder: sim.Recorder{Request: func(r *sim.Request) error {
			prefixes[r.Name.Prefix(1).String()] = true
			return nil
		}}})
		return prefixes, warnings
	}
	few, _ := asked(10)
	more, _ := asked(30)
	all, warning := asked(101)
	equal(t, "prefixes", [3]int{len(few), len(more), len(all)}, [3]int{10, 30, 100})
	equal(t, "a warning of too few", strings.Contains(warning, "only 100 prefixes"), true)
	for prefix := range few {
		equal(t, prefix+" in the larger sample", more[prefix], true)
	}
}
