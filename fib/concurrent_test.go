package fib

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/namefold/namefold/ndn"
)

// whileWriting calls read from two goroutines, again and again, until write returns.
func whileWriting(write func(), read func(round int) bool) {
	var done atomic.Bool
	var readers sync.WaitGroup
	for range 2 {
		readers.Go(func() {
			for round := 0; read(round) && !done.Load(); round++ {
				continue
			}
		})
	}
	write()
	done.Store(true)
	readers.Wait()
}

func steadyTable(t *testing.T, count int) (*Trie, []ndn.Name) {
	t.Helper()
	m, names := model{}, []ndn.Name{}
	for i := range count {
		names = append(names, numbered(fmt.Sprintf("/com/steady%d", i%40), i))
		m[string(names[i])] = uint32(i)
	}
	return mustBuild(t, m.entries(), variants()[0].opts).(*Trie), names
}

// churn grows and shrinks the nodes of a steadyTable, so that buckets split,
// merge and move, and directories come and go.
func churn(t *testing.T, table Table, count int) {
	t.Helper()
	name := func(i int) ndn.Name {
		if i%8 == 0 {
			return numbered(fmt.Sprintf("/com/steady%d", i/8%40), -i-1)
		}
		return numbered("/com", i)
	}
	for i := range count {
		mustInsert(t, table, name(i), 1)
	}
	for i := range count {
		table.Delete(name(i))
	}
}

func TestUntouchedPrefixesAreFoundDuringUpdates(t *testing.T) {
	trie, names := steadyTable(t, 200)
	whileWriting(func() {
		for range 3 {
			churn(t, trie, 10000)
		}
	}, func(round int) bool {
		matches := make([]Match, len(names))
		trie.LookupBatch(names[:round%len(names)], matches)
		for i, name := range names {
			if i >= round%len(names) {
				matches[i] = trie.Lookup(name)
			}
			if want := (Match{Length: len(name), Value: uint32(i), Found: true}); matches[i] != want {
				t.Errorf("%v gives %+v, want %+v", name, matches[i], want)
				return false
			}
		}
		return true
	})
}

// A route is handed between a short and a long prefix, in different
// directories, and one of them is always there.
func TestALookupSeesOneInstant(t *testing.T) {
	trie, _ := steadyTable(t, 2000)
	short, long := ndn.MustParseURI("/com"), ndn.MustParseURI("/com/steady1/moving")
	if jumpedBytes(trie, long) == 0 {
		t.Fatal("no jump passes over /com")
	}
	mustInsert(t, trie, short, 1)
	whileWriting(func() {
		for range 10000 {
			mustInsert(t, trie, long, 2)
			trie.Delete(short)
			mustInsert(t, trie, short, 1)
			trie.Delete(long)
		}
	}, func(int) bool {
		match := trie.Lookup(long)
		ok := match == Match{Length: len(short), Value: 1, Found: true} || match == Match{Length: len(long), Value: 2, Found: true}
		if !ok {
			t.Errorf("got %+v", match)
		}
		return ok
	})
}

func TestAllYieldsUntouchedPrefixesOnceWhileTheLoopUpdates(t *testing.T) {
	trie, names := steadyTable(t, 200)
	for i := range 300 {
		names = append(names, numbered("/com", -i-1))
		mustInsert(t, trie, names[len(names)-1], 0)
	}
	extra := func(i int) ndn.Name { return numbered([]string{"/com", "/com/steady3", "/com/steady4"}[i%3], 1000+i) }
	for _, period := range []int{1, 7, 50} {
		seen, steps, grown := map[string]int{}, 0, false
		for prefix := range trie.All() {
			seen[string(prefix)]++
			steps++
			if steps%period != 0 || steps > 150*period {
				continue
			}
			for i := range 300 {
				trie.Delete(extra(i))
				if !grown {
					mustInsert(t, trie, extra(i), 0)
				}
			}
			grown = !grown
		}
		for _, name := range names {
			if seen[string(name)] != 1 {
				t.Fatalf("%v is yielded %d times", name, seen[string(name)])
			}
		}
	}
}

func TestARebuildLosesNoUpdate(t *testing.T) {
	source := newNameSource(5)
	m := source.model(2000)
	trie := mustBuild(t, m.entries(), variants()[0].opts).(*Trie)
	for range 3 {
		before := trie.Dictionary()
		done := make(chan error, 1)
		go func() { done <- trie.Rebuild(t.Context()) }()
		for updates := 0; updates < 5000 && len(done) == 0; updates++ {
			operate(t, trie, m, source, 50)
		}
		if err := <-done; err != nil || trie.Dictionary() == before {
			t.Fatalf("error %v; the dictionary is new: %v", err, trie.Dictionary() != before)
		}
		checkAgainstModel(t, trie, m, source.known[:1000])
	}
}

func TestACancelledRebuildChangesNothing(t *testing.T) {
	trie, names := steadyTable(t, 100)
	before := trie.Dictionary()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := trie.Rebuild(ctx); !errors.Is(err, context.Canceled) || trie.Dictionary() != before || trie.Len() != len(names) {
		t.Errorf("error %v, %d prefixes", err, trie.Len())
	}
	if err := trie.Rebuild(t.Context()); err != nil {
		t.Errorf("the next rebuild fails: %v", err)
	}
}

// Two prefixes keep taking each other's freed set numbers.
func TestAFIBNeverGivesAnotherPrefixsHops(t *testing.T) {
	f := NewFIB(mustBuild(t, new(Entries), Options{}), nil)
	names := []ndn.Name{ndn.MustParseURI("/a"), ndn.MustParseURI("/b")}
	set := func(i int) {
		if err := f.Set(names[i%2], []NextHop{{Face: FaceID(i % 2), Cost: uint32(i)}}); err != nil {
			t.Error(err)
		}
	}
	set(0)
	set(1)
	whileWriting(func() {
		for i := range 30000 {
			set(i)
		}
	}, func(round int) bool {
		hops, _ := f.NextHops(names[round%2])
		ok := slices.ContainsFunc(hops, func(hop NextHop) bool { return hop.Face == FaceID(round%2) })
		if !ok {
			t.Errorf("%v has next hops %v", names[round%2], hops)
		}
		return ok
	})
	if f.Sets().Len() > 3 {
		t.Errorf("two prefixes keep %d sets", f.Sets().Len())
	}
}
