package fib

import "github.com/namefold/namefold/ndn"

// key is the part of a component that an edge stores: name[from:to]. For a
// generic component that is the value; for any other, and for one too long for
// a one-byte length, the whole TLV. The component ends at to, which is 0 when
// there is none.
type key struct {
	from, to int
	typed    bool
}

const maxOneByteLength = 252

// start returns where the component starts.
func (k key) start() int {
	if k.typed {
		return k.from
	}
	return k.from - 2
}

// keyAt returns the key of the component that starts at name[at].
func keyAt(name ndn.Name, at int) key {
	if k, ok := genericKeyAt(name, at); ok {
		return k
	}
	return typedKeyAt(name, at)
}

// genericKeyAt is the usual case of keyAt, small enough to be inlined.
func genericKeyAt(name ndn.Name, at int) (k key, ok bool) {
	if at+1 >= len(name) {
		return k, false
	}
	n := int(name[at+1])
	return key{from: at + 2, to: at + 2 + n}, name[at] == ndn.TypeGeneric && n <= maxOneByteLength && at+2+n <= len(name)
}

func typedKeyAt(name ndn.Name, at int) key {
	component, _ := name[at:].Cut()
	if component == nil {
		return key{}
	}
	return key{from: at, to: at + len(component), typed: true}
}

// appendKey appends to name the component that has the given key.
func appendKey(name ndn.Name, key []byte, typed bool) ndn.Name {
	if !typed {
		name = append(name, ndn.TypeGeneric, byte(len(key)))
	}
	return append(name, key...)
}
