package sim

import (
	"errors"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/linkcompress"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// dropNotRestored is a compressed packet that its receiver had to ask for again.
const dropNotRestored = "not_restored"

// CompressionResult describes one direction of a link that compresses.
type CompressionResult struct {
	PlainBytes uint64 `json:"plain_bytes"` // what its packets would have taken, each sent once and plain
	Control    uint64 `json:"control"`     // frames of agreement and reports
	Missed     uint64 `json:"missed"`      // packets that arrived and could not be restored
	Resent     uint64 `json:"resent"`      // packets sent again, plain
}

// compressor is the sending end of a channel, and so the receiving end of the one that runs back.
type compressor struct {
	channel *channel
	end     *linkcompress.End
	wires   ring[[]byte] // the bytes of each of the channel's frames
	sending *packet      // during End.Send
	period  period       // of what prompts the end to speak
	counts  [periods]CompressionResult
}

// addCompression follows addRoutes, whose prefixes train the dictionary. It is
// not the FIB's, so that results are the same for every kind of table.
func (s *simulation) addCompression() (err error) {
	var pool *linkcompress.Pool
	var dictionary *namecodec.Dictionary
	for i := range s.channels {
		spec, c := &s.scenario.Links[i/2], &s.channels[i]
		if !spec.CompressNames && !spec.Compact {
			continue
		}
		if pool == nil {
			pool = linkcompress.NewPool(0)
		}
		if spec.CompressNames && dictionary == nil {
			s.stage("training the links' dictionary")(0, 0)
			if dictionary, err = linkcompress.TrainDictionary(s.routes.initial.All()); err != nil {
				return err
			}
		}
		options := linkcompress.Options{Compact: spec.Compact, Offer: true}
		if spec.CompressNames {
			options.Dictionary = dictionary
		}
		c.compressor = &compressor{channel: c}
		c.compressor.end = linkcompress.NewEnd(options, pool, c.compressor.transmit)
	}
	return nil
}

// tag holds what a packet carries beside its bytes, for when it is sent again.
func (p *packet) tag() uint64 {
	tag := uint64(p.trail.Hops)<<16 | uint64(p.period)<<8
	if p.trail.Cached {
		tag |= 1
	}
	if p.fromCache {
		tag |= 2
	}
	return tag
}

func taggedPacket(frame *ndn.LpPacket, wire []byte, tag uint64) packet {
	trail := forwarder.Trail{Hops: uint8(tag >> 16), Cached: tag&1 == 1}
	return packet{wire: wire, isNack: frame.IsNack, reason: frame.Reason, trail: trail, period: period(tag >> 8), fromCache: tag&2 != 0}
}

// send takes a packet for which the queue has room. One that has none never
// reaches the end, which would take the peer to hold it.
func (z *compressor) send(p *packet) {
	z.counts[p.period].PlainBytes += uint64(p.linkSize())
	z.sending, z.period = p, p.period
	frame := p.linkPacket()
	z.end.Send(z.channel.sim.Now(), &frame, p.tag())
	z.sending = nil
}

func (z *compressor) transmit(frame *ndn.LpPacket, tag uint64) {
	c, wire := z.channel, frame.AppendTo(make([]byte, 0, frame.Size()))
	p := packet{period: z.period}
	switch {
	case frame.Fragment == nil:
		z.counts[p.period].Control++
	case z.sending != nil:
		p = *z.sending
	default:
		p = taggedPacket(frame, wire[len(wire)-len(frame.Fragment):], tag)
		if z.counts[p.period].Resent++; c.idleAt > c.sim.Now() && !c.admit(&p) {
			c.overflow(&p)
			return
		}
	}
	*z.wires.push() = wire
	c.enqueue(&p, len(wire))
}

// deliver gives the far end a frame's bytes, and its router what that restores from them.
func (z *compressor) deliver(f *frame, wire []byte) {
	c, s := z.channel, z.channel.sim
	far := s.channels[c.index^1].compressor
	far.period = f.period
	var restored ndn.LpPacket
	s.fail(restored.Parse(wire))
	switch ok := far.end.Receive(s.Now(), &restored); {
	case ok && string(restored.Fragment) == string(f.wire):
		c.to.receive(c.toFace, &f.packet) // the same bytes, in the copy that routers share
	case ok:
		s.fail(errors.New("link compression restored a packet wrongly"))
	case f.wire != nil:
		z.counts[f.period].Missed++
		s.explainer.lost(c.from, c.to, f.packet, dropNotRestored)
	}
}

// addTo puts the counts in a channel's result and in the network's.
func (z *compressor) addTo(r *LinkResult, total *Traffic) {
	r.Compression = new(z.counts[counted])
	addDrops(&total.Drops, dropNotRestored, r.Compression.Missed)
}
