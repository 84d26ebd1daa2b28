package forwarder

import (
	"time"

	"github.com/namefold/namefold/ndn"
)

// selectors is what, with its name, tells one PIT entry from another.
type selectors uint8

const (
	canBePrefix selectors = 1 << iota
	mustBeFresh
	byDigest // the name ends in an implicit digest
	byPrefix // CanBePrefix, and no digest makes that moot
)

type nameScope uint8

const (
	global nameScope = iota
	localhost
	localhop
)

func scopeOf(name ndn.Name) nameScope {
	const host, hop = "\x08\x09localhost", "\x08\x08localhop"
	switch {
	case len(name) >= len(host) && string(name[:len(host)]) == host:
		return localhost
	case len(name) >= len(hop) && string(name[:len(hop)]) == hop:
		return localhop
	}
	return global
}

// interest is the Interest being handled.
type interest struct {
	ndn.Interest
	from           *face
	token          []byte
	hash           uint64 // of the whole name
	congestionMark uint64
	trail          Trail
	selectors      selectors
	scope          nameScope
	stripHint      bool // the hint names this region
}

// nonceRoom is the most that a packet grows by when it is given a nonce.
const nonceRoom = 6

func (f *Forwarder) readInterest(in *interest, from *face, p *Packet) bool {
	if in.ParseInTransit(p.Wire) != nil || len(p.Token) > ndn.MaxTokenSize ||
		!in.HasNonce && len(p.Wire) > ndn.MaxPacketSize-nonceRoom {
		return false
	}
	in.from, in.token, in.congestionMark, in.trail = from, p.Token, p.CongestionMark, p.Trail
	in.hash, in.scope = f.hash(in.Name), scopeOf(in.Name)
	in.stripHint = len(in.ForwardingHint) > 0 && f.inRegion(in.ForwardingHint)

	var s selectors
	if in.MustBeFresh {
		s = mustBeFresh
	}
	if in.CanBePrefix {
		s |= canBePrefix | byPrefix
	}
	if _, digest := in.CutImplicitDigest(); digest != nil {
		s = s&^byPrefix | byDigest
	}
	in.selectors = s
	return true
}

func (in *interest) lifetime() time.Duration { return min(in.Lifetime, MaxLifetime) }

func (f *Forwarder) inRegion(hint ndn.ForwardingHint) bool {
	for name := range hint.Names() {
		for _, region := range f.regions {
			if region.HasPrefix(name) {
				return true
			}
		}
	}
	return false
}

// data is the Data being handled.
type data struct {
	wire           []byte
	name           ndn.Name
	hash           uint64
	freshness      time.Duration
	congestionMark uint64
	noCache        bool
	forStrangers   bool // only strangers wait for it
	trail          Trail
}

func (f *Forwarder) readData(d *data, p *Packet) bool {
	var parsed ndn.Data
	if parsed.Parse(p.Wire) != nil {
		return false
	}
	d.name, d.hash, d.freshness = parsed.Name, f.hash(parsed.Name), parsed.Freshness
	d.wire, d.congestionMark, d.noCache, d.trail = p.Wire, p.CongestionMark, p.NoCache, p.Trail
	return true
}

// nameOffset returns where the name's value starts in a valid packet. The Name
// comes first, and each of the two lengths takes one byte or three: in
// 06 FD 04 20 07 09 … the value starts at 6.
func nameOffset(wire []byte) int {
	const longLength = 0xFD
	at := 0
	for range 2 {
		at += 2
		if wire[at-1] == longLength {
			at += 2
		}
	}
	return at
}
