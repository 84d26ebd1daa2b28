package interop

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/internal/testenv/nfdtest"
	"github.com/namefold/namefold/ndn"
)

// groups are NFD's, as both forwarders list their faces.
var groups = map[string]string{
	"udp4 multicast": "udp4://224.0.23.170:56363", "udp6 multicast": "udp6://[ff02::1234", "ethernet multicast": "ether://[01:00:5e:00:17:aa]",
}

func TestLinksBetweenNamefolds(t *testing.T) {
	isolated(t, []string{"ip", "nsenter"}, func(t *testing.T) { testLinks(t, func(h *host) { h.serveOnLAN() }) })
}

func TestLinksWithNFD(t *testing.T) {
	isolated(t, []string{"nfd", "ip", "nsenter"}, func(t *testing.T) {
		testLinks(t, func(h *host) {
			const faces = "udp { mcast yes } ether { listen yes mcast yes } websocket { listen yes enable_v6 no }"
			h.start(nil, "nfd", "--config", h.write("nfd.conf", nfdtest.Config(nfdtest.Options{Socket: h.socket, Faces: faces})))
			h.await("/localhost/nfd/rib")
		})
	})
}

// testLinks moves a file each way over each kind of face, between stations 1 and 2 of a
// LAN. Station 3 hears the multicast, and has no route for it.
func testLinks(t *testing.T, startPeer func(*host)) {
	bridge := newHost(t)
	bridge.runIP("link add lan type bridge mcast_snooping 0", "address add 10.0.0.254/24 dev lan", "link set lan up")
	ours, theirs, bystander := bridge.addStation(1), bridge.addStation(2), bridge.addStation(3)
	startPeer(theirs)
	ours.serveOnLAN("--route", "/unused=ws://10.0.0.2")
	bystander.serveOnLAN()

	bothWays := func(t *testing.T, ourFace, theirFace string) (askedAgain int) {
		prefix := "/" + strings.ReplaceAll(t.Name(), "/", "-")
		return moveFile(t, theirs, ours, ours.faceTo(t, ourFace).ID, prefix+"/at-peer") +
			moveFile(t, ours, theirs, theirs.faceTo(t, theirFace).ID, prefix+"/at-namefold")
	}
	for name, group := range groups {
		t.Run(name, func(t *testing.T) {
			bothWays(t, group, group)
			if f := bystander.faceTo(t, group); f.In.Interests == 0 || f.In.Data == 0 || f.OutBytes != 0 || f.LinkType != "multi-access" {
				t.Errorf("a station without a route should listen and keep silent: %+v", f)
			}
		})
	}
	t.Run("ethernet unicast", func(t *testing.T) {
		ours.manage(t, "faces/create", protocol.Record{}.Text(protocol.URI, "ether://[02:00:00:00:00:02]").Text(protocol.LocalURI, "dev://eth"))
		bothWays(t, "ether://[02:00:00:00:00:02]", "ether://[02:00:00:00:00:01]")
	})
	t.Run("websocket", func(t *testing.T) { bothWays(t, "ws://10.0.0.2:9696", "wsclient://10.0.0.1:") })
	t.Run("reliable udp under loss", func(t *testing.T) {
		link := startLossyRelay(t)
		for _, h := range []*host{ours, theirs} {
			h.manage(t, "faces/create", protocol.Record{}.Text(protocol.URI, link.uri).
				Number(protocol.Flags, protocol.Reliability).Number(protocol.Mask, protocol.Reliability).Number(protocol.MTU, linkMTU))
		}
		ours.want("non-local persistent, reliable", namefold(), "status")
		// A segment is seven frames with its Interest, so unaided 1 - 0.95^7, 30%, would be asked for again.
		if again := bothWays(t, link.uri, link.uri); again > 2*fileSegments/50 {
			t.Errorf("%d of %d segments had to be asked for again", again, 2*fileSegments)
		}
		for side, name := range []string{"namefold", "the peer"} {
			c := &link.counters[side]
			first, lost, again := c.first.Load(), c.lost.Load(), c.again.Load()
			// Without Acks that it understood, a sender would repeat every frame three times.
			if t.Logf("%s sent %d frames, lost %d and repeated %d", name, first, lost, again); lost < first/25 || again < lost*9/10 || again > first/2 {
				t.Errorf("%s does not repeat what was lost, and little else", name)
			}
		}
	})
}

