package rib

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

func newRIB(t testing.TB) (r *RIB) {
	d, err := daemon.New(t.Context(), daemon.DefaultConfig(), daemon.Options{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { d.Close() })
	d.Do(func(s *daemon.State) { r = New(s.Routes) }) // never started, so nothing else takes the lock
	t.Cleanup(r.Close)
	return r
}

// The model is a flat list of routes, searched in full for every answer.
// Prefixes are strings of letters, one for each component.
type modelRoute struct {
	Route
	prefix     string
	configured bool
}

type model []modelRoute

func nameOf(letters string) ndn.Name {
	return ndn.MustParseURI("/" + strings.Join(strings.Split(letters, ""), "/"))
}

func (m *model) remove(match func(modelRoute) bool) { *m = slices.DeleteFunc(*m, match) }

func (m model) has(prefix string, match func(modelRoute) bool) bool {
	return slices.ContainsFunc(m, func(r modelRoute) bool { return r.prefix == prefix && match(r) })
}

func anyRoute(modelRoute) bool { return true }

func (m model) nextHops(name string) (hops []fib.NextHop, prefix string) {
	for prefix = name; !m.has(prefix, anyRoute); prefix = prefix[:len(prefix)-1] {
		if prefix == "" {
			return nil, ""
		}
	}
	type candidate struct {
		fib.NextHop
		distance int
	}
	best, configuredSeen := map[fib.FaceID]candidate{}, false
	for distance := 0; distance <= len(prefix); distance++ {
		at := prefix[:len(prefix)-distance]
		for _, r := range m {
			counts := r.prefix == at && (distance == 0 || r.Flags&ChildInherit != 0) && (!r.configured || !configuredSeen)
			if old, known := best[r.Face]; counts && (!known || old.distance == distance && r.Cost < old.Cost) {
				best[r.Face] = candidate{r.NextHop, distance}
			}
		}
		configuredSeen = configuredSeen || m.has(at, func(r modelRoute) bool { return r.configured })
		if m.has(at, func(r modelRoute) bool { return r.Flags&Capture != 0 }) ||
			!m.has(prefix, func(r modelRoute) bool { return r.Origin != OriginFIB }) {
			break
		}
	}
	for _, c := range slices.SortedFunc(maps.Values(best), func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.distance, b.distance), cmp.Compare(a.Face, b.Face))
	}) {
		hops = append(hops, c.NextHop)
	}
	return hops, prefix
}

// everyName returns the names of up to depth components out of a and b.
func everyName(depth int) []string {
	names := []string{""}
	for i := 0; len(names[i]) < depth; i++ {
		names = append(names, names[i]+"a", names[i]+"b")
	}
	return names
}

// trial makes the same random changes to a RIB and to the model.
type trial struct {
	*testing.T
	rng   *rand.Rand
	kind  fib.Kind
	rib   *RIB
	model model
	now   time.Duration
}

func pick[T any](rng *rand.Rand, from ...T) T { return from[rng.IntN(len(from))] }

func (t *trial) hop() fib.NextHop {
	return fib.NextHop{Face: fib.FaceID(1 + t.rng.IntN(4)), Cost: t.rng.Uint32N(3)}
}

func (t *trial) change() {
	prefix := pick(t.rng, everyName(3)...)
	route := Route{NextHop: t.hop(), Origin: pick(t.rng, 0, 0, OriginStatic, OriginFIB)}
	same := func(r modelRoute) bool { return r.prefix == prefix && r.Face == route.Face }
	switch step := t.rng.IntN(20); {
	case step < 8:
		if route.Origin != OriginFIB {
			route.Flags = pick[uint64](t.rng, 0, ChildInherit, ChildInherit, Capture, Capture|ChildInherit)
			route.Expires = pick(t.rng, 0, t.now+1+time.Duration(t.rng.IntN(9)))
		}
		if err := t.rib.Register(nameOf(prefix), route); err != nil {
			t.Fatal(err)
		}
		t.model.remove(func(r modelRoute) bool { return same(r) && r.Origin == route.Origin })
		t.model = append(t.model, modelRoute{Route: route, prefix: prefix})
	case step < 14:
		t.rib.Unregister(nameOf(prefix), route.Face, route.Origin)
		t.model.remove(func(r modelRoute) bool { return same(r) && (r.Origin == route.Origin || route.Origin == OriginFIB) })
	case step < 16:
		t.now += 2
		for next, ok := t.rib.Expire(t.now, 1); ok && next <= t.now; {
			next, ok = t.rib.Expire(t.now, 1)
		}
		t.model.remove(func(r modelRoute) bool { return r.Expires != 0 && r.Expires <= t.now })
	case step < 17:
		t.rib.RemoveFace(route.Face)
		t.model.remove(func(r modelRoute) bool { return r.Face == route.Face })
	case step < 19:
		t.rib.Prune(t.rng.IntN(12))
	default:
		t.reload()
	}
}

