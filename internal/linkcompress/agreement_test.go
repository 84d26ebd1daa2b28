// The package has no goroutine, and deflate is forty times slower under the race detector.
//go:build !race

package linkcompress

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/ndn"
)

func TestLinkDoesWhatBothEndsWill(t *testing.T) {
	same, other := testDictionaries()[0], testDictionaries()[1]
	for name, c := range map[string]struct {
		peer           Options
		names, compact bool
	}{
		"both":               {Options{Dictionary: same, Compact: true}, true, true},
		"names":              {Options{Dictionary: same}, true, false},
		"compaction":         {Options{Compact: true}, false, true},
		"another dictionary": {Options{Dictionary: other}, false, false},
		"nothing":            {Options{}, false, false},
	} {
		n := newNetwork(t, 1, everything(), c.peer)
		n.measure(func() { n.fetch(40, time.Second) })
		asker, answerer := n.ends[0].Counters(), n.ends[1].Counters()
		if asker.Named > 0 != c.names || answerer.Compacted > 0 != c.compact || asker.Missed+answerer.Missed > 0 {
			t.Errorf("%s: got %+v and %+v", name, asker, answerer)
		}
		for _, f := range n.log {
			if !c.names && !c.compact && f.tag != 0 && !bytes.Equal(f.wire, n.sent[f.tag-1]) {
				t.Fatalf("%s: packet %d is not ordinary", name, f.tag)
			}
		}
	}
}

func TestAStrangerGetsOrdinaryPacketsAndFewOffers(t *testing.T) {
	// At 0, 1, 3, 7, 15, 31, 63, 127, 191 and 255 seconds.
	for offers, options := range map[int]Options{10: everything(), 0: {Compact: true}} {
		n := newNetwork(t, 1, options, Options{})
		n.stop(1)
		n.measure(func() { n.fetch(300, time.Second) })
		if n.transmitted[0] != offers {
			t.Errorf("got %d control messages, want %d", n.transmitted[0], offers)
		}
	}
}

func TestAgreementLapsesWhenAStrangerTakesThePeersPlace(t *testing.T) {
	for side := range 2 {
		n := newNetwork(t, 1, everything(), Options{Dictionary: testDictionaries()[0], Compact: true})
		n.mustCompact()
		n.stop(side)
		n.fetch(10*(lapseAfterTicks+1), time.Second/10)
		n.measure(func() { n.fetch(20, time.Second/10) })
	}
}

func TestAnIdleLinkStaysAgreed(t *testing.T) {
	n := newNetwork(t, 1, everything(), everything())
	n.mustCompact()
	n.wait(time.Hour)
	if ratio := n.measure(func() { n.fetch(1, 0) }); ratio > smallRatio {
		t.Errorf("the first page after a pause took %.2f of its size", ratio)
	}
}

func TestOneWayTrafficStaysAgreed(t *testing.T) {
	n := newNetwork(t, 1, everything(), Options{Dictionary: testDictionaries()[0]})
	for i := range 100 {
		n.send(0, ndn.LpPacket{Fragment: interestFor(pageName(i))})
		n.wait(time.Second)
	}
	if named := n.ends[0].Counters().Named; named != 99 {
		t.Errorf("%d names were coded, want all but the first", named)
	}
}

func TestRestartWithAnotherDictionaryLosesNothing(t *testing.T) {
	n := newNetwork(t, 1, everything(), everything())
	n.mustCompact()
	n.start(1, Options{Dictionary: testDictionaries()[1]})
	n.measure(func() { n.fetch(20, n.delay/4) })
	if names, compact := n.ends[0].Agreed(); names || compact || n.ends[0].Counters().Resent == 0 {
		t.Errorf("agreed to %v, %v with %+v", names, compact, n.ends[0].Counters())
	}
}

