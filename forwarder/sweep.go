package forwarder

import (
	"slices"
	"time"
)

// A face keeps no list of its PIT records, which would cost every packet. Nor does
// removing one walk the PIT, which would stop forwarding for milliseconds each
// time. A sweep goes through the entries as time passes, for all the faces that
// have gone, and an entry that is needed before its turn is purged then.

const (
	sweepAtOnce   = 128                  // entries, by RemoveFace itself
	sweepInterval = 4 * time.Microsecond // for each further one
)

// sweep is one pass over the entries that the PIT had when it began. An entry
// changes places in the timers only after it has been purged, so none is missed.
type sweep struct {
	early  []*pitEntry   // those of the heap, which cannot keep a cursor; some may have ended
	queued int           // the most that are left from timers.cursor on
	at     time.Duration // up to when the work has been done
	again  bool          // a face has gone since the pass began
}

// sweeping reports whether records of removed faces may remain.
func (f *Forwarder) sweeping() bool { return f.pit.sweep != nil }

func (f *Forwarder) startSweep() {
	if f.sweeping() {
		f.pit.sweep.again = true
		return
	}
	f.pit.beginPass(f.now)
	f.sweepEntries(sweepAtOnce)
}

func (p *pit) beginPass(at time.Duration) {
	t := &p.timers
	p.sweep, t.cursor = &sweep{early: slices.Clone(t.early), queued: p.index.count - len(t.early), at: at}, t.head
}

func (f *Forwarder) continueSweep() {
	s := f.pit.sweep
	due := (f.now - s.at).Truncate(sweepInterval)
	s.at += due
	f.sweepEntries(int64(due / sweepInterval))
}

func (f *Forwarder) sweepEntries(count int64) {
	for p := &f.pit; count > 0 && f.sweeping(); count-- {
		switch e := p.nextToSweep(); {
		case e == nil && p.sweep.again:
			p.beginPass(p.sweep.at)
		case e == nil:
			p.sweep, p.timers.cursor = nil, nil
		case len(e.in) > 0:
			f.purge(e)
		}
	}
}

func (p *pit) nextToSweep() (e *pitEntry) {
	if s := p.sweep; len(s.early) > 0 {
		e, s.early = s.early[0], s.early[1:]
	} else if s.queued > 0 && p.timers.cursor != nil {
		e, p.timers.cursor = p.timers.cursor, p.timers.cursor.next
		s.queued--
	}
	return e
}

// purge drops the records of removed faces, and reports whether that ended the entry.
func (f *Forwarder) purge(e *pitEntry) (ended bool) {
	var lastDownstream uint64
	for i := len(e.in) - 1; i >= 0; i-- {
		if removal := e.in[i].face.removal; removal != 0 {
			lastDownstream = max(lastDownstream, removal)
			f.removeIn(e, i)
		}
	}
	ended = len(e.in) == 0
	// The entry ended with its last downstream, and then buried the nonces of the upstreams that it still had.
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
		f.purge(e)
	}
}
