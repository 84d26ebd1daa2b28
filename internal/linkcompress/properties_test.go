// The package has no goroutine, and deflate is forty times slower under the race detector.
//go:build !race

package linkcompress

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/namefold/namefold/ndn"
)

func randomName(random *rand.Rand) ndn.Name {
	name := pageName(random.IntN(50)).Prefix(random.IntN(7))
	for range random.IntN(4) {
		typ := []uint16{ndn.TypeGeneric, ndn.TypeGeneric, ndn.TypeKeyword, 300}[random.IntN(4)]
		value := [][]byte{{}, []byte("a/b"), []byte("manual"), randomBytes(random, random.IntN(300))}[random.IntN(4)]
		name = name.Append(typ, value)
	}
	return name
}

func randomPacket(random *rand.Rand) ndn.LpPacket {
	name := randomName(random)
	switch random.IntN(20) {
	case 0:
		return ndn.LpPacket{Fragment: interestFor(name), IsNack: true, Reason: ndn.NackNoRoute}
	case 1, 2, 3:
		return ndn.LpPacket{Fragment: interestFor(name), Extensions: ndn.AppendTLV(nil, 900, []byte("x"))}
	case 4:
		return ndn.LpPacket{Fragment: dataOf(name, randomBytes(random, random.IntN(200))), CongestionMark: 1}
	case 5:
		room := ndn.MaxPacketSize - len(dataOf(name, make([]byte, 300))) + 300
		return ndn.LpPacket{Fragment: dataOf(name, randomBytes(random, room-random.IntN(40))), NoCache: true}
	}
	return ndn.LpPacket{Fragment: page(random.IntN(1000))}
}

func (n *network) sendRandomly(count int) {
	for range count {
		n.send(n.random.IntN(2), randomPacket(n.random))
		n.wait(time.Duration(n.random.ExpFloat64() * float64(n.delay) / 4))
	}
}

func randomFaults(random *rand.Rand) faults {
	some := func() float64 { return []float64{0, 0.02, 0.3}[random.IntN(3)] }
	return faults{loss: some(), duplication: some(), reordering: some(), damage: some()}
}

func randomOptions(random *rand.Rand) Options {
	options := Options{Compact: random.IntN(4) > 0, Offer: random.IntN(2) == 0}
	if random.IntN(4) > 0 {
		options.Dictionary = testDictionaries()[random.IntN(2)]
	}
	return options
}

// Each run sends more Data each way than a receiver holds, so it evicts.
func TestWhatArrivesIsRestoredOrSentAgain(t *testing.T) {
	var total Counters
	for seed := range uint64(12) {
		n := newNetwork(t, seed, everything(), everything())
		n.faults = randomFaults(n.random)
		n.spareRepairs = true
		for range 4 {
			n.sendRandomly(200)
			n.drain()
			if seed%2 == 1 {
				total.Add(n.ends[0].Counters())
				n.start(0, everything())
			}
		}
		for tag := range n.arrived {
			if tag != 0 && !n.delivered[tag] {
				t.Fatalf("seed %d, %+v: packet %d arrived and was never delivered", seed, n.faults, tag)
			}
		}
		total.Add(n.ends[1].Counters())
	}
	if total.Named == 0 || total.Compacted == 0 || total.Missed == 0 || total.Resent == 0 {
		t.Errorf("the runs did not try everything: %+v", total)
	}
}

func TestNeverWrongAndRecoversByItself(t *testing.T) {
	for seed := range uint64(30) {
		n := newNetwork(t, seed, everything(), everything())
		n.delay = []time.Duration{10 * time.Millisecond, 400 * time.Millisecond}[seed%2]
		for range 6 {
			n.faults = randomFaults(n.random)
			n.sendRandomly(n.random.IntN(80))
			if side := n.random.IntN(2); n.chance(0.2) {
				n.stop(side)
			} else {
				n.start(side, randomOptions(n.random))
			}
		}
		last := n.random.IntN(2)
		n.start(1-last, everything())
		n.sendRandomly(n.random.IntN(80))
		n.start(last, Options{Dictionary: testDictionaries()[0], Compact: true, Offer: seed%3 == 0})
		n.sendRandomly(n.random.IntN(80))

		n.faults = faults{}
		n.fetch(int(maxOfferInterval/time.Second)+termsEveryTicks, time.Second)
		n.mustCompact()
		for side, end := range n.ends {
			if names, compact := end.Agreed(); !names || !compact {
				t.Fatalf("seed %d: side %d agreed to names %v, compaction %v", seed, side, names, compact)
			}
		}
	}
}

func TestLossCostsLittleOnceSeen(t *testing.T) {
	n := newNetwork(t, 1, everything(), everything())
	n.fetch(5, time.Second/10)
	n.loss = 0.05
	n.fetch(2000, n.delay/10)
	n.drain()
	// Ten pages leave in each delay, so the first loss spoils about twenty.
	if c := n.ends[1].Counters(); c.Resent == 0 || c.Resent > 40 || float64(c.SentBytes) > smallRatio*float64(c.PlainBytes) {
		t.Errorf("got %+v", c)
	}
}

func TestALongQueueLosesNothingMoreThanTheLostPacket(t *testing.T) {
	n := newNetwork(t, 1, everything(), everything())
	n.mustCompact()
	n.loss = 1
	n.send(1, ndn.LpPacket{Fragment: page(0)})
	n.loss = 0
	n.measure(func() {
		for i := range MaxUnsettled + 100 {
			n.send(1, ndn.LpPacket{Fragment: page(3 * i)})
		}
	})
	if resent := n.ends[1].Counters().Resent; resent < slotCount {
		t.Errorf("only %d packets depended on the lost one", resent)
	}
	n.fetch(20, n.delay)
	n.mustCompact()
}

func TestRecoversWhenEveryUnsettledPacketIsLost(t *testing.T) {
	n := newNetwork(t, 1, everything(), everything())
	n.mustCompact()
	n.loss = 1
	n.fetch(MaxUnsettled+10, 0)
	n.loss = 0
	n.fetch(30, time.Second/10)
	n.mustCompact()
}

func TestNumbersWrapAround(t *testing.T) {
	n := newNetwork(t, 1, everything(), everything())
	n.fetch(1, time.Second/10)
	n.ends[1].history.next = 1<<16 - 30
	n.mustCompact()
	if c := n.ends[0].Counters(); c.Missed != 0 || n.ends[1].history.caution != 0 {
		t.Errorf("a clean link missed packets: %+v", c)
	}
}
