package face

import (
	"encoding/binary"
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/namefold/namefold/ndn"
)

const (
	packetBatch       = 32
	packetBufferBytes = ethernetHeaderSize + MaxFrameSize
	// packetSamplePeriod spaces the questions to the kernel, each of which is a system call.
	packetSamplePeriod = 5 * time.Millisecond
)

// packetSocket moves Ethernet frames of NDN's type, many a system call.
type packetSocket struct {
	file *os.File
	raw  syscall.RawConn

	in     packetMessages
	frames [packetBatch][]byte

	// These are under the table's lock.
	out                  packetMessages
	drops                [packetBatch]*Drops // where each frame of out is counted if it fails
	queued               int
	queuedAt, overflowAt time.Duration

	// Made once, so that moving frames does not allocate.
	read  func(fd uintptr) bool
	write func(fd uintptr)
	errno unix.Errno // of read
}

// packetMessages is the messages of one recvmmsg or sendmmsg.
type packetMessages struct {
	messages [packetBatch]mmsghdr
	vectors  [packetBatch]unix.Iovec
	buffers  [packetBatch][packetBufferBytes]byte
	senders  [packetBatch]unix.RawSockaddrLinklayer
	count    int
}

func (b *packetMessages) prepare() {
	for i := range b.messages {
		b.vectors[i].Base = &b.buffers[i][0]
		b.vectors[i].SetLen(packetBufferBytes)
		b.messages[i].Msghdr = unix.Msghdr{Iov: &b.vectors[i], Iovlen: 1}
	}
}

func openPacketSocket(index int) (*packetSocket, error) {
	// With protocol 0 it hears nothing until it is bound to its interface.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if errors.Is(err, unix.EPERM) {
		return nil, errors.New("an Ethernet face needs the capability CAP_NET_RAW")
	}
	if err != nil {
		return nil, err
	}
	s := &packetSocket{file: os.NewFile(uintptr(fd), "packet socket")}
	s.raw, err = s.file.SyscallConn()
	if err == nil {
		err = s.bind(index)
	}
	if err != nil {
		s.file.Close()
		return nil, err
	}
	for _, option := range []int{unix.SO_RCVBUF, unix.SO_SNDBUF, unix.SO_RCVBUFFORCE, unix.SO_SNDBUFFORCE} {
		_ = setOption(s.raw, unix.SOL_SOCKET, option, socketBufferBytes) // an unprivileged process gets less
	}
	s.in.prepare()
	s.out.prepare()
	for i := range s.in.messages {
		s.in.messages[i].Name, s.in.messages[i].Namelen = (*byte)(unsafe.Pointer(&s.in.senders[i])), unix.SizeofSockaddrLinklayer
	}
	s.write = s.writeBatch
	s.read = func(fd uintptr) bool {
		s.in.count, s.errno = mmsg(unix.SYS_RECVMMSG, fd, s.in.messages[:])
		return s.errno != unix.EAGAIN
	}
	return s, nil
}

func (s *packetSocket) bind(index int) error {
	protocol := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, etherTypeNDN))
	return control(s.raw, func(fd int) error { return unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: protocol, Ifindex: index}) })
}

func (s *packetSocket) setMembership(index int, group mac, member bool) error {
	request, option := unix.PacketMreq{Ifindex: int32(index), Type: unix.PACKET_MR_MULTICAST, Alen: uint16(len(group))}, unix.PACKET_DROP_MEMBERSHIP
	copy(request.Address[:], group[:])
	if member {
		option = unix.PACKET_ADD_MEMBERSHIP
	}
	return control(s.raw, func(fd int) error { return unix.SetsockoptPacketMreq(fd, unix.SOL_PACKET, option, &request) })
}

// receive waits for frames, which are valid until the next call.
func (s *packetSocket) receive() ([][]byte, error) {
	if err := s.raw.Read(s.read); err != nil {
		return nil, err
	}
	if s.errno != 0 {
		return nil, s.errno
	}
	frames := s.frames[:0]
	for i := range s.in.count {
		if s.in.senders[i].Pkttype != unix.PACKET_OTHERHOST { // which is also how the frames of a VLAN arrive
			frames = append(frames, s.in.buffers[i][:s.in.messages[i].length])
		}
		s.in.messages[i].Namelen = unix.SizeofSockaddrLinklayer
	}
	return frames, nil
}

func (s *packetSocket) enqueue(to, from mac, frame *ndn.LpPacket, drops *Drops) []byte {
	if s.out.count == packetBatch {
		s.flush()
	}
	i := s.out.count
	all, payload := appendEthernet(s.out.buffers[i][:0], to, from, frame) // it fits, as the face has an MTU
	s.out.vectors[i].SetLen(min(len(all), packetBufferBytes))
	s.drops[i] = drops
	s.out.count++
	return payload
}

func (s *packetSocket) flush() {
	if s.out.count > 0 {
		_ = s.raw.Control(s.write) // fails only once the socket is closed
		clear(s.drops[:s.out.count])
		s.out.count = 0
	}
}

func (s *packetSocket) writeBatch(fd uintptr) {
	for i := 0; i < s.out.count; {
		sent, errno := mmsg(unix.SYS_SENDMMSG, fd, s.out.messages[i:s.out.count])
		if errno != 0 {
			s.drops[i][reasonFor(errno)]++
			sent = 1
		}
		i += sent
	}
}

// backlog returns the bytes that the system has yet to send.
func (s *packetSocket) backlog(now time.Duration) int {
	if now-s.queuedAt >= packetSamplePeriod {
		s.queuedAt = now
		_ = s.raw.Control(func(fd uintptr) { s.queued, _ = unix.IoctlGetInt(int(fd), unix.SIOCOUTQ) }) // on failure, 0
	}
	return s.queued
}

// overflowed returns how many frames the system has dropped since it last said.
func (s *packetSocket) overflowed(now time.Duration) uint64 {
	if now-s.overflowAt < packetSamplePeriod {
		return 0
	}
	s.overflowAt = now
	return s.takeDrops()
}

func (s *packetSocket) takeDrops() (frames uint64) {
	_ = s.raw.Control(func(fd uintptr) { // fails only once the socket is closed
		if statistics, err := unix.GetsockoptTpacketStats(int(fd), unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
			frames = uint64(statistics.Drops)
		}
	})
	return frames
}
