package forwarder

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// wrapper hides every optional method of the strategy inside it.
type wrapper struct{ Strategy }

// scripted is best-route with every optional method, each of which a test may fill in.
type scripted struct {
	bestRoute
	start                   func(*Router)
	interest, timer, expiry func(*Request)
	nack                    func(*Request)
	loops                   []fib.FaceID
}

func call[T any](f func(T), argument T) {
	if f != nil {
		f(argument)
	}
}

func (s *scripted) Start(r *Router)     { call(s.start, r) }
func (s *scripted) OnTimer(r *Request)  { call(s.timer, r) }
func (s *scripted) OnExpiry(r *Request) { call(s.expiry, r) }

func (s *scripted) OnLoop(_ ndn.Interest, from fib.FaceID) { s.loops = append(s.loops, from) }

func (s *scripted) OnNack(r *Request, _ fib.FaceID, _ ndn.NackReason) { call(s.nack, r) }

func (s *scripted) OnInterest(r *Request) {
	if s.interest == nil {
		s.bestRoute.OnInterest(r)
	}
	call(s.interest, r)
}

func listOutputs(outputs []Output) string {
	var words []string
	for _, out := range outputs {
		word := fmt.Sprintf("%s>%d", nameOf(out.Wire), out.Face)
		if out.IsNack {
			word = "nack" + word
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func (r *rig) runTimersAt(now time.Duration) string {
	r.clock = now
	return listOutputs(r.RunTimers(now))
}

func (r *rig) addRoute(prefix string, faces ...fib.FaceID) string {
	r.routes.add(prefix, faces...)
	return listOutputs(r.RoutesChanged(r.clock, ndn.MustParseURI(prefix)))
}

func TestAWrappedStrategyBehavesAsItself(t *testing.T) {
	for _, name := range StrategyNames() {
		plain, wrapped := newTwins(t, name, "lru")[0], newTwins(t, name, "lru")[0]
		wrapped.must(wrapped.SetStrategy(nil, wrapper{built(NewStrategy(name))}))
		rng := rand.New(rand.NewPCG(1, 2))
		var sent []Output
		for step := range 5000 {
			from, p := randomPacket(rng, sent)
			plain.clock += 10 * ms
			wrapped.clock = plain.clock
			wrapped.expect(from, p, plain.receive(from, p))
			sent = append(sent[max(0, len(sent)-8):], plain.last...)
			if step%100 == 0 {
				faces := []fib.FaceID{fib.FaceID(1 + rng.IntN(3)), fib.FaceID(4 + rng.IntN(3))}
				equal(t, name+" after a new route", wrapped.addRoute("/a", faces...), plain.addRoute("/a", faces...))
			}
		}
		if drops := plain.Counters().Drops; drops[DropDeadNonce] == 0 || drops[DropDuplicateNonce] == 0 {
			t.Errorf("%s met no loops of one kind: %v", name, drops)
		}
	}
}

func TestMulticastSendsPendingInterestsToANewNextHop(t *testing.T) {
	r := newRig(t, Config{Strategy: multicast{}})
	r.must(r.SetStrategy(ndn.MustParseURI("/a/best"), bestRoute{}))
	r.routes.add("/a/own", 5)
	r.interest(1, ask{name: "/a/2", hopLimit: []byte{9}}, "I>3")
	r.interest(4, ask{name: "/a/1", hopLimit: []byte{9}}, "I>3")
	r.interest(1, ask{name: "/a/best/1"}, "I>3")
	r.interest(1, ask{name: "/a/own/1"}, "I>5")
	r.interest(1, ask{name: "/a/brief", lifetime: 5 * ms}, "I>3")
	r.interest(1, ask{name: "/b/1"}, "")
	r.interest(1, ask{name: "/localhop/x"}, "")
	r.clock += 5 * ms
	equal(t, "a second hop", r.addRoute("/a", 3, 2), "/a/1>2 /a/2>2")
	equal(t, "no change", r.addRoute("/a", 3, 2), "")
	equal(t, "a hop that is the only downstream of one", r.addRoute("/a", 3, 2, 4), "/a/2>4")
	equal(t, "a first route", r.addRoute("/b", 6), "/b/1>6")
	equal(t, "out of scope", r.addRoute("/localhop", 6), "")
	r.data(6, "/b/1", "D>1")

	// The newest downstream is the new hop, so it gets the older one's Interest.
	r.interest(1, ask{name: "/c/1"}, "")
	r.interest(2, ask{name: "/c/1"}, "")
	equal(t, "a hop that is one of two downstreams", r.addRoute("/c", 2), "/c/1>2")
}

func TestANewRouteVisitsOnlyTheInterestsUnderIt(t *testing.T) {
	r := newRig(t, Config{Strategy: multicast{}})
	rng := rand.New(rand.NewPCG(3, 4))
	pending := map[string]bool{}
	for step := range 4 * maxUnsorted {
		name := fmt.Sprintf("/a/%03d/%03d", rng.IntN(200), rng.IntN(200))
		if pending[name] {
			r.data(3, name, "D>1")
			delete(pending, name)
		} else {
			r.interest(1, ask{name: name}, "I>3")
			pending[name] = true
		}
		if step%(2*maxUnsorted) != 2*maxUnsorted-1 {
			continue
		}
		equal(t, "left to sort", len(r.watched.unsorted) <= maxUnsorted, true)
		prefix := fmt.Sprintf("/a/%03d", step%199)
		var want []string
		for name := range pending {
			if strings.HasPrefix(name, prefix) {
				want = append(want, name+">2")
			}
		}
		slices.Sort(want)
		before := r.Counters().Lookups
		equal(t, prefix, r.addRoute(prefix, 3, 2), strings.Join(want, " "))
		equal(t, "lookups", r.Counters().Lookups-before, uint64(len(want)))
		r.routes.add(prefix, 3)
	}
	r.wait(time.Minute)
	equal(t, "watched once all have expired", len(r.watched.under(nil)), 0)
}

func TestATimerDelaysAndRetriesAnInterest(t *testing.T) {
	next := fib.FaceID(3)
	s := &scripted{
		interest: func(r *Request) { r.SetTimer(10 * ms) },
		nack:     func(r *Request) { r.SetTimer(20 * ms) },
		timer: func(r *Request) {
			if next == 5 {
				r.Reject(ndn.NackCongestion)
			}
			r.Forward(next)
			next++
		},
	}
	r := newRig(t, Config{Strategy: s})
	a := ask{name: "/a/1", nonce: 7}
	r.interest(1, a, "")
	r.interest(2, ask{name: "/a/brief", lifetime: 5 * ms}, "")
	at, _ := r.NextTimer()
	equal(t, "next, an expiry", at, 5*ms)
	equal(t, "early", r.runTimersAt(9*ms), "")
	equal(t, "due", r.runTimersAt(10*ms), "/a/1>3")
	r.nack(3, a, ndn.NackNoRoute, "")
	equal(t, "retry", r.runTimersAt(30*ms), "/a/1>4")
	r.nack(4, a, ndn.NackNoRoute, "")
	equal(t, "given up", r.runTimersAt(time.Second), "nack/a/1>1")
	equal(t, "entries", r.Counters().PITEntries, 0)
	r.dropped()

	r.interest(1, ask{name: "/a/2"}, "")
	r.data(3, "/a/2", "D>1")
	_, set := r.NextTimer()
	equal(t, "a timer after its Data", set, false)
}

func TestTimersAndExpiriesComeInOrderUntilTheStrategyIsReplaced(t *testing.T) {
	var log []string
	s := &scripted{
		start: func(router *Router) {
			router.Every(100*ms, func() { log = append(log, fmt.Sprint("tick ", router.Now())) })
		},
		expiry: func(r *Request) {
			log = append(log, fmt.Sprint(r.Name(), r.Now(), r.Downstreams(), r.Upstreams(), r.Forward(4), r.Nack(1, 0)))
		},
	}
	r := newRig(t, Config{Strategy: s, Now: time.Second})
	r.must(r.SetStrategy(ndn.MustParseURI("/b"), s)) // one instance starts once
	r.clock = time.Second
	r.interest(1, ask{name: "/a/1", nonce: 5, lifetime: 150 * ms}, "I>3")
	r.interest(2, ask{name: "/a/1", nonce: 5}, "N100>2")
	r.runTimersAt(1250 * ms)
	r.must(r.SetStrategy(nil, bestRoute{}))
	r.runTimersAt(1300 * ms)
	r.UnsetStrategy(ndn.MustParseURI("/b"))
	r.runTimersAt(time.Minute)
	equal(t, "log", strings.Join(log, "; "), "tick 1.1s; /a/1 1.15s [1] [3] false false; tick 1.2s; tick 1.3s")
	equal(t, "loops", fmt.Sprint(s.loops), "[2]")
}

func TestAStrategySeesFieldsAndFacesAndNacksOneDownstream(t *testing.T) {
	s := &scripted{}
	r := newRig(t, Config{Strategy: s, Links: func(id fib.FaceID) LinkState { return LinkState{QueuedPackets: int(id), Rate: 1e6} }})
	r.interest(1, ask{name: "/a/1"}, "I>3")
	r.interest(2, ask{name: "/a/1"}, "")
	s.interest = func(q *Request) {
		equal(t, "lifetime", q.Interest().Lifetime, 70*ms)
		equal(t, "downstreams", fmt.Sprint(q.Downstreams()), "[1 2 7]")
		equal(t, "face", q.Face(app), FaceState{Up: true, Local: true, Pending: 1, LinkState: LinkState{QueuedPackets: 7, Rate: 1e6}})
		equal(t, "unknown face", q.Face(99), FaceState{})
		equal(t, "a downstream", q.Nack(2, ndn.NackCongestion), true)
		equal(t, "no downstream", q.Nack(4, ndn.NackCongestion), false)
	}
	r.interest(app, ask{name: "/a/1", lifetime: 70 * ms}, "N50>2")
	r.data(3, "/a/1", "D>1 D>7")
}

// timeToLive is LRU that notes what it is told, and evicts each packet after a second.
type timeToLive struct {
	lru
	router *Router
	log    []string
}

func (p *timeToLive) Start(r *Router)                  { p.router = r }
func (p *timeToLive) OnLookup(name ndn.Name, hit bool) { p.log = append(p.log, fmt.Sprint(name, hit)) }

func (p *timeToLive) OnStore(slot int, name ndn.Name, size int) {
	p.log = append(p.log, fmt.Sprint(name, size))
	p.router.After(time.Second, func() { p.router.Evict(slot) })
}

func TestAPolicySeesNamesSizesAndLookups(t *testing.T) {
	r := newRig(t, Config{Cache: CacheConfig{Packets: 5}})
	r.interest(1, ask{name: "/a/old"}, "I>3")
	r.data(3, "/a/old", "D>1")
	p := &timeToLive{}
	r.ConfigureCache(CacheConfig{Packets: 5, Eviction: p})
	r.interest(1, ask{name: "/a/1"}, "I>3")
	r.interest(2, ask{name: "/a/1"}, "")
	r.data(3, "/a/1", "D>1 D>2")
	r.interest(1, ask{name: "/a/1"}, "D>1")
	r.runTimersAt(time.Second)
	equal(t, "cached after a second", r.Counters().CachePackets, 0)
	r.interest(1, ask{name: "/a/1"}, "I>3")
	size := len(dataWire("/a/1", 0, "x"))
	equal(t, "log", strings.Join(p.log, "; "), fmt.Sprintf("/a/old %d; /a/1 false; /a/1 %d; /a/1 true; /a/1 false", size+2, size))
}

func TestPrefixStateForgetsTheOldest(t *testing.T) {
	s := PrefixState[int]{Limit: 3}
	for i, prefix := range []string{"/gone", "/", "/a/b", "/", "/a"} {
		*s.At(ndn.MustParseURI(prefix)) += i + 1
	}
	var all []string
	for prefix, state := range s.All() {
		all = append(all, fmt.Sprint(prefix, *state))
	}
	equal(t, "all", strings.Join(all, "; "), "/ 6; /a/b 3; /a 5")
	for name, want := range map[string]string{"/a/b/c": "/a/b 3", "/a/b": "/a/b 3", "/a/bc": "/a 5", "/gone": "/ 6"} {
		prefix, state := s.Longest(ndn.MustParseURI(name))
		equal(t, name, fmt.Sprint(prefix, *state), want)
	}
}

func TestListenersDoNotAllocate(t *testing.T) {
	var counts PrefixState[int]
	f := twoFaces(Config{Strategy: &scripted{
		start:    func(r *Router) { r.Every(100*ms, func() {}) },
		interest: func(r *Request) { r.SetTimer(ms) },
		timer:    func(r *Request) { multicast{}.OnInterest(r) },
		expiry:   func(r *Request) { *counts.At(r.Prefix()) += len(r.Downstreams()) + len(r.Upstreams()) },
	}})
	interests, _ := numbered(50, ask{lifetime: 10 * ms}, 1)
	var now time.Duration
	sent := 0
	round := func() {
		now += 7 * time.Second
		for i := range interests {
			now += ms
			sent += len(f.RunTimers(now))
			f.Receive(now, 1, &interests[i])
			f.RoutesChanged(now, nil)
		}
	}
	equal(t, "allocations", testing.AllocsPerRun(5, round), 0)
	equal(t, "sent, all but the last", sent, 6*50-1)
}

func TestTheObserverSeesAnInterestsTimer(t *testing.T) {
	r := newRig(t, Config{Strategy: &scripted{
		interest: func(r *Request) { r.SetTimer(10 * ms) },
		timer:    func(r *Request) { r.Forward(3) },
	}})
	r.interest(1, ask{name: "/a/1"}, "")
	var steps []string
	r.Observe(func(e Event) { steps = append(steps, fmt.Sprint(e.Kind, e.Face, e.Name, e.Time)) })
	r.runTimersAt(10 * ms)
	equal(t, "steps", strings.Join(steps, "; "), "timer_due 1 /a/1 10ms; interest_out 3 /a/1 10ms")
}
