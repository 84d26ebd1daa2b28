package live

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/namefold/namefold/sim"
)

const (
	// eventsPerTurn bounds one hold of the lock, so that sockets are served even when the simulation cannot keep up.
	eventsPerTurn = 4096
	// shortestSleep lets the events of a busy network run in batches, rather than wake the process for each.
	shortestSleep = 100 * time.Microsecond

	never = time.Duration(math.MaxInt64)
)

// pacer runs a simulation's events when the wall clock reaches them.
//
// A daemon's lock comes before the pacer's. So what the simulation sends to real faces waits in each
// router's outbox until the pacer's goroutine has let go of its own lock.
type pacer struct {
	alarm *alarm

	mu      sync.Mutex
	stepper *sim.Stepper
	clock   func() time.Duration // stands at zero until start
	stopped bool                 // the simulation is no longer to be touched
	wakeAt  time.Duration        // what the alarm is set for; 0 while the goroutine is not going to sleep
	sending []*router            // those whose outbox is not empty
	traffic traffic
}

// traffic counts the packets of all real faces.
type traffic struct {
	received, data             uint64 // data is the Data delivered
	dataBytes                  uint64
	deliveries, lateDeliveries uint64
	worstLag                   time.Duration // since the monitor last looked
}

func newPacer(stepper *sim.Stepper) (*pacer, error) {
	alarm, err := newAlarm()
	return &pacer{alarm: alarm, stepper: stepper, clock: func() time.Duration { return 0 }}, err
}

func (p *pacer) start() {
	p.mu.Lock()
	defer p.mu.Unlock()
	epoch := time.Now()
	p.clock = func() time.Duration { return time.Since(epoch) }
}

func (p *pacer) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	p.alarm.close()
}

// enter takes the lock and brings the simulation up to the present, as far as one turn allows.
func (p *pacer) enter() (caughtUp bool) {
	p.mu.Lock()
	if p.stopped {
		return true
	}
	caughtUp = p.stepper.Advance(p.clock(), eventsPerTurn, p.clock)
	p.traffic.worstLag = max(p.traffic.worstLag, p.stepper.TakeWorstLag())
	return caughtUp
}

// leave releases the lock, having seen to it that the pacer's goroutine wakes for any new work.
func (p *pacer) leave() {
	defer p.mu.Unlock()
	switch {
	case p.stopped:
	case len(p.sending) > 0 || p.stepper.Done():
		p.wakeBy(0)
	default:
		p.wakeBy(p.nextTurn())
	}
}

func (p *pacer) nextTurn() time.Duration {
	next, ok := p.stepper.Next()
	if !ok {
		return never
	}
	return max(next, p.stepper.Now()+shortestSleep)
}

func (p *pacer) wakeBy(at time.Duration) {
	if at < p.wakeAt {
		p.wakeAt = at
		p.alarm.set(at - p.clock())
	}
}

// run keeps pace until the simulation is done, which it reports, or until ctx ends.
func (p *pacer) run(ctx context.Context) (done bool) {
	defer context.AfterFunc(ctx, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if !p.stopped {
			p.wakeBy(0)
		}
	})()
	var sending []*router
	for {
		caughtUp := p.enter()
		done = p.stepper.Done()
		ended := done || ctx.Err() != nil
		sending, p.sending = p.sending, sending[:0]
		for _, r := range sending {
			r.outbox, r.leaving = r.leaving[:0], r.outbox
		}
		p.wakeAt = 0
		if caughtUp && !ended {
			p.wakeAt = never
			p.wakeBy(p.nextTurn())
		}
		p.mu.Unlock()
		p.flush(sending)
		if ended {
			return done
		}
		if caughtUp {
			p.alarm.wait()
		}
	}
}

// flush hands the sockets their packets, and counts those that are late once they have.
func (p *pacer) flush(sending []*router) {
	for _, r := range sending {
		r.send()
		now, late := p.clock(), uint64(0)
		for i := range r.leaving {
			if now-r.leaving[i].due > sim.LateAfter {
				late++
			}
		}
		p.mu.Lock()
		p.traffic.deliveries += uint64(len(r.leaving))
		p.traffic.lateDeliveries += late
		p.traffic.worstLag = max(p.traffic.worstLag, now-r.leaving[0].due)
		p.mu.Unlock()
		clear(r.leaving)
	}
}

// end makes the present the scenario's duration, and reports whether it could.
func (p *pacer) end() bool {
	p.enter()
	defer p.leave()
	return p.stepper.End()
}