// The network checks that what is sent again is what was sent.
func TestOnlyTheLatestNamedPacketsAreSentAgain(t *testing.T) {
	for size, want := range map[int]uint64{0: maxNamedKept, 8000: 8} {
		names := Options{Dictionary: testDictionaries()[0], Offer: true}
		n := newNetwork(t, 1, names, names)
		n.fetch(1, 4*n.delay)
		n.start(1, Options{Dictionary: testDictionaries()[1]})
		for i := range 100 {
			n.send(0, ndn.LpPacket{Fragment: dataOf(pageName(i), randomBytes(n.random, size))})
		}
		n.drain()
		if resent := n.ends[0].Counters().Resent; resent > want || resent < want-1 {
			t.Errorf("with %d bytes of content, %d were sent again; want %d", size, resent, want)
		}
	}
}

func TestPoolLimitsTheEndsThatAnswer(t *testing.T) {
	pool := NewPool(2)
	offered := func(options Options) (*End, bool) {
		end := NewEnd(options, pool, func(*ndn.LpPacket, uint64) {})
		end.Receive(0, controlPacket(1, 2, 0, 0, 0, 0, 0, 0, 0, 0))
		_, compact := end.Agreed()
		return end, compact
	}
	first, a := offered(Options{Compact: true})
	_, b := offered(Options{Compact: true})
	_, c := offered(Options{Compact: true})
	_, own := offered(Options{Compact: true, Offer: true})
	first.Reset()
	if _, d := offered(Options{Compact: true}); !a || !b || c || !own || !d {
		t.Errorf("got %v, %v, %v past the limit, %v for an offering end, %v after a reset", a, b, c, own, d)
	}
}

func TestMemoryIsBoundedWhenThePeerNeverReports(t *testing.T) {
	pool, name := NewPool(0), pageName(0)
	var end, peer *End
	var frames [][]byte
	peer = NewEnd(everything(), pool, func(frame *ndn.LpPacket, _ uint64) { frames = append(frames, frame.AppendTo(nil)) })
	end = NewEnd(everything(), pool, func(*ndn.LpPacket, uint64) {})
	largest := ndn.LpPacket{Fragment: dataOf(name, make([]byte, 8680)), Token: make([]byte, ndn.MaxTokenSize)}
	for _, e := range []*End{end, peer} {
		e.onTerms(kindTerms, willName|willCompact, testDictionaries()[0].ID())
	}
	for range slotCount + 10 {
		peer.Send(0, &largest, 0)
	}
	peer.Reset()
	before := heapsize.Live()
	for _, frame := range frames {
		var packet ndn.LpPacket
		if packet.Parse(frame) != nil || !end.Receive(0, &packet) {
			t.Fatal("a packet was not restored")
		}
	}
	for range MaxUnsettled + 2*maxNamedKept {
		end.Send(0, &largest, 0)
	}
	used := heapsize.Live() - before
	if c := end.Counters(); used > MaxEndBytes || used < MaxEndBytes*3/4 || c.Compacted != MaxUnsettled {
		t.Errorf("holds %d bytes, of at most %d, after %+v", used, MaxEndBytes, c)
	}
}

func TestIncompressibleDataCostsUnderOnePercent(t *testing.T) {
	n, random := newNetwork(t, 1, Options{Compact: true, Offer: true}, Options{Compact: true}), rand.New(rand.NewPCG(2, 2))
	ratio := n.measure(func() {
		for i := range 300 {
			n.send(0, ndn.LpPacket{Fragment: dataOf(ndn.MustParseURI("/v").AppendNumber(ndn.TypeSegment, uint64(i)), randomBytes(random, 1000))})
			n.wait(n.delay)
		}
	})
	if ratio > 1.01 {
		t.Errorf("the link sends %.3f of the plain bytes", ratio)
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	link := newDirectLink(everything())
	packets := [][]byte{interestFor(pageName(1)), page(1), page(2), page(3)}
	cross := func() {
		for _, wire := range packets {
			link.cross(wire)
		}
	}
	for range slotCount {
		cross()
	}
	if count := testing.AllocsPerRun(50, cross); count > 0 || link.ends[0].Counters().Compacted == 0 {
		t.Errorf("%v allocations, with %+v", count, link.ends[0].Counters())
	}
}
