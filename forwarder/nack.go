package forwarder

import "github.com/namefold/namefold/ndn"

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
	if f.sweeping() {
		f.purgeEntryOf(in)
	}
	var o *outRecord
	e := f.pit.find(in.Name, f.pitHash(in), in.selectors)
	if e != nil {
		o = e.findOut(from)
	}
	if o == nil {
		f.drop(DropUnsolicitedNack, from.id, in.Name)
		return
	}
	if !in.HasNonce || o.nonce != in.Nonce {
		f.drop(DropStaleNack, from.id, in.Name)
		return
	}
	o.nacked, o.reason = true, p.Reason

	r.resume(e)
	f.strategies.find(e.name).OnNack(r, from.id, p.Reason)
	if len(e.in) == 0 || !e.hasPendingOut(f.now) {
		f.onInterestUnsatisfied(e)
	}
}

// onOutgoingNack returns the entry's i-th Interest to its sender.
func (f *Forwarder) onOutgoingNack(e *pitEntry, i int, reason ndn.NackReason) {
	if r := &e.in[i]; !r.face.down {
		f.sendNack(r.face, e.name, r.wire, r.token, reason)
	}
	f.removeIn(e, i)
}

func (f *Forwarder) sendNack(to *face, name ndn.Name, wire, token []byte, reason ndn.NackReason) {
	to.Out.Nacks++
	if f.observer != nil {
		f.notify(NackOut, to, name, reason)
	}
	out := f.emit(to, wire)
	out.IsNack, out.Reason, out.Token = true, reason, token
}