// reload builds a table in which prefixes share their sets, as a route list's do.
func (t *trial) reload() {
	t.model.remove(func(r modelRoute) bool { return r.configured })
	var entries fib.Entries
	sets := new(fib.HopSets)
	for value := range uint32(3) {
		sets.Set(value, []fib.NextHop{t.hop(), t.hop()}[t.rng.IntN(2):])
	}
	for _, prefix := range everyName(4) {
		if value := t.rng.Uint32N(8); value < 3 {
			entries.Add(nameOf(prefix), value)
			for _, hop := range sets.Get(value) {
				t.model = append(t.model, modelRoute{Route{NextHop: hop, Origin: OriginStatic, Flags: ChildInherit}, prefix, true})
			}
		}
	}
	table, err := fib.Build(&entries, fib.Options{Kind: t.kind, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.rib.layers.Static = fib.NewFIB(table, sets)
}

func (t *trial) check() {
	var wantFIB, wantRIB, gotFIB, gotRIB []string
	var names []ndn.Name
	for _, name := range everyName(4) {
		names = append(names, nameOf(name+"c"))
	}
	// The batch's answers must outlast the single lookups below.
	matches, hops := make([]fib.Match, len(names)), make([][]fib.NextHop, len(names))
	t.rib.NextHopsBatch(names, matches, hops)
	for i, name := range everyName(4) {
		want, prefix := t.model.nextHops(name)
		if !slices.Equal(hops[i], want) || matches[i].Length != len(nameOf(prefix)) {
			t.Fatalf("%q in a batch: got %v at %d bytes, want %v at %q; routes: %+v", name, hops[i], matches[i].Length, want, prefix, t.model)
		}
		if got, length := t.rib.NextHops(nameOf(name + "c")); !slices.Equal(got, want) || length != len(nameOf(prefix)) {
			t.Fatalf("%q: got %v at %d bytes, want %v at %q; routes: %+v", name, got, length, want, prefix, t.model)
		}
		if t.model.has(name, anyRoute) {
			wantFIB = append(wantFIB, fmt.Sprint(nameOf(name), want))
		}
	}
	for _, r := range t.model {
		if r.Origin != OriginFIB {
			wantRIB = append(wantRIB, fmt.Sprint(nameOf(r.prefix), r.Route))
		}
	}
	listing := t.rib.List()
	listing.Sort()
	for prefix, hops := range listing.NextHops() {
		if len(hops) > 0 {
			gotFIB = append(gotFIB, fmt.Sprint(prefix, hops))
		}
	}
	for prefix, routes := range listing.Routes() {
		for _, route := range routes {
			gotRIB = append(gotRIB, fmt.Sprint(prefix, route))
		}
	}
	t.sameLines("FIB", gotFIB, wantFIB)
	t.sameLines("RIB", gotRIB, wantRIB)
	if got := t.rib.Prefixes(); !t.rib.Prune(0) && got != len(wantFIB) {
		t.Fatalf("counted %d prefixes, want %d", got, len(wantFIB))
	}
}

func (t *trial) sameLines(what string, got, want []string) {
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Fatalf("%s:\ngot  %q\nwant %q", what, got, want)
	}
}

func TestAgreesWithModel(t *testing.T) {
	for seed, kind := range fib.Kinds() {
		t.Run(string(kind), func(t *testing.T) {
			trial := &trial{T: t, rng: rand.New(rand.NewPCG(uint64(seed), 4)), kind: kind, rib: newRIB(t)}
			for range 1000 {
				trial.change()
				trial.check()
			}
			r := trial.rib
			for face := range fib.FaceID(5) {
				r.RemoveFace(face)
			}
			r.Prune(1000)
			if left := []int{r.layers.Len(), r.Prefixes(), r.routes, r.prefixBytes, r.bequeathing, len(r.byFace), len(r.expiry)}; slices.Max(left) != 0 || slices.Min(left) != 0 {
				t.Errorf("with every face closed, these are left: %v", left)
			}
		})
	}
}

func TestLimits(t *testing.T) {
	numbered := func(i int) ndn.Name { return ndn.Name{}.AppendNumber(ndn.TypeGeneric, uint64(1<<20+i)) }
	for _, c := range []struct {
		name  string
		limit int
		route func(i int) (ndn.Name, Origin)
	}{
		{"routes", MaxRoutes, func(i int) (ndn.Name, Origin) { return numbered(i / 4), Origin(i % 4) }},
		{"routes of one prefix", MaxRoutesPerPrefix, func(i int) (ndn.Name, Origin) { return numbered(0), Origin(i) }},
		{"bytes", MaxPrefixBytes / 2048, func(i int) (ndn.Name, Origin) { return numbered(i).Append(ndn.TypeGeneric, make([]byte, 2038)), 0 }},
	} {
		r := newRIB(t)
		register := func(i int) error {
			prefix, origin := c.route(i)
			return r.Register(prefix, Route{NextHop: fib.NextHop{Face: 7}, Origin: origin})
		}
		for i := range c.limit {
			if err := register(i); err != nil {
				t.Fatalf("%s: route %d: %v", c.name, i, err)
			}
		}
		if err := register(c.limit); !errors.Is(err, ErrFull) || r.Registered() != c.limit {
			t.Errorf("%s: past the limit got %v and %d routes", c.name, err, r.Registered())
		}
		if err := register(0); err != nil {
			t.Errorf("%s: a full RIB must let a route be renewed: %v", c.name, err)
		}
		if r.RemoveFace(7); register(c.limit) != nil {
			t.Errorf("%s: no room after the face closed", c.name)
		}
	}
}

func TestLookupsDoNotAllocate(t *testing.T) {
	r := newRIB(t)
	for i, prefix := range []string{"", "a", "abb"} {
		if err := r.Register(nameOf(prefix), Route{NextHop: fib.NextHop{Face: fib.FaceID(1 + i)}, Flags: ChildInherit}); err != nil {
			t.Fatal(err)
		}
	}
	name, found := nameOf("abba"), 0
	allocations := testing.AllocsPerRun(100, func() {
		hops, _ := r.NextHops(name)
		found = len(hops)
	})
	if allocations != 0 || found != 3 {
		t.Errorf("%v allocations for %d next hops", allocations, found)
	}
}
