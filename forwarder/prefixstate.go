package forwarder

import (
	"bytes"
	"cmp"
	"hash/maphash"
	"iter"

	"github.com/namefold/namefold/ndn"
)

// DefaultPrefixStates is how many prefixes a PrefixState holds unless it has a Limit.
const DefaultPrefixStates = 1 << 14

// PrefixState keeps a strategy's or policy's state by name prefix, as NFD's
// measurements table does. Peers choose names, so it is bounded: when it is full, it
// forgets the prefix that it met first. The zero value is ready.
type PrefixState[T any] struct {
	// Limit is the most prefixes that it holds. Set it before the first At.
	Limit int

	seed   maphash.Seed
	index  index[*prefixed[T]]
	ring   []*prefixed[T]
	oldest int
}

type prefixed[T any] struct {
	prefix ndn.Name
	hash   uint64
	state  T
}

// At returns the state of exactly this prefix, which starts as the zero T. The
// pointer is valid until the next call of At.
func (s *PrefixState[T]) At(prefix ndn.Name) *T {
	state, isNew := s.claim(prefix)
	if isNew {
		var zero T
		*state = zero
	}
	return state
}

// Longest returns the longest prefix of name that has state, and that state; or nil and nil.
func (s *PrefixState[T]) Longest(name ndn.Name) (prefix ndn.Name, state *T) {
	if len(s.ring) == 0 {
		return nil, nil
	}
	for rest := name; ; _, rest = rest.Cut() {
		head := name[:len(name)-len(rest)]
		if p := s.find(head, maphash.Bytes(s.seed, head)); p != nil {
			prefix, state = head, &p.state
		}
		if len(rest) == 0 {
			return prefix, state
		}
	}
}

// All yields each prefix with its state, the oldest first.
func (s *PrefixState[T]) All() iter.Seq2[ndn.Name, *T] {
	return func(yield func(ndn.Name, *T) bool) {
		for i := range s.ring {
			if p := s.ring[(s.oldest+i)%len(s.ring)]; !yield(p.prefix, &p.state) {
				return
			}
		}
	}
}

// claim is At, but leaves in a new state what a forgotten prefix had, so that its memory can be used again.
func (s *PrefixState[T]) claim(prefix ndn.Name) (state *T, isNew bool) {
	if len(s.ring) == 0 {
		s.seed = maphash.MakeSeed()
	}
	hash := maphash.Bytes(s.seed, prefix)
	if p := s.find(prefix, hash); p != nil {
		return &p.state, false
	}
	p := s.vacate()
	p.prefix, p.hash = append(p.prefix[:0], prefix...), hash
	s.index.insert(hash, p)
	return &p.state, true
}

func (s *PrefixState[T]) find(prefix ndn.Name, hash uint64) *prefixed[T] {
	for p := range s.index.candidates(hash) {
		if bytes.Equal(p.prefix, prefix) {
			return p
		}
	}
	return nil
}

// vacate returns a record that is not in the index, and makes room there.
func (s *PrefixState[T]) vacate() *prefixed[T] {
	if len(s.ring) >= cmp.Or(max(s.Limit, 0), DefaultPrefixStates) {
		p := s.ring[s.oldest]
		s.oldest = (s.oldest + 1) % len(s.ring)
		s.index.remove(p.hash, p)
		return p
	}
	if s.index.full() {
		s.index.grow(func(p *prefixed[T]) uint64 { return p.hash })
	}
	s.ring = append(s.ring, new(prefixed[T]))
	return s.ring[len(s.ring)-1]
}
