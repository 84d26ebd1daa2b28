package face

import (
	"fmt"
	"math"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"time"
)

// zoneLifetime is how long an interface's name and index are taken to belong
// together. One that is created anew keeps its name and gets another index.
const zoneLifetime = time.Second

// noInterface is the error for the name of a network interface that does not exist.
type noInterface string

func (n noInterface) Error() string {
	return fmt.Sprintf("there is no network interface %q", string(n))
}

// canonicalZone gives an address the zone that its replies will come with: an
// interface's name if it needs one, and otherwise none.
func canonicalZone(ip netip.Addr) (netip.Addr, error) {
	if !ip.IsLinkLocalUnicast() && !ip.IsMulticast() {
		return ip.WithZone(""), nil
	}
	index, err := strconv.Atoi(ip.Zone())
	if err != nil {
		return ip, nil //nolint:nilerr // it is a name already
	}
	found, err := net.InterfaceByName(ip.Zone())
	if err != nil {
		found, err = net.InterfaceByIndex(index)
	}
	if err != nil {
		return ip, noInterface(ip.Zone())
	}
	return ip.WithZone(found.Name), nil
}

// withZoneIndex writes a zone as a number. Package net keeps the index of a name for
// a minute, even once the interface is gone, but reads the interfaces again for a number.
func withZoneIndex(addr netip.AddrPort) netip.AddrPort {
	found, err := net.InterfaceByName(addr.Addr().Zone())
	if err != nil {
		return addr
	}
	return netip.AddrPortFrom(addr.Addr().WithZone(strconv.Itoa(found.Index)), addr.Port())
}

// checkZone reports a zone that names no interface.
func checkZone(ip netip.Addr) error {
	if ip.Zone() == "" {
		return nil
	}
	if _, err := net.InterfaceByName(ip.Zone()); err != nil {
		return noInterface(ip.Zone())
	}
	return nil
}

// zoneCache remembers the interfaces of link-local addresses.
type zoneCache struct {
	known  []knownZone
	expiry time.Time
}

type knownZone struct {
	name  string
	index uint32
}

func (z *zoneCache) expire() {
	if now := time.Now(); now.After(z.expiry) {
		z.known, z.expiry = z.known[:0], now.Add(zoneLifetime)
	}
}

func (z *zoneCache) name(index uint32) string {
	z.expire()
	if i := slices.IndexFunc(z.known, func(known knownZone) bool { return known.index == index }); i >= 0 {
		return z.known[i].name
	}
	zone := knownZone{strconv.Itoa(int(index)), index}
	if found, err := net.InterfaceByIndex(int(index)); err == nil {
		zone.name = found.Name
	}
	z.known = append(z.known, zone)
	return zone.name
}

func (z *zoneCache) index(name string) uint32 {
	z.expire()
	if i := slices.IndexFunc(z.known, func(known knownZone) bool { return known.name == name }); i >= 0 {
		return z.known[i].index
	}
	zone := knownZone{name, math.MaxInt32} // no interface, where 0 would let the system pick any
	if found, err := net.InterfaceByName(name); err == nil {
		zone.index = uint32(found.Index)
	}
	z.known = append(z.known, zone)
	return zone.index
}
