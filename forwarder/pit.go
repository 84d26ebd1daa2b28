package forwarder

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"slices"
	"time"
	"unsafe"

	"github.com/namefold/namefold/internal/prefetch"
	"github.com/namefold/namefold/ndn"
)

// pit is the pending Interest table. An entry is keyed by name and selectors,
// and between calls has at least one in-record.
type pit struct {
	index    index[*pitEntry]
	timers   timers
	free     *pitEntry // linked by next
	purge    *purgePass
	bytes    int // see recordBytes
	spilled  int // room for in-records outside the entries, free ones included
	created  uint64
	byPrefix int // entries with that selector; while 0, Data skips that kind of match
	byDigest int
	matches  []*pitEntry
}

// pitHash is the hash of the whole name, except that a name to be matched as a
// prefix is hashed a component at a time. One pass over a Data name then gives
// the hash of each of its prefixes.
func (f *Forwarder) pitHash(in *interest) uint64 {
	if in.selectors&byPrefix == 0 {
		return in.hash
	}
	var hash uint64
	for c, rest := in.Name.Cut(); c != nil; c, rest = rest.Cut() {
		hash = f.extendHash(hash, c)
	}
	return hash
}

func (f *Forwarder) extendHash(hash uint64, c ndn.Component) uint64 { return mix(hash + f.hash(c)) }

func (p *pit) find(name ndn.Name, hash uint64, s selectors) *pitEntry {
	for e := range p.index.candidates(hash) {
		if e.hash == hash && e.selectors == s && bytes.Equal(e.name, name) {
			return e
		}
	}
	return nil
}

// collect adds to p.matches the entries for name that match in the given way:
// byPrefix, byDigest or neither.
func (p *pit) collect(name ndn.Name, hash uint64, way selectors) {
	for e := range p.index.candidates(hash) {
		prefetch.ThreeLines(unsafe.Pointer(&e.in)) // its records, which answering reads next
		if e.hash == hash && e.selectors&(byPrefix|byDigest) == way && bytes.Equal(e.name, name) {
			p.matches = append(p.matches, e)
		}
	}
}

// matchData returns the entries that the Data answers, oldest first.
func (f *Forwarder) matchData(d *data) []*pitEntry {
	p := &f.pit
	p.matches = p.matches[:0]
	p.collect(d.name, d.hash, 0)
	if p.byPrefix > 0 {
		var hash uint64
		for c, rest := d.name.Cut(); c != nil; c, rest = rest.Cut() {
			hash = f.extendHash(hash, c)
			p.collect(d.name[:len(d.name)-len(rest)], hash, byPrefix)
		}
	}
	if p.byDigest > 0 {
		digest := sha256.Sum256(d.wire)
		f.scratch = append(append(f.scratch[:0], d.name...), ndn.TypeImplicitDigest, sha256.Size)
		f.scratch = append(f.scratch, digest[:]...)
		p.collect(f.scratch, f.hash(f.scratch), byDigest)
	}
	if len(p.matches) > 1 {
		slices.SortFunc(p.matches, func(a, b *pitEntry) int { return cmp.Compare(a.serial, b.serial) })
	}
	if f.purging() {
		p.matches = slices.DeleteFunc(p.matches, f.purgeEntry)
	}
	return p.matches
}

func (f *Forwarder) insertEntry(in *interest, hash uint64, expiry time.Duration) *pitEntry {
	p := &f.pit
	e := p.free
	if e != nil {
		p.free = e.next
	} else {
		e = p.allocate()
	}
	p.created++
	e.name, e.hash, e.expiry, e.serial = f.buffers.keep(in.Name), hash, expiry, p.created
	e.selectors, e.suppression = in.selectors, 0
	p.countSelectors(e.selectors, 1)
	p.index.insert(hash, e)
	p.timers.add(e)
	return e
}

// allocate makes an entry, and room for it in the index.
func (p *pit) allocate() *pitEntry {
	if p.index.full() {
		p.index.grow(func(e *pitEntry) uint64 { return e.hash })
	}
	e := new(pitEntry)
	e.in, e.out = e.firstIn[:0], e.firstOut[:0]
	return e
}

func (p *pit) countSelectors(s selectors, change int) {
	if s&byPrefix != 0 {
		p.byPrefix += change
	} else if s&byDigest != 0 {
		p.byDigest += change
	}
}

func (f *Forwarder) removeEntry(e *pitEntry) {
	p := &f.pit
	if e.attention != nil {
		f.releaseAttention(e)
	}
	for i := range e.in {
		f.releaseIn(e, i)
	}
	p.countSelectors(e.selectors, -1)
	p.index.remove(e.hash, e)
	p.timers.remove(e)
	f.buffers.drop(e.name)
	e.name, e.in, e.out = nil, e.in[:0], e.out[:0]
	if p.spilled > maxSpilled {
		p.spilled -= cap(e.in) - len(e.firstIn)
		e.in = e.firstIn[:0]
	}
	e.next, p.free = p.free, e
}

// renewExpiry makes the entry expire with its last in-record.
func (p *pit) renewExpiry(e *pitEntry) {
	p.timers.remove(e)
	e.expiry = e.in[0].expiry
	for i := range e.in {
		e.expiry = max(e.expiry, e.in[i].expiry)
	}
	p.timers.add(e)
}
