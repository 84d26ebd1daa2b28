package face

import (
	"encoding/binary"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// What the system segments in one send.
const (
	maxSegments       = 64
	maxSegmentedBytes = 65000
)

// batchSender turns an outbox into sendmmsg calls.
type batchSender struct {
	canSegment bool
	messages   [maxOutboxFrames]mmsghdr
	envelopes  [maxOutboxFrames]envelope
	runs       [maxOutboxFrames]run
	vectors    [maxOutboxFrames]unix.Iovec // one a frame
	count      int                         // of runs
	zones      zoneCache

	// Made once, so that sending does not allocate.
	write, measure func(fd uintptr)
	unsent         int32
}

// run is frames to one peer that leave as one message: all of one size but the
// last, which may be shorter.
type run struct {
	peer                      *udpPeer
	first, count, size, bytes int // first is an index in vectors
}

func newBatchSender(canSegment bool) *batchSender {
	s := &batchSender{canSegment: canSegment}
	s.write = s.writeRuns
	s.measure = func(fd uintptr) {
		s.unsent = 0
		_, _, _ = unix.RawSyscall(unix.SYS_IOCTL, fd, unix.SIOCOUTQ, uintptr(unsafe.Pointer(&s.unsent))) // on failure, 0 stands
	}
	return s
}

func (s *batchSender) backlog(raw syscall.RawConn) int {
	if raw.Control(s.measure) != nil {
		return 0
	}
	return int(s.unsent)
}

func (s *batchSender) send(raw syscall.RawConn, box *outbox, peers []*udpPeer) {
	frames := 0
	for _, peer := range peers {
		for frame := range box.framesOf(peer) {
			s.vectors[frames].Base = &frame[0]
			s.vectors[frames].SetLen(len(frame))
			if s.count == 0 || !s.canSegment || !s.runs[s.count-1].extend(peer, len(frame)) {
				s.runs[s.count] = run{peer: peer, first: frames, count: 1, size: len(frame), bytes: len(frame)}
				s.count++
			}
			frames++
		}
	}
	_ = raw.Control(s.write) // fails only once the socket is closed
	clear(s.runs[:s.count])
	s.count = 0
}

func (r *run) extend(peer *udpPeer, size int) bool {
	if r.peer != peer || size > r.size || r.bytes != r.count*r.size || r.count == maxSegments ||
		r.bytes+size > maxSegmentedBytes || peer.tooLarge != 0 && r.size >= peer.tooLarge {
		return false
	}
	r.count, r.bytes = r.count+1, r.bytes+size
	return true
}

// describe fills message i from a run.
func (s *batchSender) describe(i int, r run) {
	m, e := &s.messages[i], &s.envelopes[i]
	m.Msghdr = unix.Msghdr{Name: &e.address[0], Namelen: e.setRemote(r.peer.path.remote, &s.zones), Iov: &s.vectors[r.first]}
	m.SetIovlen(r.count)
	if source := r.peer.source; source.Is4() {
		*(*[4]byte)(e.addControl(m, unix.IPPROTO_IP, unix.IP_PKTINFO, unix.SizeofInet4Pktinfo)[pktinfoLocalOffset:]) = source.As4()
	} else if source.Is6() {
		*(*[16]byte)(e.addControl(m, unix.IPPROTO_IPV6, unix.IPV6_PKTINFO, unix.SizeofInet6Pktinfo)) = source.As16()
	}
	if r.count > 1 {
		binary.NativeEndian.PutUint16(e.addControl(m, unix.IPPROTO_UDP, unix.UDP_SEGMENT, 2), uint16(r.size))
	}
}

func (s *batchSender) writeRuns(fd uintptr) {
	for i, r := range s.runs[:s.count] {
		s.describe(i, r)
	}
	for i := 0; i < s.count; {
		sent, errno := mmsg(unix.SYS_SENDMMSG, fd, s.messages[i:s.count])
		if errno != 0 {
			s.recover(fd, i, errno)
			sent = 1
		}
		i += sent
	}
}

// recover deals with message i, which the kernel refused. Segmentation offload
// fails for frames over the path's MTU, and on some devices, so it sends them one by one.
func (s *batchSender) recover(fd uintptr, i int, errno unix.Errno) {
	r := s.runs[i]
	if r.count == 1 || errno != unix.EINVAL && errno != unix.EMSGSIZE && errno != unix.EIO {
		r.peer.fail(r.count, reasonFor(errno))
		return
	}
	for frame := range r.count {
		s.describe(i, run{peer: r.peer, first: r.first + frame, count: 1})
		if _, errno := mmsg(unix.SYS_SENDMMSG, fd, s.messages[i:i+1]); errno != 0 {
			r.peer.fail(1, reasonFor(errno))
		} else {
			r.peer.tooLarge = r.size
		}
	}
}

func reasonFor(errno unix.Errno) DropReason {
	if errno == unix.EAGAIN || errno == unix.ENOBUFS {
		return DropQueueFull
	}
	return DropSendFailed
}
