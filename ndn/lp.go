package ndn

import (
	"encoding/binary"
	"iter"
	"strconv"
)

// MaxTokenSize is the longest PIT token, in bytes.
const MaxTokenSize = 32

// NackReason tells why an Interest was refused. Of two reasons other than
// NackNone, the smaller is the less severe.
type NackReason uint8

// The reasons of NDNLPv2. Any other is parsed as NackNone.
const (
	NackNone       NackReason = 0
	NackCongestion NackReason = 50
	NackDuplicate  NackReason = 100
	NackNoRoute    NackReason = 150
)

// String returns the reason's name.
func (r NackReason) String() string {
	switch r {
	case NackNone:
		return "None"
	case NackCongestion:
		return "Congestion"
	case NackDuplicate:
		return "Duplicate"
	case NackNoRoute:
		return "NoRoute"
	}
	return strconv.Itoa(int(r))
}

const (
	typeFragment           = 80
	typeSequence           = 81
	typeFragIndex          = 82
	typeFragCount          = 83
	typeToken              = 98
	typeNack               = 800
	typeNackReason         = 801
	typeIncomingFace       = 812
	typeNextHopFace        = 816
	typeCachePolicy        = 820
	typeCachePolicyType    = 821
	typeCongestionMark     = 832
	typeAck                = 836
	typeTxSequence         = 840
	typePrefixAnnouncement = 848 // the highest assigned type

	firstIgnorable, lastIgnorable = 800, 959
	policyNoCache                 = 1
)

// LpPacket is a parsed NDNLPv2 frame, or the fields of one to encode. Numbers
// are 0 and slices nil where a field is absent.
type LpPacket struct {
	// Fragment is an Interest or Data packet, or a piece of one if FragCount is
	// above 1. An idle packet has none.
	Fragment []byte
	Token    []byte // PIT token
	// Extensions holds whole header fields with types from 852 to 956 that are
	// multiples of 4, in increasing order. A peer that does not know one ignores it.
	Extensions []byte
	// Acks holds whole Ack fields; see AppendAck and Acknowledged.
	Acks []byte

	Sequence, FragIndex, FragCount uint64
	CongestionMark                 uint64
	IncomingFace, NextHopFace      uint64 // between a forwarder and local applications
	TxSequence                     uint64 // the sender wants this acknowledged

	HasSequence, HasTxSequence bool
	IsNack                     bool
	Reason                     NackReason
	NoCache                    bool // CachePolicy
}

// Parse reads one frame into p: an LpPacket, or a bare Interest or Data packet,
// which becomes the Fragment. The fragment itself is not parsed.
func (p *LpPacket) Parse(frame []byte) error {
	*p = LpPacket{}
	typ := byte(TypeLpPacket)
	if len(frame) > 0 && (frame[0] == TypeInterest || frame[0] == TypeData) {
		typ, p.Fragment = frame[0], frame
	}
	at, ok := wholeElement(frame, typ)
	if !ok {
		return whyNotWhole(frame, typ)
	}
	var skipped bool
	var err error
	if typ == TypeLpPacket {
		skipped, err = p.parseFields(frame, at)
	}
	switch {
	case err != nil:
		return err
	case len(p.Fragment) > MaxPacketSize:
		return ErrTooLarge
	case p.FragIndex >= max(p.FragCount, 1):
		return errFragmentIndex
	case p.FragCount > 1 && !p.HasSequence:
		return errNoSequence
	case skipped:
		return ErrUnknownField // last, since observers go on to use the fields
	}
	return nil
}

// parseFields reports whether it skipped a field that may not be ignored.
func (p *LpPacket) parseFields(frame []byte, at int) (skipped bool, err error) {
	for last, acksAt, extensionsAt := uint32(0), 0, 0; at < len(frame); {
		typ, start, end, err := elementAt(frame, at)
		if err != nil {
			return false, err
		}
		value := frame[start:end:end]
		switch {
		case typ == typeFragment && end == len(frame):
			p.Fragment = value
		case typ == typeFragment || typ < last || typ == last && typ != typeAck:
			return false, errFieldOrder
		case typ > typeToken && !isIgnorable(typ) || typ < typeSequence || typ > typeFragCount && typ < typeToken:
			skipped = true
		case typ == typeAck:
			if acksAt == 0 {
				acksAt = at
			}
			p.Acks = frame[acksAt:end:end]
		case typ > typePrefixAnnouncement:
			if extensionsAt == 0 {
				extensionsAt = at
			}
			p.Extensions = frame[extensionsAt:end:end]
		default:
			if err := p.setField(typ, value); err != nil {
				return false, err
			}
		}
		at, last = end, typ
	}
	return skipped, nil
}

// isIgnorable is NDNLPv2's rule for header fields that a receiver does not know.
// All the assigned fields with three-byte types satisfy it.
func isIgnorable(typ uint32) bool { return typ >= firstIgnorable && typ <= lastIgnorable && typ&3 == 0 }

func (p *LpPacket) setField(typ uint32, value []byte) (err error) {
	switch typ {
	case typeSequence:
		p.HasSequence = true
		p.Sequence, err = ParseNumber(value)
	case typeFragIndex:
		p.FragIndex, err = ParseNumber(value)
	case typeFragCount:
		p.FragCount, err = ParseNumber(value)
		if err == nil && p.FragCount == 0 {
			return errFragmentIndex
		}
	case typeToken:
		p.Token = value
		if len(value) == 0 || len(value) > MaxTokenSize {
			return errFieldLength
		}
	case typeNack:
		p.IsNack = true
		p.Reason, err = parseNack(value)
	case typeIncomingFace:
		p.IncomingFace, err = ParseNumber(value)
	case typeNextHopFace:
		p.NextHopFace, err = ParseNumber(value)
	case typeCachePolicy:
		var policy uint64
		policy, err = parseInnerNumber(value, typeCachePolicyType)
		p.NoCache = policy == policyNoCache
	case typeCongestionMark:
		p.CongestionMark, err = ParseNumber(value)
	case typeTxSequence:
		p.HasTxSequence = true
		p.TxSequence, err = ParseNumber(value)
	}
	return err
}

