package fib

import (
	"encoding/binary"
	"math/rand/v2"
	"unsafe"

	"github.com/namefold/namefold/internal/prefetch"
	"github.com/namefold/namefold/ndn"
)

// flatKeys seed a hash that takes a name 8 bytes at a time. Prefixes of one name
// share the state after their whole words, so each costs only one more step.
type flatKeys struct{ start, word, last uint64 }

func newFlatKeys(seed uint64) flatKeys {
	if seed == 0 {
		seed = rand.Uint64()
	}
	source := rand.NewPCG(seed, 0)
	return flatKeys{source.Uint64(), source.Uint64(), source.Uint64()}
}

func (k *flatKeys) step(state, word uint64) uint64 { return fold(word^k.word, state^k.start) }

// finish takes the bytes after the last whole word, padded with zeros.
func (k *flatKeys) finish(state, rest uint64, length int) uint64 {
	return fold(fold(rest^k.last, state^k.start)+uint64(length), goldenRatio)
}

func (k *flatKeys) hash(text []byte) uint64 {
	var state uint64
	at := 0
	for ; at+8 <= len(text); at += 8 {
		state = k.step(state, binary.LittleEndian.Uint64(text[at:]))
	}
	return k.finish(state, partialWord(text), len(text))
}

// partialWord returns the bytes of text after its last whole word.
func partialWord(text []byte) (word uint64) {
	if len(text) >= 8 {
		// The last 8 bytes, less those of the word before: 11 bytes keep the top 3.
		return binary.LittleEndian.Uint64(text[len(text)-8:]) >> (64 - 8*uint(len(text)%8))
	}
	for i, b := range text {
		word |= uint64(b) << (8 * i)
	}
	return word
}

// A flatCandidate is a prefix of a name that the table may hold.
type flatCandidate struct {
	hash   uint64
	length int
}

// flatWords is scratch space: each word of a name, and the hash's state before it.
type flatWords [32]struct{ state, word uint64 }

// appendCandidates lists the name's prefixes of the depths that the table has, shortest first.
func (s *flatStore) appendCandidates(candidates []flatCandidate, name ndn.Name, words *flatWords) []flatCandidate {
	const wordBytes = 8 * len(flatWords{})
	text := name[:min(len(name), s.longest, wordBytes-1)]
	var state uint64
	whole := len(text) / 8
	for i := range whole {
		word := binary.LittleEndian.Uint64(text[8*i:])
		words[i].state, words[i].word = state, word
		state = s.keys.step(state, word)
	}
	words[whole].state, words[whole].word = state, partialWord(text)

	end := 0
	for _, count := range s.perDepth {
		if count > 0 {
			var hash uint64
			if end < wordBytes {
				w := &words[uint(end)/8]
				hash = s.keys.finish(w.state, w.word&lowBytes[end&7], end)
			} else {
				hash = s.keys.hash(name[:end])
			}
			candidates = append(candidates, flatCandidate{hash, end})
		}
		next, ok := genericKeyAt(name, end)
		if !ok {
			if end == len(name) {
				break
			}
			next = typedKeyAt(name, end)
		}
		end = next.to
		if end == 0 || end > s.longest {
			break
		}
	}
	return candidates
}

// sift keeps the candidates that pass the filter. It stores each and counts
// only those, so that no branch waits for the filter's word.
func (s *flatStore) sift(candidates []flatCandidate) []flatCandidate {
	kept := 0
	for _, c := range candidates {
		word, mask := s.filterBits(c.hash)
		candidates[kept] = c
		passed := 0
		if *word&mask == mask {
			passed = 1
		}
		kept += passed
	}
	return candidates[:kept]
}

func (s *flatStore) prefetchFilter(candidates []flatCandidate) {
	for _, c := range candidates {
		word, _ := s.filterBits(c.hash)
		prefetch.Line(unsafe.Pointer(word))
	}
}

func (s *flatStore) prefetchBuckets(candidates []flatCandidate) {
	for i := len(candidates) - 1; i >= 0; i-- {
		prefetch.Line(unsafe.Pointer(&s.buckets[s.home(candidates[i].hash)]))
	}
}

// trim drops the longest candidates for as long as their buckets rule them out.
// It returns the record that the longest one left probably has.
func (s *flatStore) trim(candidates []flatCandidate) (left []flatCandidate, record uint32) {
	for i := len(candidates) - 1; i >= 0; i-- {
		hash := candidates[i].hash
		b := &s.buckets[s.home(hash)]
		if matching := b.matching(flatTag(hash)); matching|uint64(b.overflow) != 0 {
			return candidates[:i+1], b.records[firstFlatSlot(matching)]
		}
	}
	return nil, 0
}

func (s *flatStore) longestOf(candidates []flatCandidate, name ndn.Name) Match {
	for i := len(candidates) - 1; i >= 0; i-- {
		c := candidates[i]
		if b, _, value := s.find(name[:c.length], c.hash); b != nil {
			return Match{Length: c.length, Value: value, Found: true}
		}
	}
	return Match{}
}

func (t *flatTable) Lookup(name ndn.Name) Match {
	var words flatWords
	var room [usualDepth]flatCandidate
	candidates := t.appendCandidates(room[:0], name, &words)
	t.prefetchBuckets(candidates)
	candidates, _ = t.trim(candidates)
	return t.longestOf(candidates, name)
}

// LookupBatch takes the names through its steps together: hash, sift, read the tags, and
// compare the records. Each step prefetches what the next will read.
func (t *flatTable) LookupBatch(names []ndn.Name, matches []Match) {
	const together = 32
	var words flatWords
	var room [together*8 + usualDepth]flatCandidate
	var lists [together][]flatCandidate
	s := t.flatStore
	for len(names) > 0 {
		all, count := room[:0], 0
		for ; count < min(together, len(names)) && len(all) <= together*8; count++ {
			first := len(all)
			all = s.appendCandidates(all, names[count], &words)
			lists[count] = all[first:]
			s.prefetchFilter(lists[count])
		}
		for i := range count {
			lists[i] = s.sift(lists[i])
			s.prefetchBuckets(lists[i])
		}
		for i := range count {
			var record uint32
			lists[i], record = s.trim(lists[i])
			if len(lists[i]) > 0 {
				last := min(int(record)+flatHeaderBytes+lists[i][len(lists[i])-1].length, len(s.arena)) - 1
				prefetch.Line(unsafe.Pointer(&s.arena[record]))
				prefetch.Line(unsafe.Pointer(&s.arena[last]))
			}
		}
		for i := range count {
			matches[i] = s.longestOf(lists[i], names[i])
		}
		names, matches = names[count:], matches[count:]
	}
}
