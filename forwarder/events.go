package forwarder

import (
	"strconv"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Event is one step in the handling of a packet. Its slices are valid during
// the observer's call only.
type Event struct {
	Kind     EventKind
	Time     time.Duration
	Face     fib.FaceID     // where the packet goes for the Out kinds, else where it came from
	Name     ndn.Name       // nil for a packet dropped before it was parsed
	Prefix   ndn.Name       // RouteLookup: the prefix that matched the name or its hint
	NextHops []fib.NextHop  // RouteLookup: all its next hops, usable or not; none if nothing matched
	Drop     DropReason     // Dropped
	Reason   ndn.NackReason // NackIn and NackOut
}

// EventKind says which step an Event is.
type EventKind uint8

// The kinds of Event.
const (
	InterestIn EventKind = iota
	InterestOut
	DataIn
	DataOut
	NackIn
	NackOut
	CacheHit
	CacheMiss
	CacheInsert
	Aggregated
	RouteLookup
	Expired // Time is when the entry expired; Face is a downstream that still waited
	Dropped
	TimerDue // that of Request.SetTimer; Face is the downstream
)

// String returns the kind in snake case.
func (k EventKind) String() string {
	names := [...]string{
		InterestIn: "interest_in", InterestOut: "interest_out", DataIn: "data_in", DataOut: "data_out",
		NackIn: "nack_in", NackOut: "nack_out", CacheHit: "cache_hit", CacheMiss: "cache_miss",
		CacheInsert: "cache_insert", Aggregated: "aggregated", RouteLookup: "route_lookup",
		Expired: "expired", Dropped: "dropped", TimerDue: "timer_due",
	}
	if int(k) >= len(names) {
		return "event_" + strconv.Itoa(int(k))
	}
	return names[k]
}

// Observe has observer called at each step from now on; nil stops it. The
// observer must not call the forwarder.
func (f *Forwarder) Observe(observer func(Event)) { f.observer = observer }

// trace is small enough to inline, so that it costs one test when unobserved.
func (f *Forwarder) trace(kind EventKind, at *face, name ndn.Name) {
	if f.observer != nil {
		f.notify(kind, at, name, 0)
	}
}

//go:noinline
func (f *Forwarder) notify(kind EventKind, at *face, name ndn.Name, reason ndn.NackReason) {
	f.observer(Event{Kind: kind, Time: f.now, Face: at.id, Name: name, Reason: reason})
}

func (f *Forwarder) drop(reason DropReason, from fib.FaceID, name ndn.Name) {
	f.counters.Drops[reason]++
	if f.observer != nil {
		f.observer(Event{Kind: Dropped, Time: f.now, Face: from, Name: name, Drop: reason})
	}
}
