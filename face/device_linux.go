package face

import (
	"context"
	"errors"
	"net/netip"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// devicePollPeriod is how soon a face notices a change in its network interface.
const devicePollPeriod = 250 * time.Millisecond

// device is the state of a network interface. It is zero while there is none.
type device struct {
	index, mtu int
	address    mac
	isEthernet bool
	running    bool
	ipv4       netip.Addr // its first, if it has one
}

// findDevice asks for one interface, where package net would list them all.
func findDevice(name string) (d device, err error) {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return device{}, noInterface(name)
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return device{}, err
	}
	defer unix.Close(fd)
	ask := func(question uint) *unix.Ifreq {
		if err == nil {
			err = unix.IoctlIfreq(fd, question, request)
		}
		return request
	}
	const upAndRunning = unix.IFF_UP | unix.IFF_RUNNING
	d.index = int(ask(unix.SIOCGIFINDEX).Uint32())
	d.mtu = int(ask(unix.SIOCGIFMTU).Uint32())
	d.running = ask(unix.SIOCGIFFLAGS).Uint16()&upAndRunning == upAndRunning
	// Ifreq has no method for this member of the union.
	hardware := (*struct {
		name    [unix.IFNAMSIZ]byte
		family  uint16
		address mac
	})(unsafe.Pointer(ask(unix.SIOCGIFHWADDR)))
	d.address, d.isEthernet = hardware.address, hardware.family == unix.ARPHRD_ETHER
	if err == nil {
		d.ipv4 = firstIPv4(fd, request)
	}
	if errors.Is(err, unix.ENODEV) {
		return device{}, noInterface(name)
	}
	return d, err
}

func firstIPv4(fd int, request *unix.Ifreq) netip.Addr {
	request.SetUint16(0) // no family, so that the request names no address
	if err := unix.IoctlIfreq(fd, unix.SIOCGIFADDR, request); err != nil {
		return netip.Addr{}
	}
	bytes, _ := request.Inet4Addr() // on failure, no address
	ip, _ := netip.AddrFromSlice(bytes)
	return ip
}

// followDevice calls change, under the table's lock, whenever the interface is no
// longer as it was. After an error it calls again.
func (t *Table) followDevice(ctx context.Context, name string, known device, change func(device) error) {
	t.workers.Go(func() {
		for failed := false; sleep(ctx, devicePollPeriod); {
			found, err := findDevice(name)
			if _, gone := errors.AsType[noInterface](err); err != nil && !gone {
				continue // out of file descriptors, which says nothing of the interface
			}
			if found == known && !failed {
				continue
			}
			known = found
			t.Do(func(time.Duration) { failed = ctx.Err() == nil && change(found) != nil })
		}
	})
}
