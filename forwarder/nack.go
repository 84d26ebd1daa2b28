package forwarder

import "github.com/namefold/namefold/ndn"

// onIncomingNack is the incoming Nack pipeline.
func (f *Forwarder) onIncomingNack(from *face, p *Packet) {
	r := &f.request
	in := &r.interest
	if !f.readInterest(in, from, p) {
		f.drop(DropMalformed, from.id, nil)
		return
	}
	from.In.Nacks++
	if f.observer != nil {
		f.notify(NackIn, from, in.Name, p.Reason)
	}
	if f.purging() {
		f.purgeEntryOf(in)
	}

	// PIT match: the entry must have an out-record for this face, and the face one peer.
	var o *outRecord
	e := f.pit.find(in.Name, f.pitHash(in), in.selectors)
	if e != nil {
		o = e.findOut(from)
	}
	if o == nil || !from.carriesNacks() {
		f.drop(DropUnsolicitedNack, from.id, in.Name)
		return
	}

	// Drop a Nack for any Nonce but the last one sent.
	if !in.HasNonce || o.nonce != in.Nonce {
		f.drop(DropStaleNack, from.id, in.Name)
		return
	}

	// Record the Nack on the out-record.
	o.nacked, o.reason = true, p.Reason

	// Dispatch to the strategy, and finalize the entry if no upstream is pending.
	r.resume(e)
	f.strategies.find(e.name).OnNack(r, from.id, p.Reason)
	if len(e.in) == 0 || !e.hasPendingOut(f.now) && !e.hasTimer() {
		f.onInterestUnsatisfied(e)
	}
}

// onOutgoingNack is the outgoing Nack pipeline: it returns the Interest of the
// i-th in-record to its downstream, and deletes the record.
func (f *Forwarder) onOutgoingNack(e *pitEntry, i int, reason ndn.NackReason) {
	if r := &e.in[i]; !r.face.down {
		f.sendNack(r.face, e.name, r.wire, r.token, reason)
	}
	f.removeIn(e, i)
}

func (f *Forwarder) sendNack(to *face, name ndn.Name, wire, token []byte, reason ndn.NackReason) {
	if !to.carriesNacks() {
		return
	}
	to.Out.Nacks++
	if f.observer != nil {
		f.notify(NackOut, to, name, reason)
	}
	out := f.emit(to, wire)
	out.IsNack, out.Reason, out.Token = true, reason, token
}
