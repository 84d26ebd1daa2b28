package forwarder

import (
	"unsafe"

	"github.com/namefold/namefold/internal/prefetch"
)

// These ask the processor for the memory that the pipelines will probably
// touch. A wrong guess costs only time.

// prefetchGroups asks for the packet's place in each index.
func (f *Forwarder) prefetchGroups(a *readAhead) {
	switch in := &a.interest; {
	case a.isData:
		f.pit.index.prefetch(a.data.hash)
		f.cache.index.prefetch(a.data.hash)
	case a.isInterest:
		f.pit.index.prefetch(f.pitHash(in))
		f.cache.index.prefetch(in.hash)
		f.deadNonces.index.prefetch(nonceKey(in.hash, in.Nonce))
	}
}

// prefetchEntries asks for the entries that the packets will match, and for those
// that their Data will evict, whose slots it returns.
func (f *Forwarder) prefetchEntries(packets []readAhead) (victims []int) {
	c := &f.cache
	arriving := 0
	for i := range packets {
		switch a := &packets[i]; {
		case a.isData:
			arriving++
			a.entry, _ = f.pit.index.likely(a.data.hash)
			prefetchValue(a.entry)
		case a.isInterest:
			if slot, ok := c.index.likely(a.interest.hash); ok {
				prefetchValue(&c.entries[slot])
			}
		}
	}
	if c.forecast == nil || c.index.count+arriving <= c.Packets && c.Bytes == 0 {
		return nil
	}
	victims = f.burst.victims[:c.forecast.NextVictims(f.burst.victims[:arriving])]
	for _, slot := range victims {
		prefetchValue(&c.entries[slot])
	}
	return victims
}

// prefetchBuffers asks for what those entries point to.
func (f *Forwarder) prefetchBuffers(packets []readAhead, victims []int) {
	for i := range packets {
		if e := packets[i].entry; e != nil {
			prefetchStart(e.name)
			prefetchStart(e.in[0].wire)
			prefetch.Line(unsafe.Pointer(e.prev))
			prefetch.Line(unsafe.Pointer(e.next))
		}
	}
	for _, slot := range victims {
		e := &f.cache.entries[slot]
		f.cache.index.prefetch(e.hash)
		if !f.buffers.immutable {
			prefetch.ThreeLines(unsafe.Pointer(unsafe.SliceData(e.wire))) // the next packet is copied there
		}
		if e.bin != nil {
			prefetch.ThreeLines(unsafe.Pointer(unsafe.SliceData(e.bin.slots)))
		}
	}
}

// Data that comes alone has no other packet to overlap with. So the lines that storing it
// will touch are asked for early, and load while it is parsed and the PIT is searched.

// foreseeVictim notes the slot that the next Data will probably empty. The policy has just worked on it.
func (c *cache) foreseeVictim() {
	if c.forecast != nil {
		c.forecast.NextVictims(c.nextVictim[:])
	}
}

func (c *cache) prefetchVictim() {
	if slot := c.nextVictim[0]; uint(slot) < uint(len(c.entries)) {
		prefetchValue(&c.entries[slot])
	}
}

func (x *index[V]) prefetch(hash uint64) {
	if x.count > 0 {
		prefetchValue(x.probe(hash, 0))
	}
}

// likely returns the first candidate for a hash, without comparing keys.
func (x *index[V]) likely(hash uint64) (value V, ok bool) {
	for value := range x.candidates(hash) {
		return value, true
	}
	return value, false
}

// prefetchValue asks for every cache line of *p, which may be nil.
func prefetchValue[T any](p *T) {
	const lineBytes = 64
	if p == nil {
		return
	}
	last := unsafe.Sizeof(*p) - 1
	for at := uintptr(0); at < last; at += lineBytes {
		prefetch.Line(unsafe.Add(unsafe.Pointer(p), at))
	}
	prefetch.Line(unsafe.Add(unsafe.Pointer(p), last))
}

func prefetchStart(b []byte) { prefetch.Line(unsafe.Pointer(unsafe.SliceData(b))) }
