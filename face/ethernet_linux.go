package face

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/namefold/namefold/ndn"
)

// ethernetEndpoint is NDN's EtherType on one interface, and the faces there.
type ethernetEndpoint struct {
	table     *Table
	name      string
	device    device
	socket    *packetSocket
	peers     map[mac]*ethernetPeer // by remote address: a sender, or a group
	listening bool                  // strangers get faces
	ctx       context.Context
	cancel    context.CancelFunc
}

// ethernetPeer is the transport of an Ethernet face.
type ethernetPeer struct {
	face     *Face
	endpoint *ethernetEndpoint
	address  mac
}

func (t *Table) listenEthernet(name string) error {
	e, err := t.ethernetOn(name)
	if err != nil {
		return err
	}
	if e.listening {
		return errors.New("it listens there already")
	}
	e.listening = true
	return nil
}

func (t *Table) connectEthernet(f *Face) error {
	e, err := t.ethernetOn(f.remote.Device)
	if err != nil {
		return err
	}
	address, _ := f.remote.mac()
	if address.isGroup() {
		err = e.socket.setMembership(e.device.index, address, true)
	} else if address == e.device.address {
		err = fmt.Errorf("that is the address of %s itself", e.name)
	}
	if err != nil {
		e.closeIfUnused()
		return err
	}
	e.attach(f, address)
	return nil
}

func (t *Table) ethernetOn(name string) (*ethernetEndpoint, error) {
	d, err := findDevice(name)
	if err == nil {
		err = checkEthernet(name, d)
	}
	if err != nil {
		return nil, err
	}
	if e := t.ethernet[name]; e != nil {
		return e, nil
	}
	socket, err := openPacketSocket(d.index)
	if err != nil {
		return nil, err
	}
	e := &ethernetEndpoint{table: t, name: name, device: d, socket: socket, peers: map[mac]*ethernetPeer{}}
	e.ctx, e.cancel = context.WithCancel(t.ctx)
	t.ethernet[name] = e
	t.followDevice(e.ctx, name, d, e.follow)
	t.workers.Go(e.receiveUntilClosed)
	t.workers.Go(func() {
		<-e.ctx.Done()
		socket.file.Close()
	})
	return e, nil
}

func checkEthernet(name string, d device) error {
	switch {
	case !d.isEthernet:
		return fmt.Errorf("%s is not an Ethernet interface", name)
	case d.mtu < MinMTU:
		return fmt.Errorf("the MTU of %s, %d, is below the least, %d", name, d.mtu, MinMTU)
	}
	return nil
}

func (e *ethernetEndpoint) follow(d device) (err error) {
	if checkEthernet(e.name, d) != nil {
		d = e.device
		d.running = false
	}
	if d.index != e.device.index {
		err = e.moveTo(d.index)
	}
	if err != nil {
		d.index, d.running = 0, false
	}
	e.device = d
	for _, peer := range e.peers {
		peer.face.limitMTU(d.mtu)
		peer.face.setUp(d.running)
	}
	return err
}

// moveTo takes the socket to an interface that was created anew.
func (e *ethernetEndpoint) moveTo(index int) error {
	err := e.socket.bind(index)
	for address := range e.peers {
		if err == nil && address.isGroup() {
			err = e.socket.setMembership(index, address, true)
		}
	}
	return err
}

func (e *ethernetEndpoint) attach(f *Face, address mac) *ethernetPeer {
	peer := &ethernetPeer{f, e, address}
	f.transport, f.local, f.up = peer, URI{Scheme: "dev", Path: e.name}, e.device.running
	f.limitMTU(e.device.mtu)
	e.peers[address] = peer
	return peer
}

func (e *ethernetEndpoint) closeIfUnused() {
	if len(e.peers) == 0 && !e.listening {
		delete(e.table.ethernet, e.name)
		e.cancel()
	}
}

func (e *ethernetEndpoint) receiveUntilClosed() {
	for t := e.table; ; {
		frames, err := e.socket.receive()
		if err != nil && !sleep(e.ctx, 10*time.Millisecond) { // the interface went down, or the socket is closed
			return
		}
		t.lock()
		for _, frame := range frames {
			e.dispatch(frame)
		}
		t.drops[DropSocketOverflow] += e.socket.overflowed(t.now)
		t.unlock()
	}
}

func (e *ethernetEndpoint) dispatch(bytes []byte) {
	to, from, frame, ok := parseEthernet(bytes)
	if !ok {
		e.table.drops[DropBadFrame]++
		return
	}
	var peer *ethernetPeer
	switch {
	case from == e.device.address: // reflected
	case to.isGroup():
		peer = e.peers[to]
	case to == e.device.address:
		peer = e.peerFor(from, frame)
	}
	if peer != nil && peer.face.up {
		peer.face.receiveFrom(sender{mac: from}, frame)
	}
}

// peerFor finds or makes the face that a unicast frame belongs to.
func (e *ethernetEndpoint) peerFor(address mac, frame []byte) *ethernetPeer {
	t := e.table
	if peer := e.peers[address]; peer != nil || !e.listening {
		return peer
	}
	if !deservesFace(frame, &t.packet) && !t.isCompressed(frame) {
		t.drops[DropBadFrame]++
		return nil
	}
	remote := ethernetURI(address, e.name)
	f, err := t.newFace(acceptedEthernet, remote, t.onDemandSettings(remote))
	if err != nil {
		return nil
	}
	peer := e.attach(f, address)
	t.add(f)
	return peer
}

func (p *ethernetPeer) Enqueue(frame *ndn.LpPacket) []byte {
	return p.endpoint.socket.enqueue(p.address, p.endpoint.device.address, frame, &p.face.link.drops)
}

func (p *ethernetPeer) Flush() { p.endpoint.socket.flush() }

func (p *ethernetPeer) Queued() int { return p.endpoint.socket.backlog(p.face.table.now) }

func (p *ethernetPeer) Close() {
	e := p.endpoint
	if p.address.isGroup() {
		_ = e.socket.setMembership(e.device.index, p.address, false) // it has ended already if the interface is gone
	}
	delete(e.peers, p.address)
	e.closeIfUnused()
}
