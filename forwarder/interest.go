package forwarder

import (
	"time"

	"github.com/namefold/namefold/ndn"
)

func (f *Forwarder) onIncomingInterest(from *face, p *Packet) {
	in := &f.request.interest
	if !f.readInterest(in, from, p) {
		f.drop(DropMalformed, from.id, nil)
		return
	}
	from.In.Interests++
	f.trace(InterestIn, from, in.Name)
	if in.HasHopLimit && in.HopLimit == 0 {
		f.drop(DropHopLimit, from.id, in.Name)
		return
	}
	if in.scope == localhost && !from.local {
		f.drop(DropScope, from.id, in.Name)
		return
	}
	if !in.HasNonce {
		in.Nonce = f.rng.Uint32()
	}
	if f.sweeping() {
		f.purgeEntryOf(in)
	}
	if f.deadNonces.len() > 0 && f.deadNonces.has(nonceKey(in.hash, in.Nonce)) {
		f.onInterestLoop(in, DropDeadNonce)
		return
	}

	hash := f.pitHash(in)
	e := f.pit.find(in.Name, hash, in.selectors)
	if e != nil && e.isLoop(in.Nonce, from) {
		f.onInterestLoop(in, DropDuplicateNonce)
		return
	}
	if e == nil && f.cache.index.count > 0 && !f.cache.NoServe {
		if slot, ok := f.lookupCache(in); ok {
			f.onContentStoreHit(in, slot)
			return
		}
	}
	f.onContentStoreMiss(in, e, hash)
}

func (f *Forwarder) onInterestLoop(in *interest, reason DropReason) {
	f.drop(reason, in.from.id, in.Name)
	// Multicast makes duplicates on purpose, and a Nack for each would double them.
	if _, quiet := f.strategies.find(in.Name).(multicast); !quiet {
		f.sendNack(in.from, in.Name, in.Wire, in.token, ndn.NackDuplicate)
	}
}

func (f *Forwarder) onContentStoreHit(in *interest, slot uint32) {
	f.counters.CacheHits++
	f.counters.Satisfied++
	f.trace(CacheHit, in.from, in.Name)
	f.cache.Eviction.Use(int(slot))
	e := &f.cache.entries[slot]
	f.onOutgoingData(in.from, e.name(), e.wire, in.token).Trail = Trail{Hops: 1}
}

// onContentStoreMiss makes the Interest pending, in e if that is not nil, and
// hands it to its strategy.
func (f *Forwarder) onContentStoreMiss(in *interest, e *pitEntry, hash uint64) {
	record := -1
	if e != nil {
		record = e.findIn(in.from)
	}
	if reason, over := f.overLimit(in, e, record); over {
		f.drop(reason, in.from.id, in.Name)
		f.sendNack(in.from, in.Name, in.Wire, in.token, ndn.NackCongestion)
		return
	}
	f.counters.CacheMisses++
	f.trace(CacheMiss, in.from, in.Name)

	isNew := e == nil
	expiry := f.now + in.lifetime()
	if isNew {
		e = f.insertEntry(in, hash, expiry)
	}
	f.recordIn(e, record, in, expiry)
	if !isNew {
		f.pit.renewExpiry(e)
	}

	r := &f.request
	r.begin(e)
	f.strategies.find(in.Name).OnInterest(r)
	if !r.forwarded {
		f.onInterestHeld(r, isNew, record >= 0)
	}
	if len(e.in) == 0 {
		f.onInterestUnsatisfied(e)
	}
}

func (f *Forwarder) overLimit(in *interest, e *pitEntry, record int) (DropReason, bool) {
	growth := recordBytes(in.Name, in.Wire, in.token)
	entries, bytes := f.pit.index.count, f.pit.bytes
	if f.limits.Fair && record < 0 {
		entries, bytes = entries+in.from.Pending, bytes+in.from.pendingBytes
	}
	switch {
	case record >= 0:
		growth -= recordBytes(e.name, e.in[record].wire, e.in[record].token)
	case in.from.Pending >= f.limits.PITEntriesPerFace:
		return DropFacePITFull, true
	case e == nil && entries >= f.limits.PITEntries:
		return DropPITFull, true
	}
	if in.from.pendingBytes+growth > f.limits.PITBytesPerFace {
		return DropFacePITFull, true
	}
	return DropPITBytes, bytes+growth > f.limits.PITBytes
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

// onOutgoingInterest sends the Interest upstream with the given nonce.
func (f *Forwarder) onOutgoingInterest(in *interest, e *pitEntry, to *face, nonce uint32) {
	o := e.findOut(to)
	if o == nil {
		e.out = append(e.out, outRecord{})
		o = &e.out[len(e.out)-1]
		o.face = to
	}
	o.sent, o.expiry, o.nonce, o.nacked = f.now, f.now+in.lifetime(), nonce, false

	wire := in.Wire
	rewrite := in.HasHopLimit || in.stripHint || !in.HasNonce || nonce != in.Nonce
	if rewrite {
		wire = f.rewriteInterest(in, nonce)
	}
	out := f.emit(to, wire)
	out.Transient = out.Transient || rewrite
	out.CongestionMark = in.congestionMark
	out.Trail = in.trail.next(f.cache.Packets > 0)
	to.Out.Interests++
	f.trace(InterestOut, to, in.Name)
}

func (f *Forwarder) onInterestUnsatisfied(e *pitEntry) {
	f.counters.Unsatisfied++
	f.buryNonces(e)
	f.removeEntry(e)
}

// onInterestSatisfied ends an entry. A looping copy of it can do harm only if
// the Data will not be there to answer it, so few nonces need remembering.
func (f *Forwarder) onInterestSatisfied(e *pitEntry, freshness time.Duration) {
	f.counters.Satisfied++
	if e.selectors&mustBeFresh != 0 && freshness < DeadNonceLifetime {
		f.buryNonces(e)
	}
	f.removeEntry(e)
}

// buryNonces adds the nonces that the entry sent to the dead nonce list.
func (f *Forwarder) buryNonces(e *pitEntry) {
	hash := e.hash
	if e.selectors&byPrefix != 0 {
		hash = f.hash(e.name)
	}
	for i := range e.out {
		key := nonceKey(hash, e.out[i].nonce)
		if f.deadNonces.has(key) {
			continue
		}
		if f.deadNonces.len() >= f.limits.DeadNonces {
			f.deadNonces.removeOldest()
			f.counters.NoncesForgotten++
		}
		f.deadNonces.add(key, f.now)
	}
}
