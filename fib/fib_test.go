package fib

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

func TestHopSetsAreOrderedAndHoldEachFaceOnce(t *testing.T) {
	var sets HopSets
	sets.Set(40, []NextHop{{7, 5}, {3, 9}, {9, 1}, {3, 5}})
	if got, want := sets.Get(40), []NextHop{{9, 1}, {3, 5}, {7, 5}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if sets.Get(39) != nil || sets.Get(41) != nil || sets.Len() != 41 {
		t.Errorf("neighbours have %v and %v; Len is %d", sets.Get(39), sets.Get(41), sets.Len())
	}
}

func TestAFIBAgreesWithAMapOfHops(t *testing.T) {
	source, want := newNameSource(6), map[string][]NextHop{}
	f := NewFIB(mustBuild(t, new(Entries), Options{}), nil)
	for range 4000 {
		name := source.name()
		if _, present := want[string(name)]; source.IntN(3) == 0 {
			delete(want, string(name))
			if f.Remove(name) != present {
				t.Fatalf("Remove(%v) = %v", name, !present)
			}
			continue
		}
		want[string(name)] = []NextHop{{FaceID(source.IntN(20)), 1}, {FaceID(20 + source.IntN(20)), 2}}[:source.IntN(3)]
		if err := f.Set(name, want[string(name)]); err != nil {
			t.Fatal(err)
		}
	}
	got := map[string][]NextHop{}
	for prefix, hops := range f.All() {
		got[string(prefix)] = hops
	}
	if !maps.EqualFunc(got, want, slices.Equal) {
		t.Error("All differs from the map")
	}
	for prefix, hops := range want {
		if got, length := f.NextHops(ndn.Name(prefix + "\x08\x06unseen")); !slices.Equal(got, hops) || length != len(prefix) {
			t.Fatalf("under %v: hops %v and length %d, want %v", ndn.Name(prefix), got, length, hops)
		}
	}
	if possible := 1 + 20 + 20*20; f.Sets().Len() > possible {
		t.Errorf("%d sets are kept where %d are possible", f.Sets().Len(), possible)
	}
}

func TestASetThatABuildUsesIsNeverRecycled(t *testing.T) {
	a, b := ndn.MustParseURI("/a"), ndn.MustParseURI("/b")
	sets := new(HopSets)
	sets.Set(0, []NextHop{{Face: 1}})
	f := NewFIB(mustBuild(t, model{string(a): 0, string(b): 0}.entries(), Options{}), sets)
	for face := range FaceID(4) {
		if err := f.Set(a, []NextHop{{Face: face}}); err != nil {
			t.Fatal(err)
		}
	}
	if hops, _ := f.Get(b); !slices.Equal(hops, []NextHop{{Face: 1}}) {
		t.Errorf("/b has next hops %v", hops)
	}
}

func TestAStringTableMatchesWholeStringsOnly(t *testing.T) {
	want := map[string]uint32{"": 9, "example.com/\x00\xff": 1, string(bytes.Repeat([]byte("x"), MaxStringBytes)): 2}
	for i := range 500 {
		want[fmt.Sprintf("www.example%d.com/index.html", i)] = uint32(i)
	}
	for _, v := range variants()[:4] {
		table, err := BuildStrings(func(yield func([]byte, uint32) bool) {
			for s, value := range want {
				yield([]byte(s), value)
			}
		}, v.opts)
		if err != nil {
			t.Fatal(err)
		}
		for s, value := range want {
			got, ok := table.Get([]byte(s))
			if _, longer := table.Get([]byte(s + "/")); got != value || !ok || longer {
				t.Fatalf("%s: %q gives %d, %v, and %v with a slash", v.name, s, got, ok, longer)
			}
		}
		if table.Insert([]byte("new"), 3) != nil || !table.Delete([]byte("new")) || table.Delete([]byte("new")) {
			t.Errorf("%s: a string does not come and go", v.name)
		}
		got := map[string]uint32{}
		for s, value := range table.All() {
			got[string(s)] = value
		}
		if !maps.Equal(got, want) || table.Len() != len(want) {
			t.Errorf("%s: All differs from the map", v.name)
		}
	}
}

func TestSetLeavesAlonePrefixesWhoseValuesHaveNoSet(t *testing.T) {
	for _, kind := range Kinds() {
		var entries Entries
		for i, value := range []uint32{0, 1, 3, 1<<32 - 1} {
			entries.Add(numbered("/old", i), value)
		}
		f := NewFIB(mustBuild(t, &entries, Options{Kind: kind}), nil)
		for i := range 4 {
			if err := f.Set(numbered("/new", i), []NextHop{{Face: FaceID(i)}}); err != nil {
				t.Fatal(err)
			}
		}
		for i := range 4 {
			if hops, ok := f.Get(numbered("/old", i)); !ok || hops != nil {
				t.Errorf("%s: old prefix %d has hops %v (found: %v), want none", kind, i, hops, ok)
			}
			f.Remove(numbered("/old", i))
			if hops, _ := f.Get(numbered("/new", i)); !slices.Equal(hops, []NextHop{{Face: FaceID(i)}}) {
				t.Errorf("%s: new prefix %d has hops %v", kind, i, hops)
			}
		}
	}
}

func TestBadOptionsAreRefusedEvenForAnEmptyTable(t *testing.T) {
	for _, opts := range []Options{{Kind: "btree"}, {Matching: "fuzzy"}, {Training: namecodec.Options{Anchors: -1}}} {
		if _, err := New(opts); err == nil {
			t.Errorf("%+v: no error", opts)
		}
	}
}

func TestATrieIsFullBeforeItsAddressesRunOut(t *testing.T) {
	trie := mustBuild(t, new(Entries), Options{}).(*Trie)
	s := trie.current.Load()
	// One-byte chunks stand in for a gigabyte of large blocks.
	for len(s.usage) < maxUsedChunks {
		s.addChunk(1)
	}
	if err := trie.Insert(numbered("/a", 1), 1); !errors.Is(err, ErrFull) {
		t.Errorf("got %v, want ErrFull", err)
	}
}
