package forwarder

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/testenv"
)

// realTraffic is the million real prefixes, and an Interest and its Data for each
// of the benchmark lookups that match one.
type realTraffic struct {
	routes             *fib.FIB
	interests, answers [][]byte
}

const (
	realExchanges = 1 << 20
	realFaces     = 32
	realConsumer  = realFaces - 1
)

func loadRealTraffic(b *testing.B) *realTraffic {
	entries, err := namelist.ReadNames(b.Context(), testenv.Shared(b, "names/urlblacklist.txt.gz"), namelist.Options{})
	if err != nil {
		b.Fatal(err)
	}
	sets := compare.AssignNextHops(entries, 1)
	traffic := &realTraffic{routes: fib.NewFIB(built(fib.Build(entries, fib.Options{Seed: 1})), sets)}
	content, signature := tlv(0x15, make([]byte, 100)), append(tlv(0x16, tlv(0x1b, []byte{0})), tlv(0x17, make([]byte, 32))...)
	seen := map[string]bool{}
	for i, name := range compare.Lookups(entries, compare.DefaultLookups, 1) {
		if hops, _ := traffic.routes.NextHops(name); len(hops) == 0 || seen[string(name)] {
			continue
		}
		seen[string(name)] = true
		traffic.interests = append(traffic.interests, tlv(5, tlv(7, name), tlv(0x0a, binary.BigEndian.AppendUint32(nil, uint32(i)))))
		traffic.answers = append(traffic.answers, tlv(6, tlv(7, name), content, signature))
		if len(seen) == realExchanges {
			break
		}
	}
	return traffic
}

// BenchmarkRealList is the whole forwarder without sockets, set up as in the daemon.
// An operation is an Interest that misses the cache, and Data with 100 bytes of
// content for an earlier one. Packets are copied to receive buffers first, as a
// socket does. Data comes in the order asked, or shuffled within half of the pending.
func BenchmarkRealList(b *testing.B) {
	traffic := loadRealTraffic(b)
	for _, c := range []struct {
		cache, pending int
		shuffled       bool
	}{{0, 64, false}, {65536, 64, false}, {65536, 65536, false}, {65536, 65536, true}} {
		for _, burst := range []int{1, 32} {
			b.Run(fmt.Sprintf("cache=%d/pending=%d/shuffled=%t/burst=%d", c.cache, c.pending, c.shuffled, burst), func(b *testing.B) {
				order := make([]int32, realExchanges)
				rng := rand.New(rand.NewPCG(1, 2))
				for i := range order {
					order[i] = int32(i)
					if c.shuffled {
						other := i - rng.IntN(1+i%(c.pending/2))
						order[i], order[other] = order[other], order[i]
					}
				}
				traffic.exchange(b, CacheConfig{Packets: c.cache}, c.pending, burst, order)
			})
		}
	}
}

func (traffic *realTraffic) exchange(b *testing.B, cache CacheConfig, pending, burst int, order []int32) {
	f := New(Config{Routes: traffic.routes, Cache: cache})
	for id := range fib.FaceID(realFaces) {
		equal(b, "AddFace", f.AddFace(id, NonLocal), nil)
	}
	inputs, filled, sent := make([]Input, burst), 0, 0
	count := func(_ int, outputs []Output) { sent += len(outputs) }
	var now time.Duration
	arrive := func(from fib.FaceID, wire []byte) {
		input := &inputs[filled]
		input.Wire, input.Face, input.Time = append(input.Wire[:0], wire...), from, now
		filled++
		if filled == burst {
			f.ReceiveBurst(inputs, count)
			filled = 0
		}
	}
	step := func(i int) {
		now += time.Microsecond
		arrive(realConsumer, traffic.interests[(i+pending)%realExchanges])
		arrive(1, traffic.answers[order[i%realExchanges]])
	}
	for i := range pending {
		arrive(realConsumer, traffic.interests[i])
	}
	const warmup = 1 << 18
	for i := range warmup {
		step(i)
	}
	b.ReportAllocs()
	for i := warmup; b.Loop(); i++ {
		step(i)
	}
	f.ReceiveBurst(inputs[:filled], count)
	c := f.Counters()
	equal(b, "packets sent", sent, pending+2*(warmup+b.N))
	equal(b, "pending, cached and hits", [3]int{c.PITEntries, c.CachePackets, int(c.CacheHits)}, [3]int{pending, cache.Packets, 0})
}
