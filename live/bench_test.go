//go:build unix

package live_test

import (
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/live"
	"github.com/namefold/namefold/ndn"
)

// BenchmarkGrid100 has a real consumer and a real producer at opposite corners of a 10 × 10 grid whose
// routers hold the real list. The producer registers a name under each of 10,000 random prefixes of the list,
// so that lookups range over the table. Both programs run in this process, on Unix sockets.
func BenchmarkGrid100(b *testing.B) {
	for _, rate := range []int{2_500, 5_000, 10_000} {
		b.Run(fmt.Sprintf("rate=%d", rate), func(b *testing.B) { benchmarkGrid100(b, rate) })
	}
}

func benchmarkGrid100(b *testing.B, rate int) {
	const seconds, prefixes = 10, 10_000
	total := rate * seconds
	text := fmt.Sprintf(`topology: {generate: {kind: grid, size: 10}}
defaults: {cache: 100, link: {bandwidth: 1Gbps, delay: 1ms}}
routes: {names: %q}
attach: [{node: n0, listen: "unix://DIR/first"}, {node: n99, listen: "unix://DIR/last"}]`, testenv.Shared(b, "names/urlblacklist.txt.gz"))
	random := rand.New(rand.NewPCG(1, 2))
	served := sampleOfList(b, random, prefixes)
	for b.Loop() {
		n := start(b, text, live.Options{})
		consumer, producer := n.dial(0), n.dial(1)
		for _, prefix := range served {
			producer.command("rib/register", protocol.Record{}.Bytes(protocol.Name, prefix), 200)
		}
		producer.serve(1024)

		var answered atomic.Int64
		_ = consumer.SetDeadline(time.Time{})
		go func() {
			for packet, err := consumer.Receive(); err == nil; packet, err = consumer.Receive() {
				if isData(packet) {
					answered.Add(1)
				}
			}
		}()
		began := time.Now()
		var batch []byte
		var name ndn.Name
		for sent := 0; sent < total; time.Sleep(time.Millisecond) {
			batch = batch[:0]
			for due := min(int(time.Since(began).Seconds()*float64(rate)), total); sent < due; sent++ {
				name = append(name[:0], served[random.IntN(prefixes)]...).AppendNumber(ndn.TypeSequenceNumber, uint64(sent))
				interest := ndn.Interest{Name: name, Nonce: random.Uint32(), HasNonce: true, Lifetime: ndn.DefaultLifetime}
				batch = interest.AppendTo(batch)
			}
			must(consumer.Write(batch))
		}
		// A machine that cannot keep up loses packets at the sockets, which is a result too.
		for giveUp := time.Now().Add(ndn.DefaultLifetime); answered.Load() < int64(total) && time.Now().Before(giveUp); {
			time.Sleep(time.Millisecond)
		}
		took, exchanges := time.Since(began), float64(answered.Load())

		r := n.interrupt()
		b.ReportMetric(float64(r.Routes.Prefixes), "prefixes")
		b.ReportMetric(exchanges/took.Seconds(), "exchanges/s")
		b.ReportMetric(100*exchanges/float64(total), "%-answered")
		b.ReportMetric(float64(r.Live.Events), "events")
		b.ReportMetric(100*float64(r.Live.LateEvents)/float64(r.Live.Events), "%-events-late")
		b.ReportMetric(100*float64(r.Live.LateDeliveries)/float64(r.Live.Deliveries), "%-deliveries-late")
		b.ReportMetric(r.Live.Lag.P50, "lag-p50-ms")
		b.ReportMetric(r.Live.Lag.P99, "lag-p99-ms")
		b.ReportMetric(r.Live.Lag.Max, "lag-max-ms")
	}
}

// sampleOfList returns names that each lie just under a random prefix of the real list.
func sampleOfList(b *testing.B, random *rand.Rand, count int) (names []ndn.Name) {
	seen := 0
	err := namelist.Each(b.Context(), testenv.Shared(b, "names/urlblacklist.txt.gz"), namelist.Options{}, func(e namelist.Record) error {
		seen++
		if len(names) < count {
			names = append(names, nil)
		}
		slot := len(names) - 1
		if seen > count {
			slot = random.IntN(seen)
		}
		if slot < count {
			names[slot] = e.Wire.Prefix(30).Clone().Append(ndn.TypeGeneric, []byte("live"))
		}
		return nil
	})
	if err != nil {
		b.Fatal(err)
	}
	return names
}
