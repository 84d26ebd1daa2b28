package examples

import (
	"fmt"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/cli"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// asProgram, in the environment, makes the test binary a researcher's program, which saves linking another.
const asProgram = "NAMEFOLD_TEST_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) == "" {
		os.Exit(m.Run())
	}
	cli.Main(cli.Options{
		Version: "test",
		Extensions: extend.Set{
			Strategies: map[string]extend.Factory[forwarder.Strategy]{"fragile": newFragile},
			Evictions:  map[string]extend.Factory[forwarder.Eviction]{"stubborn": newStubborn},
			Apps:       map[string]extend.Factory[app.App]{"ticker": newTicker},
		},
		Tables: map[fib.Kind]fib.Builder{"mine": buildMine},
	})
}

// fragile is a strategy that prints, and in time panics.
type fragile struct {
	forwarder.Strategy
	Until time.Duration `key:"until,required"`
}

func newFragile(node extend.Node, params extend.Params) (forwarder.Strategy, error) {
	fmt.Fprintln(os.Stdout, "made for", node.Name)
	f := &fragile{}
	f.Strategy, _ = forwarder.NewStrategy("best-route")
	return f, params.Decode(f)
}

func (f *fragile) OnInterest(r *forwarder.Request) {
	if r.Now() > f.Until {
		panic("out of time")
	}
	f.Strategy.OnInterest(r)
}

// stubborn is an eviction policy that panics once its cache is full.
type stubborn struct{ forwarder.Eviction }

func newStubborn(extend.Node, extend.Params) (forwarder.Eviction, error) {
	lru, err := forwarder.NewEviction("lru")
	return stubborn{lru}, err
}

func (stubborn) Victim(*rand.Rand) int { panic("keeps all") }

// ticker is an app that counts, and panics past a limit.
type ticker struct {
	app.Base
	Ticks int `key:"ticks"`
}

func newTicker(_ extend.Node, params extend.Params) (app.App, error) {
	t := &ticker{}
	return t, params.Decode(t)
}

func (t *ticker) Start(host app.Host) error {
	for i := range t.Ticks {
		host.At(time.Duration(i)*100*time.Millisecond, func() {
			if i == 5 {
				panic("too many ticks")
			}
			host.Count("ticks", 1)
		})
	}
	return nil
}

// mine is a kind of table that panics on names under /p/bad, and on being built with a route for /bad.
type mine struct {
	fib.Table
	_ []byte // like many a program's table, it cannot be compared or be a map's key
}

func buildMine(entries *fib.Entries, _ fib.Options) (fib.Table, error) {
	table, err := fib.Build(entries, fib.Options{Kind: fib.Hash})
	if _, bad := table.Get(ndn.MustParseURI("/bad")); bad {
		panic("bad route")
	}
	return mine{Table: table}, err
}

func (m mine) Lookup(name ndn.Name) fib.Match {
	if name.HasPrefix(ndn.MustParseURI("/p/bad")) && name.Count() > 2 {
		panic("bad name")
	}
	return m.Table.Lookup(name)
}
