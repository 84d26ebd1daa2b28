package face

import (
	"errors"
	"net"
	"net/netip"
	"time"

	"github.com/namefold/namefold/ndn"
)

// socketBufferBytes is asked of the system for each direction of a UDP socket.
const socketBufferBytes = 4 << 20

// udpPath tells UDP faces apart. The local address is set only on a wildcard
// socket, where it is the one that the peer asked.
type udpPath struct {
	remote netip.AddrPort
	local  netip.Addr
}

// datagrams is one datagram, or several that the system joined: all of the
// given size but the last, which may be shorter.
type datagrams struct {
	udpPath
	bytes []byte
	size  int
}

// A udpSocket is the system's side of UDP: batched on Linux, portable elsewhere.
type udpSocket interface {
	// receive waits for datagrams, which are valid until the next call. It also
	// returns how many the system has dropped since the last.
	receive() (batch []datagrams, overflowed int, err error)
	// send sends the frames of these peers without waiting, and counts those it cannot.
	send(box *outbox, peers []*udpPeer)
	// backlog returns the bytes that the system has yet to send.
	backlog() int
	// sibling returns a socket that sends from the same port through a buffer of
	// its own, or nil if there can be none.
	sibling() udpSocket
	Close() error
}

// udpEndpoint is a bound UDP port and the faces on it.
type udpEndpoint struct {
	table     *Table
	local     URI
	sender    *udpSender
	peers     map[udpPath]*udpPeer
	listening bool // strangers get faces
}

// udpSender is a socket with the peers that have frames for it.
type udpSender struct {
	udpSocket
	waiting   []*udpPeer
	queued    int // the backlog, as of sampledAt
	sampledAt time.Duration
}

// udpPeer is the transport of a UDP face.
type udpPeer struct {
	face     *Face
	endpoint *udpEndpoint
	sender   *udpSender
	path     udpPath    // its key in endpoint.peers
	source   netip.Addr // where its datagrams leave from; invalid to let the system choose
	// tooLarge is the smallest datagram that the system would not segment, or 0.
	tooLarge    int
	first, last int // its frames in the outbox, counted from 1; 0 for none
}

func (t *Table) openUDP(local URI) (*udpEndpoint, error) {
	conn, err := net.ListenUDP(local.Scheme, net.UDPAddrFromAddrPort(local.Addr))
	if err != nil {
		return nil, err
	}
	// The kernel may grant smaller buffers than these, which is no error.
	_, _ = conn.SetReadBuffer(socketBufferBytes), conn.SetWriteBuffer(socketBufferBytes)
	local.Addr = netip.AddrPortFrom(local.Addr.Addr(), conn.LocalAddr().(*net.UDPAddr).AddrPort().Port())
	open := newBatchSocket
	if t.options.PortableUDP {
		open = newPortableSocket
	}
	socket, err := open(conn, local.Addr)
	if err != nil {
		conn.Close()
		return nil, err
	}
	e := &udpEndpoint{table: t, local: local, sender: &udpSender{udpSocket: socket}, peers: map[udpPath]*udpPeer{}}
	t.udp, t.sockets = append(t.udp, e), append(t.sockets, socket)
	t.workers.Go(e.receiveUntilClosed)
	return e, nil
}

func (t *Table) listenUDP(local URI) (URI, error) {
	e, err := t.openUDP(local)
	if err != nil {
		return URI{}, err
	}
	e.listening = true
	return e.local, nil
}

// connectUDP sends from a listener's port if one can reach the peer, so that two
// forwarders which name each other share one face.
func (t *Table) connectUDP(f *Face) error {
	e, err := t.endpointFor(f.remote)
	if err != nil {
		return err
	}
	peer := e.attach(f, udpPath{remote: f.remote.Addr})
	// Datagrams for a dead neighbour fill the send buffer while ARP or neighbour
	// discovery waits. A socket of its own keeps them from blocking other peers.
	if socket := e.sender.sibling(); socket != nil {
		peer.sender = &udpSender{udpSocket: socket}
	}
	return nil
}

