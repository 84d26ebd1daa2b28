package live

import (
	"fmt"
	"sync"
	"time"

	"github.com/namefold/namefold/sim"
)

const (
	statusPeriod = time.Second
	// lateShare of one period's events, or of its packets for real faces, may be late before the run counts as lagged.
	lateShare = 0.01
	// idleLag is the lag that counts even in a period without real packets, which a smaller one cannot bend.
	idleLag = 20 * time.Millisecond
	// worseLag is how many times the last warning's lag is worth another warning.
	worseLag = 10
	// maxWaitingWarnings bounds what a blocked terminal can make the run hold.
	maxWaitingWarnings = 64
)

// Status is the last second of a run. Rates are per second.
type Status struct {
	Time time.Duration // virtual, since the start
	// Received and Delivered are the packets from and to real faces. Data and DataBits are among the delivered.
	Received, Delivered, Data, DataBits float64
	Satisfied                           float64 // requests of simulated consumers and apps
	Events                              float64
	Lag                                 time.Duration // the worst
}

// monitor watches the lag, and makes every call that may block on a terminal.
type monitor struct {
	pacer    *pacer
	warn     func(string)
	status   func(Status)
	warnings chan string
	quit     chan struct{}
	worker   sync.WaitGroup

	last      reading
	lagged    bool
	warnedLag time.Duration // the lag in the last warning
}

type reading struct {
	at time.Duration // by the wall clock
	sim.Progress
	traffic
}

func newMonitor(p *pacer, warn func(string), status func(Status)) *monitor {
	return &monitor{pacer: p, warn: warn, status: status, warnings: make(chan string, maxWaitingWarnings), quit: make(chan struct{})}
}

// warnLater may be called under any lock.
func (m *monitor) warnLater(message string) {
	select {
	case m.warnings <- message:
	default:
	}
}

func (m *monitor) start() {
	m.worker.Go(func() {
		for ticks := time.Tick(statusPeriod); ; {
			select {
			case <-m.quit:
				return
			case message := <-m.warnings:
				m.warn(message)
			case <-ticks:
				status := m.look()
				if m.status != nil {
					m.status(status)
				}
			}
		}
	})
}

// stop ends the watch, and returns what it found.
func (m *monitor) stop() sim.LiveResult {
	close(m.quit)
	m.worker.Wait()
	m.look()
	for len(m.warnings) > 0 {
		m.warn(<-m.warnings)
	}
	return sim.LiveResult{Lagged: m.lagged, Deliveries: m.last.deliveries, LateDeliveries: m.last.lateDeliveries}
}

// look takes a reading, and judges the lag since the last one.
func (m *monitor) look() Status {
	p, before := m.pacer, m.last
	p.mu.Lock()
	now := reading{p.clock(), p.stepper.Progress(), p.traffic}
	p.traffic.worstLag = 0
	p.mu.Unlock()
	m.last = now
	m.judge(before, now)

	rate := func(count uint64) float64 { return float64(count) / max(now.at-before.at, 1).Seconds() }
	return Status{
		Time: now.Time, Received: rate(now.received - before.received), Delivered: rate(now.deliveries - before.deliveries),
		Data: rate(now.data - before.data), DataBits: 8 * rate(now.dataBytes-before.dataBytes),
		Satisfied: rate(now.Requests.Satisfied - before.Requests.Satisfied), Events: rate(now.Events - before.Events), Lag: now.worstLag,
	}
}

// judge warns if the lag between two readings is too much: the first time, and when it is far worse.
func (m *monitor) judge(before, now reading) {
	events, deliveries := now.Events-before.Events, now.deliveries-before.deliveries
	lateEvents, lateDeliveries := now.LateEvents-before.LateEvents, now.lateDeliveries-before.lateDeliveries
	matters := deliveries > 0 || now.received > before.received || now.worstLag > idleLag
	isNews := now.worstLag >= worseLag*m.warnedLag
	if isNews && matters && (tooMany(lateEvents, events) || tooMany(lateDeliveries, deliveries)) {
		m.lagged, m.warnedLag = true, max(now.worstLag, sim.LateAfter)
		m.warn(fmt.Sprintf("at %.0f s the simulation was up to %.1f ms behind the clock: %d of %d events and %d of %d packets for real programs were over %v late, "+
			"so times that they measure may be off; lighten the scenario or the machine's load",
			now.at.Seconds(), now.worstLag.Seconds()*1000, lateEvents, events, lateDeliveries, deliveries, sim.LateAfter))
	}
}

func tooMany(late, all uint64) bool { return float64(late) > lateShare*float64(all) }
