package ndn

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
)

const digestInfo = "1603 1b0100"

func digestSigned(parts ...string) string {
	signed := strings.Join(parts, " ") + digestInfo
	return tlv("06", signed, "1720", sha(signed))
}

var dataCases = []struct {
	wire   string
	fields Data
}{
	{digestSigned("0700"), Data{}},
	{digestSigned(nameA, "1500"), Data{Name: MustParseURI("/a"), Content: []byte{}}},
	{digestSigned(nameA, "140c 180102 190203e8 1a03320109", tlv("15", strings.Repeat("78", 1024))), Data{
		Name: MustParseURI("/a"), ContentType: ContentKey, Freshness: time.Second,
		FinalBlock: MustParseURI("/seg=9").At(0), Content: bytes.Repeat([]byte("x"), 1024),
	}},
	{tlv("06", nameA, "160a 1b0103 1c05 070308016b 1702abcd"), Data{
		Name: MustParseURI("/a"), SignatureValue: []byte{0xab, 0xcd},
		SignatureInfo: (&SignatureInfo{Type: SignatureECDSA, KeyName: MustParseURI("/k")}).AppendTo(nil),
	}},
}

func parseData(t testing.TB, wire string) *Data {
	t.Helper()
	var d Data
	if err := d.Parse(fromHex(wire)); err != nil {
		t.Fatalf("%s: %v", wire, err)
	}
	return &d
}

func TestDataBothWays(t *testing.T) {
	for _, c := range dataCases {
		want, parsed := fromHex(c.wire), parseData(t, c.wire)
		for _, d := range []*Data{&c.fields, parsed} {
			if got := d.AppendTo([]byte{0xee})[1:]; !bytes.Equal(got, want) || d.Size() != len(want) {
				t.Errorf("encoded %x (size %d), want %x", got, d.Size(), want)
			}
		}
		if got := parsed.HasValidDigest(); got != (c.fields.SignatureInfo == nil) {
			t.Errorf("%.60s: HasValidDigest() = %v", c.wire, got)
		}
	}
	if parseData(t, strings.Replace(digestSigned(nameA, "1501aa"), "1501aa", "1501ab", 1)).HasValidDigest() {
		t.Error("altered content passes")
	}
}

func TestMalformedData(t *testing.T) {
	for wire, want := range map[string]error{
		tlv("06", nameA):                                          errNoSignature,
		tlv("06", nameA, digestInfo):                              errNoSignature,
		tlv("06", nameA, "1600 1700"):                             errSignatureType,
		tlv("06", nameA, "1609 1b0103 1c04 07020801 1700"):        ErrTruncated,
		digestSigned("1500", nameA):                               errNoName,
		digestSigned(nameA, "1500 1400"):                          errCritical,
		digestSigned(nameA, "1500 1500"):                          errCritical,
		digestSigned(nameA, "8100"):                               errCritical,
		digestSigned(nameA, "1402 1900"):                          errInteger,
		digestSigned(nameA, "1402 1901"):                          ErrTruncated,
		digestSigned(nameA, "1402 1a00"):                          errFinalBlock,
		digestSigned(nameA, "1406 1a04 08000800"):                 errFinalBlock,
		digestSigned(nameA, "15fd00fc"+strings.Repeat("00", 252)): errLongNumber,
	} {
		if err := new(Data).Parse(fromHex(wire)); !errors.Is(err, want) {
			t.Errorf("%.60s: got %v, want %v", wire, err, want)
		}
	}
	if d := parseData(t, digestSigned(nameA, "8000 1405 190107 8100")); d.Freshness != 7*time.Millisecond {
		t.Errorf("among unknown elements, freshness is %v", d.Freshness)
	}
}

func TestMatching(t *testing.T) {
	wire := digestSigned("0706 080161 080162")
	data := parseData(t, wire)
	for _, c := range []struct {
		uri           string
		exact, prefix bool
	}{
		{"/a/b", true, true},
		{"/a", false, true},
		{"/a/b/c", false, false},
		{"/a/9=b", false, false},
		{"/a/b/sha256digest=" + sha(wire), true, true},
		{"/a/b/sha256digest=" + specDigest, false, false},
		{"/a/sha256digest=" + sha(wire), false, false},
	} {
		for canBePrefix, want := range map[bool]bool{false: c.exact, true: c.prefix} {
			var i Interest
			if err := i.Parse((&Interest{Name: MustParseURI(c.uri), CanBePrefix: canBePrefix}).AppendTo(nil)); err != nil || i.Matches(data) != want {
				t.Errorf("%s, CanBePrefix %v: want %v (error %v)", c.uri, canBePrefix, want, err)
			}
		}
	}
}

func TestSignatureInfoBothWays(t *testing.T) {
	want := SignatureInfo{Type: SignatureHMAC, KeyDigest: []byte{0xdd}, Nonce: []byte{1, 2}, UnixMilli: 256, SeqNum: 9}
	wire := fromHex("1b0104 1c03 1d01dd 26020102 28020100 2a0109")
	var got SignatureInfo
	if err := got.Parse(wire); err != nil || !reflect.DeepEqual(got, want) || !bytes.Equal(want.AppendTo(nil), wire) {
		t.Errorf("got %+v, %v and %x", got, err, want.AppendTo(nil))
	}
	for wire, valid := range map[string]bool{"1b0100 fd00fd00": true, "": false, "1b00": false, "1b0400010000": false, "1b0100 1c00": true, "1b0100 1c01 07": false, "1b0100 8100": false} {
		if err := got.Parse(fromHex(wire)); (err == nil) != valid {
			t.Errorf("%q: %v", wire, err)
		}
	}
}

func FuzzData(f *testing.F) {
	for _, c := range dataCases {
		f.Add(fromHex(c.wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		var d, again Data
		if wire = withTrueLength(wire); d.Parse(wire) != nil {
			return
		}
		var info, infoAgain SignatureInfo
		if err := errors.Join(info.Parse(d.SignatureInfo), infoAgain.Parse(info.AppendTo(nil))); err != nil || !reflect.DeepEqual(infoAgain, info) {
			t.Fatalf("got %+v, %v; want %+v", infoAgain, err, info)
		}
		if sum := sha256.Sum256(d.SignedPortion()); d.HasValidDigest() != (info.Type == 0 && bytes.Equal(d.SignatureValue, sum[:])) {
			t.Fatalf("HasValidDigest is %v", d.HasValidDigest())
		}
		if name, err := PacketName(wire); err != nil || !name.Equal(d.Name) {
			t.Fatalf("PacketName gives %s, %v", name, err)
		}
		err := again.Parse(d.AppendTo(nil))
		d.Wire, d.signatureValueAt = again.Wire, again.signatureValueAt
		if err != nil || !reflect.DeepEqual(again, d) || d.Size() != len(again.Wire) {
			t.Fatalf("got %+v, %v; want %+v", again, err, d)
		}
	})
}
