package face

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/ndn"
)

// runIP changes the test's own network. Call it only after inOwnNetwork has reported true.
func runIP(t *testing.T, commands ...string) {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, "ip", "/usr/sbin/ip"), "-batch", "-")
	cmd.Stdin = strings.NewReader(strings.Join(commands, "\n"))
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("ip: %v: %s", err, output)
	}
}

var addressedCable = []string{
	"link add near address 02:00:00:00:00:01 type veth peer name far address 02:00:00:00:00:02",
	"addr add fe80::1/64 dev near nodad", "addr add fe80::2/64 dev far nodad", "link set near up", "link set far up",
	"addr add 192.0.2.1/24 dev near", "addr add 192.0.2.2/24 dev far",
}

// onAddressedCable is inOwnNetwork with both ends of addressedCable, which take IPv4 from each other.
func onAddressedCable(t *testing.T, setup ...string) bool {
	if !inOwnNetwork(t, slices.Concat(addressedCable, setup)...) {
		return false
	}
	check(t, os.WriteFile("/proc/sys/net/ipv4/conf/all/accept_local", []byte("1"), 0))
	return true
}

// asker is a table that keeps what comes back.
type asker struct {
	*echo
	got []byte
}

func newAsker(t *testing.T, options Options) *asker {
	a := &asker{echo: newEcho(t, options)}
	a.handle = func(_ *Face, packet *ndn.LpPacket) { a.got = bytes.Clone(packet.Fragment) }
	return a
}

func (a *asker) wantEcho(f *Face, size int) {
	a.t.Helper()
	a.await(fmt.Sprint("the echo of ", size, " bytes from ", f.remote), func() bool {
		f.Send(&ndn.LpPacket{Fragment: dataOfSize(size)})
		return bytes.Equal(a.got, dataOfSize(size))
	})
}

func TestFacesOnAnInterfaceOutliveIt(t *testing.T) {
	if !onAddressedCable(t) {
		return
	}
	type pair struct {
		near *asker
		far  *echo
		face *Face
		mtu  int
	}
	var pairs []pair
	for _, c := range []struct {
		listen, remote string
		linkType       LinkType
		mtu            int
	}{
		{"udp://224.0.23.170?dev=far", "udp://224.0.23.170?dev=near", MultiAccess, 8800},
		{"udp://[ff02::1234%far]", "udp://[ff02::1234%near]", MultiAccess, 8800},
		{"ether://[01:00:5e:00:17:aa]?dev=far", "ether://[01:00:5e:00:17:aa]?dev=near", MultiAccess, 1500},
		{"dev://far", "ether://[02:00:00:00:00:02]?dev=near", PointToPoint, 1500},
	} {
		p := pair{near: newAsker(t, Options{}), far: newEcho(t, Options{}), mtu: c.mtu}
		p.far.listen(c.listen)
		p.face = p.near.connect(mustResolve(t, c.remote), Permanent)
		p.near.wantEcho(p.face, 1)
		p.near.wantEcho(p.face, 8000)
		p.far.locked(func() {
			if info := p.far.Faces()[0].Info(); len(p.far.Faces()) != 1 || info.IsLocal || info.LinkType != c.linkType || info.MTU != c.mtu {
				t.Errorf("%s has %d faces, the first %+v", c.listen, len(p.far.Faces()), info)
			}
		})
		pairs = append(pairs, p)
	}
	runIP(t, "link del near")
	for _, p := range pairs {
		p.near.await("the face to go down", func() bool { return !p.face.Info().IsUp })
	}
	runIP(t, append(addressedCable, "link set near mtu 1300", "link set far mtu 1300")...)
	for _, p := range pairs {
		p.near.wantEcho(p.face, 7000)
	}
}

