package fib

import (
	"unsafe"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/ndn"
)

// descend follows name through the bucket at the start of block and all that
// lies inline in it. It reports whether the name goes on into another directory.
//
// Most of a lookup's time is spent here, so the usual cases are written out in
// one loop, and the rest are left to calls.
func (s *store) descend(c *cursor, name ndn.Name, block []byte) bool {
	k, fingerprint := c.key, c.hash.fingerprint()
	at := uint(0) // the byte of the bucket to search
	for {
		// Find the bit at which the entry for k starts, trusting the fingerprint.
		bucket := quickBucket{unsafe.Pointer(&block[at])}
		count, wide := uint(block[at]&^wideBucket), uint(block[at]/wideBucket)
		var bit int
		var ok bool
		if count <= quickChildren {
			found := bucket.candidates(count, fingerprint)
			if found == 0 {
				return false
			}
			bit = int(8 * (at + bucket.start(count, wide, found.first())))
			if s.labels.expanding {
				bit, ok = s.labels.dictionary.Match(block, bit, name, k.from, k.to)
			} else {
				bit, ok = s.labels.match(block, bit, name, k.from, k.to)
			}
		}
		if !ok || isTyped(bitstring.Peek(block, bit)) != k.typed {
			bit = s.search(block, int(at), name, k, fingerprint)
			if bit == 0 {
				return false
			}
		}

		// The label matches, and bit is at its flags.
		for {
			word := bitstring.Peek(block, bit)
			if word>>63 == 0 {
				c.match = Match{Length: k.to, Value: leafValue(word, s.valueBits), Found: true}
				return false
			}
			f, length := decodeInnerFlags(word, s.valueBits)
			bit += length
			if f.hasValue {
				c.match = Match{Length: k.to, Value: f.value, Found: true}
			}
			next, generic := genericKeyAt(name, k.to)
			if !generic {
				next = typedKeyAt(name, k.to)
			}
			k = next
			if k.to == 0 || f.tail == tailNone {
				return false
			}
			if f.tail == tailDirectory {
				c.key, c.directory = k, readDirectoryID(block, bit)
				return true
			}
			if f.tail == tailBucket {
				break
			}
			if s.labels.expanding {
				bit, ok = s.labels.dictionary.Match(block, bit, name, k.from, k.to)
			} else {
				bit, ok = s.labels.match(block, bit, name, k.from, k.to)
			}
			if !ok || isTyped(bitstring.Peek(block, bit)) != k.typed {
				return false
			}
		}
		at, fingerprint = uint(bitstring.Bytes(bit)), s.hasher.hash(name, k.from, k.to).fingerprint()
	}
}

// search tries every child of the bucket at block[at], and returns the bit
// after the label that is k, or 0.
func (s *store) search(block []byte, at int, name ndn.Name, k key, fingerprint byte) int {
	bucket := block[at:]
	h := readBucketHeader(bucket)
	for i, stored := range bucket[h.fingerprints:][:h.count] {
		if stored != fingerprint {
			continue
		}
		end, ok := s.labels.match(block, 8*(at+h.start(bucket, i)), name, k.from, k.to)
		if ok && isTyped(bitstring.Peek(block, end)) == k.typed {
			return end
		}
	}
	return 0
}
