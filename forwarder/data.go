package forwarder

import "github.com/namefold/namefold/ndn"

// onIncomingData is the incoming Data pipeline.
func (f *Forwarder) onIncomingData(from *face, p *Packet) {
	var d data
	if !f.takeData(&d, p) {
		f.drop(DropMalformed, from.id, nil)
		return
	}
	from.In.Data++
	f.trace(DataIn, from, d.name)

	// /localhost scope control.
	if !from.local && scopeOf(d.name) == localhost {
		f.drop(DropScope, from.id, d.name)
		return
	}

	// PIT match. Unsolicited Data is dropped.
	matches := f.matchData(&d)
	if len(matches) == 0 {
		f.drop(DropUnsolicitedData, from.id, d.name)
		return
	}

	// Content store insert.
	d.forStrangers = onlyStrangersWait(matches)
	stored := f.admit(&d, matches) && f.store(&d)
	if stored {
		f.trace(CacheInsert, from, d.name)
	}

	// Satisfy each entry: tell its strategy, answer its downstreams, finalize it.
	for _, e := range matches {
		if f.listeners.data || e.attention != nil {
			f.tellStrategyOfData(e, from)
		}
		f.answerDownstreams(e, &d, from, stored, len(matches) > 1)
		f.onInterestSatisfied(e, d.freshness)
	}
	if len(f.outputs) == 0 {
		f.drop(DropNoDownstream, from.id, d.name)
	}
}

// answerDownstreams sends the Data to each face that still waits in e. If it
// matched several entries, a face gets it once for each distinct token.
func (f *Forwarder) answerDownstreams(e *pitEntry, d *data, from *face, stored, several bool) {
	var earlier []Output
	if several {
		earlier = f.outputs
	}
	for i := range e.in {
		r := &e.in[i]
		if r.face.isEcho(from) || r.face.down || r.expiry <= f.now || alreadySent(earlier, r) {
			continue
		}
		out := f.onOutgoingData(r.face, d.name, d.wire, r.token)
		out.CongestionMark, out.NoCache = d.congestionMark, d.noCache
		out.Trail.follow(&d.trail, stored)
		if f.cache.onPath != nil {
			out.Trail.Note = f.cache.onPath.NoteData(d.trail)
		}
	}
}

func alreadySent(outputs []Output, r *inRecord) bool {
	for i := range outputs {
		if outputs[i].Face == r.face.id && string(outputs[i].Token) == string(r.token) {
			return true
		}
	}
	return false
}

// onOutgoingData is the outgoing Data pipeline. It needs no scope control: Data
// under /localhost answers only Interests under it, which come from local faces.
func (f *Forwarder) onOutgoingData(to *face, name ndn.Name, wire, token []byte) *Output {
	to.Out.Data++
	f.trace(DataOut, to, name)
	out := f.emit(to, wire)
	out.Token = token
	return out
}
