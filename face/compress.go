package face

import (
	"time"

	"github.com/namefold/namefold/internal/linkcompress"
	"github.com/namefold/namefold/ndn"
)

// DefaultCompactingFaces is the default of Limits.CompactingFaces.
const DefaultCompactingFaces = 16

// Compression describes a link's compression. It is zero if there is none.
type Compression struct {
	Names, Compact bool // agreed with the peer, at present
	CompressionCounters
}

// CompressionCounters are the totals of link compression.
type CompressionCounters struct {
	Named, Compacted uint64 // packets sent in each form
	// PlainBytes is the size that the frames would have had without compression.
	// SentBytes is what left, with control messages and packets sent again.
	PlainBytes, SentBytes uint64
	Missed                uint64 // packets received that could not be restored
	Resent                uint64 // packets sent again, plain, because the peer missed them
}

// compressor is the layer of a Link above its fragmentation.
type compressor struct {
	*linkcompress.End
	packet ndn.LpPacket // being sent; Link.frame is overwritten by control messages
}

// compress has the link compress as far as its peer agrees to. Call it once,
// before any traffic. From then on, Receive may transmit.
func (l *Link) compress(options linkcompress.Options, pool *linkcompress.Pool) {
	l.compressor = &compressor{End: linkcompress.NewEnd(options, pool, func(frame *ndn.LpPacket, _ uint64) {
		l.frame = *frame
		l.sendFrame()
	})}
}

// compression returns what the link has agreed to and has saved.
func (l *Link) compression() (c Compression) {
	if l.compressor != nil {
		c.Names, c.Compact = l.compressor.Agreed()
		c.CompressionCounters = CompressionCounters(l.compressor.Counters())
	}
	return c
}

func (l *Link) sendCompressed(now time.Duration) {
	l.compressor.packet = l.frame
	l.compressor.Send(now, &l.compressor.packet, 0)
}

// forgetPeer is for when the connection under the link has ended.
func (l *Link) forgetPeer() {
	if r := l.reliability; r != nil {
		r.forgetUnacked()
		r.acks = r.acks[:0]
	}
	if l.compressor != nil {
		l.compressor.Reset()
	}
}

// compress turns on the table's compression for a new face. Only a face that this
// host opens is known to lead to a forwarder, so only such a face makes offers.
func (t *Table) compress(f *Face) {
	options := linkcompress.Options{Dictionary: t.options.Dictionary, Compact: t.options.Compact, Offer: f.kind == requested}
	if options.Dictionary == nil && !options.Compact || f.linkType != PointToPoint {
		return
	}
	if t.compressors == nil {
		t.compressors = linkcompress.NewPool(t.options.Limits.CompactingFaces)
	}
	f.link.compress(options, t.compressors)
}

// isCompressed reports whether a stranger's frame may be from a peer that has
// not noticed this table's restart. It needs a face, to be told.
func (t *Table) isCompressed(frame []byte) bool {
	return (t.options.Dictionary != nil || t.options.Compact) && t.packet.Parse(frame) == nil && linkcompress.IsCompressed(t.packet.Fragment)
}

// Compression returns the totals of all faces since the table was made.
func (t *Table) Compression() CompressionCounters {
	total := t.compressed
	for _, f := range t.faces {
		total.Add(linkcompress.Counters(f.link.compression().CompressionCounters))
	}
	return CompressionCounters(total)
}
