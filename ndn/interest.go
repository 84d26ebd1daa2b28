package ndn

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"iter"
	"time"
)

// DefaultLifetime is the lifetime of an Interest that states none.
const DefaultLifetime = 4 * time.Second

// Interest is a parsed Interest packet, or the fields of one to encode.
type Interest struct {
	Wire           []byte // the whole packet; set by Parse
	Name           Name
	ForwardingHint ForwardingHint
	Parameters     []byte // value of ApplicationParameters; nil if absent
	SignatureInfo  []byte // value of InterestSignatureInfo; nil if absent
	SignatureValue []byte

	// Lifetime is DefaultLifetime in a parsed Interest that states none.
	Lifetime time.Duration
	Nonce    uint32
	HopLimit uint8

	// These tell which elements a parsed Interest has. An encoder needs them
	// only to write a zero, or the default lifetime.
	HasLifetime, HasNonce, HasHopLimit bool

	CanBePrefix, MustBeFresh bool

	lastComponent                     uint16 // offset in Name
	nonceAt, hopLimitAt, parametersAt uint16 // offsets of elements in Wire; 0 if absent
	signatureValueAt                  uint16
}

// interestOrder gives each known element its place in an Interest.
var interestOrder = [typeInterestSignatureValue + 1]uint8{
	typeCanBePrefix: 1, typeMustBeFresh: 2, typeForwardingHint: 3, typeNonce: 4, typeLifetime: 5,
	typeHopLimit: 6, typeParameters: 7, typeInterestSignatureInfo: 8, typeInterestSignatureValue: 9,
}

// interestPlace returns the place of an element that follows place last, or 0 if
// it is unknown or out of order.
func interestPlace(typ uint32, last uint8) uint8 {
	if typ >= uint32(len(interestOrder)) {
		return 0
	}
	place := interestOrder[typ]
	if place <= last || typ > typeParameters && place != last+1 { // a signature needs the element before it
		return 0
	}
	return place
}

// Parse reads wire, which must be exactly one Interest, into i. It checks the
// parameters digest, but not the signature.
func (i *Interest) Parse(wire []byte) error { return i.parse(wire, true) }

// ParseInTransit is Parse as a forwarder needs it: the parameters digest is the
// producer's to check. The segments of an answer repeat it, without the parameters.
func (i *Interest) ParseInTransit(wire []byte) error { return i.parse(wire, false) }

func (i *Interest) parse(wire []byte, checkDigest bool) error {
	*i = Interest{}
	start, end, err := openPacket(wire, TypeInterest)
	if err != nil {
		return err
	}
	name := Name(wire[start:end:end])
	last, digests, err := name.scan()
	if err != nil {
		return err
	}
	i.Wire, i.Name, i.lastComponent, i.Lifetime = wire, name, uint16(last), DefaultLifetime
	if err := i.parseElements(wire, end); err != nil {
		return err
	}
	if len(name) == 0 {
		return errEmptyName
	}
	if digests > 1 || checkDigest && (digests > 0 || i.parametersAt != 0) {
		return i.checkParameters(digests)
	}
	return nil
}

func (i *Interest) parseElements(wire []byte, at int) (err error) {
	for last := uint8(0); at < len(wire); {
		start := at + 2
		typ, end, ok := shortElementAt(wire, at)
		if !ok {
			typ, start, end, err = elementAt(wire, at)
			if err != nil {
				return err
			}
		}
		place := interestPlace(typ, last)
		last = max(last, place)
		switch value := wire[start:end:end]; {
		case place == 0:
			err = skipInInterest(typ)
		case typ == typeNonce && len(value) == 4:
			i.Nonce, i.HasNonce, i.nonceAt = binary.BigEndian.Uint32(value), true, uint16(at)
		case typ == typeLifetime:
			i.HasLifetime = true
			i.Lifetime, err = parseMilliseconds(value)
		default:
			err = i.setElement(typ, value, uint16(at))
		}
		if err != nil {
			return err
		}
		at = end
	}
	return nil
}

func skipInInterest(typ uint32) error {
	switch {
	case typ == typeSelectors || typ == typeScope:
		return ErrSelectors
	case IsCritical(typ):
		return errCritical
	}
	return nil
}

