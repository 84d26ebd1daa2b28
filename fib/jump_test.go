package fib

import (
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
