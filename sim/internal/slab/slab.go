// Package slab saves an allocation for each small packet or name.
package slab

// Slab carves small, short-lived buffers out of larger ones, which the collector frees whole.
// The zero value is ready.
type Slab struct{ free []byte }

// Keep returns a lasting copy of b.
func (s *Slab) Keep(b []byte) []byte {
	const slabBytes = 4096
	if len(b) > len(s.free) {
		s.free = make([]byte, max(slabBytes, len(b)))
	}
	kept := s.free[:len(b):len(b)]
	s.free = s.free[len(b):]
	copy(kept, b)
	return kept
}
