package daemon

import (
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// ReceiveBurst implements [face.BurstHandler].
func (d handler) ReceiveBurst(now time.Duration, arrivals []face.Arrival) {
	d.now = now
	for i := range arrivals {
		a := &arrivals[i]
		if a.Packet.NextHopFace != 0 {
			// A burst has no way to name a next hop.
			d.forwardInputs()
			d.Receive(now, a.From, &a.Packet)
			continue
		}
		d.inputs = append(d.inputs, forwarder.Input{Packet: packetOf(&a.Packet), Face: fib.FaceID(a.From.ID()), Time: now})
	}
	d.forwardInputs()
}

func (d handler) forwardInputs() {
	d.forwarder.ReceiveBurst(d.inputs, func(i int, outputs []forwarder.Output) {
		d.incoming = face.ID(d.inputs[i].Face)
		for n := range outputs {
			d.send(&outputs[n])
		}
	})
	d.inputs = d.inputs[:0]
	d.armTimers()
}

// batchRoom is what NextHopsBatch needs for each name, beside what it is given.
type batchRoom struct {
	matches []fib.Match // in the dynamic layer
	hops    [][]fib.NextHop
	merged  [][]fib.NextHop
}

// NextHopsBatch implements [forwarder.BatchRoutes].
func (r *Routes) NextHopsBatch(names []ndn.Name, matches []fib.Match, hops [][]fib.NextHop) {
	room := &r.batch
	if n := len(names); n > len(room.hops) {
		*room = batchRoom{make([]fib.Match, n), make([][]fib.NextHop, n), make([][]fib.NextHop, n)}
	}
	r.Static.NextHopsBatch(names, matches, hops)
	r.Dynamic.NextHopsBatch(names, room.matches, room.hops)
	for i := range names {
		hops[i], matches[i].Length = longerOf(hops[i], matches[i].Length, room.hops[i], room.matches[i].Length, &room.merged[i])
	}
}
