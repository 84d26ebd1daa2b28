// Package forwarder is an NDN forwarder without I/O: the pipelines, the pending
// Interest table, the content store and the strategies.
//
// It owns no socket, clock, goroutine or global. The caller hands
// [Forwarder.Receive] the time, a face and a packet, and gets back the packets
// to send. What comes back depends on those calls and on [Config.Seed] alone.
// Once its tables have grown to fit the load, it does not allocate.
//
// Times are durations since any moment the caller likes.
//
// [Strategy], [Eviction] and [Placement] are the points of extension.
package forwarder

import (
	"hash/maphash"
	"math"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Routes is the forwarder's view of a FIB. *fib.FIB is one.
type Routes interface {
	// NextHops returns the next hops of the longest prefix of name that has a
	// route, cheapest first, and that prefix's length in bytes.
	NextHops(name ndn.Name) (hops []fib.NextHop, prefixLength int)
}

// Config sets up a Forwarder. The zero value has no routes and no cache.
type Config struct {
	Routes   Routes
	Strategy Strategy // for names that no other choice covers; nil for best-route
	Cache    CacheConfig
	Limits   Limits

	// Regions are the producer regions that this forwarder is in. A forwarding
	// hint that names a prefix of one has done its job and is removed.
	Regions []ndn.Name

	// Seed drives every random choice, and the nonces of probes.
	Seed uint64

	// Immutable is the caller's promise never to change a Packet.Wire that it
	// has passed in. The tables then keep references in place of copies, and
	// any number of forwarders can share one buffer.
	Immutable bool

	// Links tells strategies the queue and rate of a face. It may be nil.
	Links func(fib.FaceID) LinkState
	// Now is the time at which the forwarder is made, from which the first timers of a Starter run.
	Now time.Duration
	// SortOnDemand leaves all sorting of pending Interests to the next RoutesChanged, however
	// long that then takes. It suits a simulator, where only the total time counts.
	SortOnDemand bool
}

// Forwarder is one NDN router. It is not safe for concurrent use, and its
// strategies, policies and observer must not call it.
type Forwarder struct {
	now        time.Duration
	observer   func(Event)
	hashSeed   maphash.Seed
	hashMask   uint64 // all ones, but in tests of collisions
	outputs    []Output
	faces      faceTable
	routes     Routes
	strategies strategyTable
	limits     Limits
	shares     shares
	directed   directed
	buffers    buffers
	pit        pit
	cache      cache
	deadNonces deadNonces
	request    Request
	counters   Counters
	scratch    []byte // rewritten Interests, until the next call
	regions    []ndn.Name
	rng        *rand.Rand

	listeners     listeners
	alarms        alarms
	watched       watchedEntries
	freeAttention *attention
	started       started
	links         func(fib.FaceID) LinkState
	created       time.Duration

	burst *burst     // nil until the first ReceiveBurst
	ahead *readAhead // of the packet being received, if it is in a burst
}

// New returns a forwarder with no faces. Its tables start empty and grow on
// demand.
func New(config Config) *Forwarder {
	f := &Forwarder{
		now:      math.MinInt64,
		hashSeed: maphash.MakeSeed(),
		hashMask: math.MaxUint64,
		routes:   config.Routes,
		limits:   config.Limits.withDefaults(),
		buffers:  buffers{immutable: config.Immutable},
		rng:      rand.New(rand.NewPCG(config.Seed, mix(^config.Seed))),
	}
	f.request.f = f
	f.links, f.created, f.watched.lazy = config.Links, config.Now, config.SortOnDemand
	f.strategies.root = config.Strategy
	if config.Strategy == nil {
		f.strategies.root = bestRoute{}
	}
	for _, region := range config.Regions {
		f.regions = append(f.regions, append(ndn.Name(nil), region...))
	}
	f.ConfigureCache(config.Cache)
	return f
}

// SetRoutes replaces the routes. Pending Interests stay.
func (f *Forwarder) SetRoutes(routes Routes) { f.routes = routes }

// Receive handles a packet that came on a face, after expiring what is due,
// and returns the packets to send, in order. The result is valid until the
// next call that changes the forwarder; see Output.Transient.
func (f *Forwarder) Receive(now time.Duration, from fib.FaceID, p *Packet) []Output {
	f.now = max(f.now, now)
	if f.pit.timers.due(f.now) || f.deadNonces.len() > 0 || f.purging() {
		f.Advance(now)
	}
	f.outputs = f.outputs[:0]
	face := f.faces.get(from)
	if face == nil || face.down {
		f.drop(DropUnknownFace, from, nil)
		return nil
	}
	face.In.Bytes += uint64(len(p.Wire))
	switch {
	case p.IsNack:
		f.onIncomingNack(face, p)
	case len(p.Wire) > 0 && p.Wire[0] == ndn.TypeData:
		f.onIncomingData(face, p)
	default:
		f.onIncomingInterest(face, p)
	}
	return f.outputs
}

// Deadline returns when the next pending Interest expires, if there is one.
// Expiry sends nothing, so a late Advance only delays counters, events and OnExpiry.
func (f *Forwarder) Deadline() (time.Duration, bool) {
	if e := f.pit.timers.first(); e != nil {
		return e.expiry, true
	}
	return 0, false
}

// Advance expires what is due at now. Time never goes back: an earlier time
// than the last counts as the last.
func (f *Forwarder) Advance(now time.Duration) {
	now = max(f.now, now)
	for f.pit.timers.due(now) {
		e := f.pit.timers.first()
		// Expire it at its own time, so that a late call gives the same events and
		// dead nonces as a prompt one.
		f.now = e.expiry
		f.deadNonces.expire(f.now)
		if f.purging() {
			ended := f.purgeEntry(e)
			if ended {
				continue
			}
		}
		f.trace(Expired, e.in[0].face, e.name)
		if f.listeners.expiry || e.attention != nil {
			f.tellStrategyOfExpiry(e)
		}
		f.onInterestUnsatisfied(e)
	}
	f.now = now
	f.deadNonces.expire(now)
	if f.purging() {
		f.continuePurge()
	}
}

func (f *Forwarder) hash(b []byte) uint64 { return maphash.Bytes(f.hashSeed, b) & f.hashMask }

// emit adds an output, which the caller completes.
func (f *Forwarder) emit(to *face, wire []byte) *Output {
	to.Out.Bytes += uint64(len(wire))
	f.outputs = append(f.outputs, Output{})
	out := &f.outputs[len(f.outputs)-1]
	out.Face, out.Wire, out.Transient = to.id, wire, !f.buffers.immutable
	return out
}
