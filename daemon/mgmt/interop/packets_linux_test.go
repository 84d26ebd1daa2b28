package interop

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/ndn"
)

// A packetCase is some packets, and what the faces get after each, with " | " between them.
type packetCase struct {
	title string
	play  func(b *bench)
	nfd   string
	ours  string // empty if it is the same; if not, the title is a row of docs/compatibility.md
}

var packetCases = []packetCase{
	{
		title: "An exchange, then a cache hit",
		play:  func(b *bench) { b.route(b.u); b.a.ask("/x"); b.u.answer("/x", "1"); b.v.ask("/x") },
		nfd:   "u Interest | a Data 1 | v Data 1",
	}, {
		title: "No route",
		play:  func(b *bench) { b.a.ask("/x") },
		nfd:   "a Nack NoRoute",
	}, {
		title: "The only route leads back",
		play:  func(b *bench) { b.route(b.u); b.u.ask("/x") },
		nfd:   "u Nack NoRoute",
	}, {
		title: "Two consumers",
		play:  func(b *bench) { b.route(b.u); b.a.ask("/x"); b.pause(); b.b.ask("/x"); b.u.answer("/x", "1") },
		nfd:   "u Interest | u Interest | a Data 1, b Data 1",
	}, {
		title: "A retransmission takes the next route",
		play:  func(b *bench) { b.route(b.u, b.v); b.a.ask("/x"); b.pause(); b.a.ask("/x") },
		nfd:   "u Interest | v Interest",
	}, {
		title: "A loop",
		play:  func(b *bench) { b.route(b.u); b.a.ask("/x"); b.v.sendWire(b.u.interest) },
		nfd:   "u Interest | v Nack Duplicate",
	}, {
		title: "A loop after the entry has ended",
		play:  func(b *bench) { b.route(b.u); b.a.ask("/x"); b.u.nack(ndn.NackNoRoute); b.v.sendWire(b.u.interest) },
		nfd:   "u Interest | a Nack NoRoute | v Nack Duplicate",
	}, {
		title: "An Interest without a nonce",
		play:  func(b *bench) { b.route(b.u); b.a.sendWire((&ndn.Interest{Name: b.name("/x")}).AppendTo(nil)) },
		nfd:   "u Interest",
	}, {
		title: "HopLimit towards a remote face",
		play: func(b *bench) {
			b.route(b.u)
			for hops := range uint8(3) {
				b.a.askWith(fmt.Sprint("/", hops), ndn.Interest{HopLimit: hops, HasHopLimit: true})
			}
		},
		nfd: "- | - | u Interest hops=1",
	}, {
		title: "The last hop to a local face",
		play:  func(b *bench) { b.route(b.a); b.u.askWith("/x", ndn.Interest{HopLimit: 1}) },
		nfd:   "a Interest hops=0",
	}, {
		title: "The HopLimit in a Nack",
		play:  func(b *bench) { b.a.askWith("/x", ndn.Interest{HopLimit: 5}) },
		nfd:   "a Nack NoRoute hops=4", ours: "a Nack NoRoute hops=5",
	}, {
		title: "The scope /localhost",
		play: func(b *bench) {
			b.root = "/localhost" + b.root
			b.route(b.u, b.b)
			b.v.ask("/x")
			b.a.ask("/x")
			b.u.answer("/x", "1")
			b.b.answer("/x", "2")
		},
		nfd: "- | b Interest | - | a Data 2",
	}, {
		title: "The scope /localhop",
		play:  func(b *bench) { b.root = "/localhop" + b.root; b.route(b.u); b.v.ask("/x"); b.a.ask("/y") },
		nfd:   "v Nack NoRoute | u Interest",
	}, {
		title: "A forwarding hint",
		play: func(b *bench) {
			b.routeAt(b.root+"/site", b.u.id, 0)
			b.a.askWith("/x", ndn.Interest{ForwardingHint: ndn.ForwardingHint{}.Append(b.name("/nowhere")).Append(b.name("/site"))})
		},
		nfd: "u Interest hinted",
	}, {
		title: "A hint under `/localhost` from a remote face",
		play: func(b *bench) {
			b.routeAt("/localhost"+b.root, b.a.id, 0)
			b.u.askWith("/x", ndn.Interest{ForwardingHint: ndn.ForwardingHint{}.Append(ndn.MustParseURI("/localhost" + b.root))})
		},
		nfd: "a Interest hinted", ours: "u Nack NoRoute hinted",
	}, {
		title: "Unsolicited Data is not cached",
		play:  func(b *bench) { b.u.answer("/x", "1"); b.a.ask("/x") },
		nfd:   "- | a Nack NoRoute",
	}, {
		title: "CanBePrefix and MustBeFresh",
		play: func(b *bench) {
			b.route(b.u)
			b.a.askWith("/x", ndn.Interest{CanBePrefix: true})
			b.u.answer("/x/1", "1")
			b.a.askWith("/x", ndn.Interest{CanBePrefix: true})
			b.a.ask("/x")
			b.a.askWith("/x/1", ndn.Interest{MustBeFresh: true})
		},
		nfd: "u Interest | a Data 1 | a Data 1 | u Interest | u Interest",
	}, {
		title: "Data after the Interest has expired",
		play: func(b *bench) {
			b.route(b.u)
			b.a.askWith("/x", ndn.Interest{Lifetime: 10 * time.Millisecond})
			b.pause()
			b.u.answer("/x", "1")
		},
		nfd: "u Interest | -",
	}, {
		title: "Data after its consumer has left",
		play: func(b *bench) {
			b.route(b.u)
			b.a.ask("/x")
			b.command(b.operator, "faces/destroy", protocol.Record{}.Number(protocol.FaceID, b.a.id))
			b.a.closed = true
			b.u.answer("/x", "1")
			b.b.ask("/x")
		},
		nfd: "u Interest | - | b Data 1",
	}, {
		title: "Two packets of one name, by digest",
		play: func(b *bench) {
			b.cacheVersions("1", "2")
			b.a.ask("/x" + digestOf(b.data("/x", "1")))
			b.a.ask("/x" + digestOf(b.data("/x", "2")))
		},
		nfd: "a Data 1 | a Data 2",
	}, {
		title: "Several cached packets of one name, asked for without a digest",
		play: func(b *bench) {
			b.root = "/fixed" // under which the content 4 has the lesser digest
			b.cacheVersions("4", "1")
			b.a.ask("/x")
		},
		nfd: "a Data 4", ours: "a Data 1",
	}, {
		title: "A fifth cached packet of one name",
		play: func(b *bench) {
			b.cacheVersions("1", "2", "3", "4", "5")
			b.a.ask("/x" + digestOf(b.data("/x", "1")))
		},
		nfd: "a Data 1", ours: "u Interest",
	}, {
		title: "A parameters digest that is wrong, or has no parameters",
		play: func(b *bench) {
			b.route(b.u)
			b.a.ask("/p/params-sha256=" + strings.Repeat("00", 32) + "/v=1/seg=1")
			b.a.sendWire(bytes.Replace(b.interest("/q", ndn.Interest{Parameters: []byte("signed")}), []byte("signed"), []byte("forged"), 1))
		},
		nfd: "u Interest | u Interest",
	}, {
		title: "A PIT token returns, and goes no further",
		play: func(b *bench) {
			b.route(b.u)
			b.v.send(ndn.LpPacket{Fragment: b.interest("/x", ndn.Interest{}), Token: []byte("p")})
			b.u.answer("/x", "1")
			b.v.send(ndn.LpPacket{Fragment: b.interest("/x", ndn.Interest{}), Token: []byte("q")})
		},
		nfd: "u Interest | v Data 1 token=p | v Data 1 token=q",
	}, {
		title: "Data that answers two Interests of one face, each with a PIT token",
		play: func(b *bench) {
			b.route(b.u)
			b.v.send(ndn.LpPacket{Fragment: b.interest("/x", ndn.Interest{CanBePrefix: true}), Token: []byte("p")})
			b.v.send(ndn.LpPacket{Fragment: b.interest("/x/1", ndn.Interest{}), Token: []byte("q")})
			b.u.answer("/x/1", "1")
		},
		nfd: "u Interest | u Interest | v Data 1", ours: "u Interest | u Interest | v Data 1 token=p, v Data 1 token=q",
	}, {
		title: "Congestion marks pass through",
		play: func(b *bench) {
			b.route(b.u)
			b.a.send(ndn.LpPacket{Fragment: b.interest("/x", ndn.Interest{}), CongestionMark: 1})
			b.u.send(ndn.LpPacket{Fragment: b.data("/x", "1"), CongestionMark: 1})
		},
		nfd: "u Interest marked | a Data 1 marked",
	}, {
		title: "Data with the cache policy NoCache",
		play: func(b *bench) {
			b.route(b.b)
			b.a.ask("/x")
			b.b.send(ndn.LpPacket{Fragment: b.data("/x", "1"), NoCache: true})
			b.a.ask("/x")
		},
		nfd: "b Interest | a Data 1 | b Interest",
	}, {
		title: "IncomingFaceId",
		play: func(b *bench) {
			b.route(b.b)
			b.a.allowLocalFields()
			b.b.allowLocalFields()
			b.a.ask("/x")
			b.b.answer("/x", "1")
			b.a.ask("/x")
		},
		nfd: "b Interest from=a | a Data 1 from=b | a Data 1 from=254",
	}, {
		title: "NextHopFaceId",
		play: func(b *bench) {
			b.route(b.c)
			b.a.allowLocalFields()
			b.a.send(ndn.LpPacket{Fragment: b.interest("/x", ndn.Interest{}), NextHopFace: b.u.id})
			b.a.send(ndn.LpPacket{Fragment: b.interest("/x", ndn.Interest{}), NextHopFace: b.v.id})
			b.b.send(ndn.LpPacket{Fragment: b.interest("/y", ndn.Interest{}), NextHopFace: b.u.id})
			b.a.send(ndn.LpPacket{Fragment: b.interest("/z", ndn.Interest{}), NextHopFace: 99999})
		},
		nfd: "u Interest | v Interest | - | -",
	}, {
		title: "NextHopFaceId that would take `/localhost` to a remote face",
		play: func(b *bench) {
			b.root = "/localhost" + b.root
			b.a.allowLocalFields()
			b.a.send(ndn.LpPacket{Fragment: b.interest("/x", ndn.Interest{}), NextHopFace: b.u.id})
		},
		nfd: "u Interest", ours: "-",
	}, {
		title: "The null face",
		play:  func(b *bench) { b.routeAt(b.root, 255, 0); b.a.ask("/x") },
		nfd:   "-",
	}, {
		title: "Next hops of equal cost",
		play:  func(b *bench) { b.routeAt(b.root, b.v.id, 0); b.routeAt(b.root, b.u.id, 0); b.a.ask("/x") },
		nfd:   "v Interest", ours: "u Interest",
	}, {
		title: "The least severe Nack returns, once all have come",
		play:  func(b *bench) { b.askBoth(); b.u.nack(ndn.NackCongestion); b.v.nack(ndn.NackNoRoute) },
		nfd:   "- | a Nack Congestion",
	}, {
		title: "A Nack with another nonce",
		play: func(b *bench) {
			b.route(b.u)
			b.a.ask("/x")
			b.u.send(ndn.LpPacket{Fragment: b.interest("/x", ndn.Interest{}), IsNack: true, Reason: ndn.NackNoRoute})
		},
		nfd: "u Interest | -",
	}, {
		title: "A Nack, when the Interest to the only other upstream has expired",
		play: func(b *bench) {
			b.route(b.u, b.v)
			b.b.askWith("/x", ndn.Interest{Lifetime: 500 * time.Millisecond})
			b.pause()
			b.a.ask("/x")
			time.Sleep(500 * time.Millisecond)
			b.v.nack(ndn.NackNoRoute)
		},
		nfd: "u Interest | v Interest | -", ours: "u Interest | v Interest | a Nack NoRoute, b Nack NoRoute",
	}, {
		title: "An upstream that has Nacked, and is asked again",
		play: func(b *bench) {
			b.askBoth()
			b.u.nack(ndn.NackCongestion)
			b.pause()
			b.a.ask("/x")
			b.v.nack(ndn.NackNoRoute)
		},
		nfd: "- | u Interest | a Nack Congestion", ours: "- | u Interest | -",
	}, {
		title: "Multicast",
		play: func(b *bench) {
			b.strategy("multicast")
			b.a.ask("/none")
			b.route(b.a, b.b, b.u)
			b.collect()
			b.a.ask("/x")
			b.v.sendWire(b.u.interest)
		},
		nfd: "- | b Interest, u Interest | b Interest, u Interest | -",
	}, {
		title: "Multicast, when a route is removed and a shorter one applies",
		play: func(b *bench) {
			b.strategy("multicast")
			b.route(b.v)
			b.routeAt(b.root+"/x", b.u.id, 0)
			b.a.ask("/x")
			b.command(b.operator, "fib/remove-nexthop", named(b.root+"/x").Number(protocol.FaceID, b.u.id))
			b.pause()
			b.routeAt(b.root, b.c.id, 0)
			b.collect()
		},
		nfd: "u Interest | c Interest", ours: "u Interest | c Interest, v Interest",
	}, {
		title: "An unknown outer TLV in a datagram",
		play:  func(b *bench) { b.u.sendWire([]byte{200, 1, 0}) },
		nfd:   "-",
	}, {
		title: "An unknown outer TLV on a stream",
		play:  func(b *bench) { b.a.sendWire([]byte{200, 1, 0}) },
		nfd:   "-", ours: "a closed",
	}, {
		title: "A malformed Interest on a stream",
		play:  func(b *bench) { b.a.sendWire([]byte{ndn.TypeInterest, 2, 200, 0}) },
		nfd:   "-",
	},
}

