package cachepolicy

import (
	"math"
	"math/rand/v2"

	"github.com/namefold/namefold/forwarder"
)

// NewProbCache returns ProbCache placement (Psaras, Chai and Pavlou) in the form that the simulator
// Icarus has. A cache stores Data with the probability
//
//	N / (timeWindow × its own size) × (x / c)^c
//
// where c counts the caches from the source of the Data to the consumer, the source too if it is one;
// this is the x-th after the source; and N sums the sizes of the caches from the router before this
// one to the consumer. Where several Interests wait, the highest probability holds.
func NewProbCache(timeWindow float64) forwarder.PathPlacement {
	return &probCache{timeWindow: timeWindow}
}

type probCache struct {
	timeWindow float64
	router     *forwarder.Router
}

// passed is what a note says of the caches that a packet has passed.
type passed struct {
	caches    uint8   // without the one that answered; at most maxCaches
	size      float32 // for an Interest, of them all; for Data, of the last
	fromCache bool    // Data only
	lastAt    uint8   // Data only: Trail.Hops as it left the last
}

// maxCaches leaves the top bit of a note's first byte for fromCache.
const maxCaches = 0x7f

func readPassed(n forwarder.Note) passed {
	return passed{caches: n[0] & maxCaches, fromCache: n[0] > maxCaches, lastAt: n[1], size: numberIn(n)}
}

func (p passed) note() forwarder.Note {
	n := noteOf(p.size)
	n[0], n[1] = min(p.caches, maxCaches), p.lastAt
	if p.fromCache {
		n[0] |= maxCaches + 1
	}
	return n
}

func (p *probCache) Start(router *forwarder.Router) { p.router = router }

// size is in packets. Only ratios of sizes matter, so bytesInAPacket counts only on a path with both kinds of limit.
func (p *probCache) size() float32 {
	const bytesInAPacket = 1024
	packets, bytes := p.router.CacheLimits()
	if bytes == 0 {
		return float32(packets)
	}
	return min(float32(packets), float32(bytes)/bytesInAPacket)
}

func (p *probCache) Admit(a forwarder.Arrival, rng *rand.Rand) bool {
	upstream, own := readPassed(a.Trail.Note), float64(p.size())
	x := float64(upstream.caches) + 1
	cachesSoFar, roomSoFar := x, own
	if upstream.fromCache {
		cachesSoFar++
	}
	if upstream.lastAt == a.Trail.Hops {
		roomSoFar += float64(upstream.size)
	}
	var chance float64
	for _, interest := range a.Interests {
		downstream := readPassed(interest.Note)
		c, room := cachesSoFar+float64(downstream.caches), roomSoFar+float64(downstream.size)
		chance = max(chance, room/(p.timeWindow*own)*math.Pow(x/c, c))
	}
	return rng.Float64() < chance
}

func (p *probCache) NoteInterest(arrived forwarder.Trail) forwarder.Note {
	before := readPassed(arrived.Note)
	return passed{caches: before.caches + 1, size: before.size + p.size()}.note()
}

func (p *probCache) NoteData(arrived forwarder.Trail) forwarder.Note {
	before := readPassed(arrived.Note)
	return passed{caches: before.caches + 1, size: p.size(), fromCache: before.fromCache, lastAt: arrived.Hops + 1}.note()
}

func (p *probCache) NoteHit() forwarder.Note {
	return passed{size: p.size(), fromCache: true, lastAt: 1}.note()
}
