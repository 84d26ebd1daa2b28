package sim_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
)

// requests runs a scenario and returns its requests in the order that they ended.
func requests(t *testing.T, text string, overrides ...string) (all []sim.Request, names []string) {
	t.Helper()
	runWith(t, load(t, text, overrides...), sim.Options{Recorder: sim.Recorder{Request: func(r *sim.Request) error {
		all, names = append(all, *r), append(names, r.Name.String())
		return nil
	}}})
	return all, names
}

func TestStartStopAndCount(t *testing.T) {
	all, names := requests(t, line+"consumers: [{node: a, prefix: /p, rate: 3, start: 2s, stop: 4s}]")
	equal(t, "requests", len(all), 6)
	equal(t, "first name", names[0], "/p/seq=0")
	equal(t, "last sending", all[5].FirstSent, 3_666_666_667)
	equal(t, "counted requests", run(t, line+"consumers: [{node: a, prefix: /p, rate: 10, count: 7}]").Traffic.Requests, 7)
}

func TestRunOutlastsDuration(t *testing.T) {
	r := run(t, line+"consumers: [{node: a, prefix: /p, rate: 1, lifetime: 3s, retries: 1}]", "defaults.link.loss", "100%")
	equal(t, "outcomes", outcomes(r.Traffic.Outcomes), [3]uint64{0, 0, 10})
	equal(t, "end", r.Seconds, 9+2*3)
}

// The answers to the last Interests of the warm-up come after it, and must be left out too.
func TestWarmup(t *testing.T) {
	r := run(t, line+"warmup: 1s\nduration: 2s\nconsumers: [{node: a, prefix: /p, rate: 100}]")
	equal(t, "requests", r.Traffic.Requests, 100)
	equal(t, "packets", r.Traffic.Packets, 600)
	equal(t, "link bytes", r.Traffic.LinkBytes, 200*(interestBytes+dataBytes))
	equal(t, "misses at c", r.Nodes[2].CacheMisses, 100)
}

func TestAggregation(t *testing.T) {
	r := run(t, `
topology: {nodes: [a, b, hub, c], links: [{from: [a, b, c], to: hub}]}
producers: [{node: c, prefix: /p}]
consumers: [{node: [a, b], prefix: /p, rate: 10}]`)
	equal(t, "satisfied", r.Traffic.Satisfied, 200)
	equal(t, "aggregated at the hub", r.Nodes[2].Aggregated, 100)
	equal(t, "Interests at the producer", r.Nodes[3].InterestsIn, 100)
}

func TestFreshness(t *testing.T) {
	text := line + "defaults: {cache: 1}\nconsumers: [{node: a, prefix: /p, rate: 10, zipf: {objects: 1}, must_be_fresh: true}]"
	// Data arrives after 58 ms and is fresh for 400 more: one request in five goes to the producer.
	equal(t, "fresh hits", run(t, text, "producers.0.freshness", "400ms").Nodes[0].CacheHits, 80)
	equal(t, "hits without freshness", run(t, text).Traffic.CacheHits, 0)
	equal(t, "hits when stale will do", run(t, text, "consumers.0.must_be_fresh", "false").Traffic.CacheHits, 99)
}

func TestRoutesAreServedByTheirOrigins(t *testing.T) {
	list := writeFile(t, t.TempDir(), "names.txt", []byte("www.example.com/a\n/ndn/edu\nexample.org\n"))
	text := line + fmt.Sprintf("routes: {names: %q, origins: [b], payload: 10}\nconsumers: [{node: a, rate: 100}]", list)
	all, names := requests(t, text)
	counts := map[string]int{}
	for i, r := range all {
		equal(t, "outcome, hops and bytes", [3]int{int(r.Outcome), r.Hops, r.Bytes}, [3]int{int(sim.Satisfied), 1, 10})
		counts[ndn.MustParseURI(names[i]).Prefix(-1).String()]++
	}
	for _, prefix := range []string{"/com/example/www/a", "/ndn/edu", "/org/example"} {
		near(t, "requests under "+prefix, float64(counts[prefix]), 1000/3., 50)
	}
	_, names = requests(t, text, "consumers.0.zipf", "{s: 1}")
	equal(t, "distinct popular names", len(slices.Compact(slices.Sorted(slices.Values(names)))), 3)
}

func TestTraceFromNameList(t *testing.T) {
	list := writeFile(t, t.TempDir(), "trace.txt", []byte("/x\n/y\n# a note\n/x\n"))
	text := line + fmt.Sprintf("consumers: [{node: a, prefix: /p, trace: %q, rate: 5}]", list)
	_, names := requests(t, text)
	equal(t, "names", strings.Join(names, " "), "/p/x /p/y /p/x")
	equal(t, "hits", run(t, text, "defaults.cache", "10").Traffic.CacheHits, 1)
}

