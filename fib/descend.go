package fib

import (
	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/ndn"
)

// descend follows name through the bucket at the start of block and all that
// lies inline in it. It reports whether the name goes on into another directory.
//
// Most of a lookup's time is spent here, so the search of a bucket is written out in the loop.
func (s *store) descend(c *cursor, name ndn.Name, block []byte) bool {
	k, tail, fingerprint := c.key, c.tail, c.position.fingerprint()
	at := 0 // the byte of the group to search
	for {
		g := groupAt(block, at)
		form := g.form()
		found := g.candidates(uint(form.count), fingerprint)
		var bit int
		var ok bool
		for ; found != 0; found &= found - 1 {
			i := found.first()
			bit = 8 * (at + int(g.shortBytes(form, i)+g.longBytes(form, i)))
			if s.labels.expanding {
				bit, ok = s.labels.dictionary.Match(block, bit, name, tail, k.to)
			} else {
				bit, ok = s.labels.match(block, bit, name, tail, k.to)
			}
			if ok && isTyped(bitstring.Peek(block, bit)) == k.typed {
				break
			}
		}
		if found == 0 {
			if form.flags&groupFollows == 0 {
				return false
			}
			at += g.size()
			continue
		}

		// The label matches, and bit is at its flags. Each turn takes one only child.
		for {
			word := bitstring.Peek(block, bit)
			if word>>63 == 0 { // a leaf: see flags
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
			if k.to == 0 || f.fanout == noChildren {
				return false
			}
			if f.fanout == ownDirectory {
				c.key, c.directory = k, readDirectoryID(block, bit)
				return true
			}
			if f.fanout == inlineBucket {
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
		var position keyHash
		position, tail = s.position(name, k.from, k.to, 1)
		at, fingerprint = bitstring.Bytes(bit), position.fingerprint()
	}
}
