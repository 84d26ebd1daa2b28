package forwarder

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

func multipathRig(t *testing.T, strategy string) *rig {
	r := newRig(t, Config{Strategy: built(NewStrategy(strategy)), Seed: 1})
	r.routes.add("/a", 3, 4, 5)
	return r
}

func TestBestRouteTakesTheOtherHopsInTurn(t *testing.T) {
	r := multipathRig(t, "best-route")
	for _, want := range []string{"I>3", "I>4", "I>5", "I>3", "I>4"} {
		r.interest(1, ask{name: "/a/1"}, want)
		r.wait(250 * ms)
	}
	r.interest(3, ask{name: "/a/2"}, "I>4")
	r.SetFaceUp(3, false)
	r.interest(1, ask{name: "/a/3"}, "I>4")
}

func TestBestRouteReturnsToAHopWhoseInterestExpired(t *testing.T) {
	r := multipathRig(t, "best-route")
	r.interest(1, ask{name: "/a/1", lifetime: 100 * ms}, "I>3")
	r.wait(50 * ms)
	r.interest(1, ask{name: "/a/1"}, "I>4")
	r.wait(100 * ms)
	r.interest(1, ask{name: "/a/1"}, "I>3")
}

func TestBestRouteRelaysTheLeastSevereNack(t *testing.T) {
	r := multipathRig(t, "best-route")
	for i, want := range []string{"I>3", "I>4", "I>5"} {
		r.interest(1, ask{name: "/a/1", nonce: uint32(i + 1)}, want)
		r.wait(250 * ms)
	}
	r.nack(3, ask{name: "/a/1", nonce: 1}, ndn.NackNoRoute, "")
	r.nack(4, ask{name: "/a/1", nonce: 2}, ndn.NackDuplicate, "")
	r.nack(5, ask{name: "/a/1", nonce: 3}, 0, "N100>1")
}

func TestBestRouteBreaksAMutualWait(t *testing.T) {
	r := multipathRig(t, "best-route")
	r.interest(1, ask{name: "/a/1", nonce: 1}, "I>3")
	r.wait(10 * ms)
	r.interest(3, ask{name: "/a/1", nonce: 2}, "I>4")
	r.nack(4, ask{name: "/a/1", nonce: 2}, ndn.NackNoRoute, "N150>3")
	r.nack(3, ask{name: "/a/1", nonce: 1}, ndn.NackNoRoute, "N150>1")
}

func TestMulticast(t *testing.T) {
	r := multipathRig(t, "multicast")
	r.interest(4, ask{name: "/a/1"}, "I>3 I>5")
	r.interest(1, ask{name: "/a/1"}, "I>4")
	r.data(5, "/a/1", "D>4 D>1")
	r.data(3, "/a/1", "")
	r.dropped(DropUnsolicitedData)
}

func TestRandomIsUniformAndSeeded(t *testing.T) {
	draw := func(seed uint64) string {
		r := newRig(t, Config{Strategy: built(NewStrategy("random")), Seed: seed})
		r.routes.add("/a", 3, 4, 5)
		var all strings.Builder
		for i := range 3000 {
			all.WriteString(r.receive(1, r.fresh(ask{name: fmt.Sprint("/a/", i)})))
		}
		return all.String()
	}
	all := draw(1)
	for _, face := range []string{"3", "4", "5"} {
		if n := strings.Count(all, face); math.Abs(float64(n)-1000) > 100 { // σ = 26
			t.Errorf("face %s got %d of 3000 Interests", face, n)
		}
	}
	equal(t, "same seed, same draws", draw(1) == all, true)
	equal(t, "other seed, same draws", draw(2) == all, false)
}

// race sends an Interest every 100 ms for a while. Of the upstreams that get it,
// the quickest in rtts answers. It returns the last Interest's first upstream.
func (r *rig) race(d time.Duration, rtts map[fib.FaceID]time.Duration) (used fib.FaceID, sent int) {
	for end := r.clock + d; r.clock < end; {
		name, next := fmt.Sprint("/a/", r.nonces), r.clock+100*ms
		r.receive(1, r.fresh(ask{name: name}))
		used, sent = r.last[0].Face, sent+len(r.last)
		var winner fib.FaceID
		for _, out := range r.last {
			if rtt, ok := rtts[out.Face]; ok && (winner == 0 || rtt < rtts[winner]) {
				winner = out.Face
			}
		}
		if winner != 0 {
			r.wait(rtts[winner])
			r.data(winner, name, "D>1")
		}
		r.wait(next - r.clock)
	}
	return used, sent
}

func TestAdaptiveFollowsTheQuickestHop(t *testing.T) {
	r := multipathRig(t, "asf")
	rtts := map[fib.FaceID]time.Duration{3: 50 * ms, 4: 60 * ms, 5: 20 * ms}
	for _, step := range []struct {
		what   string
		change func()
		within time.Duration
		want   fib.FaceID
	}{
		{"the cheapest, before any probe", func() {}, 900 * ms, 3},
		{"the quickest, once probed", func() {}, 1500 * ms, 5},
		{"the next, after silence", func() { delete(rtts, 5) }, 600 * ms, 3},
		{"the quickest, recovered", func() { rtts[5] = 20 * ms }, 2200 * ms, 5},
		{"one that has become quicker", func() { rtts[3] = 10 * ms }, 2200 * ms, 3},
		{"the only one left", func() { delete(rtts, 3); delete(rtts, 5) }, 1200 * ms, 4},
	} {
		step.change()
		used, _ := r.race(step.within, rtts)
		equal(t, step.what, used, step.want)
	}
	_, sent := r.race(10*time.Second, rtts)
	equal(t, "100 Interests and a probe a second", sent, 110)
}

