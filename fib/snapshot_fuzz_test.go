package fib

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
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
	letters    string // empty in version 1
	prefixes   model
	broken     bool
}

func (r *specTrie) read(count int) (value uint32) {
	for ; count > 0 && !r.broken; count-- {
		r.broken = r.at >= 8*len(r.bytes)
		if !r.broken {
			value = value<<1 | uint32(r.bytes[r.at/8]>>(7-r.at%8)&1)
			r.at++
		}
	}
	return value
}

func (r *specTrie) head() (text []byte) {
	if r.letters == "" {
		return nil
	}
	length := r.read(3)
	r.broken = r.broken || length > 4
	for range length {
		switch digit := int(r.read(bits.Len(uint(len(r.letters))))); {
		case digit == 0:
			text = append(text, byte(r.read(8)))
		case digit <= len(r.letters):
			text = append(text, r.letters[digit-1])
		default:
			r.broken = true
		}
	}
	return text
}

func (r *specTrie) label() (text []byte) {
	if r.dictionary != nil {
		text, end, err := r.dictionary.AppendDecoded(nil, r.bytes, r.at)
		r.at, r.broken = end, r.broken || err != nil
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
		component := ndn.Name(append(r.head(), r.label()...))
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
	start := func(compressed bool, letters string) []byte {
		format, field := snapshotFormat, stored
		if letters == "" {
			format.Version = 1
		}
		if !compressed {
			field = nil
		}
		file := append(binary.AppendUvarint(append(format.Header(), 0, 0), uint64(len(field))), field...)
		if letters == "" {
			return file
		}
		return append(binary.AppendUvarint(file, uint64(len(letters))), letters...)
	}
	wide := model{"": 1, string(ndn.MustParseURI("/com/v=3/...")): 70000}
	for i := range 3 * groupChildren {
		wide[string(ndn.MustParseURI(fmt.Sprint("/com/", i)))] = uint32(i % 3)
	}
	for _, m := range []model{wide, newNameSource(4).model(12)} {
		for _, opts := range []Options{{Kind: Plain}, {Dictionary: dictionary}} {
			trie, compressed := mustBuild(f, m.entries(), opts).(*Trie), opts.Kind != Plain
			file, letters := writeSnapshot(f, Snapshot{FIB: NewFIB(trie, nil)}), trie.current.Load().alphabet.letters
			rest := file[len(start(compressed, letters)) : len(file)-4]
			f.Add(compressed, letters, rest[0], rest[1:], []byte("\x08\x03com\x08\x011\x08\x00"))
		}
	}
	f.Add(false, "", uint8(1), []byte{0b0_1_000000, 0b01_011000, 0b01_0_10_1_0_0}, []byte("\x08\x01a"))
	f.Fuzz(func(t *testing.T, compressed bool, letters string, width uint8, nodes, probe []byte) {
		spec := specTrie{bytes: nodes, width: int(width % 33), letters: letters, prefixes: model{}}
		spec.broken = len(letters) > 255 || len(slices.Compact(slices.Sorted(slices.Values([]byte(letters))))) < len(letters)
		if compressed {
			spec.dictionary = dictionary
		}
		file := fileformat.Seal(append(append(start(compressed, letters), width%33), nodes...))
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
		file := fileformat.Seal(slices.Concat(snapshotFormat.Header(), fields, []byte{0, 1, 'a', 0, 0}))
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
