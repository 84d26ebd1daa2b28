package linkcompress

import (
	"slices"

	"github.com/namefold/namefold/ndn"
)

// An end can send again so many of its latest packets with coded names. These are
// small, as any peer can make an end keep that much.
const (
	maxNamedKept      = 64
	maxNamedKeptBytes = 64 << 10
)

// keptPacket is a copy of a packet and its header fields.
type keptPacket struct {
	packet ndn.LpPacket // a view of buffer
	buffer []byte
	sum    digest
	tag    uint64
	resent bool
}

func (k *keptPacket) keep(packet *ndn.LpPacket, sum digest, tag uint64) {
	k.packet, k.sum, k.tag, k.resent = *packet, sum, tag, false
	k.buffer = withRoom(k.buffer, keptSize(packet))
	for _, field := range [...]*[]byte{&k.packet.Fragment, &k.packet.Token, &k.packet.Extensions} {
		start := len(k.buffer)
		k.buffer = append(k.buffer, *field...)
		*field = k.buffer[start:]
	}
}

func keptSize(packet *ndn.LpPacket) int {
	return len(packet.Fragment) + len(packet.Token) + len(packet.Extensions)
}

// withRoom empties a buffer. Unlike append, it grows it no further than needed.
func withRoom(buffer []byte, size int) []byte {
	if cap(buffer) < size {
		return slices.Grow([]byte(nil), size)
	}
	return buffer[:0]
}

// namedPackets holds the latest packets sent with coded names. The peer misses
// them only if it has restarted with another dictionary.
type namedPackets struct {
	ring           [maxNamedKept]keptPacket
	starts         [maxNamedKept]uint64 // the value of written where each begins
	bytes          [maxNamedKeptBytes]byte
	count, written uint64
}

func (n *namedPackets) add(packet *ndn.LpPacket, sum digest, tag uint64) {
	size := uint64(keptSize(packet))
	if room := maxNamedKeptBytes - n.written%maxNamedKeptBytes; size > room {
		n.written += room
	}
	i := n.count % maxNamedKept
	n.ring[i].buffer, n.starts[i] = n.bytes[n.written%maxNamedKeptBytes:], n.written
	n.ring[i].keep(packet, sum, tag)
	n.count, n.written = n.count+1, n.written+size
}

func (n *namedPackets) find(head []byte) *keptPacket {
	for age := range min(n.count, maxNamedKept) {
		i := (n.count - 1 - age) % maxNamedKept
		if n.written-n.starts[i] > maxNamedKeptBytes {
			break // overwritten
		}
		if k := &n.ring[i]; !k.resent && k.sum.opens(head) {
			return k
		}
	}
	return nil
}
