package forwarder

import "time"

// onInterestUnsatisfied is the Interest finalize pipeline for an entry that
// expired, was Nacked or lost its downstreams.
func (f *Forwarder) onInterestUnsatisfied(e *pitEntry) {
	f.counters.Unsatisfied++
	f.insertDeadNonces(e)
	f.removeEntry(e)
}

// onInterestSatisfied is the Interest finalize pipeline for an entry that Data
// answered. A copy that is still looping will be answered by a content store,
// unless it must be fresh and the Data goes stale first. As in NFD, only then do
// the nonces enter the dead nonce list.
func (f *Forwarder) onInterestSatisfied(e *pitEntry, freshness time.Duration) {
	f.counters.Satisfied++
	if e.selectors&mustBeFresh != 0 && freshness < DeadNonceLifetime {
		f.insertDeadNonces(e)
	}
	f.removeEntry(e)
}

// insertDeadNonces adds the nonces that the entry sent to the dead nonce list.
func (f *Forwarder) insertDeadNonces(e *pitEntry) {
	hash := e.hash
	if e.selectors&byPrefix != 0 {
		hash = f.hash(e.name)
	}
	var flag uint64
	if e.quietOnLoops() {
		flag = quietNonce
	}
	for i := range e.out {
		key := nonceKey(hash, e.out[i].nonce)
		if _, known := f.deadNonces.find(key); known {
			continue
		}
		if f.deadNonces.len() >= f.limits.DeadNonces {
			f.deadNonces.removeOldest()
			f.counters.NoncesForgotten++
		}
		f.deadNonces.add(key|flag, f.now)
	}
}
