package protocol

import (
	"slices"

	"github.com/namefold/namefold/ndn"
)

// Record is a run of TLV elements, the value of any message. The methods that
// add to it may reuse its array, as the built-in append does.
type Record []byte

// Number adds a NonNegativeInteger.
func (r Record) Number(typ uint32, value uint64) Record { return ndn.AppendNumberTLV(r, typ, value) }

// Bytes adds an element with any value: text, a name or another record.
func (r Record) Bytes(typ uint32, value []byte) Record { return ndn.AppendTLV(r, typ, value) }

// Text adds a string.
func (r Record) Text(typ uint32, value string) Record { return r.Bytes(typ, []byte(value)) }

// Wrap returns a new record in which r is the value of the only element.
func (r Record) Wrap(typ uint32) Record { return Record{}.Bytes(typ, r) }

// Field is one element of a record.
type Field struct {
	Type  uint32
	Value []byte
}

// Fields is a parsed record. Of a repeated type the last counts, as in ndn-cxx.
type Fields []Field

// Parse splits a record into views of its elements.
func (r Record) Parse() (fields Fields, err error) {
	for len(r) > 0 {
		var field Field
		field.Type, field.Value, r, err = ndn.ReadTLV(r)
		if err != nil {
			return nil, err
		}
		fields = append(fields, field)
	}
	return fields, nil
}

// Get returns the value of a field.
func (f Fields) Get(typ uint32) (value []byte, ok bool) {
	for _, field := range slices.Backward(f) {
		if field.Type == typ {
			return field.Value, true
		}
	}
	return nil, false
}

// Has reports whether a field is present.
func (f Fields) Has(typ uint32) bool {
	_, ok := f.Get(typ)
	return ok
}

// Number returns a field as a number, or fallback if there is no such number.
func (f Fields) Number(typ uint32, fallback uint64) uint64 {
	value, _ := f.Get(typ)
	if number, err := ndn.ParseNumber(value); err == nil {
		return number
	}
	return fallback
}

// Text returns a field as a string, which is empty if it is absent.
func (f Fields) Text(typ uint32) string {
	value, _ := f.Get(typ)
	return string(value)
}

// Name returns the Name field, which is the root if it is absent.
func (f Fields) Name() ndn.Name {
	value, _ := f.Get(Name)
	return value
}

// Strategy returns the name inside the Strategy field.
func (f Fields) Strategy() ndn.Name {
	value, _ := f.Get(Strategy)
	inner, _ := Record(value).Parse()
	return inner.Name()
}
