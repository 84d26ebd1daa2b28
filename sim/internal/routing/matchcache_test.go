package routing

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

func TestCachedMatchesAreThoseOfTheTable(t *testing.T) {
	table, err := fib.Build(&fib.Entries{}, fib.Options{Kind: fib.Hash})
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(depth int) (name ndn.Name) {
		for range depth { // some names are too long to cache
			name = name.Append(ndn.TypeGeneric, []byte(strings.Repeat("x", 7*random.IntN(8))))
		}
		return name
	}
	cache := newMatchCache(table)
	for range 20 {
		for range 10 {
			if err := table.Insert(draw(1+random.IntN(3)), random.Uint32()); err != nil {
				t.Fatal(err)
			}
			table.Delete(draw(1 + random.IntN(2)))
		}
		cache.forget()
		for range 3 * cachedMatches {
			name := draw(random.IntN(5))
			if got, want := cache.lookup(name), table.Lookup(name); got != want {
				t.Fatalf("%s matches %+v, want %+v", name, got, want)
			}
		}
	}
}

// countingTable counts the single lookups that reach a table.
type countingTable struct {
	fib.Table
	lookups int
}

func (c *countingTable) Lookup(name ndn.Name) fib.Match {
	c.lookups++
	return c.Table.Lookup(name)
}

func TestLookaheadSparesLookupsUntilTheTableChanges(t *testing.T) {
	var entries fib.Entries
	entries.Add(ndn.MustParseURI("/a"), 1)
	built, err := fib.Build(&entries, fib.Options{Kind: fib.Plain})
	if err != nil {
		t.Fatal(err)
	}
	table := &countingTable{Table: built}
	cache := newMatchCache(table)
	ahead := (&Router{matches: cache}).NewLookahead()
	names := []ndn.Name{ndn.MustParseURI("/a/x"), ndn.MustParseURI("/b/x"), ndn.MustParseURI("/a/y/z")}
	ask := func(index int, want fib.Match, wantLookups int) {
		t.Helper()
		ahead.Begin(index)
		if got := cache.lookup(names[index]); got != want || table.lookups != wantLookups {
			t.Errorf("%s matches %+v after %d lookups, want %+v after %d", names[index], got, table.lookups, want, wantLookups)
		}
	}

	ahead.Prepare(names)
	ask(0, fib.Match{Length: 3, Value: 1, Found: true}, 0)
	ask(1, fib.Match{}, 0)

	if err := table.Insert(ndn.MustParseURI("/a/y"), 2); err != nil {
		t.Fatal(err)
	}
	cache.forget()
	ask(2, fib.Match{Length: 6, Value: 2, Found: true}, 1)
	ahead.Prepare(names) // passed over, as the table has just changed
	ask(1, fib.Match{}, 2)
	ahead.Prepare(names)
	ask(0, fib.Match{Length: 3, Value: 1, Found: true}, 2)
}
