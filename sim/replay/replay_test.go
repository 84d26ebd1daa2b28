package replay

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/ndn"
)

// recording is a capture in the making. Hosts are numbers, and times milliseconds.
type recording struct {
	t      testing.TB
	file   bytes.Buffer
	writer *capture.Writer
}

func record(t testing.TB) *recording {
	r := &recording{t: t}
	r.writer = capture.NewWriter(&r.file)
	return r
}

func (r *recording) frame(ms int, from, to byte, frame []byte) {
	host := func(n byte) netip.AddrPort {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 0, 2, n}), capture.Port)
	}
	if err := r.writer.WriteFrame(time.UnixMilli(int64(ms)), host(from), host(to), frame); err != nil {
		r.t.Fatal(err)
	}
}

func (r *recording) run(options Options) *Result {
	if err := r.writer.Flush(); err != nil {
		r.t.Fatal(err)
	}
	options.Capture.Stdin = bytes.NewReader(r.file.Bytes())
	result, err := Run(r.t.Context(), "-", options)
	if err != nil {
		r.t.Fatal(err)
	}
	return result
}

func interest(uri string, nonce uint32) []byte {
	return (&ndn.Interest{Name: ndn.MustParseURI(uri), Nonce: nonce, HasNonce: true, MustBeFresh: true}).AppendTo(nil)
}

func data(uri string) []byte {
	return (&ndn.Data{Name: ndn.MustParseURI(uri), Freshness: time.Minute}).AppendTo(nil)
}