func (h *host) runIP(commands ...string) {
	h.Helper()
	h.run("ip", "-batch", h.write("ip.txt", strings.Join(commands, "\n")+"\n"))
}

// addStation returns a host in a network of its own, whose interface eth is on h's bridge.
func (h *host) addStation(number int) *host {
	station, network := newHost(h.T), pathOf(newNetwork(h.T))
	station.launcher = []string{"nsenter", "--net=" + network}
	h.runIP(fmt.Sprintf("link add port%d up master lan type veth peer name eth address 02:00:00:00:00:0%[1]d netns %s", number, network))
	station.runIP(fmt.Sprintf("address add 10.0.0.%d/24 dev eth", number), fmt.Sprintf("address add fe80::%d/64 dev eth nodad", number),
		"link set eth addrgenmode none", "link set eth up", "link set lo up")
	return station
}

func (h *host) serveOnLAN(flags ...string) {
	for _, uri := range []string{
		"unix://" + h.socket, "udp://0.0.0.0", "ws://0.0.0.0", "dev://eth",
		"udp://224.0.23.170?dev=eth", "udp://[ff02::1234%eth]", "ether://[01:00:5e:00:17:aa]?dev=eth",
	} {
		flags = append(flags, "--listen", uri)
	}
	h.start(nil, append([]string{namefold(), "serve"}, flags...)...)
	h.await("/localhost/nfd")
}

// faceTo waits for a face that is up, and whose remote URI starts so.
func (h *host) faceTo(t *testing.T, remote string) status.Face {
	t.Helper()
	var report *status.Report
	for deadline := time.Now().Add(15 * time.Second); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		report = h.await("/localhost/nfd")
		for _, f := range report.Faces {
			if strings.HasPrefix(f.Remote, remote) && (report.Details == nil || !slices.Contains(report.Details.FacesDown, f.ID)) {
				return f
			}
		}
	}
	t.Fatalf("no face to %s among %+v", remote, report.Faces)
	return status.Face{}
}

// lossyRelay joins the UDP ports of stations 1 and 2, and loses one datagram in twenty.
type lossyRelay struct {
	uri      string
	counters [2]struct{ first, lost, again atomic.Int64 } // frames that ask for an Ack, by sender
}

func startLossyRelay(t *testing.T) *lossyRelay {
	conn := must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(10, 0, 0, 254)}))
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetReadBuffer(4 << 20) // with less, it loses more than it counts
	sides := []netip.AddrPort{netip.MustParseAddrPort("10.0.0.1:6363"), netip.MustParseAddrPort("10.0.0.2:6363")}
	r := &lossyRelay{uri: "udp4://" + conn.LocalAddr().String()}
	go func() {
		random, seen := rand.New(rand.NewPCG(1, 2)), [2]map[uint64]bool{{}, {}}
		for buffer := make([]byte, 1<<16); ; {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			side := slices.Index(sides, from)
			if err != nil || side < 0 {
				return
			}
			lose := random.IntN(20) == 0
			if frame, c := new(ndn.LpPacket), &r.counters[side]; frame.Parse(buffer[:n]) == nil && frame.HasTxSequence {
				if seen[side][frame.Sequence] {
					c.again.Add(1)
				} else {
					c.first.Add(1)
				}
				if seen[side][frame.Sequence] = true; lose {
					c.lost.Add(1)
				}
			}
			if !lose {
				_, _ = conn.WriteToUDPAddrPort(buffer[:n], sides[1-side]) // a loss like any other
			}
		}
	}()
	return r
}
