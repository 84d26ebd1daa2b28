package forwarder

// attention is the part of a PIT entry that only some strategies need.
type attention struct {
	entry    *pitEntry
	strategy Strategy // see Request.Attend; may be nil
	alarm    alarm    // see Request.SetTimer
	watch    watch    // see Forwarder.RoutesChanged
	nextFree *attention
}

// Attend has s hear what becomes of this Interest even if s is inside another
// strategy that lacks its optional methods: OnData, OnExpiry, OnTimer, OnNextHop and
// NacksLoops. A method that the outer strategy does have is called in their place.
// The built-in strategies call Attend, so wrapping one does not change how it behaves.
func (r *Request) Attend(s Strategy) {
	if r.closed {
		return
	}
	a := r.f.attentionTo(r.entry)
	a.strategy = s
	if _, ok := s.(NextHopListener); ok {
		r.f.watched.add(a)
	}
}

func (f *Forwarder) attentionTo(e *pitEntry) *attention {
	if e.attention != nil {
		return e.attention
	}
	a := f.freeAttention
	if a == nil {
		a = new(attention)
		a.alarm.owner = a
	}
	f.freeAttention, a.entry, e.attention = a.nextFree, e, a
	return a
}

// releaseAttention is called while the entry still has its name.
func (f *Forwarder) releaseAttention(e *pitEntry) {
	a := e.attention
	f.alarms.cancel(&a.alarm)
	f.watched.remove(a)
	a.strategy, e.attention = nil, nil
	a.nextFree, f.freeAttention = f.freeAttention, a
}

// quietOnLoops reports whether the strategy that attends to the entry wants no Duplicate Nacks.
func (e *pitEntry) quietOnLoops() bool {
	if e.attention == nil {
		return false
	}
	policy, ok := e.attention.strategy.(LoopPolicy)
	return ok && !policy.NacksLoops()
}

func (e *pitEntry) hasTimer() bool { return e.attention != nil && e.attention.alarm.isSet() }
