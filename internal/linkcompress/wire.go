package linkcompress

import (
	"crypto/sha256"

	"github.com/namefold/namefold/ndn"
)

// The numbers of the wire form, version 1.
const (
	version = 1
	// typeControl is an NDNLPv2 header field that a peer which does not know it must ignore.
	typeControl = 948

	kindOffer  = 1
	kindTerms  = 2
	kindProbe  = 3
	kindReport = 4
	kindMiss   = 5

	willName    = 1 << 0
	willCompact = 1 << 1

	// The first byte of a compressed Fragment.
	formNamedInterest = 0xE0
	formNamedData     = 0xE1
	formCompacted     = 0xE4 // plus the number of references

	namedDigestSize = 4
	digestSize      = 8
	namedHeadSize   = 1 + namedDigestSize
	compactHeadSize = 1 + digestSize + 2

	maxReferences = 3
	// slotCount is how many of the latest compacted packets a receiver holds.
	slotCount = 256
	// reportSpan is how many packets a report covers.
	reportSpan = 64
)

// digest is the start of a packet's SHA-256.
type digest [digestSize]byte

func digestOf(wire []byte) digest {
	sum := sha256.Sum256(wire)
	return digest(sum[:digestSize])
}

func isNamed(form byte) bool { return form == formNamedInterest || form == formNamedData }

func headSize(form byte) int {
	if isNamed(form) {
		return namedHeadSize
	}
	return compactHeadSize
}

// IsCompressed reports whether an LpPacket's whole Fragment is in one of this
// package's forms, rather than an Interest or Data packet.
func IsCompressed(fragment []byte) bool {
	return len(fragment) >= namedHeadSize &&
		(isNamed(fragment[0]) || fragment[0]&^maxReferences == formCompacted && len(fragment) >= compactHeadSize)
}

// findControl returns the kind and body of the control message among header
// fields, or nil if there is none of this version.
func findControl(fields []byte) []byte {
	for len(fields) > 0 {
		typ, value, rest, err := ndn.ReadTLV(fields)
		if err != nil {
			break
		}
		if typ == typeControl && len(value) >= 2 && value[0] == version {
			return value[1:]
		}
		fields = rest
	}
	return nil
}

func (e *End) sendControl(kind byte, body []byte) {
	p := e.pool
	p.control = append(append(ndn.AppendHeader(p.control[:0], typeControl, 2+len(body)), version, kind), body...)
	p.frame = ndn.LpPacket{Extensions: p.control}
	e.emit(&p.frame, 0)
}