func TestAdaptiveLeavesAHopThatNacks(t *testing.T) {
	r := multipathRig(t, "adaptive")
	r.routes.add("/b", 3, 4)
	for i, face := range []fib.FaceID{3, 4, 5, 3} {
		a := ask{name: fmt.Sprint("/a/", i), nonce: 1}
		r.interest(1, a, fmt.Sprint("I>", face))
		r.wait(ms)
		r.nack(face, a, ndn.NackNoRoute, "N150>1")
	}
	r.interest(1, ask{name: "/b/0", nonce: 1}, "I>3")
	r.nack(3, ask{name: "/b/0", nonce: 1}, ndn.NackDuplicate, "N100>1")
	r.interest(1, ask{name: "/b/1"}, "I>3")

	r.wait(DefaultProbeInterval)
	r.interest(1, ask{name: "/b/2"}, "I>3 I>4")
	if string(field(r.last[0].Wire, 0x0a)) == string(field(r.last[1].Wire, 0x0a)) {
		t.Error("the probe has the original's nonce")
	}
}

func TestAdaptiveForgetsPastItsLimit(t *testing.T) {
	r := multipathRig(t, "adaptive")
	first := ask{name: "/a/1", nonce: 1}
	r.interest(1, first, "I>3")
	r.nack(3, first, ndn.NackNoRoute, "N150>1")
	for i := range MaxAdaptivePrefixes {
		if i == MaxAdaptivePrefixes-1 {
			r.interest(1, ask{name: "/a/2"}, "I>4")
		}
		name := fmt.Sprint("/p", i)
		r.routes.add(name, 3)
		r.interest(1, ask{name: name}, "I>3")
	}
	r.interest(1, ask{name: "/a/3"}, "I>3")
}

func TestStrategyChoice(t *testing.T) {
	r := multipathRig(t, "best-route")
	r.must(r.SetStrategy(ndn.MustParseURI("/a/all/one"), bestRoute{}))
	r.must(r.SetStrategy(ndn.MustParseURI("/a/all"), randomStrategy{}))
	r.must(r.SetStrategy(ndn.MustParseURI("/a/all"), multicast{}))
	r.interest(1, ask{name: "/a/all/1"}, "I>3 I>4 I>5")
	r.interest(1, ask{name: "/a/all/one/1"}, "I>3")
	r.interest(1, ask{name: "/a/allow"}, "I>3")
	var listed []string
	for _, c := range r.Strategies() {
		listed = append(listed, c.Prefix.String()+" "+c.Strategy.Name())
	}
	equal(t, "list", strings.Join(listed, ", "), "/ best-route, /a/all multicast, /a/all/one best-route")

	equal(t, "unset the root", r.UnsetStrategy(nil), false)
	equal(t, "unset", r.UnsetStrategy(ndn.MustParseURI("/a/all")), true)
	r.interest(1, ask{name: "/a/all/2"}, "I>3")
	r.must(r.SetStrategy(nil, multicast{}))
	r.interest(1, ask{name: "/a/all/3"}, "I>3 I>4 I>5")

	equal(t, "nil strategy refused", r.SetStrategy(nil, nil) != nil, true)
	equal(t, "bad prefix refused", r.SetStrategy(ndn.Name{8, 9}, multicast{}) != nil, true)
	for i := 1; i <= MaxStrategyChoices; i++ {
		err := r.SetStrategy(ndn.MustParseURI(fmt.Sprint("/", i)), multicast{})
		equal(t, fmt.Sprint("choice ", i+1, " refused"), err != nil, i == MaxStrategyChoices)
	}
}

type refuser struct{ bestRoute }

func (refuser) OnInterest(r *Request) {
	r.Reject(ndn.NackCongestion)
	r.Forward(3)
}

func TestRejectedInterestIsCountedAndCannotBeForwarded(t *testing.T) {
	r := newRig(t, Config{Strategy: refuser{}})
	r.interest(1, ask{name: "/a/1"}, "N50>1")
	r.dropped(DropStrategy)
	equal(t, "pending", r.Counters().PITEntries, 0)
}

func TestUnknownNamesListTheKnown(t *testing.T) {
	_, strategy := NewStrategy("best")
	_, eviction := NewEviction("mru")
	_, placement := NewPlacement("lcd", 0)
	_, probability := NewPlacement("probability", math.NaN())
	for want, err := range map[string]error{"best-route": strategy, "lru": eviction, "copy-down": placement, "0 to 1": probability} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v does not offer %q", err, want)
		}
	}
}

func TestAdaptiveForgetsHopsThatLeftTheRoute(t *testing.T) {
	r := multipathRig(t, "adaptive")
	for face := fib.FaceID(2000); face < 2100; face++ {
		r.must(r.AddFace(face, NonLocal))
		r.routes.add("/a", face)
		r.interest(1, ask{name: fmt.Sprint("/a/", face)}, fmt.Sprint("I>", face))
	}
	if n := len(r.strategies.root.(*adaptive).routes.ring[0].state.hops); n > 2 {
		t.Errorf("it has measurements of %d faces for a route with one", n)
	}
}

// quietOnLoops is a user's strategy that wraps a built-in one.
type quietOnLoops struct{ Strategy }

func (quietOnLoops) NacksLoops() bool { return false }

func TestAnyStrategyCanKeepQuietOnLoops(t *testing.T) {
	r := newRig(t, Config{Strategy: quietOnLoops{bestRoute{}}})
	r.interest(1, ask{name: "/a/1", nonce: 7}, "I>3")
	r.interest(2, ask{name: "/a/1", nonce: 7}, "")
	r.dropped(DropDuplicateNonce)
}
