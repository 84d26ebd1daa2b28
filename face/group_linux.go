package face

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// udpGroup is the transport of a UDP multicast face: one group on one interface.
type udpGroup struct {
	udpPeer
	index  int // of the interface that the socket is on
	cancel context.CancelFunc
}

func (t *Table) joinUDP(f *Face) error {
	d, err := findDevice(f.remote.device())
	if err != nil {
		return err
	}
	g := &udpGroup{udpPeer: udpPeer{face: f, path: udpPath{remote: f.remote.Addr}}}
	if err := g.open(d); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(t.ctx)
	g.cancel, f.transport, f.up = cancel, g, g.worksOn(d)
	t.followDevice(ctx, f.remote.device(), d, g.follow)
	return nil
}

func (g *udpGroup) follow(d device) (err error) {
	if d.index != 0 && d.index != g.index {
		err = g.open(d)
	}
	g.face.local = groupLocalURI(g.face.remote, d.index)
	g.face.setUp(g.worksOn(d) && err == nil)
	return err
}

// worksOn is false for IPv4 without an address: peers would drop what it sent.
func (g *udpGroup) worksOn(d device) bool {
	return d.running && (d.ipv4.IsValid() || g.path.remote.Addr().Is6())
}

// open replaces the socket, whose membership ends with its interface.
func (g *udpGroup) open(d device) error {
	f := g.face
	conn, err := listenGroup(f.remote, d.index)
	if err != nil {
		return err
	}
	socket, err := newBatchSocket(conn, f.remote.Addr)
	if err != nil {
		conn.Close()
		return err
	}
	if g.sender != nil {
		g.sender.Close()
	}
	g.sender, g.index, f.local = &udpSender{udpSocket: socket}, d.index, groupLocalURI(f.remote, d.index)
	f.table.workers.Go(func() { g.receiveUntilClosed(socket) })
	return nil
}

// listenGroup binds the group's own address and interface, so that it hears no other
// group and no unicast. Package net would bind the wildcard.
func listenGroup(group URI, index int) (*net.UDPConn, error) {
	ip, port, family := group.Addr.Addr(), int(group.Addr.Port()), unix.AF_INET6
	if ip.Is4() {
		family = unix.AF_INET
	}
	fd, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), group.String())
	defer file.Close()
	err = cmp.Or(unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1), unix.BindToDevice(fd, group.device()))
	switch {
	case err != nil:
	case ip.Is4():
		membership := &unix.IPMreqn{Multiaddr: ip.As4(), Ifindex: int32(index)}
		err = cmp.Or(
			unix.Bind(fd, &unix.SockaddrInet4{Addr: ip.As4(), Port: port}),
			unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, membership),
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_LOOP, 0))
	default:
		membership := &unix.IPv6Mreq{Multiaddr: ip.As16(), Interface: uint32(index)}
		err = cmp.Or(
			unix.Bind(fd, &unix.SockaddrInet6{Addr: ip.As16(), Port: port, ZoneId: uint32(index)}),
			unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, membership),
			unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_LOOP, 0))
	}
	if err != nil {
		return nil, err
	}
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return nil, err
	}
	_ = conn.(*net.UDPConn).SetReadBuffer(socketBufferBytes) // the kernel may grant less
	return conn.(*net.UDPConn), nil
}

// groupLocalURI names the interface by an address, as NFD does.
func groupLocalURI(group URI, index int) URI {
	addrs, _ := (&net.Interface{Index: index}).Addrs()
	for _, addr := range addrs {
		prefix, err := netip.ParsePrefix(addr.String())
		if ip := prefix.Addr(); err == nil && ip.Is4() == group.Addr.Addr().Is4() && (ip.Is4() || ip.IsLinkLocalUnicast()) {
			return ipURI("udp", netip.AddrPortFrom(ip.WithZone(group.device()), group.Addr.Port()))
		}
	}
	return ipURI("udp", netip.AddrPortFrom(unboundAddress(group.Addr.Addr()), group.Addr.Port()))
}

func (g *udpGroup) receiveUntilClosed(socket udpSocket) {
	for f, t := g.face, g.face.table; ; {
		batch, overflowed, err := socket.receive()
		if errors.Is(err, net.ErrClosed) || err != nil && !t.pause(time.Millisecond) {
			return
		}
		t.lock()
		t.drops[DropSocketOverflow] += uint64(overflowed)
		for _, d := range batch {
			for rest := d.bytes; len(rest) > 0 && f.up; {
				frame := rest[:min(d.size, len(rest))]
				rest = rest[len(frame):]
				f.receiveFrom(sender{addr: d.remote}, frame)
			}
		}
		t.unlock()
	}
}

func (g *udpGroup) Close() {
	g.cancel()
	g.sender.Close()
}
