package ndn

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"
)

const (
	interestA = "0505" + nameA
	fragmentA = "5007" + interestA
	sequence  = "5108 0000000000000102"
)

var lpCases = []struct {
	wire   string
	fields LpPacket
}{
	{interestA, LpPacket{Fragment: fromHex(interestA)}},
	{"6400", LpPacket{}},
	{"6403 5001aa", LpPacket{Fragment: []byte{0xaa}}},
	{tlv("64", "6202beef", fragmentA), LpPacket{Token: []byte{0xbe, 0xef}, Fragment: fromHex(interestA)}},
	{tlv("64", "fd032000", fragmentA), LpPacket{IsNack: true, Fragment: fromHex(interestA)}},
	{tlv("64", "fd032005 fd03210196", fragmentA), LpPacket{IsNack: true, Reason: NackNoRoute, Fragment: fromHex(interestA)}},
	{tlv("64", sequence, "520101 530102", tlv("50", strings.Repeat("aa", 300))), LpPacket{
		HasSequence: true, Sequence: 0x102, FragIndex: 1, FragCount: 2, Fragment: bytes.Repeat([]byte{0xaa}, 300)}},
	{tlv("64", "fd032c020101 fd03300107 fd033405fd03350101 fd03400101 fd0348080000000000000009 fd035401aa fd03bc00"), LpPacket{
		IncomingFace: 257, NextHopFace: 7, NoCache: true, CongestionMark: 1, HasTxSequence: true, TxSequence: 9,
		Extensions: fromHex("fd035401aa fd03bc00")}},
}

func TestLpPacketBothWays(t *testing.T) {
	for _, c := range lpCases {
		var got LpPacket
		wire := fromHex(c.wire)
		if err := got.Parse(wire); err != nil || !reflect.DeepEqual(got, c.fields) {
			t.Errorf("%.60s: got %+v, %v", c.wire, got, err)
		}
		if encoded := c.fields.AppendTo(nil); !bytes.Equal(encoded, wire) || c.fields.Size() != len(wire) {
			t.Errorf("encoded %x (size %d), want %x", encoded, c.fields.Size(), wire)
		}
	}
}

func TestLpHeaderRules(t *testing.T) {
	for fields, want := range map[string]error{
		"fd032400":                        nil, // 804: unknown, and may be ignored
		"fd03440100 fd03440101 fd034c00":  nil, // two Acks, NonDiscovery
		"fd032005 fd03210107":             nil, // an unknown reason
		"540103":                          ErrUnknownField,
		"6300":                            ErrUnknownField,
		"fd031c00":                        ErrUnknownField, // 796
		"fd032500":                        ErrUnknownField, // 805
		"fd032600":                        ErrUnknownField, // 806
		"fd03c000":                        ErrUnknownField, // 960
		"6201aa" + sequence:               errFieldOrder,
		"6201aa 6201aa":                   errFieldOrder,
		fragmentA:                         errFieldOrder,
		"6200":                            errFieldLength,
		"6221" + strings.Repeat("00", 33): errFieldLength,
		"520101":                          errFragmentIndex,
		"530100":                          errFragmentIndex,
		sequence + "520102 530102":        errFragmentIndex,
		"520100 530102":                   errNoSequence,
		"520109 530102 540103":            errFragmentIndex, // whatever else is unknown
		"fd032002 8000":                   errCritical,
	} {
		var p LpPacket
		err := p.Parse(fromHex(tlv("64", fields, fragmentA)))
		if !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", fields, err, want)
		}
		if readable := err == nil || errors.Is(err, ErrUnknownField); readable && !bytes.Equal(p.Fragment, fromHex(interestA)) {
			t.Errorf("%s: the fragment is %x", fields, p.Fragment)
		}
	}
	if err := new(LpPacket).Parse(fromHex(tlv("64", tlv("50", strings.Repeat("00", 8801))))); !errors.Is(err, ErrTooLarge) {
		t.Errorf("an oversized fragment: %v", err)
	}
}

func FuzzLpPacket(f *testing.F) {
	for _, c := range lpCases {
		f.Add(fromHex(c.wire))
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		var p, again LpPacket
		if err := p.Parse(withTrueLength(frame)); err != nil {
			if errors.Is(err, ErrUnknownField) && p.FragIndex >= max(p.FragCount, 1) {
				t.Fatalf("observers are given fragment %d of %d", p.FragIndex, p.FragCount)
			}
			return
		}
		encoded := p.AppendTo(nil)
		if err := again.Parse(encoded); err != nil || !reflect.DeepEqual(again, p) || p.Size() != len(encoded) {
			t.Fatalf("got %+v, %v; want %+v", again, err, p)
		}
	})
}