func (e *udpEndpoint) attach(f *Face, path udpPath) *udpPeer {
	peer := &udpPeer{face: f, endpoint: e, sender: e.sender, path: path, source: path.local}
	f.transport, f.local, f.up = peer, e.local, true
	if path.local.IsValid() {
		f.local.Addr = netip.AddrPortFrom(path.local, e.local.Addr.Port())
	}
	e.peers[path] = peer
	return peer
}

func (e *udpEndpoint) receiveUntilClosed() {
	for t := e.table; ; {
		batch, overflowed, err := e.sender.receive()
		if errors.Is(err, net.ErrClosed) || err != nil && !t.pause(time.Millisecond) {
			return
		}
		t.lock()
		t.drops[DropSocketOverflow] += uint64(overflowed)
		e.dispatch(batch)
		t.unlock()
	}
}

func (e *udpEndpoint) dispatch(batch []datagrams) {
	var peer *udpPeer
	for i := range batch {
		d := &batch[i]
		if i > 0 && d.udpPath != batch[i-1].udpPath {
			peer = nil
		}
		for rest, more := d.bytes, true; more; more = len(rest) > 0 {
			frame := rest[:min(d.size, len(rest))]
			rest = rest[len(frame):]
			if peer == nil || peer.face.closed {
				peer = e.peerFor(d.udpPath, frame)
			}
			if peer != nil {
				peer.face.receive(frame)
			}
		}
	}
}

// peerFor finds or makes the face that a frame belongs to.
func (e *udpEndpoint) peerFor(path udpPath, frame []byte) *udpPeer {
	if peer := e.peers[path]; peer != nil {
		return peer
	}
	if peer := e.peers[udpPath{remote: path.remote}]; peer != nil {
		peer.source = path.local
		return peer
	}
	t := e.table
	switch {
	case !e.listening:
		return nil
	case !deservesFace(frame, &t.packet) && !t.isCompressed(frame) || path.remote.Port() == 0:
		t.drops[DropBadFrame]++
		return nil
	}
	remote := ipURI("udp", path.remote)
	f, err := t.newFace(acceptedUDP, remote, t.onDemandSettings(remote))
	if err != nil {
		return nil
	}
	peer := e.attach(f, path)
	t.add(f)
	return peer
}

// deservesFace keeps stray datagrams from filling the table.
func deservesFace(frame []byte, scratch *ndn.LpPacket) bool {
	if scratch.Parse(frame) != nil {
		return false
	}
	if scratch.Fragment == nil || scratch.FragCount > 1 {
		return true
	}
	_, err := ndn.PacketName(scratch.Fragment)
	return err == nil
}

func (p *udpPeer) Enqueue(frame *ndn.LpPacket) []byte { return p.face.table.outbox.add(p, frame) }

func (p *udpPeer) Flush() {
	box := &p.face.table.outbox
	if len(p.sender.waiting) == 0 {
		box.senders = append(box.senders, p.sender)
	}
	p.sender.waiting = append(p.sender.waiting, p)
}

func (p *udpPeer) Queued() int {
	const samplePeriod = 5 * time.Millisecond // asking takes a system call
	s := p.sender
	if now := p.face.table.now; now-s.sampledAt >= samplePeriod {
		s.queued, s.sampledAt = s.backlog(), now
	}
	return s.queued
}

func (p *udpPeer) Close() {
	delete(p.endpoint.peers, p.path)
	if p.sender != p.endpoint.sender {
		p.sender.Close()
	}
}

// fail counts frames that the system refused.
func (p *udpPeer) fail(frames int, reason DropReason) {
	p.face.link.drops[reason] += uint64(frames)
	if reason == DropSendFailed {
		p.source = p.path.local // in case the address that it last asked is gone
	}
}
