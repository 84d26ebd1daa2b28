package forwarder

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"time"

	"github.com/namefold/namefold/fib"
)

// Starter is a Strategy, Eviction or Placement that needs a clock, timers or the state of faces.
type Starter interface {
	// Start is called once, when the forwarder takes it into use. There may be no faces yet.
	Start(router *Router)
}

// Router is what a Starter may ask of its forwarder, from its own methods and timers.
type Router struct {
	f       *Forwarder
	stopped bool // its Starter has been replaced
}

// Now returns the forwarder's time.
func (r *Router) Now() time.Duration {
	if r.f.now == math.MinInt64 {
		return r.f.created
	}
	return r.f.now
}

// Rand returns the forwarder's seeded source of random numbers.
func (r *Router) Rand() *rand.Rand { return r.f.rng }

// Face returns the state of a face.
func (r *Router) Face(id fib.FaceID) FaceState { return r.f.faceState(id) }

// CacheLimits returns the content store's present CacheConfig.Packets and Bytes.
func (r *Router) CacheLimits() (packets, bytes int) { return r.f.cache.Packets, r.f.cache.Bytes }

// After calls f once after a delay, unless the Starter has been replaced by then.
func (r *Router) After(delay time.Duration, f func()) {
	if r.stopped {
		return
	}
	a := r.f.alarms.take()
	a.router, a.call = r, f
	r.f.alarms.set(a, later(r.Now(), delay))
}

// Every calls f after each period, until the Starter is replaced. The period must be positive.
func (r *Router) Every(period time.Duration, f func()) {
	if period <= 0 {
		panic("forwarder: Router.Every needs a positive period")
	}
	var tick func()
	tick = func() {
		r.After(period, tick)
		f()
	}
	r.After(period, tick)
}

// Evict empties a slot of the content store, if it is occupied, and so calls the
// policy's Remove. Call it from a timer only.
func (r *Router) Evict(slot int) {
	if entries := r.f.cache.entries; slot >= 0 && slot < len(entries) && entries[slot].wire != nil {
		r.f.counters.Evictions++
		r.f.uncache(uint32(slot))
	}
}

// FaceState is what a strategy can know of a face. An unknown face has the zero state.
type FaceState struct {
	Up, Local bool
	LinkType  LinkType
	Pending   int // Interests from this face that are in the PIT
	LinkState
}

// LinkState describes the sending side of a face. What its link does not know is zero.
type LinkState struct {
	QueuedPackets int     // that wait to be sent
	QueuedBytes   int     // that have yet to leave
	Rate          float64 // bits per second
}

func (f *Forwarder) faceState(id fib.FaceID) FaceState {
	face := f.faces.get(id)
	if face == nil {
		return FaceState{}
	}
	state := FaceState{Up: !face.down, Local: face.local, LinkType: face.linkType, Pending: face.Pending}
	if f.links != nil {
		state.LinkState = f.links(id)
	}
	return state
}

// started is the Starters in use, each with its Router.
type started struct {
	starters []Starter
	routers  []*Router
}

// keepStarted starts those that are new, and cancels the timers of those that are gone.
func (f *Forwarder) keepStarted(starters []Starter) {
	before := f.started
	f.started = started{starters, make([]*Router, len(starters))}
	for i, starter := range before.starters {
		if kept := indexOfInstance(starters, starter); kept >= 0 {
			f.started.routers[kept] = before.routers[i]
		} else {
			before.routers[i].stop()
		}
	}
	for i, starter := range starters {
		if f.started.routers[i] == nil {
			f.started.routers[i] = &Router{f: f}
			starter.Start(f.started.routers[i])
		}
	}
}

func (r *Router) stop() {
	r.stopped = true
	for _, a := range slices.Clone(r.f.alarms.queue) {
		if a.router == r {
			r.f.alarms.cancel(a)
		}
	}
}

func indexOfInstance[T any](list []T, wanted T) int {
	return slices.IndexFunc(list, func(other T) bool { return sameInstance(other, wanted) })
}

// sameInstance is == that does not panic on a value that is, or holds, a map or a slice.
func sameInstance[T any](a, b T) bool {
	if reflect.ValueOf(a).Comparable() {
		return any(a) == any(b)
	}
	return reflect.DeepEqual(a, b)
}
