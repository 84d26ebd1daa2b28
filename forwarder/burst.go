package forwarder

import (
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// With large tables, a packet spends most of its time waiting for memory, one
// miss after another. A burst is read ahead, a step at a time for all its packets,
// so that their misses overlap:
//
//	parse and hash → index groups → PIT entries, victims → their buffers → pipelines
//	                              → FIB
//
// Reading ahead changes no table. The ordinary pipelines then run in order, and
// take from it only what earlier packets cannot change: the parse and the route.

// MaxBurst is the most packets that are read ahead together. A longer burst is
// handled in parts.
const MaxBurst = 64

// Input is a packet that came on a face at some time.
type Input struct {
	Packet
	Face fib.FaceID
	Time time.Duration
}

// BatchRoutes is Routes that can overlap the lookups of a burst. *fib.FIB is one.
// A type that embeds a FIB to replace NextHops must replace NextHopsBatch too.
type BatchRoutes interface {
	Routes
	// NextHopsBatch sets hops[i] and matches[i].Length to what NextHops returns for
	// names[i]. The next hops must stay valid until the next NextHopsBatch.
	NextHopsBatch(names []ndn.Name, matches []fib.Match, hops [][]fib.NextHop)
}

// burst is what has been read ahead.
type burst struct {
	packets [MaxBurst]readAhead
	names   [MaxBurst]ndn.Name // to be looked up
	matches [MaxBurst]fib.Match
	hops    [MaxBurst][]fib.NextHop
	victims [MaxBurst]int
}

// readAhead is one packet of a burst. One that is neither a valid Interest nor
// valid Data is left to its pipeline.
type readAhead struct {
	isInterest, isData bool
	lookup             int       // its place in burst.names, or -1
	entry              *pitEntry // the one that Data will probably match
	interest           interest
	data               data
}

// ReceiveBurst does [Forwarder.Receive] for each input in turn, and calls send with
// its index and its outputs, which are valid during that call. Outputs, counters and
// events are the same as with Receive. With large tables it takes less time.
//
// Routes may be read as early as the start of the burst, so send must not change
// them, nor call Receive or ReceiveBurst.
func (f *Forwarder) ReceiveBurst(inputs []Input, send func(i int, outputs []Output)) {
	if len(inputs) == 1 { // it has nothing to overlap with
		send(0, f.Receive(inputs[0].Time, inputs[0].Face, &inputs[0].Packet))
		return
	}
	if f.burst == nil {
		f.burst = new(burst)
	}
	for start := 0; start < len(inputs); start += MaxBurst {
		part := inputs[start:min(start+MaxBurst, len(inputs))]
		f.readBurst(part)
		for i := range part {
			f.ahead = &f.burst.packets[i]
			outputs := f.Receive(part[i].Time, part[i].Face, &part[i].Packet)
			f.ahead = nil
			send(start+i, outputs)
		}
	}
}

func (f *Forwarder) readBurst(inputs []Input) {
	packets := f.burst.packets[:len(inputs)]
	for i := range inputs {
		f.parseAhead(&packets[i], &inputs[i])
	}
	victims := f.prefetchEntries(packets)
	f.lookUpAhead(packets)
	f.prefetchBuffers(packets, victims)
}

func (f *Forwarder) parseAhead(a *readAhead, input *Input) {
	a.isInterest, a.isData, a.lookup, a.entry = false, false, -1, nil
	switch from := f.faces.get(input.Face); {
	case from == nil || input.IsNack || len(input.Wire) == 0:
	case input.Wire[0] == ndn.TypeData:
		a.data = data{}
		a.isData = f.readData(&a.data, &input.Packet)
	default:
		a.isInterest = f.readInterest(&a.interest, from, &input.Packet)
	}
	f.prefetchGroups(a)
}

// lookUpAhead finds the routes of the Interests that will probably need theirs.
// Any other that does is looked up in its turn.
func (f *Forwarder) lookUpAhead(packets []readAhead) {
	routes, ok := f.routes.(BatchRoutes)
	if !ok {
		return
	}
	b := f.burst
	names := b.names[:0]
	for i := range packets {
		a := &packets[i]
		if !a.isInterest || len(a.interest.ForwardingHint) > 0 {
			continue
		}
		if _, cached := f.cache.index.likely(a.interest.hash); !cached {
			a.lookup, names = len(names), append(names, a.interest.Name)
		}
	}
	if len(names) > 0 {
		routes.NextHopsBatch(names, b.matches[:len(names)], b.hops[:len(names)])
	}
}

// takeInterest is readInterest for the packet being received.
func (f *Forwarder) takeInterest(in *interest, from *face, p *Packet) bool {
	if f.ahead == nil || !f.ahead.isInterest {
		return f.readInterest(in, from, p)
	}
	*in = f.ahead.interest
	in.from = from
	return true
}

// takeData is readData for the packet being received.
func (f *Forwarder) takeData(d *data, p *Packet) bool {
	if f.ahead == nil || !f.ahead.isData {
		f.cache.prefetchVictim()
		ok := f.readData(d, p)
		f.cache.index.prefetch(d.hash)
		return ok
	}
	*d = f.ahead.data
	return true
}

// takeRoute is Routes.NextHops, unless the name has been looked up ahead.
func (f *Forwarder) takeRoute(name ndn.Name) (hops []fib.NextHop, prefixLength int) {
	if a := f.ahead; a != nil && a.lookup >= 0 && string(name) == string(a.interest.Name) {
		return f.burst.hops[a.lookup], f.burst.matches[a.lookup].Length
	}
	return f.routes.NextHops(name)
}