func parseNack(value []byte) (NackReason, error) {
	if len(value) == 0 {
		return NackNone, nil
	}
	reason, err := parseInnerNumber(value, typeNackReason)
	if reason == uint64(NackCongestion) || reason == uint64(NackDuplicate) || reason == uint64(NackNoRoute) {
		return NackReason(reason), nil
	}
	return NackNone, err
}

func parseInnerNumber(field []byte, want uint32) (uint64, error) {
	typ, value, _, err := ReadTLV(field)
	if err != nil {
		return 0, err
	}
	if typ != want {
		return 0, errCritical
	}
	return ParseNumber(value)
}

// Size returns the number of bytes that AppendTo appends.
func (p *LpPacket) Size() int {
	if p.isBare() {
		return len(p.Fragment)
	}
	var scratch [192]byte
	size := len(p.appendLastFields(p.appendFirstFields(scratch[:0]))) + len(p.Acks)
	if p.Fragment != nil {
		size += SizeTLV(typeFragment, len(p.Fragment))
	}
	return SizeTLV(TypeLpPacket, size)
}

// isBare reports whether p is a network packet and nothing else.
func (p *LpPacket) isBare() bool {
	if len(p.Token)+len(p.Extensions)+len(p.Acks) > 0 || p.HasSequence || p.HasTxSequence || p.IsNack || p.NoCache ||
		p.FragIndex|p.FragCount|p.CongestionMark|p.IncomingFace|p.NextHopFace != 0 || len(p.Fragment) == 0 {
		return false
	}
	typ := p.Fragment[0]
	_, whole := wholeElement(p.Fragment, typ)
	return whole && (typ == TypeInterest || typ == TypeData)
}

// AppendTo appends the frame. An Interest or Data packet that needs no header
// field is appended bare.
func (p *LpPacket) AppendTo(dst []byte) []byte {
	if p.isBare() {
		return append(dst, p.Fragment...)
	}
	var scratch [192]byte
	header := p.appendFirstFields(scratch[:0])
	acksAt := len(header) // there may be more Acks than scratch holds
	header = p.appendLastFields(header)
	if p.Fragment != nil {
		header = AppendHeader(header, typeFragment, len(p.Fragment))
	}
	dst = AppendHeader(dst, TypeLpPacket, len(header)+len(p.Acks)+len(p.Fragment))
	if len(p.Acks) > 0 {
		dst, header = append(append(dst, header[:acksAt]...), p.Acks...), header[acksAt:]
	}
	return append(append(dst, header...), p.Fragment...)
}

// AckSize is the number of bytes that AppendAck appends.
const AckSize = 12

// AppendAck appends to the Acks of an LpPacket a field that acknowledges a TxSequence.
func AppendAck(acks []byte, txSequence uint64) []byte {
	return binary.BigEndian.AppendUint64(AppendHeader(acks, typeAck, 8), txSequence)
}

// Acknowledged yields the TxSequences in Acks, leaving out any that is no number.
func (p *LpPacket) Acknowledged() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for fields := p.Acks; len(fields) > 0; {
			_, value, rest, err := ReadTLV(fields)
			if err != nil {
				return
			}
			if sequence, err := ParseNumber(value); err == nil && !yield(sequence) {
				return
			}
			fields = rest
		}
	}
}

// appendFirstFields appends the header fields that come before the Acks.
func (p *LpPacket) appendFirstFields(dst []byte) []byte {
	if p.HasSequence {
		dst = binary.BigEndian.AppendUint64(append(dst, typeSequence, 8), p.Sequence)
	}
	if p.FragCount != 0 {
		dst = AppendNumberTLV(AppendNumberTLV(dst, typeFragIndex, p.FragIndex), typeFragCount, p.FragCount)
	}
	if len(p.Token) > 0 {
		dst = AppendTLV(dst, typeToken, p.Token)
	}
	if start := len(dst); p.IsNack {
		if p.Reason != NackNone {
			dst = AppendNumberTLV(dst, typeNackReason, uint64(p.Reason))
		}
		dst = WrapTLV(dst, start, typeNack)
	}
	dst = appendUnlessZero(dst, typeIncomingFace, p.IncomingFace)
	dst = appendUnlessZero(dst, typeNextHopFace, p.NextHopFace)
	if start := len(dst); p.NoCache {
		dst = WrapTLV(AppendNumberTLV(dst, typeCachePolicyType, policyNoCache), start, typeCachePolicy)
	}
	return appendUnlessZero(dst, typeCongestionMark, p.CongestionMark)
}

func (p *LpPacket) appendLastFields(dst []byte) []byte {
	if p.HasTxSequence {
		dst = binary.BigEndian.AppendUint64(AppendHeader(dst, typeTxSequence, 8), p.TxSequence)
	}
	return append(dst, p.Extensions...)
}

func appendUnlessZero(dst []byte, typ uint32, v uint64) []byte {
	if v == 0 {
		return dst
	}
	return AppendNumberTLV(dst, typ, v)
}