func (i *Interest) setElement(typ uint32, value []byte, at uint16) error {
	switch {
	case typ == typeCanBePrefix && len(value) == 0:
		i.CanBePrefix = true
	case typ == typeMustBeFresh && len(value) == 0:
		i.MustBeFresh = true
	case typ == typeHopLimit && len(value) == 1:
		i.HopLimit, i.HasHopLimit, i.hopLimitAt = value[0], true, at
	case typ == typeForwardingHint:
		i.ForwardingHint = value
		return i.ForwardingHint.validate()
	case typ == typeParameters:
		i.Parameters, i.parametersAt = value, at
	case typ == typeInterestSignatureInfo:
		i.SignatureInfo = value
	case typ == typeInterestSignatureValue:
		i.SignatureValue, i.signatureValueAt = value, at
	default:
		return errFieldLength
	}
	return nil
}

func (i *Interest) checkParameters(digests int) error {
	if digests != 1 || i.parametersAt == 0 {
		return errParameters
	}
	_, digest, _ := i.Name.cutParametersDigest()
	if sum := sha256.Sum256(i.Wire[i.parametersAt:]); !bytes.Equal(sum[:], digest.Value()) {
		return errParameters
	}
	return nil
}

func (n Name) cutParametersDigest() (before Name, digest Component, after Name) {
	for c, rest := n.Cut(); c != nil; c, rest = rest.Cut() {
		if c[0] == TypeParametersDigest {
			return n[:len(n)-len(rest)-len(c)], c, rest
		}
	}
	return n, nil, nil
}

// CutImplicitDigest splits the name of a parsed Interest into the name of the
// Data that it asks for and the digest that this Data must have, which is nil
// unless the name ends in an ImplicitSha256Digest component.
func (i *Interest) CutImplicitDigest() (name Name, digest []byte) {
	last := int(i.lastComponent)
	if last >= len(i.Name) || i.Name[last] != TypeImplicitDigest {
		return i.Name, nil
	}
	return i.Name[:last:last], i.Name[last+2:]
}

// Matches reports whether d satisfies i by name. Both must have been parsed.
// Freshness is left to the caller, who knows how long it has held d.
func (i *Interest) Matches(d *Data) bool {
	if name, digest := i.CutImplicitDigest(); digest != nil && d.Name.Equal(name) {
		sum := d.ImplicitDigest()
		return bytes.Equal(sum[:], digest)
	}
	return d.Name.HasPrefix(i.Name) && (i.CanBePrefix || len(d.Name) == len(i.Name))
}

// ForwardingHint is the value of a ForwardingHint element: a list of names.
type ForwardingHint []byte

// Append adds a name. Like the built-in append, it may reuse h's array.
func (h ForwardingHint) Append(name Name) ForwardingHint { return AppendTLV(h, TypeName, name) }

// Names yields the names in order of preference.
func (h ForwardingHint) Names() iter.Seq[Name] {
	return func(yield func(Name) bool) {
		for name, rest, _ := h.cut(); name != nil && yield(name); {
			name, rest, _ = rest.cut()
		}
	}
}

// cut returns the first name, or nil if none is left.
func (h ForwardingHint) cut() (Name, ForwardingHint, error) {
	for len(h) > 0 {
		typ, value, rest, err := ReadTLV(h)
		if err == nil && typ == typeDelegation { // until 2021: a Preference, then the Name
			_, _, value, err = ReadTLV(value)
			if err == nil {
				typ, value, _, err = ReadTLV(value)
			}
		}
		switch {
		case err != nil:
			return nil, nil, err
		case typ == TypeName:
			return value, rest, nil
		case IsCritical(typ):
			return nil, nil, errCritical
		}
		h = rest
	}
	return nil, nil, nil
}

func (h ForwardingHint) validate() error {
	name, rest, err := h.cut()
	if name == nil && err == nil {
		return errEmptyHint
	}
	for ; name != nil; name, rest, err = rest.cut() {
		if err := name.Validate(); err != nil {
			return err
		}
	}
	return err
}
