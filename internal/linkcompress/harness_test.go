package linkcompress

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// testDictionaries returns two that differ.
var testDictionaries = sync.OnceValue(func() (d [2]*namecodec.Dictionary) {
	for i := range d {
		var samples [][]byte
		for n := range 200 {
			samples = append(samples, fmt.Appendf(nil, "/org/example/manual/chapter%d/page%d.html", n%(3+i), n))
		}
		var err error
		if d[i], err = namecodec.Train(samples, namecodec.Options{Anchors: 20 + i}); err != nil {
			panic(err)
		}
	}
	return d
})

func everything() Options {
	return Options{Dictionary: testDictionaries()[0], Compact: true, Offer: true}
}

func randomBytes(random *rand.Rand, size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(random.Uint32())
	}
	return b
}

// template is incompressible, so only a reference can make a page small.
var template = randomBytes(rand.New(rand.NewPCG(1, 1)), 600)

func pageName(n int) ndn.Name {
	return ndn.MustParseURI(fmt.Sprintf("/org/example/manual/chapter%d/page%d.html/seg=%d", n%3, n/2, n%2))
}

func dataOf(name ndn.Name, content []byte) []byte {
	return (&ndn.Data{Name: name, Content: content}).AppendTo(nil)
}

func interestFor(name ndn.Name) []byte {
	return (&ndn.Interest{Name: name, Nonce: 7, HasNonce: true}).AppendTo(nil)
}

func page(n int) []byte {
	return dataOf(pageName(n), fmt.Appendf(slices.Clone(template), "page %d", n))
}

// flight is a frame on its way.
type flight struct {
	wire    []byte
	to      int
	arrival time.Duration
	tag     uint64
}

// faults are chances for each frame.
type faults struct {
	loss, duplication, reordering, damage float64
	// spareRepairs keeps control messages and packets sent again from being lost.
	spareRepairs bool
}

// network joins two ends. It fails the test if a packet arrives that was not
// sent so, or a frame grows by more than MaxExpansion. A packet's tag and token are its number, from 1.
type network struct {
	testing.TB
	faults
	random *rand.Rand
	now    time.Duration
	delay  time.Duration
	pool   *Pool
	ends   [2]*End // nil stands for a peer that knows nothing of compression
	flying []flight
	log    []flight // every frame sent

	sent               [][]byte // plain frames, by tag - 1
	arrived, delivered map[uint64]bool
	transmitted        map[uint64]int
}

func newNetwork(t testing.TB, seed uint64, a, b Options) *network {
	n := &network{
		TB: t, random: rand.New(rand.NewPCG(seed, 0)), delay: 10 * time.Millisecond, pool: NewPool(2),
		arrived: map[uint64]bool{}, delivered: map[uint64]bool{}, transmitted: map[uint64]int{},
	}
	n.start(0, a)
	n.start(1, b)
	return n
}

func (n *network) start(side int, options Options) {
	n.stop(side)
	n.ends[side] = NewEnd(options, n.pool, func(frame *ndn.LpPacket, tag uint64) { n.launch(1-side, frame.AppendTo(nil), tag) })
}

func (n *network) stop(side int) {
	if n.ends[side] != nil {
		n.ends[side].Reset()
	}
	n.ends[side] = nil
}

func (n *network) chance(p float64) bool { return p > 0 && n.random.Float64() < p }

