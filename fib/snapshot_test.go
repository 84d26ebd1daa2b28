package fib

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/internal/fileformat"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

func writeSnapshot(t testing.TB, s Snapshot) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := s.Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestASnapshotOfAnyKindOpensAsAnyKind(t *testing.T) {
	source := newNameSource(3)
	m := source.model(600)
	sets := new(HopSets)
	sets.Set(2, []NextHop{{Face: 1, Cost: 300}, {Face: 0, Cost: 1 << 31}})
	faces := []string{"udp://127.0.0.1:6363", "naïve\n"}
	for _, from := range variants()[:4] {
		file := writeSnapshot(t, Snapshot{FIB: NewFIB(from.build(t, m.entries()), sets), Faces: faces})
		for _, to := range variants()[:4] {
			got, err := ReadSnapshot(bytes.NewReader(file), to.opts)
			if err != nil {
				t.Fatalf("%s as %s: %v", from.name, to.name, err)
			}
			checkAgainstModel(t, got.FIB.Table(), m, source.known)
			if !slices.Equal(got.Faces, faces) || !slices.Equal(got.FIB.Sets().Get(2), sets.Get(2)) {
				t.Errorf("%s as %s: faces %q and hops %v", from.name, to.name, got.Faces, got.FIB.Sets().Get(2))
			}
			if hasDictionary := got.FIB.Footprint().Dictionary > 0; hasDictionary && to.opts.Kind != "" {
				t.Errorf("%s as %s has a dictionary", from.name, to.name)
			}
		}
	}
}

// ownTable is a program's own kind of table.
type ownTable struct{ Table }

func TestASnapshotOpensAsARegisteredKindAndIsWrittenFromOne(t *testing.T) {
	const kind = "own"
	err := Register(kind, func(entries *Entries, opts Options) (Table, error) {
		return ownTable{buildHashTable(entries, opts)}, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		registry.kinds = slices.DeleteFunc(registry.kinds, func(k Kind) bool { return k == kind })
		delete(registry.builders, kind)
	})
	source := newNameSource(4)
	m := source.model(100)
	file := writeSnapshot(t, Snapshot{FIB: NewFIB(mustBuild(t, m.entries(), Options{Kind: kind}), nil)})
	got, err := ReadSnapshot(bytes.NewReader(file), Options{Kind: kind})
	if err != nil {
		t.Fatal(err)
	}
	if _, own := got.FIB.Table().(ownTable); !own {
		t.Errorf("the table is a %T", got.FIB.Table())
	}
	checkAgainstModel(t, got.FIB.Table(), m, source.known)
}

// handMade is a snapshot of version 1 written from docs/formats.md: one face, two sets,
// raw labels, one-bit values, and the given nodes, spelled in bits.
func handMade(nodes string) []byte { return handMadeAs("\x01", "", nodes) }

// handMadeWithHeads is handMade in version 2.
func handMadeWithHeads(letters, nodes string) []byte {
	return handMadeAs("\x02", string(rune(len(letters)))+letters, nodes)
}

func handMadeAs(version, alphabet, nodes string) []byte {
	w := bitstring.Writer{Bytes: []byte("\x89NFSNAP\n\x00" + version + "\x01\x02up" + "\x02\x00\x01\x00\x05" + "\x00" + alphabet + "\x01")}
	for _, bit := range strings.ReplaceAll(nodes, " ", "") {
		w.Write(uint64(bit-'0'), 1)
	}
	return fileformat.Seal(w.Bytes)
}

const (
	labelA    = "00000001 01100001"
	labelSeg3 = "00000011 00110010 00000001 00000011"
)

func TestSnapshotBytesFollowTheSpecification(t *testing.T) {
	// The root's child has a head of one byte, and an only child has none.
	const noTail, segment = "00000000", "1 000" + labelSeg3 + "1 10 1  0 0 0"
	for _, c := range []struct{ file, again []byte }{
		{handMade("0  1" + labelA + "0 0  1" + labelSeg3 + "1 10 1  0 0 0"), handMadeWithHeads(usualLetters, "0  1 001 000001"+noTail+"0 0"+segment)},
		{handMadeWithHeads("xya", "0  1 000"+labelA+"0 0"+segment), handMadeWithHeads("xya", "0  1 001 11"+noTail+"0 0"+segment)},
		{handMadeWithHeads("x", "0  1 001 0 01100001"+noTail+"0 0"+segment), handMadeWithHeads("x", "0  1 001 0 01100001"+noTail+"0 0"+segment)},
	} {
		got, err := ReadSnapshot(bytes.NewReader(c.file), Options{})
		if err != nil {
			t.Fatal(err)
		}
		checkAgainstModel(t, got.FIB.Table(), model{string(ndn.MustParseURI("/a/seg=3")): 1}, nil)
		if hops, _ := got.FIB.NextHops(ndn.MustParseURI("/a/seg=3/x")); !slices.Equal(hops, []NextHop{{Face: 0, Cost: 5}}) {
			t.Errorf("next hops %v", hops)
		}
		if again := writeSnapshot(t, got); !bytes.Equal(again, c.again) {
			t.Errorf("written again it is %x, want %x", again, c.again)
		}
	}
}

