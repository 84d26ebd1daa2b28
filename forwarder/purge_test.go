package forwarder

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
)

// fill leaves so many Interests from a face pending.
func (r *rig) fill(from fib.FaceID, count int, lifetime time.Duration) {
	for i := range count {
		r.interest(from, ask{name: fmt.Sprintf("/a/filler/%d/%v/%d", from, lifetime, i), lifetime: lifetime}, "I>3")
	}
}

func TestRemovedFacesLeaveThePITAsTimePasses(t *testing.T) {
	r := newRig(t, Config{})
	r.fill(4, 1000, time.Hour)
	r.fill(2, 1000, time.Hour)
	r.fill(1, 1000, time.Hour)
	r.fill(2, 500, time.Minute) // these go to the heap, and are purged first
	r.RemoveFace(2)
	equal(t, "entries at once", r.Counters().PITEntries, 3500-128)
	r.wait(1872 * purgeInterval)
	equal(t, "entries after 2,000 steps", r.Counters().PITEntries, 2500)
	r.data(3, "/a/filler/2/1h0m0s/500", "") // the next in turn
	r.RemoveFace(4)                         // whose entries the purge has passed
	r.wait(4000 * purgeInterval)
	equal(t, "entries after a second pass", r.Counters().PITEntries, 1000)
	equal(t, "purging", r.purging(), false)
}

func TestAnEntryOfARemovedFaceDoesNotExpire(t *testing.T) {
	r := newRig(t, Config{})
	r.fill(1, 2*purgeAtOnce, ms)
	r.RemoveFace(1)
	r.Observe(func(e Event) { t.Errorf("%v on face %d", e.Kind, e.Face) })
	r.wait(ms)
	equal(t, "ended", r.Counters().Unsatisfied, 2*purgeAtOnce)
}

// One forwarder finishes each purge at once. The other's lags, since the clock
// mostly stands still. Packets must not be able to tell.
func TestPacketsNeverMeetARemovedFace(t *testing.T) {
	for i, strategy := range StrategyNames() {
		var pair [2]*rig
		for j := range pair {
			r := newRig(t, Config{Strategy: built(NewStrategy(strategy))})
			r.fill(otherApp, 500, time.Minute)
			r.routes.add("/a", 3, 4, app).add("/a/0", 5)
			pair[j] = r
		}
		prompt, late := pair[0], pair[1]
		rng := rand.New(rand.NewPCG(11, uint64(i)))
		var sent []Output
		lagged := 0
		for range 5000 {
			from, p := randomPacket(rng, sent)
			replace, pause := rng.IntN(10) == 0, time.Duration(rng.IntN(100)/99)*40*ms
			for _, r := range pair {
				if r.clock += pause; replace && from != app {
					r.RemoveFace(from)
					r.must(r.AddFace(from, NonLocal))
				}
				prompt.purgeNext(math.MaxInt64)
				r.receive(from, p)
			}
			if !reflect.DeepEqual(late.last, prompt.last) || late.Counters().Drops != prompt.Counters().Drops {
				t.Fatalf("%s, %x from face %d: sent %+v, want %+v", strategy, p.Wire, from, late.last, prompt.last)
			}
			if late.Counters().PITEntries != prompt.Counters().PITEntries {
				lagged++
			}
			sent = append(sent[max(0, len(sent)-8):], late.last...)
		}
		if lagged < 1000 {
			t.Errorf("%s: the purge lagged for only %d packets", strategy, lagged)
		}
		late.wait(10 * ms)
		prompt.wait(10 * ms)
		equal(t, "bytes once the purge has caught up", late.Counters().PITBytes, prompt.Counters().PITBytes)
		twins(pair[:]).drain(t)
	}
}
