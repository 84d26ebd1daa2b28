package ndn

import (
	"bytes"
	"crypto/sha256"
	"iter"
	"math"
)

// Name component types.
const (
	TypeImplicitDigest   = 1
	TypeParametersDigest = 2
	TypeGeneric          = 8
	TypeKeyword          = 32
	TypeSegment          = 50
	TypeByteOffset       = 52
	TypeVersion          = 54
	TypeTimestamp        = 56
	TypeSequenceNumber   = 58
)

// Name is the TLV-VALUE of a Name element: its components, one after another.
// Types and lengths are in their shortest form, so two names are equal when
// their bytes are, and [bytes.Compare] gives the canonical order.
type Name []byte

// Component is one whole name component: type, length and value.
type Component []byte

// Validate reports why n is not a well-formed name. Names that come from this
// package's parsers are already valid.
func (n Name) Validate() error {
	_, _, err := n.scan()
	return err
}

// scan validates n. It returns the offset of the last component, and the number
// of ParametersSha256Digest components.
func (n Name) scan() (last, parameterDigests int, err error) {
	for at := 0; at < len(n); {
		start := at + 2
		typ, end, ok := shortElementAt(n, at)
		if !ok {
			typ, start, end, err = elementAt(n, at)
			if err != nil {
				return 0, 0, err
			}
			if typ > math.MaxUint16 {
				return 0, 0, errComponentType
			}
		}
		if typ <= TypeParametersDigest {
			if end-start != sha256.Size {
				return 0, 0, errDigestLength
			}
			if typ == TypeParametersDigest {
				parameterDigests++
			}
		}
		last, at = at, end
	}
	return last, parameterDigests, nil
}

// Cut splits off the first component. It returns nil, nil when n is empty or
// does not start with a whole component.
func (n Name) Cut() (first Component, rest Name) {
	_, end, ok := shortElementAt(n, 0)
	if !ok {
		end = n.longComponentEnd()
		if end == 0 {
			return nil, nil
		}
	}
	return Component(n[:end:end]), n[end:]
}

func (n Name) longComponentEnd() int {
	if len(n) == 0 {
		return 0
	}
	typ, _, end, err := elementAt(n, 0)
	if err != nil || typ > math.MaxUint16 {
		return 0
	}
	return end
}

// Components yields the components in order.
func (n Name) Components() iter.Seq[Component] {
	return func(yield func(Component) bool) {
		for c, rest := n.Cut(); c != nil && yield(c); {
			c, rest = rest.Cut()
		}
	}
}

// Count returns the number of components.
func (n Name) Count() int {
	count := 0
	for range n.Components() {
		count++
	}
	return count
}

// Prefix returns the first count components, or all if there are fewer. A
// negative count leaves out that many from the end. Appending to the result
// does not overwrite n.
func (n Name) Prefix(count int) Name {
	if count < 0 {
		count += n.Count()
	}
	end := 0
	for c, rest := n.Cut(); c != nil && count > 0; c, rest = rest.Cut() {
		end += len(c)
		count--
	}
	return n[:end:end]
}

// At returns the component at index i, counted from the end if negative (-1 is
// the last), or nil if there is none.
func (n Name) At(i int) Component {
	if i < 0 {
		i += n.Count()
	}
	for c := range n.Components() {
		if i == 0 {
			return c
		}
		i--
	}
	return nil
}

// HasPrefix reports whether n starts with all the components of prefix.
func (n Name) HasPrefix(prefix Name) bool { return bytes.HasPrefix(n, prefix) }

// Equal reports whether the names have the same components.
func (n Name) Equal(other Name) bool { return bytes.Equal(n, other) }

// Clone returns a copy that outlives the packet which n is a view of.
func (n Name) Clone() Name { return bytes.Clone(n) }

// Append adds a component. Like the built-in append, it may reuse n's array.
func (n Name) Append(typ uint16, value []byte) Name { return AppendTLV(n, uint32(typ), value) }

// AppendNumber adds a component that holds a NonNegativeInteger, such as a
// segment number or a version.
func (n Name) AppendNumber(typ uint16, v uint64) Name { return AppendNumberTLV(n, uint32(typ), v) }

// Type returns the component's type, or 0 if it is malformed.
func (c Component) Type() uint16 {
	typ, _ := c.split()
	return typ
}

// Value returns the component's value, or nil if it is malformed.
func (c Component) Value() []byte {
	_, value := c.split()
	return value
}

// Number returns the value as a NonNegativeInteger, if it is one.
func (c Component) Number() (v uint64, ok bool) {
	v, err := ParseNumber(c.Value())
	return v, err == nil
}

func (c Component) split() (typ uint16, value []byte) {
	if typ, end, ok := shortElementAt(c, 0); ok {
		return uint16(typ), c[2:end]
	}
	wideType, start, end, err := elementAt(c, 0)
	if err != nil || wideType > math.MaxUint16 {
		return 0, nil
	}
	return uint16(wideType), c[start:end]
}
