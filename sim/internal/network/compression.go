package network

import (
	"encoding/binary"
	"errors"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/linkcompress"
	"github.com/namefold/namefold/ndn"
)

// CompressionCounters describes a channel that compresses.
type CompressionCounters struct {
	PlainBytes              uint64 // what its packets would have taken, each sent once and plain
	Control, Missed, Resent uint64
}

// Compress has every channel of the link compress what it sends.
func (l Link) Compress(options linkcompress.Options, pool *linkcompress.Pool) {
	for i := range l.Channels {
		z := &compressor{channel: &l.Channels[i]}
		z.end = linkcompress.NewEnd(options, pool, z.transmit)
		l.Channels[i].compressor = z
	}
}

// Compression returns the counts without the warm-up's, or nil for a plain channel.
func (c *Channel) Compression() *CompressionCounters {
	if c.compressor == nil {
		return nil
	}
	return &c.compressor.counts[Counted]
}

// compressor is the sending end of a channel, and so the receiving end of the one that runs back.
type compressor struct {
	channel *Channel
	end     *linkcompress.End
	wires   ring[[]byte] // the bytes of each of the channel's frames
	sending *Packet      // during End.Send
	period  Period       // of what prompts the end to speak
	counts  [Periods]CompressionCounters
}

// tag holds what a packet carries beside its bytes, for when it is sent again.
func (p *Packet) tag() uint64 {
	tag := [8]byte{byte(p.Period) << 3, p.Trail.Hops}
	copy(tag[2:], p.Trail.Note[:])
	if p.Trail.Cached {
		tag[0] |= 1
	}
	if p.FromCache {
		tag[0] |= 2
	}
	if p.Marked {
		tag[0] |= 4
	}
	return binary.LittleEndian.Uint64(tag[:])
}

func taggedPacket(frame *ndn.LpPacket, wire []byte, tag uint64) Packet {
	var bytes [8]byte
	binary.LittleEndian.PutUint64(bytes[:], tag)
	trail := forwarder.Trail{Hops: bytes[1], Cached: tag&1 == 1, Note: forwarder.Note(bytes[2:])}
	return Packet{Wire: wire, IsNack: frame.IsNack, Reason: frame.Reason, Trail: trail, Period: Period(bytes[0] >> 3), FromCache: tag&2 != 0, Marked: tag&4 != 0}
}

// send takes a packet for which the queue has room. A packet that the queue drops must not be compressed,
// or later packets would refer to bytes that the peer never got.
func (z *compressor) send(p *Packet) {
	z.counts[p.Period].PlainBytes += uint64(p.linkSize())
	z.sending, z.period = p, p.Period
	frame := p.linkPacket()
	z.end.Send(z.channel.engine.Now(), &frame, p.tag())
	z.sending = nil
}

func (z *compressor) transmit(frame *ndn.LpPacket, tag uint64) {
	c, wire := z.channel, frame.AppendTo(make([]byte, 0, frame.Size()))
	p := Packet{Period: z.period}
	switch {
	case frame.Fragment == nil:
		z.counts[p.Period].Control++
	case z.sending != nil:
		p = *z.sending
	default:
		p = taggedPacket(frame, wire[len(wire)-len(frame.Fragment):], tag)
		z.counts[p.Period].Resent++
		if c.idleAt > c.engine.Now() && !c.admit(&p) {
			c.overflow(&p)
			return
		}
	}
	*z.wires.push() = wire
	c.enqueue(&p, len(wire))
}

// deliver gives the far end a frame's bytes, and its router what that restores from them.
func (z *compressor) deliver(f *frame, wire []byte) {
	c := z.channel
	far := c.reverse.compressor
	far.period = f.Period
	var restored ndn.LpPacket
	c.net.config.Fail(restored.Parse(wire))
	ok := far.end.Receive(c.engine.Now(), &restored)
	switch {
	case ok && string(restored.Fragment) == string(f.Wire):
		c.To.receive(c.toFace, &f.Packet) // the same bytes, in the copy that routers share
	case ok:
		c.net.config.Fail(errors.New("link compression restored a packet wrongly"))
	case f.Wire != nil:
		z.counts[f.Period].Missed++
		c.net.config.Lost(c.From, c.To, f.Packet, DropNotRestored)
	}
}
