package forwarder

import (
	"slices"
	"time"
)

// Purging takes the records of removed faces out of the PIT. A list of records
// for each face would cost every packet, and walking the whole PIT in RemoveFace
// would stop forwarding for milliseconds. So one pass over the entries, for all
// removed faces, advances with the clock. An entry that a packet needs before the
// pass reaches it is purged first, so no packet meets a removed face.

const (
	purgeAtOnce   = 128                  // entries, by RemoveFace itself
	purgeInterval = 4 * time.Microsecond // for each further one
)

// purgePass is one pass over the entries that the PIT had when it began. An entry
// changes places in the timers only after it has been purged, so none is missed.
type purgePass struct {
	early  []*pitEntry   // those of the heap, which cannot keep a cursor; some may have ended
	queued int           // the most that are left from timers.cursor on
	at     time.Duration // up to when the work has been done
	again  bool          // a face has gone since the pass began
}

// purging reports whether records of removed faces may remain.
func (f *Forwarder) purging() bool { return f.pit.purge != nil }

func (f *Forwarder) startPurge() {
	if f.purging() {
		f.pit.purge.again = true
		return
	}
	f.pit.beginPass(f.now)
	f.purgeNext(purgeAtOnce)
}

func (p *pit) beginPass(at time.Duration) {
	t := &p.timers
	p.purge = &purgePass{early: slices.Clone(t.early), queued: p.index.count - len(t.early), at: at}
	t.cursor = t.head
}

func (f *Forwarder) continuePurge() {
	s := f.pit.purge
	due := (f.now - s.at).Truncate(purgeInterval)
	s.at += due
	f.purgeNext(int64(due / purgeInterval))
}

func (f *Forwarder) purgeNext(count int64) {
	for p := &f.pit; count > 0 && f.purging(); count-- {
		switch e := p.nextToPurge(); {
		case e == nil && p.purge.again:
			p.beginPass(p.purge.at)
		case e == nil:
			p.purge, p.timers.cursor = nil, nil
		case len(e.in) > 0:
			f.purgeEntry(e)
		}
	}
}

func (p *pit) nextToPurge() (e *pitEntry) {
	if s := p.purge; len(s.early) > 0 {
		e, s.early = s.early[0], s.early[1:]
	} else if s.queued > 0 && p.timers.cursor != nil {
		e, p.timers.cursor = p.timers.cursor, p.timers.cursor.next
		s.queued--
	}
	return e
}

// purgeEntry drops the records of removed faces, and reports whether that ended the entry.
func (f *Forwarder) purgeEntry(e *pitEntry) (ended bool) {
	var lastDownstream uint64
	for i := len(e.in) - 1; i >= 0; i-- {
		if removal := e.in[i].face.removal; removal != 0 {
			lastDownstream = max(lastDownstream, removal)
			f.removeIn(e, i)
		}
	}
	ended = len(e.in) == 0
	// Act as if each face had been purged when it was removed. An entry would have
	// ended with its last downstream, and put in the dead nonce list the nonces of
	// upstreams that were removed later, so their out-records stay for that.
	e.out = slices.DeleteFunc(e.out, func(o outRecord) bool {
		return o.face.removal != 0 && (!ended || o.face.removal <= lastDownstream)
	})
	if ended {
		f.onInterestUnsatisfied(e)
	}
	return ended
}

// purgeEntryOf purges the entry that an Interest or Nack is about to meet.
func (f *Forwarder) purgeEntryOf(in *interest) {
	if e := f.pit.find(in.Name, f.pitHash(in), in.selectors); e != nil {
		f.purgeEntry(e)
	}
}
