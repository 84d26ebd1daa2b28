package forwarder

import "github.com/namefold/namefold/ndn"

// onIncomingInterest is the incoming Interest pipeline. The pipelines have the
// names that the NFD Developer's Guide gives them.
func (f *Forwarder) onIncomingInterest(from *face, p *Packet) {
	in := &f.request.interest
	if !f.takeInterest(in, from, p) {
		f.drop(DropMalformed, from.id, nil)
		return
	}
	from.In.Interests++
	f.trace(InterestIn, from, in.Name)

	// Drop if HopLimit is zero.
	if in.HasHopLimit && in.HopLimit == 0 {
		f.drop(DropHopLimit, from.id, in.Name)
		return
	}

	// /localhost scope control.
	if in.scope == localhost && !from.local {
		f.drop(DropScope, from.id, in.Name)
		return
	}

	// Add a Nonce if there is none.
	if !in.HasNonce {
		in.Nonce = f.rng.Uint32()
	}
	if f.purging() {
		f.purgeEntryOf(in)
	}

	// Detect a loop with the dead nonce list.
	if f.deadNonces.len() > 0 {
		if key, dead := f.deadNonces.find(nonceKey(in.hash, in.Nonce)); dead {
			f.onInterestLoop(in, DropDeadNonce, key&quietNonce != 0)
			return
		}
	}

	// Detect a duplicate Nonce in the PIT entry.
	hash := f.pitHash(in)
	e := f.pit.find(in.Name, hash, in.selectors)
	if e != nil && e.isLoop(in.Nonce, from) {
		f.onInterestLoop(in, DropDuplicateNonce, e.quietOnLoops())
		return
	}

	// Look in the content store, unless the Interest is already pending.
	if e == nil && f.cache.index.count > 0 && !f.cache.NoServe {
		if slot, ok := f.lookupCache(in); ok {
			f.onContentStoreHit(in, slot)
			return
		}
	}
	f.onContentStoreMiss(in, e, hash)
}

// onInterestLoop is the Interest loop pipeline.
func (f *Forwarder) onInterestLoop(in *interest, reason DropReason, quiet bool) {
	f.drop(reason, in.from.id, in.Name)
	nack := f.tellStrategyOfLoop(in, quiet)
	if nack {
		f.sendNack(in.from, in.Name, in.Wire, in.token, ndn.NackDuplicate)
	}
}

// onContentStoreHit is the content store hit pipeline.
func (f *Forwarder) onContentStoreHit(in *interest, slot uint32) {
	f.counters.CacheHits++
	f.counters.Satisfied++
	f.trace(CacheHit, in.from, in.Name)
	f.tellPoliciesOfLookup(in.Name, true)
	f.cache.Eviction.Use(int(slot))
	e := &f.cache.entries[slot]
	f.cache.setForStrangers(e, e.forStrangers && in.from.isStranger())
	out := f.onOutgoingData(in.from, e.name(), e.wire, in.token)
	out.Trail = Trail{Hops: 1}
	if f.cache.onPath != nil {
		out.Trail.Note = f.cache.onPath.NoteHit()
	}
}

// onContentStoreMiss is the content store miss pipeline. It makes the Interest
// pending, in e if that is not nil, and hands it to its strategy.
func (f *Forwarder) onContentStoreMiss(in *interest, e *pitEntry, hash uint64) {
	record := -1
	if e != nil {
		record = e.findIn(in.from)
	} else {
		f.tellPoliciesOfLookup(in.Name, false)
	}

	// Refuse the Interest if the PIT has no room for it.
	if reason, over := f.overLimit(in, e, record); over && !f.fitsInReserve(in) {
		f.drop(reason, in.from.id, in.Name)
		f.sendNack(in.from, in.Name, in.Wire, in.token, ndn.NackCongestion)
		return
	}
	f.counters.CacheMisses++
	f.trace(CacheMiss, in.from, in.Name)

	// Insert the in-record, and set the expiry timer.
	isNew := e == nil
	expiry := f.now + in.lifetime()
	if isNew {
		e = f.insertEntry(in, hash, expiry)
	}
	f.recordIn(e, record, in, expiry)
	if !isNew {
		f.pit.renewExpiry(e)
	}

	// Dispatch to the strategy, unless the sender has chosen the next hop.
	r := &f.request
	r.begin(e)
	if f.directed.isSet {
		r.Forward(f.directed.to)
	} else {
		strategy := f.strategies.find(in.Name)
		if f.listeners.nextHops && is[NextHopListener](strategy) {
			f.watched.add(f.attentionTo(e))
		}
		strategy.OnInterest(r)
	}
	if !r.forwarded && (!r.delayed || len(e.in) == 0) {
		f.onInterestHeld(r, isNew, record >= 0)
	}

	// Finalize the entry if the strategy rejected it.
	if len(e.in) == 0 {
		f.onInterestUnsatisfied(e)
	}
}

// onInterestHeld accounts for an Interest that its strategy did not forward.
func (f *Forwarder) onInterestHeld(r *Request, isNew, isRetransmission bool) {
	in := &r.interest
	switch {
	case r.obstacle != noObstacle:
		f.drop(r.obstacle, in.from.id, in.Name)
	case isNew || r.entry.findIn(in.from) < 0:
		f.drop(DropStrategy, in.from.id, in.Name)
	case isRetransmission:
		f.drop(DropSuppressed, in.from.id, in.Name)
	default:
		f.counters.Aggregated++
		f.trace(Aggregated, in.from, in.Name)
	}
}

// onOutgoingInterest is the outgoing Interest pipeline.
func (f *Forwarder) onOutgoingInterest(in *interest, e *pitEntry, to *face, nonce uint32) {
	// Insert the out-record.
	o := e.findOut(to)
	if o == nil {
		e.out = append(e.out, outRecord{})
		o = &e.out[len(e.out)-1]
		o.face = to
	}
	o.sent, o.expiry, o.nonce, o.nacked = f.now, f.now+in.lifetime(), nonce, false

	// Decrement HopLimit, set the Nonce and strip a spent hint, in a copy.
	wire := in.Wire
	rewrite := in.HasHopLimit || in.stripHint || !in.HasNonce || nonce != in.Nonce
	if rewrite {
		wire = f.rewriteInterest(in, nonce)
	}

	// Send the Interest.
	out := f.emit(to, wire)
	out.Transient = out.Transient || rewrite
	out.From, out.CongestionMark = in.from.id, in.congestionMark
	out.Trail.follow(&in.trail, f.cache.Packets > 0)
	if f.cache.onPath != nil {
		out.Trail.Note = f.cache.onPath.NoteInterest(in.trail)
	}
	to.Out.Interests++
	f.trace(InterestOut, to, in.Name)
}
