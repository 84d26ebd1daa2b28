package fib

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// model is the slow, obvious table.
type model map[string]uint32

func (m model) lookup(name ndn.Name) Match {
	for count := name.Count(); count >= 0; count-- {
		prefix := name.Prefix(count)
		if value, ok := m[string(prefix)]; ok {
			return Match{Length: len(prefix), Value: value, Found: true}
		}
	}
	return Match{}
}

func (m model) entries() *Entries {
	entries := new(Entries)
	for _, prefix := range slices.Sorted(maps.Keys(m)) {
		entries.Add(ndn.Name(prefix), m[prefix])
	}
	return entries
}

// variant is one way to make a table.
type variant struct {
	name         string
	opts         Options
	constantHash bool
}

func variants() []variant {
	anchors := namecodec.Options{Anchors: 64}
	return []variant{
		{name: "expanding", opts: Options{Training: anchors}},
		{name: "compressing", opts: Options{Training: anchors, Matching: MatchCompressing}},
		{name: "plain", opts: Options{Kind: Plain}},
		{name: "hash", opts: Options{Kind: Hash}},
		{name: "flat", opts: Options{Kind: Flat}},
		{name: "patricia", opts: Options{Kind: Patricia}},
		{name: "component codes", opts: Options{Kind: ComponentCodes}},
		{name: "expanding, constant hash", opts: Options{Training: anchors}, constantHash: true},
		{name: "compressing, constant hash", opts: Options{Training: anchors, Matching: MatchCompressing}, constantHash: true},
		{name: "plain, constant hash", opts: Options{Kind: Plain}, constantHash: true},
	}
}

func (v variant) build(t *testing.T, entries *Entries) Table {
	t.Helper()
	if !v.constantHash {
		return mustBuild(t, entries, v.opts)
	}
	s, err := buildStore(context.Background(), entries, v.opts, hasher{})
	if err != nil {
		t.Fatal(err)
	}
	return newTrie(s, v.opts)
}

