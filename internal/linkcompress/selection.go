package linkcompress

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/namefold/namefold/ndn"
)

// candidate is an earlier packet, measured against the one to send.
type candidate struct {
	packet                 *sentPacket
	difference, similarity int // of the two names, in components
	foreign                int // bits of its sketch that the new packet's lacks
}

// compareByName is the order of Chan and Woo's cache-based compaction: least
// path difference, then most path similarity.
func (c *candidate) compareByName(other *candidate) int {
	return cmp.Or(c.difference-other.difference, other.similarity-c.similarity)
}

// pathSimilarity returns the number of leading components that two names share.
func pathSimilarity(a, b ndn.Name) (count int) {
	for c := range a.Components() {
		if !bytes.HasPrefix(b, c) {
			break
		}
		b, count = b[len(c):], count+1
	}
	return count
}

// selectReferences chooses among earlier packets by name. All the files of a
// folder tie by name, so among equals it takes the packet that seems to hold
// most of what the references so far do not, and then the newest.
func (s *sentPacket) selectReferences(earlier []*sentPacket, trustUnreported bool) {
	var buffer [maxDistance]candidate
	candidates := buffer[:0]
	for _, other := range slices.Backward(earlier) {
		if other.fate == held || other.fate == unreported && trustUnreported {
			if similarity := pathSimilarity(s.name, other.name); similarity > 0 {
				candidates = append(candidates, candidate{other, s.components + other.components - 2*similarity, similarity, -1})
			}
		}
	}
	wanted := s.sketch
	for s.references = s.references[:0]; len(s.references) < maxReferences && len(candidates) > 0; {
		best := s.bestOf(candidates, &wanted)
		chosen := candidates[best].packet
		s.references = append(s.references, reference{chosen.number, chosen.packet.Fragment})
		candidates = slices.Delete(candidates, best, best+1)
		wanted.remove(&chosen.sketch)
	}
	slices.Reverse(s.references)
}

func (s *sentPacket) bestOf(candidates []candidate, wanted *sketch) (best int) {
	for i := range candidates {
		if candidates[i].compareByName(&candidates[best]) < 0 {
			best = i
		}
	}
	nearest, bestScore := candidates[best], -sketchBits*sketchBits
	for i := best; i < len(candidates); i++ {
		c := &candidates[i]
		if c.compareByName(&nearest) != 0 {
			continue
		}
		if c.foreign < 0 {
			c.foreign = c.packet.sketch.count - c.packet.sketch.shared(&s.sketch)
		}
		// The shared bits less those expected by chance, times the bits that s lacks.
		if score := c.packet.sketch.shared(wanted)*(sketchBits-s.sketch.count) - wanted.count*c.foreign; score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}

const sketchBits = 1 << 12

// sketch has a bit set for each of a sample of a packet's 8-byte substrings. The
// sample depends on their content, so packets that share text share bits.
type sketch struct {
	words [sketchBits / 64]uint64
	count int
}

func (k *sketch) fill(wire []byte) {
	clear(k.words[:])
	for ; len(wire) >= 8; wire = wire[1:] {
		hash := binary.LittleEndian.Uint64(wire) * 0x9e3779b97f4a7c15
		var sampled uint64
		if hash>>61 == 0 { // one in eight, without a branch
			sampled = 1
		}
		bit := hash >> 49 % sketchBits
		k.words[bit/64] |= sampled << (bit % 64)
	}
	k.count = k.shared(k)
}

func (k *sketch) shared(other *sketch) (count int) {
	for i := range k.words {
		count += bits.OnesCount64(k.words[i] & other.words[i])
	}
	return count
}

func (k *sketch) remove(other *sketch) {
	for i := range k.words {
		k.words[i] &^= other.words[i]
	}
	k.count = k.shared(k)
}
