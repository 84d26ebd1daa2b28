package face

import (
	"context"
	"fmt"
	"io"
	"net/netip"

	"github.com/namefold/namefold/ndn"
)

// A Transport moves the frames of one face. Every built-in face has one, and
// [Table.Add] takes a program's own. Its methods run under the table's lock and
// must not block. What it receives goes to [Face.ReceiveFrame].
type Transport interface {
	// Enqueue encodes a frame, with AppendTo, for the next Flush. It returns the
	// encoded bytes, or nil if there is no room.
	Enqueue(frame *ndn.LpPacket) []byte
	// Flush starts the queued frames on their way.
	Flush()
	// Queued returns the bytes that wait to leave, for congestion marking.
	Queued() int
	// Close is called once, when the face ends.
	Close()
}

// LinkType says who hears what a face sends. The values are those of NFD's management protocol.
type LinkType uint8

// The link types.
const (
	PointToPoint LinkType = iota
	MultiAccess           // every peer hears every other
	AdHoc                 // peers may be out of each other's range, so packets are relayed among them
)

// String returns the word that nfdc uses.
func (l LinkType) String() string {
	switch l {
	case MultiAccess:
		return "multi-access"
	case AdHoc:
		return "adhoc"
	}
	return "point-to-point"
}

// Properties is what a transport says about its face.
type Properties struct {
	Remote, Local URI
	// IsLocal lets the peer use /localhost, and so management.
	IsLocal  bool
	LinkType LinkType
	// MaxMTU is the largest datagram that the transport carries, or 0 for a
	// connection. An on-demand face that has one ends when it is idle.
	MaxMTU int
}

// propertiesOf describes a built-in face. One on Ethernet learns its MaxMTU later.
func (t *Table) propertiesOf(remote URI) Properties {
	p := Properties{Remote: remote, IsLocal: remote.HasLocalScope()}
	if remote.IsDatagram() {
		p.MaxMTU = ndn.MaxPacketSize // NFD takes no larger datagram
	}
	switch {
	case remote.IsGroup() && t.options.AdHoc:
		p.LinkType = AdHoc
	case remote.IsGroup():
		p.LinkType = MultiAccess
	}
	return p
}

// Add makes a face, which is up, on a program's own transport. On-demand faces
// count as strangers against Limits.Faces. On an error the transport is not closed.
func (t *Table) Add(transport Transport, properties Properties, settings Settings) (*Face, error) {
	f, err := t.newOwnFace(properties, settings)
	if err != nil {
		return nil, err
	}
	f.transport = transport
	t.add(f)
	return f, nil
}

// AddStream is Add for a connection that carries frames back to back, as TCP does.
// The table reads, writes and closes it, with the queues and limits of TCP faces.
// Closing it must end a Read or Write that waits.
func (t *Table) AddStream(conn io.ReadWriteCloser, properties Properties, settings Settings) (*Face, error) {
	if settings.Persistency == Permanent {
		return nil, fmt.Errorf("cannot add a face to %s: a single connection cannot be permanent; use DialStream", properties.Remote)
	}
	f, err := t.newOwnFace(properties, settings)
	if err != nil {
		return nil, err
	}
	t.serveConnection(f, conn)
	return f, nil
}

// DialStream is AddStream for a connection that this host opens, as a [Scheme]'s Connect does. The face is
// down until dial, which runs outside the table's lock, has succeeded. A permanent face dials again as a TCP
// face does. Dial must return once its context ends, which is when the face closes.
func (t *Table) DialStream(dial func(context.Context) (io.ReadWriteCloser, error), properties Properties, settings Settings) (*Face, error) {
	f, err := t.newOwnFace(properties, settings)
	if err != nil {
		return nil, err
	}
	f.up = false
	t.connectWith(f, func(ctx context.Context, _ URI) (io.ReadWriteCloser, URI, error) {
		conn, err := dial(ctx)
		return conn, properties.Local, err
	})
	t.add(f)
	return f, nil
}

func (t *Table) newOwnFace(p Properties, settings Settings) (*Face, error) {
	switch {
	case p.MaxMTU != 0 && p.MaxMTU < MinMTU:
		return nil, fmt.Errorf("cannot add a face to %s: an MTU of %d is below the least, %d", p.Remote, p.MaxMTU, MinMTU)
	case p.LinkType > AdHoc:
		return nil, fmt.Errorf("cannot add a face to %s: unknown link type %d", p.Remote, p.LinkType)
	}
	kind := requested
	if settings.Persistency == OnDemand {
		kind = acceptedOther
	}
	f, err := t.newFaceWith(kind, p, settings)
	if err != nil {
		return nil, fmt.Errorf("cannot add a face to %s: %w", p.Remote, err)
	}
	f.up = true
	return f, nil
}

// ReceiveFrame takes a frame from the face's transport, and does not keep it. Call it inside
// [Table.Do], not from a Handler. A face that is down or closed ignores it. On a link
// with several peers, from names the sender, which keeps their fragments apart; on others it is ignored.
func (f *Face) ReceiveFrame(from string, frame []byte) {
	if f.up {
		f.receiveFrom(sender{name: from}, frame)
		f.table.endBurst()
	}
}

// sender tells apart the peers of a multi-access link.
type sender struct {
	addr netip.AddrPort
	mac  mac
	name string
}

func (f *Face) receiveFrom(from sender, frame []byte) {
	if f.linkType != PointToPoint {
		f.link.sender = from
	}
	f.receive(frame)
}

// SetUp is how a transport says that its link has failed or recovered.
func (f *Face) SetUp(up bool) { f.setUp(up) }
