package ndn

import (
	"bytes"
	"crypto/sha256"
	"math"
)

// Signature types.
const (
	SignatureDigestSHA256 = 0
	SignatureRSA          = 1
	SignatureECDSA        = 3
	SignatureHMAC         = 4
	SignatureEd25519      = 5
)

// SignatureInfo is the content of a SignatureInfo or InterestSignatureInfo
// element. Packets keep it encoded, since a forwarder has no use for it.
type SignatureInfo struct {
	Type      uint64
	KeyName   Name   // the KeyLocator, if it is a name
	KeyDigest []byte // the KeyLocator, if it is a digest
	Nonce     []byte // nil if absent
	UnixMilli uint64 // SignatureTime; 0 if absent
	SeqNum    uint64 // 0 if absent
}

// Certificates carry this element, whose type is odd, in their SignatureInfo.
const typeValidityPeriod = 253

// Parse reads the SignatureInfo field of an [Interest] or [Data] into s.
func (s *SignatureInfo) Parse(value []byte) error {
	*s = SignatureInfo{}
	typ, element, rest, err := ReadTLV(value)
	if err != nil || typ != typeSignatureType {
		return errSignatureType
	}
	s.Type, err = ParseNumber(element)
	if s.Type > math.MaxUint16 {
		return errSignatureType
	}
	for err == nil && len(rest) > 0 {
		typ, element, rest, err = ReadTLV(rest)
		if err == nil {
			err = s.setElement(typ, element)
		}
	}
	return err
}

func (s *SignatureInfo) setElement(typ uint32, value []byte) (err error) {
	switch {
	case typ == typeKeyLocator && s.KeyName == nil && s.KeyDigest == nil:
		return s.setKeyLocator(value)
	case typ == typeSignatureNonce:
		s.Nonce = value
	case typ == typeSignatureTime:
		s.UnixMilli, err = ParseNumber(value)
	case typ == typeSignatureSeqNum:
		s.SeqNum, err = ParseNumber(value)
	case typ != typeValidityPeriod && IsCritical(typ):
		return errCritical
	}
	return err
}

func (s *SignatureInfo) setKeyLocator(locator []byte) error {
	if len(locator) == 0 {
		return nil
	}
	typ, value, rest, err := ReadTLV(locator)
	switch {
	case err != nil:
		return err
	case len(rest) > 0:
		return errFieldLength
	case typ == TypeName:
		s.KeyName = value
		return s.KeyName.Validate()
	case typ == typeKeyDigest:
		s.KeyDigest = value
	}
	return nil // other kinds of locator are for a validator to refuse
}

// AppendTo appends s as the SignatureInfo field of an [Interest] or [Data] holds it.
func (s *SignatureInfo) AppendTo(dst []byte) []byte {
	dst = AppendNumberTLV(dst, typeSignatureType, s.Type)
	if start := len(dst); s.KeyName != nil {
		dst = WrapTLV(AppendTLV(dst, TypeName, s.KeyName), start, typeKeyLocator)
	} else if s.KeyDigest != nil {
		dst = WrapTLV(AppendTLV(dst, typeKeyDigest, s.KeyDigest), start, typeKeyLocator)
	}
	if s.Nonce != nil {
		dst = AppendTLV(dst, typeSignatureNonce, s.Nonce)
	}
	if s.UnixMilli != 0 {
		dst = AppendNumberTLV(dst, typeSignatureTime, s.UnixMilli)
	}
	if s.SeqNum != 0 {
		dst = AppendNumberTLV(dst, typeSignatureSeqNum, s.SeqNum)
	}
	return dst
}

// SignedPortion returns the bytes of a parsed packet that its signature covers.
func (d *Data) SignedPortion() []byte {
	if d.signatureValueAt == 0 {
		return nil
	}
	_, start, _, _ := elementAt(d.Wire, 0)
	return d.Wire[start:d.signatureValueAt]
}

// SignedPortion returns the two runs of bytes that the signature of a parsed
// Interest covers, or nil, nil if it is not signed.
func (i *Interest) SignedPortion() (name, parameters []byte) {
	before, _, after := i.Name.cutParametersDigest()
	if i.signatureValueAt == 0 || len(after) > 0 { // components after the digest would go unsigned
		return nil, nil
	}
	return before, i.Wire[i.parametersAt:i.signatureValueAt]
}

// HasValidDigest reports whether a parsed packet has a correct DigestSha256
// signature. That shows it is intact, and nothing about who made it.
func (d *Data) HasValidDigest() bool {
	return isDigestSignature(d.SignatureInfo, d.SignatureValue, sha256.Sum256(d.SignedPortion()))
}

// HasValidDigest is [Data.HasValidDigest] for a signed Interest.
func (i *Interest) HasValidDigest() bool {
	name, parameters := i.SignedPortion()
	return parameters != nil && isDigestSignature(i.SignatureInfo, i.SignatureValue, digestOfParts(name, parameters))
}

func isDigestSignature(info, value []byte, digest [sha256.Size]byte) bool {
	var s SignatureInfo
	return s.Parse(info) == nil && s.Type == SignatureDigestSHA256 && bytes.Equal(value, digest[:])
}

func digestOfParts(first, second []byte) (digest [sha256.Size]byte) {
	h := sha256.New()
	h.Write(first)
	h.Write(second)
	h.Sum(digest[:0])
	return digest
}
