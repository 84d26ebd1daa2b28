package network

import (
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// Packet is what travels between forwarders and apps. Its wire never changes, so that links, PITs and
// caches all share one copy.
type Packet struct {
	Wire   []byte
	Trail  forwarder.Trail
	IsNack bool
	Reason ndn.NackReason
	Period Period

	FromCache bool // Data that a cache, rather than a producer, put on its way
	Marked    bool // it bears a congestion mark

	Headers *Headers // nil but on an outside face
}

// Period says whether a packet counts. A packet inherits it from the one that caused it, so the answer to
// an Interest of the warm-up is left out even if it comes later.
type Period uint8

// The periods, and their number.
const (
	Counted Period = iota
	Warmup
	Periods
)

// Kind tells Interests, Data and Nacks apart.
type Kind uint8

// The kinds of packet.
const (
	Interest Kind = iota
	Data
	Nack
	kinds
)

// Kind returns what the packet is.
func (p *Packet) Kind() Kind {
	switch {
	case p.IsNack:
		return Nack
	case p.Wire[0] == ndn.TypeData:
		return Data
	}
	return Interest
}

// Name returns the packet's name, or nil if it is malformed.
func (p *Packet) Name() ndn.Name {
	name, _ := ndn.PacketName(p.Wire)
	return name
}

// linkPacket is p as NDNLPv2 frames it.
func (p *Packet) linkPacket() ndn.LpPacket {
	return ndn.LpPacket{Fragment: p.Wire, IsNack: p.IsNack, Reason: p.Reason, CongestionMark: p.congestionMark()}
}

func (p *Packet) linkSize() int {
	if !p.IsNack && !p.Marked {
		return len(p.Wire)
	}
	lp := p.linkPacket()
	return lp.Size()
}