func (n *network) launch(to int, wire []byte, tag uint64) {
	f := flight{wire, to, n.now + n.delay, tag}
	n.log = append(n.log, f)
	if n.transmitted[tag]++; tag != 0 {
		plain := n.sent[tag-1]
		if len(wire) > len(plain)+MaxExpansion || len(wire) > max(len(plain), ndn.MaxPacketSize) {
			n.Fatalf("a frame of %d bytes grew to %d", len(plain), len(wire))
		}
		if count := n.transmitted[tag]; count > 2 || count == 2 && !bytes.Equal(wire, plain) {
			n.Fatalf("packet %d was sent %d times, last as %x", tag, count, wire)
		}
	}
	if repair := tag == 0 || n.transmitted[tag] > 1; n.chance(n.loss) && (!repair || !n.spareRepairs) {
		return
	}
	if fragment := fragmentOf(wire); IsCompressed(fragment) && n.chance(n.damage) {
		f.wire = slices.Clone(wire)
		f.wire[len(wire)-1-n.random.IntN(len(fragment)-headSize(fragment[0]))] ^= 1 << n.random.IntN(8)
	}
	for more := true; more; more = n.chance(n.duplication) {
		if n.chance(n.reordering) {
			f.arrival += time.Duration(n.random.Int64N(int64(4 * n.delay)))
		}
		at := len(n.flying)
		for at > 0 && n.flying[at-1].arrival > f.arrival {
			at--
		}
		n.flying = slices.Insert(n.flying, at, f)
	}
}

func fragmentOf(frame []byte) []byte {
	var p ndn.LpPacket
	if p.Parse(frame) != nil {
		return nil
	}
	return p.Fragment
}

// send hands an end a packet, and returns its tag.
func (n *network) send(side int, packet ndn.LpPacket) uint64 {
	tag := uint64(len(n.sent) + 1)
	packet.Token = binary.BigEndian.AppendUint32(nil, uint32(tag))
	n.sent = append(n.sent, packet.AppendTo(nil))
	if end := n.ends[side]; end == nil {
		n.launch(1-side, n.sent[tag-1], tag)
	} else {
		packet.Fragment = slices.Clone(packet.Fragment)
		end.Send(n.now, &packet, tag)
		clear(packet.Fragment) // an end must have made its own copy
		clear(packet.Token)
	}
	return tag
}

func (n *network) wait(d time.Duration) {
	until := n.now + d
	for len(n.flying) > 0 && n.flying[0].arrival <= until {
		f := n.flying[0]
		n.flying, n.now = n.flying[1:], f.arrival
		n.land(f)
	}
	n.now = until
}

func (n *network) drain() {
	for len(n.flying) > 0 {
		n.wait(n.delay)
	}
}

func (n *network) land(f flight) {
	var packet ndn.LpPacket
	if err := packet.Parse(f.wire); err != nil {
		n.Fatalf("frame %x is not NDNLPv2: %v", f.wire, err)
	}
	n.arrived[f.tag] = true
	if end := n.ends[f.to]; end != nil && !end.Receive(n.now, &packet) || len(packet.Fragment) == 0 || IsCompressed(packet.Fragment) {
		return
	}
	if got := packet.AppendTo(nil); f.tag == 0 || !bytes.Equal(got, n.sent[f.tag-1]) {
		n.Fatalf("packet %d was delivered wrong: %x", f.tag, got)
	}
	n.delivered[f.tag] = true
}

// fetch sends an Interest from side 0 and a page from side 1, count times.
func (n *network) fetch(count int, gap time.Duration) {
	for range count {
		number := len(n.sent) / 2
		n.send(0, ndn.LpPacket{Fragment: interestFor(pageName(number))})
		n.send(1, ndn.LpPacket{Fragment: page(number)})
		n.wait(gap)
	}
}

// measure returns the bytes sent over the plain bytes, for the packets of work, which must all arrive.
func (n *network) measure(work func()) float64 {
	n.Helper()
	n.drain()
	firstPacket, firstFrame := len(n.sent), len(n.log)
	work()
	n.drain()
	plain, sent := 0, 0
	for i, frame := range n.sent[firstPacket:] {
		if plain += len(frame); !n.delivered[uint64(firstPacket+i+1)] {
			n.Fatalf("packet %d, number %d of this part, was not delivered", firstPacket+i+1, i)
		}
	}
	for _, f := range n.log[firstFrame:] {
		sent += len(f.wire)
	}
	return float64(sent) / float64(plain)
}

// smallRatio is above what pages and their Interests take with references, and far below what they take without.
const smallRatio = 0.3

func (n *network) mustCompact() {
	n.Helper()
	if ratio := n.measure(func() { n.fetch(60, n.delay) }); ratio > smallRatio {
		n.Fatalf("the link sends %.2f of the plain bytes", ratio)
	}
}
