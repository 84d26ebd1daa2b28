package face

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// These bound the wait for room in the send buffer, as package net
// has no send that does not wait.
const (
	portableSendWait  = 2 * time.Millisecond
	portableSendTries = 3
)

// portableSocket moves one datagram a system call, through package net.
type portableSocket struct {
	*net.UDPConn
	is4     bool
	buffer  [MaxFrameSize + 1]byte
	control []byte // for the address asked; nil if it is fixed, or the system cannot tell
	batch   [1]datagrams

	zonesReadAt time.Time
}

func newPortableSocket(conn *net.UDPConn, local netip.AddrPort) (udpSocket, error) {
	s := &portableSocket{UDPConn: conn, is4: local.Addr().Is4()}
	switch {
	case !local.Addr().IsUnspecified():
	case s.is4 && ipv4.NewPacketConn(conn).SetControlMessage(ipv4.FlagDst, true) == nil:
		s.control = ipv4.NewControlMessage(ipv4.FlagDst)
	case !s.is4 && ipv6.NewPacketConn(conn).SetControlMessage(ipv6.FlagDst, true) == nil:
		s.control = ipv6.NewControlMessage(ipv6.FlagDst)
	}
	return s, nil
}

func (s *portableSocket) receive() ([]datagrams, int, error) {
	size, controlSize, _, remote, err := s.ReadMsgUDPAddrPort(s.buffer[:], s.control)
	if err != nil {
		return nil, 0, err
	}
	path := udpPath{netip.AddrPortFrom(remote.Addr().Unmap(), remote.Port()), s.addressAsked(s.control[:controlSize])}
	s.batch[0] = datagrams{path, s.buffer[:size], size}
	return s.batch[:], 0, nil
}

func (s *portableSocket) addressAsked(control []byte) netip.Addr {
	if len(control) == 0 {
		return netip.Addr{}
	}
	var ip net.IP
	if m4 := new(ipv4.ControlMessage); s.is4 && m4.Parse(control) == nil {
		ip = m4.Dst
	} else if m6 := new(ipv6.ControlMessage); !s.is4 && m6.Parse(control) == nil {
		ip = m6.Dst
	}
	addr, _ := netip.AddrFromSlice(ip)
	return addr.Unmap()
}

func (s *portableSocket) send(box *outbox, peers []*udpPeer) {
	for _, peer := range peers {
		var control []byte
		if peer.source.Is4() {
			control = (&ipv4.ControlMessage{Src: peer.source.AsSlice()}).Marshal()
		} else if peer.source.Is6() {
			control = (&ipv6.ControlMessage{Src: peer.source.AsSlice()}).Marshal()
		}
		full := false
		for frame := range box.framesOf(peer) {
			var err error
			if !full {
				err = s.write(frame, control, peer.path.remote)
			}
			if err != nil && peer.path.remote.Addr().Zone() != "" && time.Since(s.zonesReadAt) > zoneLifetime {
				s.zonesReadAt = time.Now()
				err = s.write(frame, control, withZoneIndex(peer.path.remote))
			}
			full = full || errors.Is(err, os.ErrDeadlineExceeded)
			if full {
				peer.fail(1, DropQueueFull)
			} else if err != nil {
				peer.fail(1, DropSendFailed)
			}
		}
	}
}

// write tries more than once, since a deadline also passes when the process is
// merely not running, and then nothing has been attempted.
func (s *portableSocket) write(frame, control []byte, to netip.AddrPort) (err error) {
	for range portableSendTries {
		_ = s.SetWriteDeadline(time.Now().Add(portableSendWait)) // on a closed socket the write fails too
		_, _, err = s.WriteMsgUDPAddrPort(frame, control, to)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			break
		}
	}
	return err
}

func (s *portableSocket) backlog() int { return 0 }

func (s *portableSocket) sibling() udpSocket { return nil }
