package ndn

import (
	"crypto/sha256"
	"slices"
	"time"
)

// Content types.
const (
	ContentBlob = 0
	ContentLink = 1
	ContentKey  = 2
	ContentNack = 3
)

// Data is a parsed Data packet, or the fields of one to encode.
type Data struct {
	Wire           []byte // the whole packet; set by Parse
	Name           Name
	ContentType    uint64
	Freshness      time.Duration // FreshnessPeriod; 0 if absent
	FinalBlock     Component     // FinalBlockId; nil if absent
	Content        []byte        // nil if absent
	SignatureInfo  []byte        // the element's value; see [SignatureInfo]
	SignatureValue []byte

	signatureValueAt uint16 // offset of the element in Wire
}

// Parse reads wire, which must be exactly one Data packet, into d. It checks the
// form of the signature, but not its value.
func (d *Data) Parse(wire []byte) error {
	*d = Data{}
	start, end, err := openPacket(wire, TypeData)
	if err != nil {
		return err
	}
	name := Name(wire[start:end:end])
	if _, _, err := name.scan(); err != nil {
		return err
	}
	d.Wire, d.Name = wire, name
	if err := d.parseElements(wire, end); err != nil {
		return err
	}
	if d.SignatureInfo == nil || d.SignatureValue == nil {
		return errNoSignature
	}
	if info := d.SignatureInfo; len(info) == 3 && info[0] == typeSignatureType && info[1] == 1 {
		return nil // a type alone, as with DigestSha256
	}
	// NFD drops a bad one too, so applications do not expect to meet it.
	return new(SignatureInfo).Parse(d.SignatureInfo)
}

// parseElements relies on the elements of Data having consecutive types, in order.
func (d *Data) parseElements(wire []byte, at int) (err error) {
	for next := uint32(typeMetaInfo); at < len(wire); {
		start := at + 2
		typ, end, ok := shortElementAt(wire, at)
		if !ok {
			typ, start, end, err = elementAt(wire, at)
			if err != nil {
				return err
			}
		}
		if typ < next || typ > typeSignatureValue {
			if IsCritical(typ) {
				return errCritical
			}
			at = end
			continue
		}
		switch value := wire[start:end:end]; typ {
		case typeMetaInfo:
			if err := d.parseMetaInfo(value); err != nil {
				return err
			}
		case typeContent:
			d.Content = value
		case typeSignatureInfo:
			d.SignatureInfo = value
		default:
			d.SignatureValue, d.signatureValueAt = value, uint16(at)
		}
		at, next = end, typ+1
	}
	return nil
}

// parseMetaInfo passes over unknown elements, critical or not: applications
// keep their own there, and NFD forwards them.
func (d *Data) parseMetaInfo(meta []byte) (err error) {
	for at, next := 0, uint32(typeContentType); at < len(meta); {
		start := at + 2
		typ, end, ok := shortElementAt(meta, at)
		if !ok {
			typ, start, end, err = elementAt(meta, at)
			if err != nil {
				return err
			}
		}
		at = end
		if typ < next || typ > typeFinalBlock {
			continue
		}
		switch value := meta[start:end:end]; typ {
		case typeContentType:
			d.ContentType, err = ParseNumber(value)
		case typeFreshness:
			d.Freshness, err = parseMilliseconds(value)
		default:
			d.FinalBlock = Component(value)
			if last, _, bad := Name(value).scan(); bad != nil || last != 0 || len(value) == 0 {
				err = errFinalBlock
			}
		}
		if err != nil {
			return err
		}
		next = typ + 1
	}
	return nil
}

// ImplicitDigest returns the SHA-256 of the parsed packet: the value of the last
// component of its full name.
func (d *Data) ImplicitDigest() [sha256.Size]byte { return sha256.Sum256(d.Wire) }

// Size returns the number of bytes that AppendTo appends.
func (d *Data) Size() int { return SizeTLV(TypeData, d.valueSize()) }

func (d *Data) valueSize() int {
	size := SizeTLV(TypeName, len(d.Name)) + SizeTLV(typeSignatureInfo, len(d.signatureInfo()))
	if meta := d.metaInfoSize(); meta > 0 {
		size += SizeTLV(typeMetaInfo, meta)
	}
	if d.Content != nil {
		size += SizeTLV(typeContent, len(d.Content))
	}
	if d.SignatureValue == nil {
		return size + SizeTLV(typeSignatureValue, sha256.Size)
	}
	return size + SizeTLV(typeSignatureValue, len(d.SignatureValue))
}

func (d *Data) metaInfoSize() (size int) {
	if d.ContentType != ContentBlob {
		size += 2 + numberSize(d.ContentType)
	}
	if d.Freshness > 0 {
		size += 2 + numberSize(milliseconds(d.Freshness))
	}
	if d.FinalBlock != nil {
		size += SizeTLV(typeFinalBlock, len(d.FinalBlock))
	}
	return size
}

var digestSignatureInfo = []byte{typeSignatureType, 1, SignatureDigestSHA256}

func (d *Data) signatureInfo() []byte {
	if d.SignatureInfo == nil {
		return digestSignatureInfo
	}
	return d.SignatureInfo
}

// AppendTo appends the packet that d's fields describe; Wire is not used. A nil
// SignatureInfo stands for DigestSha256, and a nil SignatureValue is computed as
// for DigestSha256. The caller keeps [Data.Size] within MaxPacketSize.
func (d *Data) AppendTo(dst []byte) []byte {
	size := d.valueSize()
	dst = AppendHeader(slices.Grow(dst, SizeTLV(TypeData, size)), TypeData, size)
	signedFrom := len(dst)
	dst = d.appendMetaInfo(AppendTLV(dst, TypeName, d.Name))
	if d.Content != nil {
		dst = AppendTLV(dst, typeContent, d.Content)
	}
	dst = AppendTLV(dst, typeSignatureInfo, d.signatureInfo())
	if d.SignatureValue != nil {
		return AppendTLV(dst, typeSignatureValue, d.SignatureValue)
	}
	digest := sha256.Sum256(dst[signedFrom:])
	return AppendTLV(dst, typeSignatureValue, digest[:])
}

func (d *Data) appendMetaInfo(dst []byte) []byte {
	size := d.metaInfoSize()
	if size == 0 {
		return dst
	}
	dst = AppendHeader(dst, typeMetaInfo, size)
	if d.ContentType != ContentBlob {
		dst = AppendNumberTLV(dst, typeContentType, d.ContentType)
	}
	if d.Freshness > 0 {
		dst = AppendNumberTLV(dst, typeFreshness, milliseconds(d.Freshness))
	}
	if d.FinalBlock != nil {
		dst = AppendTLV(dst, typeFinalBlock, d.FinalBlock)
	}
	return dst
}
