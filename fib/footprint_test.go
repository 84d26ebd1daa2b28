package fib_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/ndn"
)

func syntheticEntries(count int) *fib.Entries {
	entries := synthetic.Names(count, 1)
	compare.AssignNextHops(entries, 1)
	return entries
}

func TestFootprintsAgreeWithTheHeapAndSurviveChurn(t *testing.T) {
	entries, random := syntheticEntries(40000), rand.New(rand.NewPCG(1, 1))
	for _, kind := range fib.AllKinds() {
		before := float64(heapsize.Live())
		table := build(t, entries, fib.Options{Kind: kind})
		check := func(when string) int {
			heap, counted := float64(heapsize.Live())-before, table.Footprint().Total()
			if math.Abs(float64(counted)/heap-1) > 0.03 {
				t.Errorf("%s, %s: counted %d bytes, the heap has %.0f", kind, when, counted, heap)
			}
			return counted
		}
		fresh := check("fresh")
		for range 3 {
			newChurn(entries, random).run(t, table, func() {})
		}
		// A baseline's waste and its room for growth are each up to a quarter, and a Go map never shrinks.
		limit := fresh * 5 / 3
		if _, isTrie := table.(*fib.Trie); isTrie {
			limit = fresh * 4 / 3
		}
		if churned := check("churned"); kind != fib.Hash && churned > limit {
			t.Errorf("%s: %d bytes after churn, %d fresh", kind, churned, fresh)
		}
	}
}

func TestADictionaryNeverCostsMoreThanItSaves(t *testing.T) {
	for _, count := range []int{1, 10, 100, 1000, 3000, 10000} {
		entries := syntheticEntries(count)
		compressed := build(t, entries, fib.Options{}).Footprint().Total()
		plain := build(t, entries, fib.Options{Kind: fib.Plain}).Footprint().Total()
		if compressed > plain*102/100 || count == 10000 && compressed > plain*4/5 {
			t.Errorf("%d prefixes take %d bytes compressed and %d plain", count, compressed, plain)
		}
	}
}

func TestDriftIsReportedAndARebuildEndsIt(t *testing.T) {
	trie := build(t, syntheticEntries(10000), fib.Options{}).(*fib.Trie)
	if drift := trie.Drift(); drift.Stale || drift.Current != drift.Trained {
		t.Errorf("a fresh table has drift %+v", drift)
	}
	for i := range int64(5000) {
		serial := "SENSOR_" + strconv.FormatInt(i*7919, 8) + "_READING"
		if err := trie.Insert(ndn.MustParseURI("/iot/"+serial), 1); err != nil {
			t.Fatal(err)
		}
	}
	drifted := trie.Footprint().Total()
	if drift := trie.Drift(); !drift.Stale {
		t.Errorf("after names of another sort the drift is %+v", drift)
	}
	if err := trie.Rebuild(t.Context()); err != nil {
		t.Fatal(err)
	}
	if rebuilt := trie.Footprint().Total(); trie.Drift().Stale || rebuilt > drifted*3/4 || trie.Len() != 15000 {
		t.Errorf("rebuilt: drift %+v, %d prefixes, %d bytes from %d", trie.Drift(), trie.Len(), rebuilt, drifted)
	}
}
