package ndn

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
)

// uriLabels are the component types that a URI calls by name.
var uriLabels = [...]string{
	TypeImplicitDigest:   "sha256digest",
	TypeParametersDigest: "params-sha256",
	TypeSegment:          "seg",
	TypeByteOffset:       "off",
	TypeVersion:          "v",
	TypeTimestamp:        "t",
	TypeSequenceNumber:   "seq",
}

// A value made only of periods, the empty one included, is written with these
// three more, so that it cannot be taken for the "." and ".." of a relative URI.
const extraPeriods = "..."

// ParseURI reads a name such as "/ndn/edu/ucla" or "ndn:/a/seg=3/%00%FF". An
// authority and a final slash are ignored, and a stray % stands for itself.
func ParseURI(s string) (Name, error) {
	name, err := AppendParsedURI(make(Name, 0, len(s)+8), []byte(s))
	if err != nil {
		return nil, err
	}
	return name[:len(name):len(name)], nil
}

// MustParseURI is [ParseURI] for constants: it panics on an error.
func MustParseURI(s string) Name {
	name, err := ParseURI(s)
	if err != nil {
		panic(err)
	}
	return name
}

// AppendParsedURI appends the components of uri to dst. On an error it returns
// dst at its former length.
func AppendParsedURI(dst Name, uri []byte) (Name, error) {
	path, ok := uriPath(uri)
	if !ok {
		return dst, fmt.Errorf("name %.80q does not start with / or ndn:/", string(uri))
	}
	name := dst
	for len(path) > 0 {
		var text []byte
		var err error
		text, path, _ = bytes.Cut(path, []byte{'/'})
		name, err = appendParsedComponent(name, text)
		if err != nil {
			return dst, fmt.Errorf("name component %.80q: %w", string(text), err)
		}
	}
	return name, nil
}

// uriPath returns what follows the scheme, the authority and the first slash.
func uriPath(uri []byte) (path []byte, ok bool) {
	const scheme = "ndn:"
	if len(uri) >= len(scheme) && uri[0] != '/' && bytes.EqualFold(uri[:len(scheme)], []byte(scheme)) {
		uri = uri[len(scheme):]
	}
	if authority, found := bytes.CutPrefix(uri, []byte("//")); found {
		_, path, _ = bytes.Cut(authority, []byte{'/'})
		return path, true
	}
	return bytes.CutPrefix(uri, []byte{'/'})
}

func appendParsedComponent(name Name, text []byte) (Name, error) {
	label, value, typed := bytes.Cut(text, []byte{'='})
	if !typed {
		return appendUnescaped(name, TypeGeneric, text)
	}
	for typ, known := range &uriLabels {
		if known != "" && known == string(label) {
			return appendLabelled(name, uint16(typ), value)
		}
	}
	typ, err := strconv.ParseUint(string(label), 10, 16)
	if err != nil || label[0] == '0' {
		return nil, errors.New("before = comes a type from 1 to 65535, or seg, off, v, t, seq, sha256digest or params-sha256; a plain = is written %3D")
	}
	return appendUnescaped(name, uint16(typ), value)
}

func appendLabelled(name Name, typ uint16, text []byte) (Name, error) {
	if typ <= TypeParametersDigest {
		name, err := hex.AppendDecode(AppendHeader(name, uint32(typ), sha256.Size), text)
		if err != nil || len(text) != 2*sha256.Size {
			return nil, errors.New("a digest is 64 hexadecimal digits")
		}
		return name, nil
	}
	v, err := strconv.ParseUint(string(text), 10, 64)
	if err != nil || len(text) > 1 && text[0] == '0' {
		return nil, fmt.Errorf("%s= takes a decimal number below 2^64, without leading zeros", uriLabels[typ])
	}
	return name.AppendNumber(typ, v), nil
}

func appendUnescaped(name Name, typ uint16, text []byte) (Name, error) {
	value := text
	if bytes.IndexByte(text, '%') >= 0 {
		var scratch [128]byte
		value = percentDecode(scratch[:0], text)
	}
	if allPeriods(value) {
		if len(value) < len(extraPeriods) {
			return nil, errors.New(`an empty component is written "...", and one of periods alone takes three more`)
		}
		value = value[len(extraPeriods):]
	}
	if typ <= TypeParametersDigest && len(value) != sha256.Size {
		return nil, errDigestLength
	}
	return name.Append(typ, value), nil
}

func percentDecode(dst, text []byte) []byte {
	for i := 0; i < len(text); i++ {
		decoded := [1]byte{text[i]}
		if text[i] == '%' && i+2 < len(text) {
			if _, err := hex.Decode(decoded[:], text[i+1:i+3]); err == nil {
				i += 2
			}
		}
		dst = append(dst, decoded[0])
	}
	return dst
}

func allPeriods(value []byte) bool {
	for _, b := range value {
		if b != '.' {
			return false
		}
	}
	return true
}

// String returns the canonical URI, without the scheme.
func (n Name) String() string { return string(n.AppendURI(make([]byte, 0, 128))) }

// AppendURI appends the canonical URI, which is printable ASCII and which
// [ParseURI] turns back into the same bytes. What cannot be read as components
// is shown as "(malformed)".
func (n Name) AppendURI(dst []byte) []byte {
	if len(n) == 0 {
		return append(dst, '/')
	}
	for len(n) > 0 {
		var c Component
		c, n = n.Cut()
		dst = c.appendURI(append(dst, '/'))
	}
	return dst
}

// String returns the component as it stands in a canonical URI.
func (c Component) String() string { return string(c.appendURI(make([]byte, 0, 64))) }

func (c Component) appendURI(dst []byte) []byte {
	typ, value := c.split()
	switch {
	case typ == 0:
		return append(dst, "(malformed)"...)
	case typ == TypeGeneric:
		return appendEscaped(dst, value)
	case typ <= TypeParametersDigest:
		return hex.AppendEncode(append(append(dst, uriLabels[typ]...), '='), value)
	case int(typ) < len(uriLabels) && uriLabels[typ] != "":
		// A number with leading zero bytes is another component than the same
		// number without, so it keeps the general form.
		if v, err := ParseNumber(value); err == nil && numberSize(v) == len(value) {
			return strconv.AppendUint(append(append(dst, uriLabels[typ]...), '='), v, 10)
		}
	}
	return appendEscaped(append(strconv.AppendUint(dst, uint64(typ), 10), '='), value)
}

func appendEscaped(dst, value []byte) []byte {
	const digits = "0123456789ABCDEF"
	if allPeriods(value) {
		dst = append(dst, extraPeriods...)
	}
	for _, b := range value {
		if isUnreserved(b) {
			dst = append(dst, b)
		} else {
			dst = append(dst, '%', digits[b>>4], digits[b&15])
		}
	}
	return dst
}

func isUnreserved(b byte) bool {
	return (b|0x20)-'a' < 26 || b-'0' < 10 || b == '-' || b == '.' || b == '_' || b == '~'
}

// MarshalText returns the canonical URI, so that names appear as text in JSON and YAML.
func (n Name) MarshalText() ([]byte, error) { return n.AppendURI(nil), n.Validate() }

// UnmarshalText reads a URI as [ParseURI] does.
func (n *Name) UnmarshalText(text []byte) error {
	name, err := ParseURI(string(text))
	if err == nil {
		*n = name
	}
	return err
}
