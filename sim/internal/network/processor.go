package network

import (
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/sim/internal/engine"
	"github.com/namefold/namefold/sim/scenario"
)

// DropRouterBusy is the reason for losing a packet that found a router's own queue full.
const DropRouterBusy = "router_busy"

// Processor makes a node serve one packet at a time, in order of arrival.
//
// Only the forwarder knows whether a packet needs a FIB lookup. So it handles the packet when service
// begins, and what it sends is held back until service ends.
type Processor struct {
	node *Node
	spec *scenario.Processing
	id   engine.ID

	waiting ring[arrival]
	serving bool
	doneAt  time.Duration
	cause   fib.FaceID // of the packet in service
	held    []departure

	// These include the whole of the present service.
	booked, bookedCounted time.Duration

	counters  [Periods]ProcessorCounters
	queuePeak int
}

type arrival struct {
	packet Packet
	face   fib.FaceID
	at     time.Duration
}

type departure struct {
	packet Packet
	face   fib.FaceID
}

// ProcessorCounters sums over the packets that reached a processor.
type ProcessorCounters struct {
	Arrived, Served, Dropped uint64
	Wait, Service            float64 // nanoseconds, of those served; a Duration could overflow
}

// Service is the time that one packet spent in a router.
type Service struct {
	Wait, Packet time.Duration
	Lookups      int
	Lookup       time.Duration // of each
	FIBBytes     int           // 0 if all memory is fast
}

// Time leaves out the wait.
func (s Service) Time() time.Duration { return s.Packet + time.Duration(s.Lookups)*s.Lookup }

// SlowShare returns the share of a FIB that lies beyond fast memory.
func SlowShare(spec *scenario.Processing, fibBytes int) float64 {
	if spec.FastMemory == 0 || fibBytes <= spec.FastMemory {
		return 0
	}
	return float64(fibBytes-spec.FastMemory) / float64(fibBytes)
}

// LookupTime returns the time of one lookup in a FIB of so many bytes, to the nearest nanosecond.
func LookupTime(spec *scenario.Processing, fibBytes int) time.Duration {
	// The conversion forbids a fused multiply-add, which would round differently on some processors.
	extra := float64(float64(spec.SlowLookup-spec.Lookup) * SlowShare(spec, fibBytes))
	return time.Duration(float64(spec.Lookup) + extra + 0.5)
}

func (n *Node) addProcessor() {
	if spec := n.net.config.Scenario.Nodes[n.Index].Processing; spec != nil {
		n.processor = &Processor{node: n, spec: spec}
		n.processor.id = n.net.engine.Register(n.processor)
	}
}

// Processor returns nil if the node takes no time over a packet.
func (n *Node) Processor() *Processor { return n.processor }

func (p *Processor) now() time.Duration { return p.node.net.engine.Now() }

func (p *Processor) arrive(from fib.FaceID, packet *Packet) {
	// A service that ends at this instant makes room, whichever event was scheduled first.
	p.Fire()
	counters := &p.counters[packet.Period]
	counters.Arrived++
	switch {
	case !p.serving:
		p.serve(from, packet, 0)
	case p.waiting.len() >= p.spec.Queue:
		counters.Dropped++
		p.node.net.config.Lost(p.node, nil, *packet, DropRouterBusy)
	default:
		*p.waiting.push() = arrival{*packet, from, p.now()}
		if packet.Period == Counted {
			p.queuePeak = max(p.queuePeak, p.waiting.len())
		}
	}
}

func (p *Processor) serve(from fib.FaceID, packet *Packet, wait time.Duration) {
	n, config := p.node, &p.node.net.config
	service := Service{Wait: wait, Packet: p.spec.Packet}
	if p.spec.FastMemory > 0 {
		service.FIBBytes = config.FIBBytes(n)
	}
	service.Lookup = LookupTime(p.spec, service.FIBBytes)

	lookups := n.forwarder.Lookups()
	n.holding, p.cause = true, from
	n.handle(from, packet)
	n.holding = false
	service.Lookups = int(n.forwarder.Lookups() - lookups)

	counters := &p.counters[packet.Period]
	counters.Served++
	counters.Wait += float64(wait)
	counters.Service += float64(service.Time())
	config.Served(n, *packet, service)
	if service.Time() == 0 {
		p.release()
		return
	}
	p.serving, p.doneAt = true, p.now()+min(service.Time(), Horizon)
	p.booked += p.doneAt - p.now()
	p.bookedCounted += p.countedTimeLeft()
	n.net.engine.Schedule(p.doneAt, p.id)
}

func (p *Processor) hold(to fib.FaceID, packet *Packet) {
	p.held = append(p.held, departure{*packet, to})
}

func (p *Processor) release() {
	for i := range p.held {
		p.node.transmit(p.cause, p.held[i].face, &p.held[i].packet)
	}
	p.held = p.held[:0]
}

// Fire ends the present service if it is due, and begins the next.
func (p *Processor) Fire() {
	if !p.serving || p.doneAt != p.now() {
		return
	}
	p.serving = false
	p.release()
	for !p.serving && p.waiting.len() > 0 {
		next := p.waiting.at(0)
		p.serve(next.face, &next.packet, p.now()-next.at)
		p.waiting.pop()
	}
}

// abandon loses all that a failing node has queued or was about to send.
func (p *Processor) abandon() {
	lose := func(packet Packet) {
		p.node.refused[packet.Period]++
		p.node.net.config.Lost(p.node, nil, packet, DropNodeDown)
	}
	for _, held := range p.held {
		lose(held.packet)
	}
	for p.waiting.len() > 0 {
		lose(p.waiting.pop().packet)
	}
	p.booked, p.bookedCounted = p.Busy(), p.BusyCounted()
	p.held, p.serving, p.doneAt = p.held[:0], false, 0
}

// countedTimeLeft returns how much of the rest of the present service lies between warmup and duration.
func (p *Processor) countedTimeLeft() time.Duration {
	sc := p.node.net.config.Scenario
	return max(min(p.doneAt, sc.Duration)-max(p.now(), sc.Warmup), 0)
}

// Busy returns the time spent serving so far.
func (p *Processor) Busy() time.Duration { return p.booked - max(p.doneAt-p.now(), 0) }

// BusyCounted returns the part of Busy between warmup and duration.
func (p *Processor) BusyCounted() time.Duration { return p.bookedCounted - p.countedTimeLeft() }

// Waiting returns the length of the queue, without the packet in service.
func (p *Processor) Waiting() int { return p.waiting.len() }

// QueuePeak returns the longest queue that a counted packet has joined, itself included.
func (p *Processor) QueuePeak() int { return p.queuePeak }

// Counters returns the sums since time zero.
func (p *Processor) Counters() [Periods]ProcessorCounters { return p.counters }
