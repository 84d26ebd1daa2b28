package face

import (
	"fmt"

	"github.com/namefold/namefold/ndn"
)

// AddInternal adds a face of local scope to code in this process. Deliver is
// given each packet sent to it, under the table's lock; it must not keep the
// packet, and reports whether it had room. [Face.Inject] is the way back.
func (t *Table) AddInternal(deliver func(packet *ndn.LpPacket) bool) (*Face, error) {
	id := ID(1)
	for t.faces[id] != nil {
		id++
	}
	if id >= firstID {
		return nil, fmt.Errorf("cannot add an internal face: %w", ErrFaceLimit)
	}
	return t.addInternal(id, URI{Scheme: "internal"}, deliver), nil
}

func (t *Table) addInternal(id ID, uri URI, deliver func(packet *ndn.LpPacket) bool) *Face {
	f := &Face{table: t, kind: internal, id: id, remote: uri, local: uri, persistency: Permanent, isLocal: true, localFields: true, up: true}
	f.transport = noTransport{}
	f.link = NewLink(LinkOptions{}, t.reassembly, func(packet *ndn.LpPacket) {
		f.outBytes += uint64(len(packet.Fragment))
		if !deliver(packet) {
			f.link.drops[DropQueueFull]++
		}
	})
	t.add(f)
	return f
}

// Inject hands the handler a packet as if the face had received it. It may not
// be called from within the handler's Receive.
func (f *Face) Inject(packet *ndn.LpPacket) {
	f.inBytes += uint64(len(packet.Fragment))
	f.table.handler.Receive(f.table.now, f, packet)
}

type noTransport struct{}

func (noTransport) Enqueue(*ndn.LpPacket) []byte { return nil }
func (noTransport) Flush()                       {}
func (noTransport) Queued() int                  { return 0 }
func (noTransport) Close()                       {}
