package compare

import (
	"math/rand/v2"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// benchmarkNextHops is how many next hops [AssignNextHops] spreads prefixes over.
const benchmarkNextHops = 16

// AssignNextHops compacts the entries and gives each one of 16 next hops at
// random, so that neighbouring prefixes gain nothing from sharing one.
func AssignNextHops(entries *fib.Entries, seed uint64) *fib.HopSets {
	entries.Compact()
	random := rand.New(rand.NewPCG(seed, 1))
	for i := range entries.Len() {
		entries.SetValue(i, random.Uint32N(benchmarkNextHops))
	}
	sets := new(fib.HopSets)
	for value := range uint32(benchmarkNextHops) {
		sets.Set(value, []fib.NextHop{{Face: fib.FaceID(value + 1)}})
	}
	return sets
}

// Lookups returns the benchmark lookups. Each is a uniformly drawn prefix plus
// one to three components. One in ten is altered in its second component, which
// in a list of hosts nearly always makes it miss. They lie one after another in
// memory, as packets do. There must be at least one entry.
//
// Of very long prefixes it returns fewer than count: the names take at most
// 512 MB, or 256 bytes for each one asked for if that is more.
func Lookups(entries *fib.Entries, count int, seed uint64) []ndn.Name {
	return lookupsWithin(entries, count, seed, maxBytesPerLookup*int64(max(count, DefaultLookups)))
}

const maxBytesPerLookup = 256

func lookupsWithin(entries *fib.Entries, count int, seed uint64, room int64) []ndn.Name {
	const pageSize = 1 << 20
	random := rand.New(rand.NewPCG(seed, 2))
	names := make([]ndn.Name, count)
	var name, page ndn.Name
	for i := range names {
		prefix, _ := entries.At(random.IntN(entries.Len()))
		name = append(name[:0], prefix...)
		for range 1 + random.IntN(3) {
			name = appendRandomComponent(name, random)
		}
		if random.IntN(10) == 0 {
			alter(name.At(1), random)
		}
		room -= int64(len(name))
		if room < 0 {
			return names[:i]
		}
		if len(page)+len(name) > cap(page) {
			page = make(ndn.Name, 0, pageSize)
		}
		page = append(page, name...)
		names[i] = page[len(page)-len(name) : len(page) : len(page)]
	}
	return names
}

func appendRandomComponent(name ndn.Name, random *rand.Rand) ndn.Name {
	var letters [10]byte
	bits := random.Uint64()
	for i := range letters {
		letters[i], bits = 'a'+byte(bits%26), bits/26
	}
	return name.Append(ndn.TypeGeneric, letters[:3+random.IntN(8)])
}

// alter turns one byte of a component's value into another letter, in place.
func alter(component ndn.Component, random *rand.Rand) {
	if len(component) == 0 || len(component.Value()) == 0 {
		return
	}
	value := component.Value()
	at := &value[random.IntN(len(value))]
	for old := *at; *at == old; {
		*at = 'a' + byte(random.IntN(26))
	}
}
