package forwarder

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/internal/testenv/nfdtest"
	"github.com/namefold/namefold/ndn"
)

// nfdPeer is a running NFD and connections to it, which are faces 1 and up.
type nfdPeer struct {
	t       *testing.T
	env     []string
	conns   []net.Conn
	readers []*bufio.Reader
}

func startNFD(t *testing.T, faces int) *nfdPeer {
	nfd, dir := testenv.Program(t, "nfd"), t.TempDir()
	socket, config := filepath.Join(dir, "s"), filepath.Join(dir, "nfd.conf")
	p := &nfdPeer{t: t, env: append(os.Environ(), "HOME="+dir, "NDN_CLIENT_TRANSPORT=unix://"+socket)}
	text := nfdtest.Config(nfdtest.Options{Socket: socket, Tables: "strategy_choice { /multicast /localhost/nfd/strategy/multicast }"})
	if err := os.WriteFile(config, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), nfd, "--config", config)
	cmd.Env, cmd.Stderr = p.env, t.Output()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	for deadline := time.Now().Add(time.Minute); len(p.conns) < faces; time.Sleep(50 * ms) {
		if conn, err := net.Dial("unix", socket); err == nil {
			t.Cleanup(func() { conn.Close() })
			_ = conn.SetDeadline(deadline)
			p.conns, p.readers = append(p.conns, conn), append(p.readers, bufio.NewReader(conn))
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
	return p
}

func (p *nfdPeer) nfdc(args ...string) string {
	cmd := exec.Command(testenv.Program(p.t, "nfdc"), args...)
	cmd.Env = p.env
	out, err := cmd.CombinedOutput()
	if err != nil {
		p.t.Fatalf("nfdc %v: %v: %s", args, err, out)
	}
	return string(out)
}

// faceIDs returns NFD's ids for the connections. NFD's own RIB is on another
// such face, but unlike these it has sent Interests.
func (p *nfdPeer) faceIDs() (ids []string) {
	for _, m := range regexp.MustCompile(`faceid=(\d+) remote=fd:.*in=\{0i`).FindAllStringSubmatch(p.nfdc("face", "list"), -1) {
		ids = append(ids, m[1])
	}
	return ids
}

func (p *nfdPeer) send(from fib.FaceID, packet Packet) {
	lp := ndn.LpPacket{Fragment: packet.Wire, IsNack: packet.IsNack, Reason: packet.Reason}
	built(p.conns[from-1].Write(lp.AppendTo(nil)))
}

// collect returns all that NFD has to say to what was sent. Each face asks for
// a name without a route and reads up to the Nack: after one pass NFD has
// handled everything, and after a second everything has been read.
func (p *nfdPeer) collect() (outputs []Output) {
	for range 2 {
		for i, reader := range p.readers {
			face, marker := fib.FaceID(i+1), ask{name: "/marker", nonce: 1}.wire()
			for p.send(face, Packet{Wire: marker}); ; {
				_, length, size, _ := ndn.ReadHeader(built(reader.Peek(4)))
				frame := make([]byte, size+int(length))
				built(io.ReadFull(reader, frame))
				var lp ndn.LpPacket
				if err := lp.Parse(frame); err != nil {
					p.t.Fatal(err)
				}
				if slices.Equal(lp.Fragment, marker) {
					break
				}
				outputs = append(outputs, Output{Face: face, Packet: Packet{Wire: lp.Fragment, IsNack: lp.IsNack, Reason: lp.Reason}})
			}
		}
	}
	return outputs
}

// story is the packets under one prefix. It gets one more in each round.
type story struct {
	prefix    string
	interests []Output // that were forwarded
	log       []string
	nacked    []fib.FaceID // upstreams whose Nack left the entry pending
	over      bool
}

// play hands the packet to f. The story is over once an Interest goes again to
// an upstream that has Nacked it: NFD still counts that upstream out, we do not.
func (s *story) play(f *Forwarder, now time.Duration, from fib.FaceID, p Packet) []Output {
	s.log = append(s.log, fmt.Sprintf("\nface %d nack %t %v %x", from, p.IsNack, p.Reason, p.Wire))
	before := f.Counters()
	outputs := slices.Clone(f.Receive(now, from, &p))
	if after := f.Counters(); p.IsNack && after.Drops == before.Drops && after.PITEntries == before.PITEntries {
		s.nacked = append(s.nacked, from)
	}
	for _, out := range outputs {
		if out.Wire[0] == ndn.TypeInterest && !out.IsNack {
			s.interests = append(s.interests, out)
			s.over = s.over || slices.Contains(s.nacked, out.Face)
		}
	}
	return outputs
}

func (s *story) next(rng *rand.Rand, faces int) (fib.FaceID, Packet) {
	from := fib.FaceID(1 + rng.IntN(faces))
	name := s.prefix + []string{"", "", "/x"}[rng.IntN(3)]
	// One packet for each name: NFD would keep a second beside the first.
	data := dataWire(name, time.Duration(len(name)%2)*time.Hour, "")
	switch kind := rng.IntN(10); {
	case kind == 0:
		return from, Packet{Wire: data}
	case kind < 7 && len(s.interests) > 0:
		out := s.interests[len(s.interests)-1-rng.IntN(min(3, len(s.interests)))]
		if kind < 4 {
			return out.Face, Packet{Wire: out.Wire, IsNack: true, Reason: ndn.NackReason(50 * rng.IntN(4))}
		}
		var again ndn.Interest
		_ = again.Parse(slices.Clone(out.Wire))
		if kind > 4 { // else a loop
			again.SetNonce(rng.Uint32())
		}
		return from, Packet{Wire: again.Wire}
	}
	if rng.IntN(8) == 0 {
		name = fullName(data)
	}
	a := ask{name: name, nonce: rng.Uint32(), canBePrefix: rng.IntN(3) == 0, mustBeFresh: rng.IntN(3) == 0, lifetime: time.Hour}
	return from, Packet{Wire: a.wire()}
}

// describe groups outputs by story, in an order that neither forwarder decides.
func describe(outputs []Output) map[string][]string {
	byStory := map[string][]string{}
	for _, out := range outputs {
		prefix := nameOf(out.Wire).Prefix(2).String()
		byStory[prefix] = append(byStory[prefix], fmt.Sprintf("face %d nack %t %v %x", out.Face, out.IsNack, out.Reason, out.Wire))
		slices.Sort(byStory[prefix])
	}
	return byStory
}

// Rounds lie further apart than any suppression interval, and nothing expires,
// so NFD's answers do not depend on how fast this runs.
func TestSamePacketsAsNFD(t *testing.T) {
	const faces, stories, rounds, pause = 4, 1000, 12, maxSuppression + 10*ms
	peer, routes := startNFD(t, faces), routeMap{}
	f := New(Config{Routes: routes, Immutable: true, Cache: CacheConfig{Packets: 65536}})
	for i, id := range peer.faceIDs() {
		equal(t, "AddFace", f.AddFace(fib.FaceID(i+1), Local), nil)
		for _, prefix := range []string{"/best-route", "/multicast"} {
			if routes.add(prefix, 2, 3, 4); i > 0 {
				peer.nfdc("route", "add", prefix, id, "cost", fmt.Sprint(i))
			}
		}
	}
	equal(t, "SetStrategy", f.SetStrategy(ndn.MustParseURI("/multicast"), multicast{}), nil)

	all := make([]story, stories)
	rng := rand.New(rand.NewPCG(10, 11))
	for round := range rounds {
		var ours []Output
		for i := range all {
			s := &all[i]
			s.prefix = fmt.Sprint([]string{"/best-route/", "/multicast/"}[i%2], i)
			if !s.over {
				from, packet := s.next(rng, faces)
				peer.send(from, packet)
				ours = append(ours, s.play(f, time.Duration(round)*pause, from, packet)...)
			}
		}
		got, want := describe(ours), describe(peer.collect())
		for _, s := range all {
			if !slices.Equal(got[s.prefix], want[s.prefix]) {
				t.Fatalf("after %s\nwe sent  %q\nNFD sent %q", s.log, got[s.prefix], want[s.prefix])
			}
		}
		time.Sleep(pause)
	}
	t.Logf("%+v", f.Counters())
}
