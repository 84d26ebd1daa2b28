package face

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	unix.Msghdr
	length uint32
}

// mmsg makes recvmmsg or sendmmsg. Neither blocks, so a raw system call, which skips Go's scheduler, is safe.
func mmsg(call, fd uintptr, messages []mmsghdr) (int, unix.Errno) {
	for {
		n, _, errno := unix.RawSyscall6(call, fd, uintptr(unsafe.Pointer(&messages[0])), uintptr(len(messages)), unix.MSG_DONTWAIT, 0, 0)
		if errno != unix.EINTR {
			return int(n), errno
		}
	}
}

// envelope is the address and the control messages of one mmsghdr.
type envelope struct {
	_       [0]uint64 // aligns control for Cmsghdr
	control [96]byte
	address [unix.SizeofSockaddrInet6]byte
}

// Offsets in sockaddr_in, sockaddr_in6 and in_pktinfo.
const (
	portOffset, ip4Offset, ip6Offset, scopeOffset = 2, 4, 8, 24
	pktinfoLocalOffset                            = 4
)

func (e *envelope) remote(zones *zoneCache) netip.AddrPort {
	port := binary.BigEndian.Uint16(e.address[portOffset:])
	if binary.NativeEndian.Uint16(e.address[:]) == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(e.address[ip4Offset:])), port)
	}
	ip := netip.AddrFrom16([16]byte(e.address[ip6Offset:]))
	if scope := binary.NativeEndian.Uint32(e.address[scopeOffset:]); scope != 0 {
		ip = ip.WithZone(zones.name(scope))
	}
	return netip.AddrPortFrom(ip, port)
}

// setRemote returns the length of the address.
func (e *envelope) setRemote(remote netip.AddrPort, zones *zoneCache) uint32 {
	clear(e.address[:])
	binary.BigEndian.PutUint16(e.address[portOffset:], remote.Port())
	ip := remote.Addr()
	if ip.Is4() {
		binary.NativeEndian.PutUint16(e.address[:], unix.AF_INET)
		*(*[4]byte)(e.address[ip4Offset:]) = ip.As4()
		return unix.SizeofSockaddrInet4
	}
	binary.NativeEndian.PutUint16(e.address[:], unix.AF_INET6)
	*(*[16]byte)(e.address[ip6Offset:]) = ip.As16()
	if zone := ip.Zone(); zone != "" {
		binary.NativeEndian.PutUint32(e.address[scopeOffset:], zones.index(zone))
	}
	return unix.SizeofSockaddrInet6
}

// addControl appends a control message to m's, and returns its zeroed data.
func (e *envelope) addControl(m *mmsghdr, level, typ int32, size int) []byte {
	at := int(m.Controllen)
	clear(e.control[at : at+unix.CmsgSpace(size)])
	header := (*unix.Cmsghdr)(unsafe.Pointer(&e.control[at]))
	header.Level, header.Type = level, typ
	header.SetLen(unix.CmsgLen(size))
	m.Control = &e.control[0]
	m.SetControllen(at + unix.CmsgSpace(size))
	return e.control[at+unix.CmsgLen(0):][:size]
}
