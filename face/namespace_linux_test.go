package face

import (
	"bytes"
	"fmt"
	"net/netip"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/ndn"
)

// inOwnNetwork runs the test again in a network namespace, set up by the given
// ip commands. It reports true in that second run, and false in the first.
func inOwnNetwork(t *testing.T, setup ...string) bool {
	testenv.Program(t, "ip", "/usr/sbin/ip")
	if !testenv.InOwnNetwork(t, nil) {
		return false
	}
	runIP(t, setup...)
	return true
}

var cable = []string{"link add near type veth peer name far", "link set near up", "link set far up"}

func TestReplyLeavesFromTheAddressAsked(t *testing.T) {
	if !inOwnNetwork(t, "addr add fd00::1/128 dev lo nodad", "addr add fd00::2/128 dev lo nodad") {
		return
	}
	bothWaysOfUDP(t, func(t *testing.T, options Options) {
		for wildcard, addresses := range map[string][]string{
			"udp://0.0.0.0:0": {"127.0.0.1", "127.0.0.2", "127.0.0.3"},
			"udp://[::]:0":    {"::1", "fd00::1", "fd00::2"},
		} {
			e := newEcho(t, options)
			port, client := e.listen(wildcard).Addr.Port(), udpSinkOn(t, addresses[0])
			for _, address := range append(addresses, addresses[1]) {
				asked := netip.AddrPortFrom(netip.MustParseAddr(address), port)
				_, err := client.WriteToUDPAddrPort(dataOfSize(1), asked)
				check(t, err)
				if _, from, err := client.ReadFromUDPAddrPort(make([]byte, 100)); err != nil || from != asked {
					t.Errorf("asked %s, and %s replied (%v)", asked, from, err)
				}
			}
		}
	})
}

func TestLinkLocalPeers(t *testing.T) {
	if !inOwnNetwork(t, append(cable, "addr add fe80::1/64 dev near nodad", "addr add fe80::2/64 dev far nodad")...) {
		return
	}
	bothWaysOfUDP(t, func(t *testing.T, options Options) {
		near, far := newEcho(t, options), newEcho(t, options)
		near.handle = func(*Face, *ndn.LpPacket) {}
		port := far.listen("udp://[::]:0").Addr.Port()
		f := near.connect(mustResolve(t, fmt.Sprintf("udp://[fe80::2%%near]:%d", port)), Persistent)
		near.await("the echo", func() bool { f.Send(&ndn.LpPacket{Fragment: dataOfSize(1)}); return near.received > 0 })
	})
}

func TestDatagramsOverThePathMTUStillLeave(t *testing.T) {
	if !inOwnNetwork(t, "link set lo mtu 1500") {
		return
	}
	e, packet := newEcho(t, Options{}), dataOfSize(4000)
	e.handle = func(from *Face, _ *ndn.LpPacket) {
		for range 5 {
			from.Send(&ndn.LpPacket{Fragment: packet})
		}
	}
	conn := dial(t, e.listen("udp://127.0.0.1:0"))
	for range 2 { // before and after the face has learnt not to segment
		write(t, conn, dataOfSize(1))
		for range 5 {
			if got := read(t, conn); !bytes.Equal(got, packet) {
				t.Fatalf("got %d bytes", len(got))
			}
		}
	}
}

func TestDeadNeighboursHoldUpNoOther(t *testing.T) {
	// The system keeps what it sends to a neighbour that does not answer ARP, and
	// charges it to the socket: a hundred of them would fill any one buffer.
	if !inOwnNetwork(t, append(cable, "addr add 192.0.2.1/24 dev near")...) {
		return
	}
	e := newEcho(t, Options{})
	port := e.listen("udp://0.0.0.0:0").Addr.Port()
	for host := range 100 {
		f := e.connect(mustResolve(t, fmt.Sprintf("udp://192.0.2.%d", 100+host)), Permanent)
		for range 200 {
			e.locked(func() { f.Send(&ndn.LpPacket{Fragment: dataOfSize(1200)}) })
		}
	}
	conn := dial(t, mustResolve(t, fmt.Sprintf("udp://127.0.0.1:%d", port)))
	if write(t, conn, dataOfSize(1)); !bytes.Equal(read(t, conn), dataOfSize(1)) {
		t.Error("the live peer has no echo")
	}
}
