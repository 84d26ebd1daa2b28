package ndn

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

// tlv writes an element in hexadecimal without the code under test.
func tlv(typ string, parts ...string) string {
	value := strings.Join(parts, " ")
	length := len(fromHex(value))
	if length < 253 {
		return fmt.Sprintf("%s %02x %s", typ, length, value)
	}
	return fmt.Sprintf("%s fd%04x %s", typ, length, value)
}

func sha(hexBytes string) string { return fmt.Sprintf("%x", sha256.Sum256(fromHex(hexBytes))) }

const (
	nameA    = "0703 080161"
	nonce    = "0a04 01020304"
	hintH    = "1e05 0703080168"
	signInfo = "2c03 1b0100"
)

func withParameters(guiders, parameters string) string {
	return tlv("05", tlv("07", "080161 0220", sha(parameters)), guiders, parameters)
}

var (
	signedTail = "2400" + signInfo + "2e20" + sha("080161 2400"+signInfo)

	interestCases = []struct {
		wire   string
		fields Interest
	}{
		{"0505" + nameA, Interest{Name: MustParseURI("/a")}},
		{"0512" + nameA + "0a0400000000 0c020fa0 220100",
			Interest{Name: MustParseURI("/a"), HasNonce: true, HasLifetime: true, Lifetime: 4 * time.Second, HasHopLimit: true}},
		{"051d" + nameA + "2100 1200" + hintH + nonce + "0c0203e8 220140", Interest{
			Name: MustParseURI("/a"), CanBePrefix: true, MustBeFresh: true, Nonce: 0x01020304, Lifetime: time.Second,
			ForwardingHint: ForwardingHint(nil).Append(MustParseURI("/h")), HopLimit: 64,
		}},
		{tlv("05", tlv("07", tlv("08", strings.Repeat("61", 300))), nonce),
			Interest{Name: MustParseURI("/" + strings.Repeat("a", 300)), Nonce: 0x01020304}},
		{withParameters(nonce, "2402 c0c1"), Interest{Name: MustParseURI("/a"), Nonce: 0x01020304, Parameters: []byte{0xc0, 0xc1}}},
		{withParameters("", signedTail), Interest{Name: MustParseURI("/a"), SignatureInfo: fromHex("1b0100")}},
	}
)

func parseInterest(t testing.TB, wire string) *Interest {
	t.Helper()
	var i Interest
	if err := i.Parse(fromHex(wire)); err != nil {
		t.Fatalf("%s: %v", wire, err)
	}
	return &i
}

func TestInterestBothWays(t *testing.T) {
	for _, c := range interestCases {
		want := slices.Concat([]byte{0xee}, fromHex(c.wire))
		if got := c.fields.AppendTo([]byte{0xee}); !bytes.Equal(got, want) {
			t.Errorf("encoded %x, want %x", got, want)
		}
		if got := parseInterest(t, c.wire).AppendTo([]byte{0xee}); !bytes.Equal(got, want) {
			t.Errorf("parsed and encoded %x, want %x", got, want)
		}
	}
	if i := parseInterest(t, "0505"+nameA); i.Lifetime != 4*time.Second || i.HasLifetime || i.HasNonce || i.HasHopLimit {
		t.Errorf("defaults: %+v", i)
	}
	if i := parseInterest(t, tlv("05", nameA, "0c08ffffffffffffffff")); i.Lifetime != MaxDuration {
		t.Errorf("the longest lifetime is read as %v", i.Lifetime)
	}
}

func TestMalformedInterests(t *testing.T) {
	for wire, want := range map[string]error{
		"":                                ErrTruncated,
		"0506" + nameA:                    ErrTruncated,
		"0505" + nameA + "00":             errTrailing,
		"05fd0005" + nameA:                errLongNumber,
		"0605" + nameA:                    errPacketType,
		"0500":                            errNoName,
		"0502 0700":                       errEmptyName,
		tlv("05", "fc00", nameA):          errNoName,
		tlv("05", "0703 000161"):          errTypeRange,
		tlv("05", "0706 fe0001000000"):    errComponentType,
		tlv("05", "0705 08fd000161"):      errLongNumber,
		tlv("05", "0703 010161"):          errDigestLength,
		tlv("05", "0703 080261"):          ErrTruncated,
		tlv("05", nameA, "1200 2100"):     errCritical,
		tlv("05", nameA, nonce, nonce):    errCritical,
		tlv("05", nameA, "fb00"):          errCritical,
		tlv("05", nameA, "1000"):          errCritical,
		tlv("05", nameA, "210100"):        errFieldLength,
		tlv("05", nameA, "0a03010203"):    errFieldLength,
		tlv("05", nameA, "22020101"):      errFieldLength,
		tlv("05", nameA, "0c03010203"):    errInteger,
		tlv("05", nameA, "1e00"):          errEmptyHint,
		tlv("05", nameA, "1e04 07020801"): ErrTruncated,
		tlv("05", nameA, "2400"):          errParameters,
		withParameters("", ""):            errParameters,
		strings.Replace(withParameters("", "2401aa"), "2401aa", "2401ab", 1): errParameters,
		tlv("05", nameA, tlv("fc", strings.Repeat("00", 8788))):              ErrTooLarge,
	} {
		if err := new(Interest).Parse(fromHex(wire)); !errors.Is(err, want) || !errors.Is(err, ErrMalformed) {
			t.Errorf("%.60s: got %v, want %v", wire, err, want)
		}
	}
	if i := parseInterest(t, tlv("05", nameA, tlv("fc", strings.Repeat("00", 8787)))); len(i.Wire) != 8800 {
		t.Errorf("the largest Interest has %d bytes", len(i.Wire))
	}
}

