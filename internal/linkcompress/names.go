package linkcompress

import (
	"bytes"
	"encoding/binary"
	"iter"
	"slices"

	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// TrainDictionary returns a dictionary for names like these, such as a table's
// prefixes, whose values it ignores. The same names in the same order give the
// same dictionary; too few give [BuiltinDictionary].
func TrainDictionary[Value any](names iter.Seq2[ndn.Name, Value]) (*namecodec.Dictionary, error) {
	return namecodec.TrainStream(func(yield func([]byte) bool) {
		var text []byte
		for name := range names {
			for len(name) > 0 {
				text, name = cutText(text[:0], name)
				_, name = cutRaw(name)
				if len(text) > 0 && !yield(text) {
					return
				}
			}
		}
	}, namecodec.Options{})
}

// BuiltinDictionary returns the dictionary that every program of this version
// has. It knows no words, only that lower-case letters are common.
func BuiltinDictionary() *namecodec.Dictionary {
	d, _ := namecodec.Train(nil, namecodec.Options{}) // fails only for bad options
	return d
}

// isText reports whether a dictionary is likely to shorten a component. Others,
// such as numbers and digests, it would lengthen.
func isText(c ndn.Component) bool {
	return c.Type() == ndn.TypeGeneric && !slices.ContainsFunc(c.Value(), func(b byte) bool { return b < ' ' || b > '~' || b == '/' })
}

// cutText appends the leading text components of name, each after a slash.
func cutText(text []byte, name ndn.Name) ([]byte, ndn.Name) {
	for c, rest := name.Cut(); c != nil && isText(c); c, rest = name.Cut() {
		text, name = append(append(text, '/'), c.Value()...), rest
	}
	return text, name
}

// cutRaw splits off the leading components that are not text.
func cutRaw(name ndn.Name) (raw, rest ndn.Name) {
	size := 0
	for c := range name.Components() {
		if isText(c) {
			return name[:size], name[size:]
		}
		size += len(c)
	}
	return name, nil
}

// codeName returns the named form of wire, whose name is given, in p.coded.
func (p *Pool) codeName(d *namecodec.Dictionary, wire []byte, name ndn.Name, sum digest) []byte {
	form := byte(formNamedInterest)
	if wire[0] == ndn.TypeData {
		form = formNamedData
	}
	out := append(append(p.coded[:0], form), sum[:namedDigestSize]...)
	for more := true; more; {
		var raw ndn.Name
		p.text, name = cutText(p.text[:0], name)
		raw, name = cutRaw(name)
		run := 2 * uint64(len(raw))
		more = len(name) > 0
		if more {
			run++
		}
		out, _ = d.AppendEncoded(out, p.text)
		out = append(binary.AppendUvarint(out, run), raw...)
	}
	_, value, _, _ := ndn.ReadTLV(wire)
	_, _, afterName, _ := ndn.ReadTLV(value)
	p.coded = append(out, afterName...)
	return p.coded
}

// restoreName returns the packet of a named form, or nil if d does not give its digest.
func (p *Pool) restoreName(d *namecodec.Dictionary, fragment []byte) []byte {
	if d == nil {
		return nil
	}
	wire, rest := p.restored[:0], fragment[namedHeadSize:]
	for more := true; more; {
		text, bits, err := d.AppendDecoded(p.text[:0], rest, 0)
		if err != nil || len(wire)+len(text) > ndn.MaxPacketSize || len(text) > 0 && text[0] != '/' {
			return nil
		}
		p.text, rest = text, rest[(bits+7)/8:]
		if len(text) > 0 {
			for value := range bytes.SplitSeq(text[1:], []byte("/")) {
				wire = ndn.AppendTLV(wire, ndn.TypeGeneric, value)
			}
		}
		run, size := binary.Uvarint(rest)
		if size <= 0 || run/2 > uint64(len(rest)-size) {
			return nil
		}
		rest, more = rest[size:], run%2 == 1
		wire, rest = append(wire, rest[:run/2]...), rest[run/2:]
	}
	typ := uint32(ndn.TypeInterest)
	if fragment[0] == formNamedData {
		typ = ndn.TypeData
	}
	wire = ndn.WrapTLV(append(ndn.WrapTLV(wire, 0, ndn.TypeName), rest...), 0, typ)
	if len(wire) > ndn.MaxPacketSize || !digestOf(wire).opens(fragment) {
		return nil
	}
	return wire
}

// opens reports whether a compressed fragment, or its head, carries this digest.
func (d digest) opens(fragment []byte) bool {
	if isNamed(fragment[0]) {
		return bytes.HasPrefix(fragment[1:], d[:namedDigestSize])
	}
	return bytes.HasPrefix(fragment[1:], d[:])
}
