package forwarder

import (
	"testing"

	"github.com/namefold/namefold/ndn"
)

// The expected packets are those of NFD's forwarder.cpp and algorithm.cpp.

func TestSharedLinksCarryNoNacks(t *testing.T) {
	for _, linkType := range []LinkType{MultiAccess, AdHoc} {
		everyStrategy(t, Config{Limits: Limits{PITEntries: 2}}, func(t *testing.T, r *rig) {
			r.SetLinkType(1, linkType)
			r.SetLinkType(4, linkType)
			r.routes.add("/shared", 4)
			r.interest(1, ask{name: "/none"}, "")
			r.wait(ndn.DefaultLifetime + ms)

			first := ask{name: "/a", nonce: 1}
			r.interest(2, first, "I>3")
			r.interest(1, first, "")
			r.interest(1, ask{name: "/a"}, "")

			second := ask{name: "/shared", nonce: 2}
			r.interest(2, second, "I>4")
			r.interest(1, ask{name: "/a/full"}, "")
			r.nack(4, second, ndn.NackNoRoute, "")
			r.data(4, "/shared", "D>2") // another peer on that link had it
			r.nack(3, first, ndn.NackNoRoute, r.nacks("N150>2"))

			r.dropped(DropNoRoute, DropDuplicateNonce, DropPITFull, DropUnsolicitedNack)
			counters, _ := r.FaceCounters(1)
			equal(t, "Nacks counted as sent", counters.Out.Nacks, 0)
		})
	}
}

func TestANonceThatASharedLinkRepeatsIsALoop(t *testing.T) {
	for linkType, want := range map[LinkType]string{PointToPoint: "I>3", MultiAccess: "", AdHoc: ""} {
		everyStrategy(t, Config{}, func(_ *testing.T, r *rig) {
			r.SetLinkType(1, linkType)
			r.interest(1, ask{name: "/a", nonce: 1}, "I>3")
			r.wait(300 * ms)
			r.interest(1, ask{name: "/a", nonce: 1}, want)
			r.wait(300 * ms)
			r.interest(1, ask{name: "/a", nonce: 2}, "I>3")
			r.data(3, "/a", "D>1")
		})
	}
}

func TestOnlyAnAdHocFaceRelaysAmongItsPeers(t *testing.T) {
	everyStrategy(t, Config{}, func(_ *testing.T, r *rig) {
		r.SetLinkType(3, MultiAccess)
		r.interest(3, ask{name: "/a/1"}, "")
		r.interest(1, ask{name: "/a/2"}, "I>3")
		r.interest(3, ask{name: "/a/2"}, "")
		r.data(3, "/a/2", "D>1") // the peer that asked has heard it too

		r.SetLinkType(3, AdHoc)
		r.interest(3, ask{name: "/a/3", nonce: 1}, "I>3")
		r.wait(300 * ms)
		r.interest(3, ask{name: "/a/3", nonce: 1}, "") // a neighbour relays it in turn
		r.data(3, "/a/3", "D>3")
		r.data(3, "/a/3", "")
	})
}
