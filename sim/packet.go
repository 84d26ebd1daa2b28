package sim

import (
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// packet is what travels between forwarders and apps. Its wire never changes, so that links, PITs and
// caches all share one copy.
type packet struct {
	wire   []byte
	trail  forwarder.Trail
	isNack bool
	reason ndn.NackReason
	period period

	fromCache bool // Data that a cache, rather than a producer, put on its way
}

// period says whether a packet counts. A packet inherits it from the one that caused it, so the answer to
// an Interest of the warm-up is left out even if it comes later.
type period uint8

const (
	counted period = iota
	warmup
	periods
)

// PacketKind tells Interests, Data and Nacks apart.
type PacketKind uint8

// The kinds of packet.
const (
	Interest PacketKind = iota
	Data
	Nack
	packetKinds
)

// String returns "Interest", "Data" or "Nack".
func (k PacketKind) String() string { return [...]string{"Interest", "Data", "Nack"}[k] }

func (p *packet) kind() PacketKind {
	switch {
	case p.isNack:
		return Nack
	case p.wire[0] == ndn.TypeData:
		return Data
	}
	return Interest
}

// name returns the packet's name. Only apps and forwarders make packets, so it is well formed.
func (p *packet) name() ndn.Name {
	name, _ := ndn.PacketName(p.wire)
	return name
}