// Looking at a pipe to see whether it holds a capture would take its first names away.
func TestTraceFromPipe(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	path := fmt.Sprint("/dev/fd/", r.Fd())
	if _, err := os.Stat(path); err != nil {
		t.Skip("pipes have no paths here")
	}
	go func() {
		_, _ = w.WriteString(strings.Repeat("/p/seven\n", 10_000))
		w.Close()
	}()
	result := run(t, line+fmt.Sprintf("consumers: [{node: c, trace: %s, rate: 1e4}]", path))
	equal(t, "satisfied", result.Traffic.Satisfied, 10_000)
}

func TestTraceFromCapture(t *testing.T) {
	var file bytes.Buffer
	writer, peer := capture.NewWriter(&file), netip.MustParseAddrPort("192.0.2.1:6363")
	write := func(ms int64, wire []byte) {
		if err := errors.Join(writer.WriteFrame(time.UnixMilli(1e12+ms), peer, peer, wire), writer.Flush()); err != nil {
			t.Fatal(err)
		}
	}
	interest := func(uri string, nonce uint32, parameters []byte) []byte {
		return (&ndn.Interest{Name: ndn.MustParseURI(uri), Nonce: nonce, Parameters: parameters}).AppendTo(nil)
	}
	write(0, interest("/localhost/nfd", 1, nil))
	write(100, interest("/p/x", 2, nil))
	write(101, interest("/p/x", 2, nil)) // the same Interest on its next hop
	write(150, (&ndn.Data{Name: ndn.MustParseURI("/p/x")}).AppendTo(nil))
	write(850, interest("/p/signed", 3, []byte("parameters")))
	write(2100, interest("/p/x", 4, nil))

	text := line + fmt.Sprintf("consumers: [{node: a, trace: %q, start: 1s}]", writeFile(t, t.TempDir(), "day.pcap", file.Bytes()))
	all, names := requests(t, text)
	equal(t, "names", strings.Join(names, " "), "/p/x /p/signed /p/x")
	equal(t, "times", fmt.Sprint(all[0].FirstSent, all[1].FirstSent, all[2].FirstSent), "1s 1.75s 3s")
	equal(t, "outcomes", outcomes(run(t, text).Traffic.Outcomes), [3]uint64{3, 0, 0})
	all, _ = requests(t, text, "consumers.0.rate", "10")
	equal(t, "last time at a set rate", all[2].FirstSent, 1200*time.Millisecond)
}

func TestFetchFiles(t *testing.T) {
	folder, random := t.TempDir(), rand.NewChaCha8([32]byte{})
	for name, size := range map[string]int{"b": 16_000, "a/x y.html": 16_001, "a/empty": 0, "cc": 300_000} {
		content := make([]byte, size)
		_, _ = random.Read(content)
		writeFile(t, folder, name, content)
	}
	text := line + "duration: 5min\nconsumers: [{node: a, prefix: /p, fetch: all}]"
	_, names := requests(t, text, "producers.0.files", folder)
	equal(t, "first names", strings.Join(names[:7], " "),
		"/p/a/empty/seg=0 /p/a/x%20y.html/seg=0 /p/a/x%20y.html/seg=1 /p/a/x%20y.html/seg=2 /p/b/seg=0 /p/b/seg=1 /p/cc/seg=0")

	lossy := run(t, text, "producers.0.files", folder, "defaults.link.loss", "5%")
	fetch := lossy.Consumers[0].Fetch
	if !fetch.Complete || fetch.Files != 4 || fetch.Bytes != 332_001 || lossy.Traffic.Requests != 44 || lossy.Traffic.Retransmissions == 0 {
		t.Errorf("under loss: %+v, %+v", fetch, lossy.Traffic.Outcomes)
	}
	equal(t, "bytes of one folder", run(t, text, "producers.0.files", folder, "consumers.0.prefix", "/p/a").Consumers[0].Fetch.Bytes, 16_001)
	equal(t, "complete when cut short", run(t, text, "producers.0.files", folder, "duration", "100ms").Consumers[0].Fetch.Complete, false)

	// A nearer producer of the same prefix holds other bytes under one of the names.
	other := t.TempDir()
	writeFile(t, other, "b", make([]byte, 16_000))
	wrong := run(t, text, "consumers.0.prefix", "/p/b",
		"producers", fmt.Sprintf("[{node: c, prefix: /p, files: %q}, {node: b, prefix: /p, files: %q}]", folder, other)).Consumers[0].Fetch
	if wrong.Damaged != 2 || wrong.Complete {
		t.Errorf("from the wrong producer: %+v", wrong)
	}
}

