package forwarder

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// ExpiryListener is a Strategy that learns of Interests that got no answer.
type ExpiryListener interface {
	Strategy
	// OnExpiry is called when the last downstream's Interest has reached the end of its
	// lifetime. The request can be read but no longer sent or rejected.
	OnExpiry(r *Request)
}

// TimerListener is a Strategy that calls Request.SetTimer.
type TimerListener interface {
	Strategy
	// OnTimer is called when the timer of a pending Interest is due. It may do all that OnInterest may.
	OnTimer(r *Request)
}

// NextHopListener is a Strategy that may send pending Interests along a new route.
type NextHopListener interface {
	Strategy
	// OnNextHop is called after the routes of a pending Interest's name have changed, for
	// each next hop that it may take and has not been sent to. It may do all that OnInterest may.
	OnNextHop(r *Request, hop fib.NextHop)
}

// LoopListener is a Strategy that learns of looping Interests.
type LoopListener interface {
	Strategy
	// OnLoop is called for an Interest that is dropped because its nonce has been here
	// before. The Interest is valid during the call only.
	OnLoop(interest ndn.Interest, from fib.FaceID)
}

// LookupListener is an Eviction or Placement that sees what is asked of the content store.
type LookupListener interface {
	// OnLookup is called for each Interest that is not already pending, before a hit's Use.
	// The name is valid during the call only.
	OnLookup(name ndn.Name, hit bool)
}

// StoreListener is an Eviction that knows its packets by name and size.
type StoreListener interface {
	Eviction
	// OnStore is called just before each Insert. The name is valid until the slot's
	// Remove returns, and must not be changed. The size is in bytes on the wire.
	OnStore(slot int, name ndn.Name, size int)
}

// listeners says what the present strategies and policies want to hear, so that
// the pipelines spend one test on what none of them does.
type listeners struct {
	data, expiry, nextHops bool
	lookups                []LookupListener
}

// findListeners follows a change of strategy or policy.
func (f *Forwarder) findListeners() {
	t := &f.strategies
	strategies := []Strategy{t.root}
	for _, choice := range t.choices {
		strategies = append(strategies, choice.Strategy)
	}
	var found listeners
	var starters []Starter
	for _, s := range strategies {
		found.data = found.data || is[DataListener](s)
		found.expiry = found.expiry || is[ExpiryListener](s)
		found.nextHops = found.nextHops || is[NextHopListener](s)
		starters = appendIfIs(starters, s)
	}
	found.lookups = appendIfIs(appendIfIs(found.lookups, f.cache.Eviction), f.cache.Placement)
	f.listeners = found
	f.keepStarted(appendIfIs(appendIfIs(starters, f.cache.Eviction), f.cache.Placement))
	f.alarms.used = f.alarms.used || found.expiry
}

func is[T any](s Strategy) bool {
	_, ok := s.(T)
	return ok
}

// appendIfIs adds a strategy or policy to the list if it is a T, once however many roles it has.
func appendIfIs[T, P any](list []T, policy P) []T {
	t, ok := any(policy).(T)
	if !ok || indexOfInstance(list, t) >= 0 {
		return list
	}
	return append(list, t)
}

// listenerOf returns who hears of an entry's events of one kind: the strategy
// chosen for its name, or failing that the one that attends to it.
func listenerOf[T Strategy](f *Forwarder, e *pitEntry) (T, bool) {
	listener, ok := f.strategies.find(e.name).(T)
	if !ok && e.attention != nil {
		listener, ok = e.attention.strategy.(T)
	}
	return listener, ok
}

func (f *Forwarder) tellStrategyOfData(e *pitEntry, from *face) {
	listener, ok := listenerOf[DataListener](f, e)
	if o := e.findOut(from); ok && o != nil {
		listener.OnData(f.closedRequest(e), from.id, f.now-o.sent)
	}
}

func (f *Forwarder) tellStrategyOfExpiry(e *pitEntry) {
	if listener, ok := listenerOf[ExpiryListener](f, e); ok {
		listener.OnExpiry(f.closedRequest(e))
	}
}

func (f *Forwarder) closedRequest(e *pitEntry) *Request {
	r := &f.request
	r.resume(e)
	r.closed = true
	return r
}

// tellStrategyOfLoop reports whether the Interest gets a Nack. Quiet is the wish of
// the strategy that attended to the first Interest with this nonce.
func (f *Forwarder) tellStrategyOfLoop(in *interest, quiet bool) (nack bool) {
	strategy := f.strategies.find(in.Name)
	if listener, ok := strategy.(LoopListener); ok {
		listener.OnLoop(in.Interest, in.from.id)
	}
	if policy, ok := strategy.(LoopPolicy); ok {
		return policy.NacksLoops()
	}
	return !quiet
}

func (f *Forwarder) tellPoliciesOfLookup(name ndn.Name, hit bool) {
	for _, listener := range f.listeners.lookups {
		listener.OnLookup(name, hit)
	}
}

// insertInPolicy tells the eviction policy of the packet that has entered a slot.
func (f *Forwarder) insertInPolicy(slot uint32) {
	c := &f.cache
	if listener, ok := c.Eviction.(StoreListener); ok {
		e := &c.entries[slot]
		listener.OnStore(int(slot), e.name(), len(e.wire))
	}
	c.Eviction.Insert(int(slot))
}
