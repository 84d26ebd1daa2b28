package mgmt

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/ndn"
)

// longPrefixes fill three windows.
const longPrefixes = 3 * windowSegments * segmentBytes / 200

func longPrefix(i int) string { return fmt.Sprintf("/%s/%05d", strings.Repeat("x", 180), i) }

func startLongRouter(t *testing.T, kind fib.Kind) *router {
	var list strings.Builder
	for i := range longPrefixes {
		fmt.Fprintln(&list, longPrefix(i))
	}
	return startRouter(t, withRoutes(t, list.String()), func(c *daemon.Config) { c.Via, c.Kind = silentPeer(t), kind })
}

func (a *application) firstSegment(topic string) *ndn.Data {
	return must(a.Express(ndn.Interest{Name: client.Name(topic), CanBePrefix: true, MustBeFresh: true}))
}

func (a *application) segment(first *ndn.Data, number uint64) (*ndn.Data, error) {
	return a.Express(ndn.Interest{Name: first.Name.Prefix(-1).AppendNumber(ndn.TypeSegment, number)})
}

func TestLongListingIsWholeWhileRoutesChange(t *testing.T) {
	for _, kind := range []fib.Kind{fib.Compressed, fib.Hash} {
		r := startLongRouter(t, kind)
		a, done := r.connect(), make(chan struct{})
		go func() {
			defer close(done)
			for i := range 200 {
				must(a.Command("rib/unregister", named(longPrefix(i)).Number(protocol.FaceID, 256).Number(protocol.Origin, 255), client.Signed))
			}
		}()
		routes := r.status(status.Options{Prefix: ndn.MustParseURI(longPrefix(0)).Prefix(1)}).Routes
		<-done
		if len(routes) < longPrefixes-200 {
			t.Fatalf("%s: only %d routes", kind, len(routes))
		}
		for i, route := range routes[len(routes)-longPrefixes+200:] {
			if route.Prefix.String() != longPrefix(200+i) || route.Face != 256 {
				t.Fatalf("%s: route %d is %+v", kind, 200+i, route)
			}
		}
		few := r.status(status.Options{Limit: 5})
		equal(t, "with a limit", fmt.Sprint(len(few.Routes), few.MoreRoutes), "5 true")

		a.do("faces/destroy", onFace(256))
		r.wantFIB()
	}
}

func TestSegmentThatLeftTheWindow(t *testing.T) {
	r := startLongRouter(t, fib.Compressed)
	a := r.connect()
	a.do("rib/register", named("/a").Number(protocol.ExpirationPeriod, 60_000))
	first := a.firstSegment("rib/list")
	equal(t, "the first segment knows the last", first.FinalBlock != nil, false)
	far := must(a.segment(first, 2*windowSegments))

	if err := r.Reload(t.Context(), r.config); err != nil { // a new table, in another order
		t.Fatal(err)
	}
	equal(t, "segment 0 again", string(must(a.segment(first, 0)).Content), string(first.Content))
	equal(t, "the far segment again", string(must(a.segment(first, 2*windowSegments)).Content), string(far.Content))

	a.do("rib/unregister", named("/a"))
	if _, err := a.segment(first, 1); err == nil || !strings.Contains(err.Error(), "Nack") {
		t.Errorf("a segment that would now differ gave %v", err)
	}
}

func TestAbandonedListingsAreBounded(t *testing.T) {
	a := startLongRouter(t, fib.Compressed).connect()
	for topic, limit := range map[string]int{"fib/list": maxLongVersions, "cs/info": maxVersions} {
		before := heapsize.Live()
		var firsts []*ndn.Data
		for range 3 * limit {
			firsts = append(firsts, a.firstSegment(topic))
		}
		if grown := heapsize.Live() - before; grown > 2*maxLongVersions*windowSegments*segmentBytes {
			t.Errorf("%s: the heap grew by %d bytes", topic, grown)
		}
		_, err := a.segment(firsts[2*limit-1], 0)
		equal(t, topic+": the last to be dropped is refused", err != nil, true)
		must(a.segment(firsts[2*limit], 0))
	}
}

func TestFaceQuery(t *testing.T) {
	r := startRouter(t)
	a, peer := r.connect(), silentPeer(t)
	a.do("faces/create", to(peer))
	query := func(filter []byte) ([]byte, error) {
		return io.ReadAll(a.Dataset(client.Name("faces/query").Append(ndn.TypeGeneric, filter)))
	}
	for want, filter := range map[string]protocol.Record{
		"[1 255 256 257]": nil,
		"[256]":           protocol.Record{}.Text(protocol.URIScheme, "tcp4"),
		"[257]":           to(peer).Text(protocol.LocalURI, r.udp.String()),
		"[1 255 256]":     protocol.Record{}.Number(protocol.Scope, 1),
		"[1 255]":         protocol.Record{}.Number(protocol.Persistency, 2),
		"[]":              onFace(256).Number(protocol.LinkType, 1),
	} {
		var ids []uint64
		for _, entry := range must(protocol.Record(must(query(filter.Wrap(protocol.FaceQuery)))).Parse()) {
			ids = append(ids, must(protocol.Record(entry.Value).Parse()).Number(protocol.FaceID, 0))
		}
		equal(t, "faces", fmt.Sprint(ids), want)
	}
	_, err := query([]byte("junk"))
	equal(t, "a bad filter gives 400", strings.Contains(fmt.Sprint(err), "status 400"), true)
	_, err = io.ReadAll(a.Dataset(client.Name("faces/unknown")))
	equal(t, "an unknown dataset gives 501", strings.Contains(fmt.Sprint(err), "status 501"), true)
}

// BenchmarkListMillionRoutes fetches the RIB while a consumer and a producer
// exchange packets, one at a time, and reports how long those took.
func BenchmarkListMillionRoutes(b *testing.B) {
	r := startRouter(b, func(c *daemon.Config) {
		c.RoutesFile, c.Via, c.Cache.Packets = testenv.Shared(b, "names/urlblacklist.txt.gz"), silentPeer(b), 0
	})
	lister, producer, consumer := r.connect(), r.connect(), r.connect()
	producer.do("rib/register", named("/p"))
	var delays []time.Duration
	before, size := heapsize.Live(), int64(0)
	for b.Loop() {
		done := make(chan int64, 1)
		go func() { done <- must(io.Copy(io.Discard, lister.Dataset(client.Name("rib/list")))) }()
		for len(done) == 0 {
			start := time.Now()
			producer.serve(consumer, fmt.Sprint("/p/", len(delays)))
			delays = append(delays, time.Since(start))
			time.Sleep(200 * time.Microsecond)
		}
		size = <-done
	}
	slices.Sort(delays)
	b.ReportMetric(float64(size)/1e6, "MB-listed")
	b.ReportMetric(float64(heapsize.Live()-before)/1e6/float64(b.N), "MB-held")
	for unit, delay := range map[string]time.Duration{"p50-µs": delays[len(delays)/2], "p99-µs": delays[len(delays)*99/100], "max-µs": delays[len(delays)-1]} {
		b.ReportMetric(float64(delay.Microseconds()), unit)
	}
}
