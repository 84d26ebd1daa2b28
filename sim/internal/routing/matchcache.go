package routing

import (
	"hash/maphash"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// matchCache remembers recent lookups in a shared table. Every router on an Interest's path looks up the
// same name there, so only the first has to search. It changes no result, and is for one goroutine.
type matchCache struct {
	table   fib.Table
	seed    maphash.Seed
	version uint64                      // of the table; never 0, which marks an empty slot
	slots   *[cachedMatches]cachedMatch // apart, so that each starts a cache line
}

const (
	// cachedMatches is several times the Interests that a busy network starts while one crosses a link.
	cachedMatches = 1024
	// maxCachedName fills a slot to two cache lines.
	maxCachedName = 113
)

type cachedMatch struct {
	version      uint64
	value        uint32
	found        bool
	length, size uint8 // of the prefix, and of the name
	name         [maxCachedName]byte
}

func newMatchCache(table fib.Table) *matchCache {
	return &matchCache{table: table, seed: maphash.MakeSeed(), version: 1, slots: new([cachedMatches]cachedMatch)}
}

// forget follows a change of the table.
func (c *matchCache) forget() { c.version++ }

func (c *matchCache) lookup(name ndn.Name) fib.Match {
	if len(name) > maxCachedName {
		return c.table.Lookup(name)
	}
	slot := c.slotOf(name)
	if slot.version != c.version || string(slot.name[:slot.size]) != string(name) {
		slot.set(c.version, name, c.table.Lookup(name))
	}
	return fib.Match{Length: int(slot.length), Value: slot.value, Found: slot.found}
}

// remember takes what name matches in the table as it is now.
func (c *matchCache) remember(name ndn.Name, match fib.Match) {
	if len(name) <= maxCachedName {
		c.slotOf(name).set(c.version, name, match)
	}
}

func (c *matchCache) slotOf(name ndn.Name) *cachedMatch {
	return &c.slots[maphash.Bytes(c.seed, name)%cachedMatches]
}

func (m *cachedMatch) set(version uint64, name ndn.Name, match fib.Match) {
	m.version, m.value, m.found, m.length = version, match.Value, match.Found, uint8(match.Length)
	m.size = uint8(copy(m.name[:], name))
}