// cacheVersions has packets named /x cached, with these contents.
func (b *bench) cacheVersions(contents ...string) {
	b.route(b.u)
	for _, content := range contents {
		data := b.data("/x", content)
		b.a.ask("/x" + digestOf(data))
		b.u.sendWire(data)
	}
	b.transcript = nil
}

// askBoth leaves an Interest of a pending at u and at v.
func (b *bench) askBoth() {
	b.route(b.u, b.v)
	b.a.ask("/x")
	b.pause()
	b.a.ask("/x")
	b.transcript = nil
}

func playCases(t *testing.T, h *host, want func(packetCase) string) {
	for i, c := range packetCases {
		t.Run(c.title, func(t *testing.T) {
			b := newBench(t, h, fmt.Sprint("/case", i))
			c.play(b)
			if got := strings.Join(b.transcript, " | "); got != want(c) {
				t.Errorf("\ngot  %s\nwant %s", got, want(c))
			}
		})
	}
}

func TestPackets(t *testing.T) {
	h, _, _ := startNamefold(t)
	playCases(t, h, func(c packetCase) string { return cmp.Or(c.ours, c.nfd) })
}

func TestPacketsOfNFD(t *testing.T) {
	isolated(t, []string{"nfd"}, func(t *testing.T) { playCases(t, startNFD(t), func(c packetCase) string { return c.nfd }) })
}

func TestTheManualListsEachDifferenceInPackets(t *testing.T) {
	page := string(must(os.ReadFile(filepath.Join(testenv.ModuleRoot(t), "docs", "compatibility.md"))))
	_, section, _ := strings.Cut(page, "\n### Packets\n")
	section, _, _ = strings.Cut(section, "\n#")
	var listed, found []string
	for line := range strings.Lines(section) {
		if cells := strings.Split(line, "|"); len(cells) == 5 && strings.Trim(cells[1], " -") != "" {
			listed = append(listed, strings.TrimSpace(cells[1]))
		}
	}
	for _, c := range packetCases {
		if c.ours != "" {
			found = append(found, c.title)
		}
	}
	if !slices.Equal(listed, found) {
		t.Errorf("the manual lists:\n%s\nthe cases differ in:\n%s", strings.Join(listed, "\n"), strings.Join(found, "\n"))
	}
}
