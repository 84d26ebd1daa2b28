package fib

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/namefold/namefold/internal/fileformat"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// specTrie reads the trie of a snapshot as docs/formats.md says, a bit at a time.
type specTrie struct {
	bytes      []byte
	at         int
	width      int
	dictionary *namecodec.Dictionary
	prefixes   model
	broken     bool
}

func (r *specTrie) read(bits int) (value uint32) {
	for ; bits > 0 && !r.broken; bits-- {
		r.broken = r.at >= 8*len(r.bytes)
		if !r.broken {
			value = value<<1 | uint32(r.bytes[r.at/8]>>(7-r.at%8)&1)
			r.at++
		}
	}
	return value
}

func (r *specTrie) label() (text []byte) {
	if r.dictionary != nil {
		text, end, err := r.dictionary.AppendDecoded(nil, r.bytes, r.at)
		r.at, r.broken = end, err != nil
		return text
	}
	length := r.read(8)
	if length == 0xff {
		length = r.read(16)
	}
	for ; length > 0 && !r.broken; length-- {
		text = append(text, byte(r.read(8)))
	}
	return text
}

// node reads a value and children. A child with no prefix at or under it counts for nothing.
func (r *specTrie) node(name ndn.Name) (hasPrefix bool) {
	hasPrefix = r.read(1) == 1
	if hasPrefix {
		width := r.width
		if r.read(1) == 1 {
			width = int(r.read(5)) + 1
		}
		r.prefixes[string(name)] = r.read(width)
	}
	siblings := map[string]bool{}
	for r.read(1) == 1 {
		component := ndn.Name(r.label())
		typed := r.read(1) == 1
		if !typed {
			component = ndn.Name{}.Append(ndn.TypeGeneric, component)
		}
		first := component.At(0)
		short := first.Type() == ndn.TypeGeneric && len(first.Value()) <= 252
		if component.Validate() != nil || component.Count() != 1 || typed == short || len(name)+len(component) > 8800 {
			r.broken = true
		}
		if r.node(slices.Concat(name, component)) {
			r.broken = r.broken || siblings[string(component)]
			siblings[string(component)], hasPrefix = true, true
		}
	}
	return hasPrefix
}

func (r *specTrie) readAll() (valid bool) {
	r.node(nil)
	padding := 8*len(r.bytes) - r.at
	return padding < 8 && r.read(padding) == 0 && !r.broken
}

// FuzzSnapshot changes the trie, behind a sound dictionary and checksum.
func FuzzSnapshot(f *testing.F) {
	opts := Options{Training: namecodec.Options{Anchors: 16}}
	dictionary := mustBuild(f, newNameSource(4).model(100).entries(), opts).(*Trie).Dictionary()
	stored, err := dictionary.MarshalBinary()
	if err != nil {
		f.Fatal(err)
	}
	start := func(compressed bool) []byte {
		if file := append(snapshotFormat.Header(), 0, 0); compressed {
			return append(binary.AppendUvarint(file, uint64(len(stored))), stored...)
		}
		return append(snapshotFormat.Header(), 0, 0, 0)
	}
	wide := model{"": 1, string(ndn.MustParseURI("/com/v=3/...")): 70000}
	for i := range 3 * quickChildren {
		wide[string(ndn.MustParseURI(fmt.Sprint("/com/", i)))] = uint32(i % 3)
	}
	for _, m := range []model{wide, newNameSource(4).model(12)} {
		for _, opts := range []Options{{Kind: Plain}, {Dictionary: dictionary}} {
			file, compressed := writeSnapshot(f, Snapshot{FIB: NewFIB(mustBuild(f, m.entries(), opts), nil)}), opts.Kind != Plain
			rest := file[len(start(compressed)) : len(file)-4]
			f.Add(compressed, rest[0], rest[1:], []byte("\x08\x03com\x08\x011\x08\x00"))
		}
	}
	f.Fuzz(func(t *testing.T, compressed bool, width uint8, nodes, probe []byte) {
		spec := specTrie{bytes: nodes, width: int(width % 33), prefixes: model{}}
		if compressed {
			spec.dictionary = dictionary
		}
		file := fileformat.Seal(append(append(start(compressed), width%33), nodes...))
		got, err := ReadSnapshot(bytes.NewReader(file), Options{Seed: 1})
		if valid := spec.readAll(); valid != (err == nil) {
			t.Fatalf("got %v; valid is %v", err, valid)
		}
		if err == nil {
			checkOpened(t, got, spec.prefixes, probe)
		}
	})
}

// checkOpened checks a snapshot's table, then a written copy, then their updates.
func checkOpened(t *testing.T, first Snapshot, m model, probe ndn.Name) {
	second, err := ReadSnapshot(bytes.NewReader(writeSnapshot(t, first)), Options{Seed: 2, Matching: MatchCompressing})
	if err != nil {
		t.Fatal(err)
	}
	probes := []ndn.Name{probe}
	for prefix := range m {
		probes = append(probes, slices.Concat(ndn.Name(prefix), probe))
	}
	for _, table := range []Table{first.FIB.Table(), second.FIB.Table()} {
		checkAgainstModel(t, table, m, probes)
		checkEmptied(t, table, m)
	}
}

// FuzzSnapshotNextHops changes the faces and sets before an empty trie.
func FuzzSnapshotNextHops(f *testing.F) {
	f.Add([]byte("\x02\x02up\x00" + "\x03\x00\x01\x00\x05\x02\x01\xac\x02\x00\x07"))
	f.Fuzz(func(t *testing.T, fields []byte) {
		file := fileformat.Seal(slices.Concat(snapshotFormat.Header(), fields, []byte{0, 0, 0}))
		first, err := ReadSnapshot(bytes.NewReader(file), Options{Seed: 1})
		if err != nil {
			return
		}
		second, err := ReadSnapshot(bytes.NewReader(writeSnapshot(t, first)), Options{Seed: 1})
		if err != nil || !slices.Equal(second.Faces, first.Faces) || second.FIB.Sets().Len() != first.FIB.Sets().Len() {
			t.Fatalf("faces %q come back as %q: %v", first.Faces, second.Faces, err)
		}
		for value := range uint32(first.FIB.Sets().Len()) {
			if got, want := second.FIB.Sets().Get(value), first.FIB.Sets().Get(value); !slices.Equal(got, want) {
				t.Fatalf("set %d: %v comes back as %v", value, want, got)
			}
		}
	})
}
