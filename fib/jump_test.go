package fib

import (
	"slices"
	"testing"

	"github.com/namefold/namefold/ndn"
)

// jumpedBytes returns how much of a name its lookup jumps over.
func jumpedBytes(trie *Trie, name ndn.Name) int {
	var c cursor
	jumps := trie.current.Load().jumps.Load()
	c.start(name, jumps, jumps.probe(name))
	return c.jumped
}

// checkJumps checks that each jump leads to the directory that a walk from the root reaches.
func checkJumps(t *testing.T, s *store) {
	t.Helper()
	for _, j := range s.jumps.Load().all() {
		var c cursor
		r, name := s.reader(), j.prefix[:len(j.prefix):len(j.prefix)].Append(ndn.TypeGeneric, []byte("below"))
		c.start(name, nil, 0)
		r.walk(&c, name)
		if c.directory != j.directory || c.key.start() != len(j.prefix) {
			t.Fatalf("the jump of %v leads to directory %d, and a walk to %d", j.prefix, j.directory, c.directory)
		}
	}
}

func TestJumpsAreFoundOnAndOffTheTrunk(t *testing.T) {
	const trunk = "/ndn/edu/university/department"
	m, probes := model{}, []ndn.Name{}
	parents := map[string]int{trunk + "/video": 1500, trunk + "/sensors/building-7": 1500, "/ndn/org/elsewhere": 100}
	for parent, children := range parents {
		for i := range children {
			m[string(numbered(parent, i))] = uint32(i % 16)
		}
	}
	for _, above := range []string{"/ndn", trunk, trunk + "/video"} {
		m[string(ndn.MustParseURI(above))] = uint32(len(above))
	}
	trie := mustBuild(t, m.entries(), Options{}).(*Trie)
	if got, want := trie.current.Load().jumps.Load().trunk.prefix, ndn.MustParseURI(trunk); got != string(want) {
		t.Fatalf("the trunk is %v, want %v", ndn.Name(got), want)
	}
	for parent := range parents {
		name := numbered(parent, 7)
		if got, want := jumpedBytes(trie, name), len(ndn.MustParseURI(parent)); got != want {
			t.Errorf("%v jumps %d bytes, want %d", name, got, want)
		}
		for i := range name {
			altered := slices.Clone(name)
			altered[i] ^= 1
			if altered.Validate() == nil {
				probes = append(probes, altered)
			}
		}
		for count := range name.Count() + 1 {
			probes = append(probes, name.Prefix(count))
		}
	}
	checkAgainstModel(t, trie, m, probes)
}