func TestNonCriticalElementsAreSkipped(t *testing.T) {
	i := parseInterest(t, tlv("05", nameA, "fc0100", nonce, "fd010000 220105 220109", signInfo))
	if i.Nonce != 0x01020304 || i.HopLimit != 5 || i.SignatureInfo != nil {
		t.Errorf("got %+v", i)
	}
}

func TestOldInterestKeepsItsName(t *testing.T) {
	var i Interest
	if err := i.Parse(fromHex(tlv("05", nameA, "0902 1200", nonce))); !errors.Is(err, ErrSelectors) || i.Name.String() != "/a" {
		t.Errorf("got %s, %v", i.Name, err)
	}
}

func TestForwardingHintNames(t *testing.T) {
	i := parseInterest(t, tlv("05", nameA, tlv("1e", "0703080168 fc00", tlv("1f", "1e010a 0703080169"), "0700")))
	if got := fmt.Sprint(slices.Collect(i.ForwardingHint.Names())); got != "[/h /i /]" {
		t.Errorf("got %s", got)
	}
}

func TestRewriting(t *testing.T) {
	for _, c := range []struct {
		before string
		change func(*Interest)
		after  string
	}{
		{tlv("05", nameA, hintH, "fc0177", nonce), func(i *Interest) { i.ForwardingHint = nil }, tlv("05", nameA, "fc0177", nonce)},
		{tlv("05", nameA, "1200 0c0105"), func(i *Interest) { i.Nonce = 0x01020304 }, tlv("05", nameA, "1200", nonce, "0c0105")},
		{tlv("05", nameA, nonce, "220101"), func(i *Interest) { i.HopLimit-- }, tlv("05", nameA, nonce, "220100")},
		{withParameters("", signedTail), func(i *Interest) { i.Nonce, i.HopLimit = 0x01020304, 9 }, withParameters(nonce+"220109", signedTail)},
		{tlv("05", nameA, tlv("fc", strings.Repeat("00", 243))), func(i *Interest) { i.Nonce = 0x01020304 },
			tlv("05", nameA, tlv("fc", strings.Repeat("00", 243)), nonce)},
	} {
		i := parseInterest(t, c.before)
		c.change(i)
		if got := i.AppendRewritten(nil); !bytes.Equal(got, fromHex(c.after)) {
			t.Errorf("got %x, want %s", got, c.after)
		}
	}
}

func TestSettingInPlace(t *testing.T) {
	i := parseInterest(t, tlv("05", nameA, nonce, "220105"))
	if !i.SetNonce(0xaabbccdd) || !i.SetHopLimit(4) || !bytes.Equal(i.Wire, fromHex(tlv("05", nameA, "0a04aabbccdd 220104"))) {
		t.Errorf("got %x", i.Wire)
	}
	if i = parseInterest(t, "0505"+nameA); i.SetNonce(1) || i.SetHopLimit(1) {
		t.Error("set an element that the packet lacks")
	}
}

func TestSignedInterest(t *testing.T) {
	if !parseInterest(t, withParameters(nonce, signedTail)).HasValidDigest() {
		t.Error("a correct signature is refused")
	}
	for _, wire := range []string{
		withParameters("", "2400"),
		withParameters("", "2400"+signInfo+"2e20"+specDigest),
		tlv("05", tlv("07", "080161 0220", sha(signedTail), "080162"), signedTail),
	} {
		if parseInterest(t, wire).HasValidDigest() {
			t.Errorf("%s passes as signed", wire)
		}
	}
}

func FuzzInterest(f *testing.F) {
	for _, c := range interestCases {
		f.Add(fromHex(c.wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		var i, again Interest
		if wire = withTrueLength(wire); errors.Is(i.Parse(wire), errParameters) {
			_, digest, _ := i.Name.cutParametersDigest()
			copy(digest.Value(), new(sha256.Sum256(wire[i.parametersAt:]))[:])
		}
		if i.Parse(wire) != nil {
			return
		}
		if same := i.AppendRewritten(nil); !bytes.Equal(same, wire) {
			t.Fatalf("rewriting nothing gives %x", same)
		}
		i.ForwardingHint, i.Nonce, i.HasNonce, i.HopLimit, i.HasHopLimit = nil, 7, true, 3, true
		for _, encoded := range [][]byte{i.AppendRewritten(nil), i.AppendTo(nil)} {
			if err := again.Parse(encoded); err != nil && len(encoded) <= MaxPacketSize {
				t.Fatalf("%x: %v", encoded, err)
			} else if err == nil && !reflect.DeepEqual(guiders(&again), guiders(&i)) {
				t.Fatalf("got %+v, want %+v", again, i)
			}
		}
	})
}

// guiders is what must survive encoding. The parameters digest need not, as it
// covers unknown elements too.
func guiders(i *Interest) Interest {
	name, _, _ := i.Name.cutParametersDigest()
	return Interest{Name: name, ForwardingHint: i.ForwardingHint, Parameters: i.Parameters, Lifetime: i.Lifetime,
		Nonce: i.Nonce, HopLimit: i.HopLimit, CanBePrefix: i.CanBePrefix, MustBeFresh: i.MustBeFresh}
}
