package face

import (
	"context"
	"net"
	"net/netip"
	"syscall"

	"golang.org/x/sys/unix"
)

// batchSocket moves many datagrams a system call, with recvmmsg and sendmmsg,
// and lets the system split and join runs of them (UDP_SEGMENT, UDP_GRO).
// It makes the calls itself because x/net's allocate for every datagram.
type batchSocket struct {
	*net.UDPConn
	raw   syscall.RawConn
	local netip.AddrPort
	in    *batchReceiver
	out   *batchSender // shared with its siblings, as all sends are under one lock
}

func newBatchSocket(conn *net.UDPConn, local netip.AddrPort) (udpSocket, error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	s := &batchSocket{UDPConn: conn, raw: raw, local: local, in: newBatchReceiver()}
	if level, option := unix.IPPROTO_IP, unix.IP_PKTINFO; local.Addr().IsUnspecified() {
		if local.Addr().Is6() {
			level, option = unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO
		}
		if err := setOption(raw, level, option, 1); err != nil {
			return nil, err
		}
	}
	// An old kernel or an unprivileged process does without these.
	_ = setOption(raw, unix.IPPROTO_UDP, unix.UDP_GRO, 1)
	_ = setOption(raw, unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1)
	_ = setOption(raw, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, socketBufferBytes)
	s.out = newBatchSender(setOption(raw, unix.IPPROTO_UDP, unix.UDP_SEGMENT, 0) == nil)
	s.prepareToSend()
	return s, nil
}

func (s *batchSocket) prepareToSend() {
	_ = s.SetWriteBuffer(socketBufferBytes)
	_ = setOption(s.raw, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, socketBufferBytes)
	// Let routers fragment, as NFD does, rather than lose datagrams to a smaller path MTU.
	_ = setOption(s.raw, unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT)
}

func (s *batchSocket) receive() ([]datagrams, int, error) { return s.in.receive(s.raw) }

func (s *batchSocket) send(box *outbox, peers []*udpPeer) { s.out.send(s.raw, box, peers) }

func (s *batchSocket) backlog() int { return s.out.backlog(s.raw) }

// sibling joins the port with SO_REUSEPORT and steers every arrival to the
// group's first socket, s. Since s was bound without that option, a second
// forwarder still finds the port taken.
func (s *batchSocket) sibling() udpSocket {
	share := func(_, _ string, raw syscall.RawConn) error {
		return setOption(raw, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1)
	}
	if share("", "", s.raw) != nil {
		return nil
	}
	config := net.ListenConfig{Control: share}
	conn, err := config.ListenPacket(context.Background(), ipURI("udp", s.local).Scheme, s.local.String())
	if err != nil {
		return nil
	}
	sibling := &batchSocket{UDPConn: conn.(*net.UDPConn), local: s.local, out: s.out}
	sibling.raw, err = sibling.SyscallConn()
	if err == nil {
		chooseFirst := unix.SockFprog{Len: 1, Filter: &unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}}
		err = control(sibling.raw, func(fd int) error {
			return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_REUSEPORT_CBPF, &chooseFirst)
		})
	}
	if err != nil {
		conn.Close()
		return nil
	}
	sibling.prepareToSend()
	return sibling
}

// limitUnsent keeps the backlog of a slow peer in the face's queue, where
// congestion marking sees it, rather than in megabytes of kernel buffer.
func limitUnsent(conn *net.TCPConn) {
	if raw, err := conn.SyscallConn(); err == nil {
		_ = setOption(raw, unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, 2*DefaultMarkThreshold) // if this fails, congestion is marked later
	}
}

func setOption(raw syscall.RawConn, level, option, value int) error {
	return control(raw, func(fd int) error { return unix.SetsockoptInt(fd, level, option, value) })
}

func control(raw syscall.RawConn, use func(fd int) error) (err error) {
	if closed := raw.Control(func(fd uintptr) { err = use(int(fd)) }); closed != nil {
		return closed
	}
	return err
}
