package forwarder

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// countedFIB tells how the forwarder looks names up.
type countedFIB struct {
	*fib.FIB
	single, batched int
}

func (c *countedFIB) NextHops(name ndn.Name) ([]fib.NextHop, int) {
	c.single++
	return c.FIB.NextHops(name)
}

func (c *countedFIB) NextHopsBatch(names []ndn.Name, matches []fib.Match, hops [][]fib.NextHop) {
	c.batched += len(names)
	c.FIB.NextHopsBatch(names, matches, hops)
}

func fibOf(r *rig) *countedFIB {
	routes := fib.NewFIB(built(fib.New(fib.Options{})), nil)
	for prefix, hops := range r.routes {
		r.must(routes.Set(ndn.Name(prefix), hops))
	}
	return &countedFIB{FIB: routes}
}

func recordEvents(r *rig) *[]Event {
	var events []Event
	r.Observe(func(e Event) {
		e.Name, e.Prefix, e.NextHops = bytes.Clone(e.Name), bytes.Clone(e.Prefix), slices.Clone(e.NextHops)
		events = append(events, e)
	})
	return &events
}

// The first twin takes packets one at a time, with the slow FIB. The others take
// the same in bursts, in which packets often depend on earlier ones.
func TestBurstsGiveWhatSinglePacketsDo(t *testing.T) {
	for i, strategy := range StrategyNames() {
		t.Run(strategy, func(t *testing.T) {
			eviction := EvictionNames()[i%len(EvictionNames())]
			single, bursty := newTwins(t, strategy, eviction)[0], newTwins(t, strategy, eviction)
			wantEvents, gotEvents := recordEvents(single), recordEvents(bursty[0])
			routes := fibOf(single)
			bursty[0].SetRoutes(routes)
			bursty[2].SetRoutes(fibOf(single))
			rng := rand.New(rand.NewPCG(11, uint64(i)))
			var sent []Output
			for range 100 {
				inputs := make([]Input, rng.IntN(1+rng.IntN(3*MaxBurst)))
				var want [][]Output
				for n := range inputs {
					from, p := randomPacket(rng, sent)
					switch rng.IntN(40) {
					case 0:
						p.Wire = p.Wire[:rng.IntN(len(p.Wire))]
					case 1:
						from = 99
					}
					single.clock += time.Duration(rng.IntN(8)) * ms
					single.receive(from, p)
					inputs[n], want = Input{Packet: p, Face: from, Time: single.clock}, append(want, single.last)
					sent = append(sent[max(0, len(sent)-8):], single.last...)
				}
				for _, r := range bursty {
					checkBurst(t, r, inputs, want)
					equal(t, "counters", r.Counters(), single.Counters())
				}
				replaced, down := fib.FaceID(1+rng.IntN(6)), fib.FaceID(rng.IntN(20))
				for _, r := range append(twins{single}, bursty...) {
					r.RemoveFace(replaced)
					r.must(r.AddFace(replaced, NonLocal))
					r.SetFaceUp(down, false)
				}
			}
			equal(t, "the same events", reflect.DeepEqual(*gotEvents, *wantEvents), true)
			if c := single.Counters(); c.CacheHits == 0 || c.Evictions == 0 || c.Aggregated == 0 || routes.single == 0 || routes.batched < routes.single {
				t.Errorf("the traffic missed some path: %+v, %+v", c, routes)
			}
		})
	}
}

func checkBurst(t *testing.T, r *rig, inputs []Input, want [][]Output) {
	t.Helper()
	inputs = slices.Clone(inputs)
	for i := range inputs {
		inputs[i].Wire, inputs[i].Token = bytes.Clone(inputs[i].Wire), bytes.Clone(inputs[i].Token)
	}
	calls := 0
	r.ReceiveBurst(inputs, func(i int, outputs []Output) {
		same := slices.EqualFunc(outputs, want[i], func(got, want Output) bool {
			got.Transient = want.Transient
			return fmt.Sprint(got) == fmt.Sprint(want)
		})
		if i != calls || !same {
			t.Fatalf("call %d, for input %d of %d: sent\n%+v, want\n%+v", calls, i, len(inputs), outputs, want[i])
		}
		calls++
	})
	equal(t, "calls", calls, len(inputs))
	if !r.buffers.immutable {
		for i := range inputs {
			clear(inputs[i].Wire)
		}
	}
}

func TestBurstsDoNotAllocate(t *testing.T) {
	r := newRig(t, Config{Cache: CacheConfig{Packets: 500}})
	r.SetRoutes(fibOf(r))
	var inputs []Input
	for i := range 2000 {
		name := fmt.Sprint("/a/", 1000+i)
		inputs = append(inputs, Input{Packet: r.fresh(ask{name: name}), Face: 1}, Input{Packet: Packet{Wire: dataWire(name, 0, "x")}, Face: 3})
	}
	run := func() { r.ReceiveBurst(inputs, func(int, []Output) {}) }
	for range 20 {
		run()
	}
	equal(t, "allocations", testing.AllocsPerRun(5, run), 0)
	equal(t, "cache hits", r.Counters().CacheHits, 0)
}
