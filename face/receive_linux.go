package face

import (
	"encoding/binary"
	"net/netip"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	receiveBatch = 32
	// UDP_GRO joins up to 64 KiB of datagrams. Most touch only the start of their
	// buffer, and starts exactly 64 KiB apart would compete for one set of the
	// processor's cache, so each buffer has 19 cache lines of padding.
	receiveBufferBytes = 64<<10 + 1216
)

type batchReceiver struct {
	messages  [receiveBatch]mmsghdr
	envelopes [receiveBatch]envelope
	vectors   [receiveBatch]unix.Iovec
	batch     [receiveBatch]datagrams
	buffers   []byte
	zones     zoneCache
	dropped   uint32 // the system's running count

	read  func(fd uintptr) bool // made once, so that receiving does not allocate
	count int
	errno unix.Errno
}

func newBatchReceiver() *batchReceiver {
	r := &batchReceiver{buffers: make([]byte, receiveBatch*receiveBufferBytes)}
	for i := range r.messages {
		r.vectors[i].Base = &r.buffers[i*receiveBufferBytes]
		r.vectors[i].SetLen(receiveBufferBytes)
		r.messages[i].Msghdr = unix.Msghdr{Name: &r.envelopes[i].address[0], Control: &r.envelopes[i].control[0], Iov: &r.vectors[i], Iovlen: 1}
		r.rearm(i)
	}
	r.read = func(fd uintptr) bool {
		r.count, r.errno = mmsg(unix.SYS_RECVMMSG, fd, r.messages[:])
		return r.errno != unix.EAGAIN
	}
	return r
}

// rearm restores the lengths that the system overwrites.
func (r *batchReceiver) rearm(i int) {
	r.messages[i].Namelen = uint32(len(r.envelopes[i].address))
	r.messages[i].SetControllen(len(r.envelopes[i].control))
}

func (r *batchReceiver) receive(raw syscall.RawConn) ([]datagrams, int, error) {
	if err := raw.Read(r.read); err != nil {
		return nil, 0, err
	}
	if r.errno != 0 {
		return nil, 0, r.errno
	}
	droppedBefore := r.dropped
	for i := range r.count {
		m, e := &r.messages[i], &r.envelopes[i]
		r.batch[i] = datagrams{udpPath{remote: e.remote(&r.zones)}, r.buffers[i*receiveBufferBytes:][:m.length], int(m.length)}
		r.readControl(&r.batch[i], e.control[:m.Controllen])
		r.rearm(i)
	}
	return r.batch[:r.count], int(r.dropped - droppedBefore), nil
}

func (r *batchReceiver) readControl(d *datagrams, control []byte) {
	for len(control) >= unix.SizeofCmsghdr {
		header, data, rest, err := unix.ParseOneSocketControlMessage(control)
		if err != nil || len(data) < 4 {
			return
		}
		switch number := binary.NativeEndian.Uint32(data); {
		case header.Level == unix.IPPROTO_UDP && header.Type == unix.UDP_GRO && number > 0:
			d.size = int(number)
		case header.Level == unix.SOL_SOCKET && header.Type == unix.SO_RXQ_OVFL && int32(number-r.dropped) > 0:
			r.dropped = number
		case header.Level == unix.IPPROTO_IP && header.Type == unix.IP_PKTINFO && len(data) >= unix.SizeofInet4Pktinfo:
			d.local = netip.AddrFrom4([4]byte(data[pktinfoLocalOffset:]))
		case header.Level == unix.IPPROTO_IPV6 && header.Type == unix.IPV6_PKTINFO && len(data) >= unix.SizeofInet6Pktinfo:
			if asked := netip.AddrFrom16([16]byte(data)); !asked.IsMulticast() {
				d.local = asked
			}
		}
		control = rest
	}
}