func TestFixedWindowByArithmetic(t *testing.T) {
	// 200 segments, four to a round trip of 40 ms, on links so fast that sending takes no time.
	r := run(t, line+"consumers: [{node: a, prefix: /p, fetch: 200KiB, window: 4}]", "defaults.link.bandwidth", "1000Tbps")
	near(t, "seconds", r.Consumers[0].Fetch.Seconds, 50*0.040, 1e-6)
}

// The default link's queue holds over a minute of large segments, and Interests last 4 s.
func TestFetchDoesNotOutrunItsLifetime(t *testing.T) {
	r := run(t, line+"duration: 5min\nconsumers: [{node: a, prefix: /p, fetch: 16MB}]", "producers.0.payload", "8000")
	equal(t, "retransmissions", r.Traffic.Retransmissions, 0)
	near(t, "goodput", r.Consumers[0].Fetch.Goodput, 1e6*8000/8060, 5e3)
}

func TestAIMDFillsAndSharesABottleneck(t *testing.T) {
	r := run(t, `
duration: 120s
topology: {nodes: [a, b, left, right], links: [{from: [a, b], to: left, bandwidth: 1Gbps}, {from: left, to: right, bandwidth: 4Mbps, queue: 100}]}
producers: [{node: right, prefix: /p}]
consumers: [{node: a, prefix: /p/one, fetch: 1GB}, {node: b, prefix: /p/two, fetch: 1GB, start: 5s}]`)
	one, two := r.Consumers[0].Fetch.Goodput, r.Consumers[1].Fetch.Goodput
	near(t, "use of the bottleneck", r.Links[5].Utilization, 0.97, 0.03)
	near(t, "share of the first", one/(one+two), 0.5, 0.1)
	if drops := r.Traffic.Drops["queue_full"]; drops == 0 || drops > r.Traffic.Requests/50 || r.Traffic.Satisfied != r.Traffic.Requests {
		t.Errorf("%d drops, %+v", drops, r.Traffic.Outcomes)
	}
}

func TestInterruption(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var last time.Duration
	sc := load(t, line+"duration: 100h\nconsumers: [{node: a, prefix: /p, rate: 10}]")
	r, err := sim.Run(ctx, sc, sim.Options{CompareTables: true, Recorder: sim.Recorder{Interval: time.Minute, Sample: func(s *sim.Sample) error {
		last = s.Time
		cancel()
		return nil
	}}})
	if !errors.Is(err, context.Canceled) || r == nil || !r.Partial {
		t.Fatalf("got %+v, %v", r, err)
	}
	equal(t, "time of the last sample", last, time.Minute)
	equal(t, "outcomes", outcomes(r.Traffic.Outcomes), [3]uint64{600, 0, 0})
}

func TestRecorder(t *testing.T) {
	sc := load(t, line+"duration: 1s\nconsumers: [{node: a, prefix: /p, rate: 1}, {node: b, prefix: /none, rate: 1}]")
	var frames []string
	runWith(t, sc, sim.Options{Recorder: sim.Recorder{Links: []int{1}, Frame: func(f *sim.Frame) error {
		frames = append(frames, fmt.Sprint(f.Time, f.From, f.To, len(f.Wire)))
		return nil
	}}})
	equal(t, "frames", strings.Join(frames, "; "), "20.256ms 1 2 16; 38.888ms 2 1 1079")

	full := errors.New("disk full")
	r, err := sim.Run(context.Background(), sc, sim.Options{Recorder: sim.Recorder{Request: func(*sim.Request) error { return full }}})
	if r != nil || !errors.Is(err, full) {
		t.Errorf("a failing recorder gave %v, %v", r, err)
	}
}

func TestMemoryDoesNotGrowWithTime(t *testing.T) {
	var live []uint64
	sc := load(t, line+`
duration: 400s
defaults: {cache: 50, link: {loss: 1%, bandwidth: 1Gbps}}
consumers: [{node: a, prefix: /p, rate: 200, retries: 1}, {node: b, prefix: /p, rate: 200, zipf: {objects: 500}}]`)
	runWith(t, sc, sim.Options{Recorder: sim.Recorder{Interval: 100 * time.Second, Sample: func(*sim.Sample) error {
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		live = append(live, memory.HeapAlloc)
		return nil
	}}})
	// 120,000 more requests: two bytes for each would show.
	near(t, "live heap at 400 s", float64(live[3]), float64(live[0]), 200_000)
}
