package network

import (
	"github.com/namefold/namefold/sim/internal/streams"
)

// Link joins nodes. Each of them sends on a channel of its own, so only addLinks and Channel know
// that a link has two ends.
type Link struct {
	Channels []Channel // a part of Network.Channels
}

func (net *Network) addLinks() {
	sc := net.config.Scenario
	net.Links, net.Channels = make([]Link, len(sc.Links)), make([]Channel, 2*len(sc.Links))
	for i := range sc.Links {
		spec, pair := &sc.Links[i], net.Channels[2*i:2*i+2]
		net.Links[i].Channels = pair
		ends := [2]*Node{&net.Nodes[spec.From], &net.Nodes[spec.To]}
		for end := range pair {
			c := &pair[end]
			*c = Channel{
				net: net, engine: net.engine, Index: 2*i + end, Link: i, From: ends[end], To: ends[1-end], reverse: &pair[1-end],
				nsPerByte: 8e9 / spec.Bandwidth, delay: spec.Delay, queue: spec.Queue, loss: spec.Loss, byteLoss: spec.ByteLoss,
			}
			if c.loss > 0 || c.byteLoss > 0 {
				c.random = streams.Loss.Random(sc.Seed, c.Index)
			}
			if spec.Marking {
				c.marker = &marker{}
			}
			c.id = net.engine.Register(c)
			c.FromFace = c.From.addFace(Face{Channel: c})
		}
		pair[0].toFace, pair[1].toFace = pair[1].FromFace, pair[0].FromFace
	}
}

// SetUp fails the link, or brings it back.
func (l Link) SetUp(up bool) {
	for i := range l.Channels {
		l.Channels[i].failed = !up
		l.Channels[i].refresh()
	}
}

// Tap has a function shown each frame that reaches a far end. The wire is valid during the call only.
func (l Link) Tap(tap func(c *Channel, wire []byte)) {
	var buffer []byte
	for i := range l.Channels {
		c := &l.Channels[i]
		c.tap = func(p Packet, compressed []byte) {
			if compressed != nil {
				buffer = append(buffer[:0], compressed...)
			} else {
				lp := p.linkPacket()
				buffer = lp.AppendTo(buffer[:0])
			}
			tap(c, buffer)
		}
	}
}
