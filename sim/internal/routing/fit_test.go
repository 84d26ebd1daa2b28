package routing

import (
	"testing"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/sim/scenario"
)

func TestOneMoreRouteDoesNotFit(t *testing.T) {
	r := Routes{ctx: t.Context(), scenario: &scenario.Scenario{}}
	offered := &fib.Entries{}
	for name := range synthetic.Stream(4000, 1) {
		offered.Add(name, uint32(offered.Len()%4))
	}
	for _, kind := range fib.Kinds() {
		for _, budget := range []int{100, 5_000, 33_333} {
			table, err := r.fit(offered, budget, kind)
			if err != nil {
				t.Fatal(err)
			}
			options := r.TableOptions(kind)
			options.Dictionary = DictionaryOf(table)
			larger, err := fib.Build(firstEntries(offered, table.Len()+1), options)
			if err != nil {
				t.Fatal(err)
			}
			if size, next := table.Footprint().Total(), larger.Footprint().Total(); table.Len() > 0 && size > budget || next <= budget {
				t.Errorf("%s in %d bytes: %d routes take %d, and one more %d", kind, budget, table.Len(), size, next)
			}
		}
	}
}
