package forwarder

import (
	"encoding/binary"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/ndn"
)

// defaultRoute costs next to nothing, so that the forwarder alone is measured.
type defaultRoute []fib.NextHop

func (d defaultRoute) NextHops(ndn.Name) ([]fib.NextHop, int) { return d, 0 }

func twoFaces(config Config) *Forwarder {
	if config.Routes == nil {
		config.Routes = defaultRoute{{Face: 2}}
	}
	f := New(config)
	for id := fib.FaceID(1); id <= 3; id++ {
		if err := f.AddFace(id, NonLocal); err != nil {
			panic(err)
		}
	}
	return f
}

// numbered returns Interests like a, and their Data, for count numbered names.
func numbered(count int, a ask, payload int) (interests, answers []Packet) {
	content := strings.Repeat("x", payload)
	for i := range count {
		a.name, a.nonce = fmt.Sprintf("/p1/seq=%d", 1<<16+i), uint32(i+1)
		interests = append(interests, Packet{Wire: a.wire()})
		answers = append(answers, Packet{Wire: dataWire(a.name, time.Second, content)})
	}
	return interests, answers
}

func reportPerPacket(b *testing.B, packets int) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*packets), "ns/packet")
}

// BenchmarkExchange is an Interest that misses the cache and its 1 KB Data,
// which evicts another, with 32 Interests pending.
func BenchmarkExchange(b *testing.B) {
	for _, c := range []struct {
		name      string
		immutable bool
		cache     int
		a         ask
	}{
		{"shared/cache=0", true, 0, ask{}},
		{"shared/cache=100", true, 100, ask{}},
		{"shared/cache=100/HopLimit", true, 100, ask{hopLimit: []byte{9}}},
		{"shared/cache=100/CanBePrefix", true, 100, ask{canBePrefix: true}},
		{"copied/cache=100", false, 100, ask{}},
		{"copied/cache=65536", false, 65536, ask{}},
	} {
		b.Run(c.name, func(b *testing.B) {
			const window = 32
			names := max(256, 2*c.cache)
			interests, answers := numbered(names, c.a, 1024)
			f := twoFaces(Config{Immutable: c.immutable, Cache: CacheConfig{Packets: c.cache}})
			step := func(i int) {
				f.Receive(time.Duration(i), 1, &interests[(i+window)&(names-1)])
				f.Receive(time.Duration(i), 2, &answers[i&(names-1)])
			}
			for i := range names {
				step(i)
			}
			b.ReportAllocs()
			for i := names; b.Loop(); i++ {
				step(i)
			}
			reportPerPacket(b, 2)
			equal(b, "Data sent", f.Counters().Out.Data, uint64(names+b.N-window))
		})
	}
}

// BenchmarkPrefixHit asks for the one fresh packet under a prefix, which sorts
// after all the stale ones.
func BenchmarkPrefixHit(b *testing.B) {
	for _, size := range []int{100, 10000, 100000} {
		b.Run(fmt.Sprint("cache=", size), func(b *testing.B) {
			f := twoFaces(Config{Cache: CacheConfig{Packets: size}})
			interests, answers := numbered(size, ask{}, 0)
			var now time.Duration
			for i := range size {
				if i == size-1 {
					now = time.Minute
				}
				f.Receive(now, 1, &interests[i])
				f.Receive(now, 2, &answers[i])
			}
			p := Packet{Wire: ask{name: "/p1", canBePrefix: true, mustBeFresh: true, nonce: 1}.wire()}
			for b.Loop() {
				f.Receive(now, 1, &p)
			}
			equal(b, "hits", f.Counters().CacheHits, uint64(b.N))
		})
	}
}

// BenchmarkFlood is distinct Interests that nobody answers, a million a second
// from two faces. It reports what the default limits let the tables grow to.
func BenchmarkFlood(b *testing.B) {
	before := float64(heapsize.Live())
	f := twoFaces(Config{})
	p := Packet{Wire: ask{name: "/flood/12345678", nonce: 1, lifetime: 300 * ms}.wire()}
	number := nameOf(p.Wire).At(1).Value()
	for i := 0; b.Loop(); i++ {
		binary.BigEndian.PutUint64(number, uint64(i))
		f.Receive(time.Duration(i)*time.Microsecond, fib.FaceID(1+i%2*2), &p)
	}
	b.ReportMetric((float64(heapsize.Live())-before)/1e6, "heap-MB")
	runtime.KeepAlive(f)
}

// BenchmarkFootprint reports the heap of a forwarder with three faces, without
// the packets that it shares: idle, and with 100 Data and 64 pending Interests.
func BenchmarkFootprint(b *testing.B) {
	interests, answers := numbered(164, ask{}, 1024)
	for _, load := range []int{0, len(interests)} {
		b.Run(fmt.Sprint("interests=", load), func(b *testing.B) {
			all := make([]*Forwarder, 1000)
			before := float64(heapsize.Live())
			for i := 0; i < max(b.N, len(all)); i++ {
				f := twoFaces(Config{Immutable: true, Cache: CacheConfig{Packets: 100}})
				for n := range load {
					if f.Receive(0, 1, &interests[n]); n < 100 {
						f.Receive(0, 2, &answers[n])
					}
				}
				all[i%len(all)] = f
			}
			b.ReportMetric((float64(heapsize.Live())-before)/float64(len(all)), "B/forwarder")
			runtime.KeepAlive(all)
		})
	}
}

// BenchmarkFaceChurn is a face that comes, asks for one name and goes, beside a
// PIT that is three quarters full. One does so every 100 µs of the forwarder's time.
func BenchmarkFaceChurn(b *testing.B) {
	const visitor = 4
	f := twoFaces(Config{Limits: Limits{PITEntriesPerFace: DefaultPITEntries}})
	p := Packet{Wire: ask{name: "/churn/12345678", nonce: 1, lifetime: time.Hour}.wire()}
	number, asked := nameOf(p.Wire).At(1).Value(), uint64(0)
	askNext := func(now time.Duration, from fib.FaceID) {
		asked++
		binary.BigEndian.PutUint64(number, asked)
		f.Receive(now, from, &p)
	}
	for range DefaultPITEntries * 3 / 4 {
		askNext(0, 1)
	}
	for now := time.Duration(0); b.Loop(); now += 100 * time.Microsecond {
		equal(b, "AddFace", f.AddFace(visitor, NonLocal), nil)
		askNext(now, visitor)
		f.RemoveFace(visitor)
	}
	equal(b, "Interests forwarded", f.Counters().Out.Interests, asked)
}
