package fib_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// rankedSets has each set beside its ranking, spelled out.
var rankedSets = []struct {
	ranking string
	hops    []fib.NextHop
}{
	{"none", nil},
	{"1", []fib.NextHop{{Face: 1}}},
	{"1", []fib.NextHop{{Face: 1, Cost: 7}}},
	{"2", []fib.NextHop{{Face: 2}}},
	{"1<2", []fib.NextHop{{Face: 1, Cost: 1}, {Face: 2, Cost: 2}}},
	{"1<2", []fib.NextHop{{Face: 1, Cost: 10}, {Face: 2, Cost: 50}}},
	{"2<1", []fib.NextHop{{Face: 2, Cost: 1}, {Face: 1, Cost: 2}}},
	{"1=2", []fib.NextHop{{Face: 1, Cost: 3}, {Face: 2, Cost: 3}}},
}

func rankingOf(hops []fib.NextHop) string {
	for _, set := range rankedSets {
		if fmt.Sprint(set.hops) == fmt.Sprint(hops) {
			return set.ranking
		}
	}
	return fmt.Sprint("unknown ", hops)
}

// rankingFor is longest-prefix matching on text, in which the root is "".
func rankingFor(routes map[string]string, name string) string {
	for {
		if ranking, ok := routes[name]; ok {
			return ranking
		}
		if name == "" {
			return "no route"
		}
		name = name[:strings.LastIndexByte(name, '/')]
	}
}

func TestAggregationKeepsEveryAnswerAndNoSparePrefix(t *testing.T) {
	names := []string{""}
	for i := 0; strings.Count(names[i], "/") < 4; i++ {
		names = append(names, names[i]+"/a", names[i]+"/ab", names[i]+"/seg=1")
	}
	dropped := 0
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 1))
		table, _ := fib.New(fib.Options{Kind: fib.Plain})
		whole, before := fib.NewFIB(table, nil), map[string]string{}
		choices := random.Perm(len(rankedSets))[:1+random.IntN(len(rankedSets))]
		for range random.IntN(120) {
			name, set := names[random.IntN(len(names))], rankedSets[choices[random.IntN(len(choices))]]
			before[name] = set.ranking
			if err := whole.Set(ndn.MustParseURI("/"+strings.TrimPrefix(name, "/")), set.hops); err != nil {
				t.Fatal(err)
			}
		}
		aggregated, err := whole.Aggregated(fib.Options{Kind: fib.Kinds()[int(seed)%len(fib.Kinds())]})
		if err != nil {
			t.Fatal(err)
		}
		after := map[string]string{}
		for prefix, hops := range aggregated.All() {
			after[strings.TrimSuffix(prefix.String(), "/")] = rankingOf(hops)
		}
		dropped += len(before) - len(after)
		for _, name := range names {
			if got, want := rankingFor(after, name), rankingFor(before, name); got != want {
				t.Fatalf("seed %d: %q goes to %s, and went to %s", seed, name, got, want)
			}
		}
		for prefix, ranking := range after {
			without := maps.Clone(after)
			delete(without, prefix)
			if before[prefix] != ranking || rankingFor(without, prefix) == ranking {
				t.Fatalf("seed %d: %q is new, or could be dropped", seed, prefix)
			}
		}
		if whole.Len() != len(before) {
			t.Fatalf("seed %d: the original lost prefixes", seed)
		}
	}
	if dropped < 1000 {
		t.Errorf("only %d prefixes were dropped, too few to test anything", dropped)
	}
}

func ExampleAggregate() {
	const east, west = 0, 1
	var routes fib.Entries
	routes.Add(ndn.MustParseURI("/com/example"), east)
	routes.Add(ndn.MustParseURI("/com/example/www"), east)
	routes.Add(ndn.MustParseURI("/com/example/video"), west)
	routes.Add(ndn.MustParseURI("/com/example/video/live"), east)
	for prefix := range fib.Aggregate(&routes, nil).All() {
		fmt.Println(prefix)
	}
	// Output:
	// /com/example
	// /com/example/video
	// /com/example/video/live
}
