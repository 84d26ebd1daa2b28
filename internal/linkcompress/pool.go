package linkcompress

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/flate"

	"github.com/namefold/namefold/ndn"
)

// deflateLevel 9 saves 1% more and takes 40% longer.
const deflateLevel = 8

// Pool is what the ends of one forwarder or simulation share: about 1 MB for
// deflate, and a limit. Ends that share it must not run at the same time.
type Pool struct {
	places int

	frame                           ndn.LpPacket // what Transmit is given; here so that no send allocates
	control, text, coded, reference []byte
	compacted                       bytes.Buffer
	deflater                        *flate.Writer

	restored []byte
	source   bytes.Reader
	inflater io.ReadCloser
}

// NewPool returns a pool in which at most so many ends without [Options.Offer]
// compact at once. Further ones decline to.
func NewPool(answeringEnds int) *Pool {
	return &Pool{places: max(answeringEnds, 0), restored: make([]byte, ndn.MaxPacketSize+1)}
}

// compact returns the compacted form of wire, which s has been prepared for.
func (p *Pool) compact(s *sentPacket, wire []byte, sum digest) []byte {
	p.compacted.Reset()
	head := append(p.compacted.AvailableBuffer(), formCompacted+byte(len(s.references)))
	head = binary.BigEndian.AppendUint16(append(head, sum[:]...), s.number)
	p.reference = p.reference[:0]
	for _, r := range s.references {
		head, p.reference = append(head, byte(s.number-r.number)), append(p.reference, r.wire...)
	}
	p.compacted.Write(head)
	if p.deflater == nil {
		p.deflater, _ = flate.NewWriter(nil, deflateLevel) // fails only for an unknown level
	}
	p.deflater.ResetDict(&p.compacted, p.reference)
	_, _ = p.deflater.Write(wire) // a bytes.Buffer takes everything
	p.deflater.Close()
	return p.compacted.Bytes()
}

// inflate expands a stream against p.reference. It returns nil if the stream is
// damaged, and stops as soon as it has more than a packet.
func (p *Pool) inflate(stream []byte) []byte {
	p.source.Reset(stream)
	if p.inflater == nil {
		p.inflater = flate.NewReader(nil)
	}
	err := p.inflater.(flate.Resetter).Reset(&p.source, p.reference)
	size := 0
	for err == nil && size <= ndn.MaxPacketSize {
		var n int
		n, err = p.inflater.Read(p.restored[size:])
		size += n
	}
	if err != io.EOF || size > ndn.MaxPacketSize { //nolint:errorlint // a Reader returns it bare
		return nil
	}
	return p.restored[:size]
}
