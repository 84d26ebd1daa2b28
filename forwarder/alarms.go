package forwarder

import (
	"cmp"
	"container/heap"
	"math"
	"time"
)

// SetTimer has the strategy's OnTimer called after a delay, unless the Interest has been
// answered, rejected or has expired by then. An Interest has one timer: this replaces
// the last. While it is set, a Nack from the last upstream does not end the entry.
func (r *Request) SetTimer(delay time.Duration) {
	if !r.closed {
		r.delayed = true
		r.f.alarms.set(&r.f.attentionTo(r.entry).alarm, later(r.f.now, delay))
	}
}

// NextTimer returns when RunTimers should next be called, if at all. Any call
// that reaches a strategy or policy can change it. The built-in ones set no timers.
func (f *Forwarder) NextTimer() (time.Duration, bool) {
	if !f.alarms.used {
		return 0, false
	}
	return f.nextTimer()
}

func (f *Forwarder) nextTimer() (at time.Duration, ok bool) {
	if f.listeners.expiry { // so that OnExpiry is not left until the next packet
		at, ok = f.Deadline()
	}
	if queue := f.alarms.queue; len(queue) > 0 && (!ok || queue[0].at < at) {
		return queue[0].at, true
	}
	return at, ok
}

// RunTimers is Advance that also runs the timers of strategies and policies, in
// order of time. It returns the packets to send, as Receive does.
func (f *Forwarder) RunTimers(now time.Duration) []Output {
	f.outputs = f.outputs[:0]
	for queue := &f.alarms.queue; len(*queue) > 0 && (*queue)[0].at <= now; {
		f.Advance((*queue)[0].at)
		// An entry that has just expired took its timer with it.
		if len(*queue) > 0 && (*queue)[0].at <= f.now {
			f.ring(heap.Pop(queue).(*alarm))
		}
	}
	f.Advance(now)
	return f.outputs
}

func (f *Forwarder) ring(a *alarm) {
	if a.owner == nil {
		call := a.call
		a.call, a.router = nil, nil
		f.alarms.spare = append(f.alarms.spare, a)
		call()
		return
	}
	e := a.owner.entry
	if f.purging() && f.purgeEntry(e) {
		return
	}
	if listener, ok := listenerOf[TimerListener](f, e); ok {
		f.request.resume(e)
		if f.observer != nil {
			f.observer(Event{Kind: TimerDue, Time: f.now, Face: f.request.Downstream(), Name: f.request.Name()})
		}
		listener.OnTimer(&f.request)
	}
	if len(e.in) == 0 {
		f.onInterestUnsatisfied(e)
	}
}

// later adds a delay without overflow. It is at least a nanosecond, so that a timer
// that sets itself again lets the clock move.
func later(now, delay time.Duration) time.Duration {
	return now + min(max(delay, 1), math.MaxInt64-max(now, 0))
}

// alarm is a timer of a pending Interest, or one that Router.After has set.
type alarm struct {
	at     time.Duration
	serial uint64 // alarms of one time ring in the order they were set
	place  int    // in the heap, plus one; 0 if it is not set

	owner  *attention
	router *Router // without an owner
	call   func()
}

func (a *alarm) isSet() bool { return a.place > 0 }

type alarms struct {
	used   bool // NextTimer may have something to say
	queue  alarmHeap
	serial uint64
	spare  []*alarm
}

func (s *alarms) set(a *alarm, at time.Duration) {
	s.cancel(a)
	s.used = true
	s.serial++
	a.at, a.serial = at, s.serial
	heap.Push(&s.queue, a)
}

func (s *alarms) cancel(a *alarm) {
	if a.isSet() {
		heap.Remove(&s.queue, a.place-1)
	}
}

// take returns an alarm that no Interest owns.
func (s *alarms) take() *alarm {
	last := len(s.spare) - 1
	if last < 0 {
		return new(alarm)
	}
	a := s.spare[last]
	s.spare = s.spare[:last]
	return a
}

type alarmHeap []*alarm

func (h alarmHeap) Len() int { return len(h) }

func (h alarmHeap) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].at, h[j].at), cmp.Compare(h[i].serial, h[j].serial)) < 0
}

func (h alarmHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i+1, j+1
}

func (h *alarmHeap) Push(x any) {
	a := x.(*alarm)
	*h = append(*h, a)
	a.place = len(*h)
}

func (h *alarmHeap) Pop() any {
	last := len(*h) - 1
	a := (*h)[last]
	*h, a.place = (*h)[:last], 0
	return a
}
