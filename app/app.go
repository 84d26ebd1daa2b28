// Package app is the interface between an NDN application and the router that it runs on.
//
// An App has no socket, clock or goroutine. Its Host hands it packets and timers one at a time, and gives
// it the time and random numbers. So the same App runs in the simulator, where its results repeat exactly,
// and on a real forwarder.
package app

import (
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// App is an application. Its methods and timers never run at the same time, and must not block.
// A *Packet is valid during the call only.
type App interface {
	// Start is called once, before any other method. An error stops the host.
	Start(host Host) error
	OnInterest(p *Packet)
	OnData(p *Packet)
	OnNack(p *Packet)
}

// Host is the router that an App runs on. Call it only from the App's methods and timers.
// It never calls the App from inside one of its own methods.
type Host interface {
	// Router returns the router's name.
	Router() string
	// Now returns the time since the simulation or the host began.
	Now() time.Duration
	// At calls f once, at a time on the clock of Now, or as soon as it can if that is past.
	// Calls that are due at one time run in the order they were asked for.
	At(when time.Duration, f func())
	// Random returns the App's own generator, which a simulation seeds.
	Random() *rand.Rand

	// Send hands the router a packet.
	Send(out Outgoing)

	// BeginRequest says that the App is about to ask for a name. If it returns false the App
	// should not, as the run is ending. Otherwise EndRequest must follow: a simulation waits for it.
	BeginRequest(name ndn.Name) bool
	// EndRequest reports how a request ended.
	EndRequest(r *Request)
	// Count adds to a named total.
	Count(metric string, amount float64)
	// Observe adds a value to a named series, whose count, mean, least and greatest are reported.
	Observe(metric string, value float64)

	// Announce has the Interests under a prefix brought to the App: in a simulation from the whole
	// network, by the scenario's routing. Withdraw undoes it.
	Announce(prefix ndn.Name) error
	Withdraw(prefix ndn.Name)

	// Face returns the router's face that leads to the App.
	Face() fib.FaceID
	// Links returns the faces that lead to other routers, with their costs, whether they work or not.
	Links() []fib.NextHop
	// AddRoute adds a next hop on this router alone, or changes its cost. RemoveRoute undoes it.
	AddRoute(prefix ndn.Name, hop fib.NextHop) error
	RemoveRoute(prefix ndn.Name, face fib.FaceID)
	// RouteTo is for routing protocols. It sets this router's next hops, cheapest first, for all the
	// prefixes that another router serves. None means that there is no path.
	RouteTo(router string, hops []fib.NextHop)
}

// Packet is an Interest, Data or Nack that has come to an App.
type Packet struct {
	// Wire is a well-formed Interest or Data; in a Nack, the Interest. Do not change it.
	Wire   []byte
	Name   ndn.Name
	Reason ndn.NackReason // of a Nack
	Face   fib.FaceID     // on which it came to the router; the App's own if the router itself answered
	Marked bool           // it bears a congestion mark

	// Only a simulation knows these; on a real router they are zero.
	Hops      int  // links crossed
	FromCache bool // Data that a cache sent
}

// Interest parses an Interest or Nack. The result refers to Wire.
func (p *Packet) Interest() (interest ndn.Interest) {
	_ = interest.Parse(p.Wire) // a host delivers only well-formed packets
	return interest
}

// Data parses Data. The result refers to Wire.
func (p *Packet) Data() (data ndn.Data) {
	_ = data.Parse(p.Wire) // likewise
	return data
}

// Outgoing is a packet that an App sends.
type Outgoing struct {
	// Wire is one Interest or Data. The host keeps it, so it must never change afterwards.
	Wire []byte
	// IsNack makes it a Nack of the Interest in Wire.
	IsNack bool
	Reason ndn.NackReason
	// Age is, for a retransmitted Interest, the time since the first. A simulation leaves a
	// request out of its counts, with all the packets that it causes, if it began in the warm-up.
	Age time.Duration
}

// Outcome is how a request ended.
type Outcome uint8

// The outcomes. That of a retransmitted request is its last attempt's.
const (
	Satisfied Outcome = iota
	Nacked
	TimedOut
)

// Request is one name that an App asked for, however often it was retransmitted. It ends when it is reported.
type Request struct {
	Name                ndn.Name
	Number              uint64 // among the App's requests, from 0
	FirstSent, LastSent time.Duration
	Attempts            int
	Outcome             Outcome
	Reason              ndn.NackReason // if Nacked
	Bytes               int            // if Satisfied: of content
	Hops                int            // if Satisfied: as in the Data's Packet
	FromCache           bool           // likewise
	Window              float64        // the App's congestion window in packets, if it has one
}
