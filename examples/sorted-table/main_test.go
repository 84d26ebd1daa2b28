package main

import (
	"reflect"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

func TestMain(m *testing.M) {
	if err := fib.Register("sorted", build); err != nil {
		panic(err)
	}
	m.Run()
}

func TestItAgreesWithTheOthersAndLiesBetweenThemInSize(t *testing.T) {
	var entries fib.Entries
	for i := range 20000 {
		name := ndn.MustParseURI("/com").AppendNumber(ndn.TypeSegment, uint64(i/4))
		entries.Add(name.Append(ndn.TypeGeneric, []byte([]string{"www", "mail", "static", "api"}[i%4])), uint32(i%16))
	}
	// Run fails if any answer differs.
	result, err := compare.Run(t.Context(), &entries, compare.Options{
		Tables:  []fib.Options{{Kind: fib.Compressed}, {Kind: "sorted"}, {Kind: fib.Hash}},
		Lookups: compare.Lookups(&entries, 10000, 1), Budget: 10 * time.Millisecond,
	})
	if err != nil {
		t.Fatal(err)
	}
	trie, sorted, hash := result.Tables[0].Bytes, result.Tables[1].Bytes, result.Tables[2].Bytes
	if trie >= sorted || sorted >= hash {
		t.Errorf("bytes: trie %d, sorted %d, hash %d", trie, sorted, hash)
	}
}

func TestARouterWithItForwardsAsAnyOther(t *testing.T) {
	var traffic []sim.Traffic
	for _, kind := range []string{"sorted", "compressed"} {
		sc, err := scenario.Load("scenario.yaml", scenario.Options{Overrides: []scenario.Override{{Key: "fib", Value: kind}}})
		if err != nil {
			t.Fatal(err)
		}
		result, err := sim.Run(t.Context(), sc, sim.Options{})
		if err != nil {
			t.Fatal(err)
		}
		traffic = append(traffic, result.Traffic)
	}
	// A tenth of the routes is gone for a fifth of the run.
	if nacked := traffic[0].Nacked; !reflect.DeepEqual(traffic[0], traffic[1]) || nacked < 70 || nacked > 130 {
		t.Errorf("with the sorted array %+v, with the trie %+v; want about 100 Nacks in both", traffic[0], traffic[1])
	}
}
