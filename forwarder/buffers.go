package forwarder

const (
	bufferStep    = 64
	maxSpareBytes = 4 << 20
)

// buffers recycles the copies that the PIT and the content store keep, in
// size classes, so that a small packet never pins a large buffer.
//
// A released buffer keeps its bytes until the next copy. The pipelines make
// all their copies before they send, so an output may refer to a released one.
type buffers struct {
	immutable  bool
	spare      [][][]byte // by capacity in steps
	spareBytes int
}

// keep returns bytes equal to b, part of a packet, that outlive the call.
func (p *buffers) keep(b []byte) []byte {
	if p.immutable {
		return b
	}
	return p.copy(b)
}

// drop ends the use of what keep returned.
func (p *buffers) drop(b []byte) {
	if !p.immutable {
		p.release(b)
	}
}

func (p *buffers) copy(b []byte) []byte {
	fit := (len(b) + bufferStep - 1) / bufferStep
	// Taking a slightly larger one lets sizes near a boundary share buffers.
	for class := fit; class <= fit+fit/8 && class < len(p.spare); class++ {
		spare := p.spare[class]
		if last := len(spare) - 1; last >= 0 {
			buf := spare[last]
			spare[last] = nil
			p.spare[class] = spare[:last]
			p.spareBytes -= cap(buf)
			return append(buf[:0], b...)
		}
	}
	return append(make([]byte, 0, fit*bufferStep), b...)
}

func (p *buffers) release(b []byte) {
	if cap(b) == 0 {
		return
	}
	// Empty a full pool, or buffers of sizes that are no longer used would stay in it for ever.
	if p.spareBytes+cap(b) > maxSpareBytes {
		clear(p.spare)
		p.spareBytes = 0
	}
	class := cap(b) / bufferStep
	p.spare = extend(p.spare, class)
	p.spare[class] = append(p.spare[class], b)
	p.spareBytes += cap(b)
}