func routesTo(t *testing.T, prefixes ...string) *fib.FIB {
	var entries fib.Entries
	for _, prefix := range prefixes {
		entries.Add(ndn.MustParseURI(prefix), 0)
	}
	table, err := fib.Build(&entries, fib.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return fib.NewFIB(table, new(fib.HopSets))
}

func TestACaptureAtARouter(t *testing.T) {
	const alice, bob, router, producer = 1, 2, 3, 4
	r := record(t)
	r.frame(0, alice, router, interest("/video/a/1", 1))
	r.frame(1, router, producer, interest("/video/a/1", 1)) // the same request
	r.frame(2, bob, router, interest("/video/a/1", 2))      // aggregated
	r.frame(20, producer, router, data("/video/a/1"))
	r.frame(21, router, alice, data("/video/a/1"))
	r.frame(21, router, bob, data("/video/a/1"))
	r.frame(1000, bob, router, interest("/video/a/1", 3))   // a cache hit
	r.frame(2000, bob, router, interest("/x/y/z/w/1", 4))   // no route
	r.frame(3000, bob, router, interest("/video/b", 5))     // expires
	r.frame(70_000, bob, router, interest("/video/a/1", 6)) // stale by the capture's clock
	hinted := ndn.Interest{Name: ndn.MustParseURI("/x/1"), ForwardingHint: ndn.ForwardingHint(nil).Append(ndn.MustParseURI("/video/z"))}
	r.frame(70_001, bob, router, hinted.AppendTo(nil))

	got := r.run(Options{Routes: routesTo(t, "/video", "/video/a", "/idle"), Cache: forwarder.CacheConfig{Packets: 10}, CompareTables: true})
	want := Forwarding{Senders: 2, Requests: 7, Matched: 6, CacheHits: 1, Aggregated: 1, Forwarded: 4, Dropped: 1, Satisfied: 3, Pending: 2,
		Drops: map[string]uint64{"no_route": 1, "unsolicited_data": 2}}
	if !reflect.DeepEqual(got.Forwarding, want) {
		t.Errorf("got  %+v\nwant %+v", got.Forwarding, want)
	}
	if top := fmt.Sprint(got.TopPrefixes); top != "[{/video/a true 4 1} {/video true 2 0} {/x/y/z false 1 0}]" {
		t.Errorf("top prefixes: %s", top)
	}
	if table := got.Measured.FIB; table.Prefixes != 3 || table.Lookups != 7 || table.Hits != 5 || len(table.Tables) != len(fib.Kinds()) {
		t.Errorf("tables: %+v", table)
	}
	if got.Names.Distinct != 4 || got.Names.Bytes != 13+15+10+6 {
		t.Errorf("names: %+v", got.Names)
	}

	got = r.run(Options{Depth: 1, Top: 1, CompareTables: true})
	if f := got.Forwarding; f.Matched != 7 || f.CacheHits != 0 || f.Forwarded != 6 || got.Measured.FIB.Prefixes != 2 || fmt.Sprint(got.TopPrefixes) != "[{/video true 5 0}]" {
		t.Errorf("with no routes or cache: %+v", got)
	}
}

func TestALargeCacheMissesEachNameOnce(t *testing.T) {
	rng, r := rand.New(rand.NewPCG(1, 2)), record(t)
	const requests = 10_000
	distinct := map[string]bool{}
	for i := range requests {
		uri := fmt.Sprintf("/org/example/library/shelf%d/chapter/%d", rng.IntN(50), rng.IntN(100))
		distinct[uri] = true
		r.frame(i, byte(rng.IntN(5)), 9, interest(uri, uint32(i)))
		r.frame(i, 9, 1, data(uri))
	}
	got := r.run(Options{Cache: forwarder.CacheConfig{Packets: requests}})
	if f := got.Forwarding; int(f.CacheHits) != requests-len(distinct) || f.Satisfied != requests || got.Names.Distinct != len(distinct) {
		t.Errorf("%+v and %+v, with %d distinct names", f, got.Names, len(distinct))
	}
	// No code can tell n names apart in under log2(n) bits each, on average.
	if n := got.Names; n.Ratio > 0.5 || n.CodeBytes < n.Distinct*12/8 {
		t.Errorf("names: %+v", n)
	}
}

func TestEveryRequestHasOneFate(t *testing.T) {
	rng, r := rand.New(rand.NewPCG(1, 3)), record(t)
	for i := range 5000 {
		uri := fmt.Sprintf("/%c/%d", "ab"[rng.IntN(2)], rng.IntN(100))
		nack := ndn.LpPacket{Fragment: interest(uri, uint32(i-rng.IntN(9))), IsNack: true}
		r.frame(i, byte(rng.IntN(3)), 9, [][]byte{interest(uri, uint32(i)), interest(uri, uint32(i)), data(uri), nack.AppendTo(nil)}[rng.IntN(4)])
	}
	f := r.run(Options{Routes: routesTo(t, "/a"), Cache: forwarder.CacheConfig{Packets: 20}}).Forwarding
	if f.Dropped != f.Requests-f.Matched+f.Drops["suppressed"] || f.Satisfied > f.Matched || f.CacheHits == 0 || f.Aggregated == 0 {
		t.Errorf("%+v", f)
	}
}

func TestOldInterestsMatchLongerNames(t *testing.T) {
	r := record(t)
	r.frame(0, 1, 2, []byte("\x05\x0f\x07\x03\x08\x01A\x09\x02\x12\x00\x0a\x04\x00\x00\x00\x07")) // with Selectors
	r.frame(1, 2, 1, data("/A/1"))
	r.frame(2, 1, 2, interest("/B", 1))
	r.frame(3, 2, 1, data("/B/1"))
	if got := r.run(Options{}); got.Capture.Legacy != 1 || got.Forwarding.Satisfied != 1 {
		t.Errorf("%+v", got)
	}
	got, err := Run(t.Context(), testenv.Shared(t, "captures/ipv4-tcp-segmented.pcap"), Options{CanBePrefix: true})
	if err != nil || got.Forwarding.Satisfied != 1 {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestAnEmptyCapture(t *testing.T) {
	if got := record(t).run(Options{CompareTables: true}); got.Names != (Names{}) || got.Measured.FIB != nil || len(got.TopPrefixes) != 0 {
		t.Errorf("%+v", got)
	}
}

func BenchmarkReplay(b *testing.B) {
	const exchanges = 200_000
	r := record(b)
	for i := range exchanges {
		uri := fmt.Sprintf("/org/example/site%d/video/seg=%d", i%100, i/100)
		r.frame(i, 1, 2, interest(uri, uint32(i)))
		r.frame(i, 2, 1, (&ndn.Data{Name: ndn.MustParseURI(uri), Content: make([]byte, 1024)}).AppendTo(nil))
	}
	for b.Loop() {
		b.ReportMetric(r.run(Options{Cache: forwarder.CacheConfig{Packets: 65536}}).Measured.PacketsPerSecond, "packets/s")
	}
}
