package face

import (
	"net"
	"net/netip"
)

// endpointFor chooses the port that a new UDP face sends from. A listener's is best,
// so that two forwarders which name each other share one face, but only if the peer
// can answer its address.
func (t *Table) endpointFor(remote URI) (*udpEndpoint, error) {
	peer, source := remote.Addr.Addr(), sourceFor(remote)
	unbound := unboundAddress(peer)
	for _, suits := range []func(e *udpEndpoint, bound netip.Addr) bool{
		func(e *udpEndpoint, bound netip.Addr) bool {
			return e.listening && (bound == source || bound.IsUnspecified())
		},
		func(e *udpEndpoint, bound netip.Addr) bool { return e.listening && sharesSubnet(bound, peer) },
		func(e *udpEndpoint, bound netip.Addr) bool { return bound == unbound || bound.IsUnspecified() },
	} {
		for _, e := range t.udp {
			if e.local.Scheme == remote.Scheme && suits(e, e.local.Addr.Addr()) {
				return e, nil
			}
		}
	}
	return t.openUDP(ipURI("udp", netip.AddrPortFrom(unbound, 0)))
}

// sourceFor returns the address that the system would send from, if it has a route.
// Connecting a UDP socket sends nothing.
func sourceFor(remote URI) netip.Addr {
	conn, err := net.DialUDP(remote.Scheme, nil, net.UDPAddrFromAddrPort(remote.Addr))
	if err != nil {
		return netip.Addr{}
	}
	defer conn.Close()
	return conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
}

// unboundAddress is where a face binds that has no listener to send from. The
// system then chooses the source of each datagram.
func unboundAddress(peer netip.Addr) netip.Addr {
	switch {
	case peer.Is4() && peer.IsLoopback():
		return netip.AddrFrom4([4]byte{127, 0, 0, 1})
	case peer.Is4():
		return netip.IPv4Unspecified()
	case peer.IsLoopback():
		return peer
	}
	return netip.IPv6Unspecified()
}

// sharesSubnet reports whether peer is on the link of this host's address.
func sharesSubnet(own, peer netip.Addr) bool {
	if own.IsLoopback() || peer.IsLoopback() || own.Zone() != peer.Zone() {
		return own.IsLoopback() && peer.IsLoopback()
	}
	addrs, _ := net.InterfaceAddrs()
	for _, addr := range addrs {
		subnet, err := netip.ParsePrefix(addr.String())
		if err == nil && subnet.Addr() == own.WithZone("") && subnet.Contains(peer.WithZone("")) {
			return true
		}
	}
	return false
}