func mustBuild(t testing.TB, entries *Entries, opts Options) Table {
	t.Helper()
	opts.Seed = 1
	table, err := Build(entries, opts)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func mustInsert(t testing.TB, table Table, prefix ndn.Name, value uint32) {
	t.Helper()
	if err := table.Insert(prefix, value); err != nil {
		t.Error(err)
	}
}

// nameSource draws names that share prefixes and reach every form of entry.
type nameSource struct {
	*rand.Rand
	known []ndn.Name
}

func newNameSource(seed uint64) *nameSource {
	return &nameSource{Rand: rand.New(rand.NewPCG(seed, 0)), known: []ndn.Name{{}}}
}

func (s *nameSource) extend(name ndn.Name) ndn.Name {
	words := []string{"com", "net", "www", "network", "index.html", "a", "", "\x32\x01\x07", "news"}
	switch name = slices.Clip(name); s.IntN(20) {
	case 0:
		return name.AppendNumber(ndn.TypeSegment, s.Uint64N(9))
	case 1:
		return name.Append(uint16(250+s.IntN(6)), []byte(words[s.IntN(len(words))]))
	case 2:
		value := make([]byte, []int{3, 40, 252, 253, 255, 700}[s.IntN(6)])
		for i := range value {
			value[i] = byte(s.Uint32())
		}
		return name.Append(ndn.TypeGeneric, value)
	case 3, 4, 5, 6, 7, 8, 9, 10, 11:
		return name.Append(ndn.TypeGeneric, fmt.Appendf(nil, "%s%d", words[s.IntN(len(words))], s.IntN(300)))
	}
	return name.Append(ndn.TypeGeneric, []byte(words[s.IntN(len(words))]))
}

// name returns a known name, cut short or extended or neither.
func (s *nameSource) name() ndn.Name {
	name := s.known[s.IntN(len(s.known))]
	if s.IntN(3) == 0 {
		name = name.Prefix(s.IntN(name.Count() + 1))
	}
	for len(name) < 4000 && s.IntN(2) == 0 {
		name = s.extend(name)
	}
	s.known = append(s.known, name)
	return slices.Clip(name)
}

func (s *nameSource) value() uint32 {
	if s.IntN(10) == 0 {
		return s.Uint32() >> s.IntN(32)
	}
	return s.Uint32N(16)
}

func (s *nameSource) model(draws int) model {
	m := model{}
	for range draws {
		m[string(s.name())] = s.value()
	}
	return m
}

func checkAgainstModel(t *testing.T, table Table, m model, probes []ndn.Name) {
	t.Helper()
	listed := model{}
	for prefix, value := range table.All() {
		if _, again := listed[string(prefix)]; again {
			t.Fatalf("All yields %v twice", prefix)
		}
		listed[string(prefix)] = value
	}
	if !maps.Equal(listed, m) || table.Len() != len(m) {
		t.Fatalf("All yields %d prefixes and Len is %d; they differ from the model's %d", len(listed), table.Len(), len(m))
	}
	batch := make([]Match, len(probes))
	table.LookupBatch(probes, batch)
	for i, name := range probes {
		want := m.lookup(name)
		if got := table.Lookup(name); got != want || batch[i] != want {
			t.Fatalf("%v: Lookup gives %+v and LookupBatch %+v, want %+v", name, got, batch[i], want)
		}
		wantValue, wantOK := m[string(name)]
		if value, ok := table.Get(name); value != wantValue || ok != wantOK {
			t.Fatalf("Get(%v) = %d, %v, want %d, %v", name, value, ok, wantValue, wantOK)
		}
	}
	if trie, ok := table.(*Trie); ok {
		checkArena(t, trie.current.Load())
		checkJumps(t, trie.current.Load())
	}
}

// checkArena finds the live bytes of each chunk from the directories, and
// compares them with the arena's own count.
func checkArena(t *testing.T, s *store) {
	t.Helper()
	v, live := s.view.Load(), map[int]int{}
	for id := range s.directories.count {
		d := v.shape(id)
		if d == 0 {
			continue
		}
		live[d.array().chunk()] += slotBytes * arraySlots(d.buckets())
		children := 0
		for i := range d.buckets() {
			if d.hasSpine() && i%segmentSlots == 0 {
				live[ref(v.slot(d.array(), i/segmentSlots).Load()).chunk()] += slotBytes * segmentSlots
			}
			if bucket := ref(s.slotOf(d, i).Load()); bucket != 0 {
				live[bucket.chunk()] += storedBucketSize(v.block(bucket))
				children += len(appendChildren(nil, v.block(bucket)))
			}
		}
		if children != int(*s.childCount(id)) {
			t.Fatalf("directory %d has %d children and counts %d", id, children, *s.childCount(id))
		}
	}
	for chunk, usage := range s.usage {
		if int(usage.live) != live[chunk] {
			t.Fatalf("chunk %d holds %d live bytes and counts %d", chunk, live[chunk], usage.live)
		}
	}
}

func checkEmptied(t *testing.T, table Table, m model) {
	t.Helper()
	for _, prefix := range slices.Sorted(maps.Keys(m)) {
		if !table.Delete(ndn.Name(prefix)) {
			t.Fatalf("Delete(%v) finds nothing", ndn.Name(prefix))
		}
	}
	checkAgainstModel(t, table, model{}, nil)
	if trie, ok := table.(*Trie); ok {
		if s := trie.current.Load(); s.live != slotBytes || s.tally != (tally{}) {
			t.Errorf("an emptied trie holds %d bytes and counts %+v; want only the root's slot", s.live, s.tally)
		}
	}
}

func TestRandomOperationsAgreeWithTheModel(t *testing.T) {
	for _, v := range variants() {
		t.Run(v.name, func(t *testing.T) {
			for seed, built := range []int{0, 3, 300, 1500} {
				source := newNameSource(uint64(seed))
				m := source.model(built)
				table := v.build(t, m.entries())
				for _, insertPercent := range []int{90, 50, 10, 70} {
					checkAgainstModel(t, table, m, source.known[max(len(source.known)-500, 0):])
					for range 700 {
						operate(t, table, m, source, insertPercent)
					}
				}
				checkAgainstModel(t, table, m, source.known)
				checkEmptied(t, table, m)
			}
		})
	}
}

func operate(t *testing.T, table Table, m model, source *nameSource, insertPercent int) {
	t.Helper()
	name := source.name()
	if _, present := m[string(name)]; source.IntN(100) < insertPercent {
		m[string(name)] = source.value()
		mustInsert(t, table, name, m[string(name)])
	} else {
		delete(m, string(name))
		deleted := table.Delete(name)
		if deleted != present {
			t.Fatalf("Delete(%v) = %v", name, deleted)
		}
	}
	if got, want := table.Lookup(name), m.lookup(name); got != want {
		t.Fatalf("after an update, Lookup(%v) = %+v, want %+v", name, got, want)
	}
}

func numbered(parent string, i int) ndn.Name {
	return ndn.MustParseURI(fmt.Sprintf("%s/host%d", parent, i))
}

func TestADirectoryGrowsThroughSeveralSegmentsAndBack(t *testing.T) {
	const children = 3 * segmentSlots * childrenPerBucket
	for _, built := range []int{0, children / 2} {
		m, probes := model{}, []ndn.Name{}
		for i := range built {
			m[string(numbered("/com", i))] = uint32(i % 16)
		}
		table := mustBuild(t, m.entries(), Options{})
		for i := range children {
			probes = append(probes, numbered("/com", 2*i))
			m[string(numbered("/com", i))] = uint32(i % 13)
			mustInsert(t, table, numbered("/com", i), uint32(i%13))
		}
		checkAgainstModel(t, table, m, probes)
		full := table.Footprint()
		checkEmptied(t, table, m)
		if empty := table.Footprint(); empty.Slack > full.Total()/8 {
			t.Errorf("an emptied trie keeps %d bytes of slack; full, it took %d in all", empty.Slack, full.Total())
		}
	}
}

func TestTheLongestPrefixesFit(t *testing.T) {
	oneComponent := ndn.Name{}.Append(ndn.TypeGeneric, []byte(strings.Repeat("\xfe", MaxPrefixBytes-4)))
	manyComponents := ndn.Name(strings.Repeat("\x08\x00", MaxPrefixBytes/2))
	for _, v := range variants() {
		m := newNameSource(1).model(50)
		m[string(oneComponent)] = 1
		table := v.build(t, m.entries())
		m[string(manyComponents)] = 2
		mustInsert(t, table, manyComponents, 2)
		checkAgainstModel(t, table, m, []ndn.Name{oneComponent, manyComponents, manyComponents[:MaxPrefixBytes-2]})
		if err := table.Insert(manyComponents.Append(ndn.TypeGeneric, nil), 3); err == nil {
			t.Errorf("%s: a prefix over the limit is accepted", v.name)
		}
		checkEmptied(t, table, m)
	}
}

func TestMalformedNames(t *testing.T) {
	good := ndn.MustParseURI("/a")
	for _, v := range variants() {
		table := v.build(t, model{string(good): 7}.entries())
		for _, rubbish := range []string{"\x08", "\x08\x05ab", "\x00\x01a", "\x08\xfd\x00\x01a", "\xfd"} {
			bad := append(slices.Clip(good), rubbish...)
			if got, want := table.Lookup(bad), (Match{Length: 3, Value: 7, Found: true}); got != want {
				t.Errorf("%s: Lookup(%q) = %+v, want %+v", v.name, []byte(bad), got, want)
			}
			if _, found := table.Get(bad); found || table.Delete(bad) || table.Insert(bad, 1) == nil {
				t.Errorf("%s: %q is taken for a prefix", v.name, []byte(bad))
			}
			if _, err := Build(model{string(bad): 1}.entries(), v.opts); err == nil {
				t.Errorf("%s: Build accepts %q", v.name, []byte(bad))
			}
		}
	}
}

func TestLookupsDoNotAllocate(t *testing.T) {
	source := newNameSource(1)
	entries := source.model(1000).entries()
	names := slices.DeleteFunc(source.known, func(name ndn.Name) bool { return len(name) > 100 })
	matches := make([]Match, len(names))
	for _, v := range variants() {
		table := v.build(t, entries)
		allocations := testing.AllocsPerRun(1, func() {
			table.LookupBatch(names, matches)
			for i, name := range names {
				matches[i] = table.Lookup(name)
			}
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", v.name, allocations)
		}
	}
}

func TestCompactSortsAndKeepsTheLastValue(t *testing.T) {
	source, m, entries := newNameSource(2), model{}, new(Entries)
	for i := range 5000 {
		name := source.name()
		m[string(name)] = uint32(i)
		entries.Add(name, uint32(i))
	}
	entries.Compact()
	want := slices.Sorted(maps.Keys(m))
	if entries.Len() != len(want) {
		t.Fatalf("%d entries, want %d", entries.Len(), len(want))
	}
	for i, prefix := range want {
		if got, value := entries.At(i); string(got) != prefix || value != m[prefix] {
			t.Fatalf("entry %d is %v, %d; want %v, %d", i, got, value, ndn.Name(prefix), m[prefix])
		}
	}
}