func TestAGroupHearsOnlyItself(t *testing.T) {
	if !onAddressedCable(t, "link add other type veth peer name end", "link set other up", "link set end up", "addr add 198.51.100.1/24 dev end") {
		return
	}
	for _, c := range [][3]string{
		{"udp://224.0.23.170?dev=", "udp://224.0.23.171?dev=", "udp://127.0.0.1:56363"},
		{"ether://[01:00:5e:00:17:aa]?dev=", "ether://[01:00:5e:00:17:ab]?dev=", "ether://[02:00:00:00:00:02]?dev=near"},
	} {
		group, otherGroup, unicast := c[0], c[1], c[2]
		near, far, deaf := newAsker(t, Options{}), newEcho(t, Options{}), newEcho(t, Options{})
		far.listen(group + "far")
		deaf.listen(group + "end")
		deaf.listen(otherGroup + "far")
		stray, f := near.connect(mustResolve(t, unicast), Permanent), near.connect(mustResolve(t, group+"near"), Permanent)
		near.locked(func() { stray.Send(&ndn.LpPacket{Fragment: dataOfSize(2)}) })
		near.wantEcho(f, 1)
		time.Sleep(20 * time.Millisecond) // for what must not come
		deaf.await("silence", func() bool { return deaf.received == 0 })
		far.await("no face for a stranger", func() bool { return len(far.Faces()) == 1 })
	}
}

func TestBadInterfacesAreRefused(t *testing.T) {
	if !onAddressedCable(t) {
		return
	}
	e := newEcho(t, Options{})
	for text, want := range map[string]string{
		"udp://[fe80::2]":                      "needs its network interface",
		"udp://[fe80::2%none]":                 `no network interface "none"`,
		"tcp://[fe80::2%none]":                 `no network interface "none"`,
		"udp://[fe80::2%99]":                   `no network interface "99"`,
		"udp://224.0.23.170?dev=none":          `no network interface "none"`,
		"udp://224.0.23.170?dev=near":          "must be permanent",
		"ether://[02:00:00:00:00:02]?dev=lo":   "not an Ethernet interface",
		"ether://[02:00:00:00:00:01]?dev=near": "near itself",
	} {
		uri, err := ResolveURI(t.Context(), text)
		if err == nil {
			settings := Settings{Persistency: Permanent}
			if strings.Contains(want, "permanent") {
				settings.Persistency = Persistent
			}
			e.locked(func() { _, err = e.Connect(uri, settings) })
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestZonesByNumberAndAfterTheInterfaceIsCreatedAnew(t *testing.T) {
	if !onAddressedCable(t) {
		return
	}
	bothWaysOfUDP(t, func(t *testing.T, options Options) {
		device, err := net.InterfaceByName("near")
		check(t, err)
		near, far := newAsker(t, options), newEcho(t, options)
		port := far.listen("udp://[::]:0").Addr.Port()
		f := near.connect(mustResolve(t, fmt.Sprintf("udp://[fe80::2%%%d]:%d", device.Index, port)), Permanent)
		near.wantEcho(f, 1)
		runIP(t, append([]string{"link del near"}, addressedCable...)...)
		near.wantEcho(f, 2)
	})
}

func TestAFaceSendsFromTheAddressThatTheKernelWouldChoose(t *testing.T) {
	if !inOwnNetwork(t, append(cable, "addr add 10.0.1.2/24 dev near", "addr add 10.0.2.1/24 dev far", "addr add 10.0.3.1/24 dev far",
		"route add 10.9.0.0/16 via 10.0.2.2")...) {
		return
	}
	e := newEcho(t, Options{})
	e.listen("udp://10.0.1.2")
	e.listen("udp://10.0.2.1")
	for peer, want := range map[string]string{"10.0.1.1": "10.0.1.2", "10.0.2.2": "10.0.2.1", "10.9.0.1": "10.0.2.1", "10.0.3.2": "0.0.0.0"} {
		f := e.connect(mustResolve(t, "udp://"+peer), Permanent)
		if got := f.local.Addr.Addr(); got != netip.MustParseAddr(want) {
			t.Errorf("to %s it sends from %s, want %s", peer, got, want)
		}
	}
}