func TestInvalidSnapshotsAreRefused(t *testing.T) {
	good := handMade("0 1" + labelA + "0 10 1 0 0")
	newer := slices.Clone(good)
	newer[9] = 3
	leaf := "1" + labelA + "0 10 1 0"
	for want, file := range map[string][]byte{
		"not a namefold FIB snapshot": []byte("/a/route/list\n"),
		"needs a newer namefold":      newer,
		"stored twice":                handMade("0" + leaf + leaf + "0"),
		"malformed":                   handMade("0 1" + labelA + "1 10 1 0 0"),
		"too long":                    handMade("0" + strings.Repeat("1"+labelA+"0 0", 3000)),
		"ends too soon":               handMade("0" + strings.Repeat("1"+labelA+"0 0", 10)),
		"distinct bytes":              handMadeWithHeads("aba", "0 0"),
		"1 to 255":                    handMadeWithHeads("", "0 0"),
		"head is too long":            handMadeWithHeads("a", "0 1 101 11111"+labelA+"0 10 1 0 0"),
		"not in the alphabet":         handMadeWithHeads("ab", "0 1 001 11"+labelA+"0 10 1 0 0"),
		"is stored twice":             handMadeWithHeads("a", "0  1 001 1 00000000 0 10 1 0  1 000"+labelA+"0 10 1 0  0"),
		"padding":                     handMade("0 0 000001"),
		"bytes follow":                handMade("0 0 000000 00000000"),
	} {
		if _, err := ReadSnapshot(bytes.NewReader(file), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	for i := range good {
		damaged := slices.Clone(good)
		damaged[i] ^= 0x10
		for _, file := range [][]byte{good[:i], damaged} {
			if _, err := ReadSnapshot(bytes.NewReader(file), Options{}); err == nil {
				t.Errorf("%x opens, though cut or changed at byte %d", file, i)
			}
		}
	}
}

func TestAnOverlongLabelIsRefusedBeforeItIsExpanded(t *testing.T) {
	const run = "abcdefghijklmnop"
	dictionary, err := namecodec.Train(slices.Repeat([][]byte{[]byte(strings.Repeat(run, 8))}, 50), namecodec.Options{Anchors: 4})
	if err != nil {
		t.Fatal(err)
	}
	const labelBytes = 1 << 20
	labels := newLabelCoder(dictionary, MatchExpanding)
	var w bitstring.Writer
	w.Write(0b01, 2)
	// Bytes that the dictionary has not seen take more than a byte each.
	w.WriteSlice(labels.encode(nil, bytes.Repeat([]byte{0xf1}, labelBytes)))
	w.Write(0, 8)
	var before, after runtime.MemStats
	nodes, l := slices.Grow(w.Bytes, 2*bitstring.Overread), newLoader(labels, newAlphabet(usualLetters), newHasher(1), 1, 0)
	runtime.ReadMemStats(&before)
	err = loadNodes(l, nodes, false)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || allocated > labelBytes/2 {
		t.Errorf("got %v after allocating %d bytes", err, allocated)
	}
}

func TestARepeatIsFoundAmongManySiblings(t *testing.T) {
	nodes := "0"
	for i := range 201 {
		nodes += fmt.Sprintf("1 00000001 %08b 0 10 1 0", i%200)
	}
	if _, err := ReadSnapshot(bytes.NewReader(handMade(nodes+"0")), Options{}); err == nil || !strings.Contains(err.Error(), "twice") {
		t.Errorf("got %v", err)
	}
}

// The golden files hold one table in each version of the format, and must open for ever.
func TestSnapshotsOfEveryVersionOpen(t *testing.T) {
	want := model{"": 0}
	for uri, value := range map[string]uint32{
		"/com/example/www": 1, "/com/example": 2, "/ndn/video/v=3/seg=0": 1, "/%00%FF/...": 70000, "/" + strings.Repeat("long", 70): 2,
	} {
		want[string(ndn.MustParseURI(uri))] = value
	}
	for i := range 40 {
		want[string(numbered("/net/network", i))] = uint32(i % 3)
	}
	for name, kind := range map[string]Kind{"v1-compressed": Compressed, "v1-plain": Plain, "v2-compressed": Compressed, "v2-plain": Plain} {
		file, err := os.ReadFile("testdata/" + name + ".fib")
		if err != nil {
			t.Fatal(err)
		}
		got, err := ReadSnapshot(bytes.NewReader(file), Options{})
		if err != nil {
			t.Fatal(err)
		}
		checkAgainstModel(t, got.FIB.Table(), want, []ndn.Name{ndn.MustParseURI("/com/example/www/a"), numbered("/net/network", 7)})
		hops, _ := got.FIB.Get(ndn.MustParseURI("/com/example"))
		if !slices.Equal(hops, []NextHop{{1, 10}, {0, 200}}) || !slices.Equal(got.Faces, []string{"east", "udp://127.0.0.1:6363"}) {
			t.Errorf("%s: next hops %v, faces %q", name, hops, got.Faces)
		}
		if hasDictionary := got.FIB.Footprint().Dictionary > 0; hasDictionary != (kind == Compressed) {
			t.Errorf("%s: has a dictionary: %v", name, hasDictionary)
		}
	}
}
