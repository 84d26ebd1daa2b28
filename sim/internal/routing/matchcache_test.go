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
