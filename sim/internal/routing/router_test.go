package routing

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// bench is router 0 in a ring of four, with a plain model of its routes.
type bench struct {
	*testing.T
	routes  *Routes
	router  *Router
	random  *rand.Rand
	pending []func()
	served  map[string]int        // the node of each announced prefix
	own     map[string]fib.FaceID // router 0's own routes
	faceTo  [4]fib.FaceID         // router 0's next hop towards each node
}

func (b *bench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// name draws from a small tree, so that prefixes nest.
func (b *bench) name(least int) (name ndn.Name) {
	for range least + b.random.IntN(5-least) {
		name = name.Append(ndn.TypeGeneric, fmt.Appendf(nil, "part%d", b.random.IntN(9)))
	}
	return name
}

func newBench(t *testing.T, seed uint64, node scenario.Node, learned bool) *bench {
	b := &bench{T: t, random: rand.New(rand.NewPCG(seed, 1)), served: map[string]int{}, own: map[string]fib.FaceID{}}
	sc := &scenario.Scenario{
		Seed: seed, FIB: fib.Compressed, Nodes: []scenario.Node{node, {}, {}, {}}, Routes: &scenario.Routes{Origins: []int{1, 2, 3}},
		Links:  []scenario.Link{{From: 0, To: 1, Cost: 1}, {From: 1, To: 2, Cost: 1}, {From: 2, To: 3, Cost: 2}, {From: 3, To: 0, Cost: 1}},
		Events: []scenario.Event{{Action: scenario.LinkDown, Links: []int{1}}},
	}
	var adjacencies []Adjacency
	for i, l := range sc.Links {
		adjacencies = append(adjacencies, Adjacency{i, l.From, l.To, 0}, Adjacency{i, l.To, l.From, 1})
	}
	b.faceTo = [4]fib.FaceID{1: 0, 2: 0, 3: 1}
	listed := &fib.Entries{}
	for range 1800 {
		listed.Add(b.name(1), 0)
	}
	listed.Compact()
	b.routes = New(t.Context(), Config{
		Scenario: sc, Warn: func(string) {}, Attach: func(*Producer) fib.FaceID { return 9 }, LearnedPaths: learned,
	})
	hooks := Hooks{
		Fail:  b.check,
		After: func(_ time.Duration, f func()) { b.pending = append(b.pending, f) },
		Demand: func(add func(ndn.Name, float64)) {
			for i := range 100 {
				add(b.name(1), float64(i))
			}
		},
	}
	b.check(b.routes.Start(adjacencies, listed, hooks))
	for prefix, origin := range listed.All() {
		b.served[string(prefix)] = int(origin) + 1
	}
	b.router = b.routes.Router(0)
	return b
}

// whole returns the model's routes, before aggregation.
func (b *bench) whole() map[string]fib.FaceID {
	routes := map[string]fib.FaceID{}
	for prefix, node := range b.served {
		routes[prefix] = b.faceTo[node]
	}
	maps.Copy(routes, b.own)
	return routes
}

func longestIn(routes map[string]fib.FaceID, name ndn.Name) (faces []fib.FaceID) {
	for count := name.Count(); count >= 0; count-- {
		if face, ok := routes[string(name.Prefix(count))]; ok {
			return []fib.FaceID{face}
		}
	}
	return nil
}

func facesOf(hops []fib.NextHop) (faces []fib.FaceID) {
	for _, hop := range hops {
		faces = append(faces, hop.Face)
	}
	return faces
}

// change makes one random change, to the router and to the model.
func (b *bench) change(step int) {
	prefix := b.name(min(b.random.IntN(10), 1))
	key := string(prefix)
	switch choice := b.random.IntN(20); {
	case step == 25:
		b.routes.Learn(0)
		b.check(b.routes.Reroute())
		b.faceTo[2] = 1
	case choice == 0:
		b.own[key] = fib.FaceID(b.random.IntN(2))
		b.check(b.router.SetRoute(prefix, []fib.NextHop{{Face: b.own[key]}}))
	case choice == 1:
		for _, key := range slices.Sorted(maps.Keys(b.own))[:min(len(b.own), 1)] {
			delete(b.own, key)
			b.check(b.router.SetRoute(ndn.Name(key), nil))
		}
	case b.served[key] != 0:
		b.check(b.routes.Withdraw(prefix, b.routes.origin(b.served[key])))
		delete(b.served, key)
	default:
		b.served[key] = 1 + b.random.IntN(3)
		b.check(b.routes.Announce(prefix, b.routes.origin(b.served[key])))
	}
}

func TestAnAggregatedTableFollowsEveryChange(t *testing.T) {
	for seed := range uint64(4) {
		built := seed%2 == 0
		b := newBench(t, seed, scenario.Node{Aggregate: true}, false)
		if built {
			b.check(b.router.buildTable())
		}
		for step := range 50 {
			b.change(step)
			whole, needed := b.whole(), 0
			for key, face := range whole {
				want := []fib.FaceID{face}
				isNeeded := key == "" || !slices.Equal(longestIn(whole, ndn.Name(key).Prefix(-1)), want)
				if isNeeded {
					needed++
				}
				if !built {
					continue
				}
				got := b.router.table.lookup(ndn.Name(key))
				if !slices.Equal(facesOf(got.hops), want) || (got.length == len(key)) != isNeeded {
					t.Fatalf("seed %d, step %d: %s has %+v, want face %d, needed: %v", seed, step, ndn.Name(key), got, face, isNeeded)
				}
			}
			if got := b.router.Len(); got != needed {
				t.Fatalf("seed %d, step %d: %d prefixes, want %d", seed, step, got, needed)
			}
		}
	}
}

func TestAKeptRouteNeverHidesALongerOne(t *testing.T) {
	const memory = 5000
	for seed := range uint64(12) {
		node := scenario.Node{
			FIBMemory: memory, FIBKeep: []scenario.Keep{scenario.KeepPopular, scenario.KeepRecent}[seed%2], Aggregate: seed%4 < 2,
			FIB: []fib.Kind{fib.Compressed, fib.Plain, fib.Hash}[seed%3],
		}
		b := newBench(t, seed, node, false)
		lookups := uint64(0)
		for step := range 50 {
			b.change(step)
			whole := b.whole()
			for range 20 {
				name := b.name(1)
				inTable, before := facesOf(b.router.table.lookup(name).hops), b.router.Misses()
				hops, _ := b.router.NextHops(name)
				want := longestIn(whole, name)
				if b.router.Misses() > before {
					want = longestIn(b.own, nil)
				}
				if !slices.Equal(facesOf(hops), want) || !slices.Equal(inTable, want) {
					t.Fatalf("seed %d, step %d: %s goes to %v, and by the table to %v; want %v", seed, step, name, hops, inTable, want)
				}
				lookups++
				table := b.router.table
				if size := table.table.Footprint().Total() + table.sets.Size(); size != b.router.Bytes() || size > memory && table.kept.order.Len() > 0 {
					t.Fatalf("seed %d, step %d: the table takes %d bytes and reports %d", seed, step, size, b.router.Bytes())
				}
			}
		}
		if misses := b.router.Misses(); misses == 0 || misses == lookups {
			t.Errorf("seed %d: %d of %d lookups missed, which tests too little", seed, misses, lookups)
		}
	}
}

func TestLearnedPaths(t *testing.T) {
	b := newBench(t, 1, scenario.Node{Aggregate: true}, true)
	b.check(b.router.buildTable())
	prefix := ndn.Name(nil).Append(ndn.TypeGeneric, []byte("new"))
	expect := func(want ...fib.FaceID) {
		t.Helper()
		for _, f := range b.pending {
			f()
		}
		b.pending = nil
		hops, _ := b.router.NextHops(prefix)
		if inTable := b.router.table.lookup(prefix).hops; !slices.Equal(facesOf(hops), want) || !slices.Equal(facesOf(inTable), want) {
			t.Errorf("the next hops are %v, and in the table %v; want %v", hops, inTable, want)
		}
	}
	b.check(b.routes.Announce(prefix, &Producer{Node: 1, Face: 5}))
	expect()
	b.router.RouteTo(1, []fib.NextHop{{Face: 0, Cost: 7}})
	expect(0)
	b.router.RouteTo(3, []fib.NextHop{{Face: 1, Cost: 2}})
	b.check(b.routes.Announce(prefix, &Producer{Node: 3, Face: 5}))
	expect(1)
	b.router.RouteTo(3, nil)
	expect(0)
	b.check(b.routes.Announce(prefix, &Producer{Node: 0, Face: 5}))
	expect(5)
}
