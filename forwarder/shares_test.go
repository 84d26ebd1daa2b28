package forwarder

import (
	"fmt"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// flood adds a face, sends it so many new Interests, and returns how many stay pending.
func (r *rig) flood(id fib.FaceID, scope Scope, share Share, count int) int {
	r.must(r.AddFace(id, scope))
	r.SetFaceShare(id, share)
	for i := range count {
		r.Receive(r.clock, id, &Packet{Wire: ask{name: fmt.Sprintf("/a/%04d/%04d", id, i), nonce: 1}.wire()})
	}
	counters, _ := r.FaceCounters(id)
	return counters.Pending
}

func TestFloodsLeaveEachShareItsRoom(t *testing.T) {
	one := ask{name: "/a/0000/0000", nonce: 1}.wire()
	size := recordBytes(nameOf(one), one, nil)
	for _, limits := range []Limits{{PITEntries: 800, Fair: true}, {PITBytes: 800 * size, Fair: true}} {
		r, id := newRig(t, Config{Limits: limits}), fib.FaceID(99)
		r.SetRoutes(routeMap{}.add("/a", 3).add("/localhost", 99))
		r.must(r.AddFace(99, Local))
		floods := func(scope Scope, share func(i int) Share) (held int) {
			for i := range 30 {
				id++
				held += r.flood(id, scope, share(i), 300)
			}
			return held
		}
		equal(t, "one host", floods(NonLocal, func(int) Share { return Share{Stranger: "one"} }), 300)
		equal(t, "other strangers", floods(NonLocal, func(i int) Share { return Share{Stranger: fmt.Sprint(i)} }), 300)
		equal(t, "neighbours", floods(NonLocal, func(int) Share { return Share{Remote: true} }), 100)
		equal(t, "local faces", floods(Local, func(int) Share { return Share{} }), 100)
		r.must(r.AddFace(98, Local))
		r.interest(98, ask{name: "/a/more"}, "N50>98")
		r.interest(98, ask{name: "/localhost/nfd/status"}, "I>99")

		r.SetFaceShare(100, Share{Remote: true})
		equal(t, "strangers once one is vouched for", r.shares.strangers.records, 400)
		for ; id >= 100; id-- {
			r.RemoveFace(id)
		}
		r.wait(time.Second)
		equal(t, "records, bytes and hosts left", r.shares.remote.records+r.shares.remote.bytes+len(r.shares.hosts), 0)
	}
}

func TestStrangersLeaveHalfOfTheStore(t *testing.T) {
	for _, policy := range []string{"lru", "fifo", "lfu", "random"} {
		r := newRig(t, Config{Cache: CacheConfig{Packets: 20, Eviction: built(NewEviction(policy))}})
		r.SetFaceShare(2, Share{Stranger: "host"})
		fetchAll := func(from fib.FaceID, count int) {
			for i := range count {
				name := fmt.Sprint("/a/", from, "/", i)
				r.interest(from, ask{name: name}, "I>3")
				r.data(3, name, fmt.Sprint("D>", from))
			}
		}
		fetchAll(1, 20)
		fetchAll(2, 500)
		equal(t, policy+": strangers' packets", r.EraseCache(ndn.MustParseURI("/a/2"), 20), 10)
		equal(t, policy+": the others'", r.EraseCache(ndn.MustParseURI("/a/1"), 20), 10)
		equal(t, policy+": still counted", r.cache.ofStrangers, holding{})
	}
}

func TestARemoteHintNeverLeadsToLocalhost(t *testing.T) {
	r := newRig(t, Config{})
	r.SetRoutes(routeMap{}.add("/localhost/nfd", 99).add("/b", 3))
	r.must(r.AddFace(98, Local))
	r.must(r.AddFace(99, Local))
	hinted := func(name string, hints ...string) Packet {
		interest := ndn.Interest{Name: ndn.MustParseURI(name), Nonce: 1}
		for _, hint := range hints {
			interest.ForwardingHint = interest.ForwardingHint.Append(ndn.MustParseURI(hint))
		}
		return Packet{Wire: interest.AppendTo(nil)}
	}
	r.expect(1, hinted("/x/1", "/localhost/nfd"), "N150>1")
	r.expect(1, hinted("/x/2", "/localhost/nfd", "/b"), "I>3")
	r.expect(98, hinted("/x/3", "/localhost/nfd"), "I>99")
}

func TestAChosenNextHopBypassesTheStrategy(t *testing.T) {
	everyStrategy(t, Config{}, func(t *testing.T, r *rig) {
		for _, to := range []fib.FaceID{2, 3} {
			packet := r.fresh(ask{name: "/unrouted"})
			if out := r.ReceiveFor(r.clock, 1, to, &packet); len(out) != 1 || out[0].Face != to || out[0].From != 1 || out[0].IsNack {
				t.Errorf("to face %d: got %+v", to, out)
			}
		}
		r.data(2, "/unrouted", "D>1")
	})
}

func TestTheParametersDigestIsLeftToTheProducer(t *testing.T) {
	r, digest := newRig(t, Config{}), tlv(2, make([]byte, 32))
	nonce := tlv(10, []byte{0, 0, 0, 1})
	r.expect(1, Packet{Wire: tlv(5, tlv(7, tlv(8, []byte("a")), digest, tlv(50, []byte{1})), nonce)}, "I>3")
	r.expect(1, Packet{Wire: tlv(5, tlv(7, tlv(8, []byte("a")), digest), nonce, tlv(36, []byte("x")))}, "I>3")
	r.expect(1, Packet{Wire: tlv(5, tlv(7, tlv(8, []byte("a")), digest, digest), nonce)}, "")
}
