package sim_test

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// replaying is two users behind one cache, on links that answer well within a millisecond.
func replaying(trace, keys string) string {
	return fmt.Sprintf(`
duration: 100s
topology:
  nodes: [u, v, {name: edge, cache: 50}, origin]
  links: [{from: edge, to: [u, v, origin], delay: 10us, bandwidth: 10Gbps}]
producers: [{node: origin, prefix: /t}]
consumers: [{prefix: /t, trace: %q, %s}]`, trace, keys)
}

func traceOf(t *testing.T, text string) string {
	return writeFile(t, t.TempDir(), "trace", []byte(text))
}

// replayed runs a scenario, and returns when and where each name was asked for, and the warnings.
func replayed(t *testing.T, text string) (asked, warnings string, result *sim.Result) {
	t.Helper()
	sc := load(t, text)
	var all []string
	opts := sim.Options{Warn: func(message string) { warnings += message + "\n" }}
	opts.Recorder.Request = func(r *sim.Request) error {
		all = append(all, fmt.Sprint(r.FirstSent, " ", sc.Nodes[r.Node].Name, " ", r.Name))
		return nil
	}
	result = runWith(t, sc, opts)
	equal(t, "the resolved scenario's result", simulated(t, run(t, string(sc.YAML()))), simulated(t, result))
	return strings.Join(all, ", "), warnings, result
}

func lruHits(ids []uint64, capacity int) (hits uint64) {
	var held []uint64 // the most recent last
	for _, id := range ids {
		if at := slices.Index(held, id); at >= 0 {
			hits++
			held = slices.Delete(held, at, at+1)
		} else if len(held) == capacity {
			held = held[1:]
		}
		held = append(held, id)
	}
	return hits
}

func TestTraceHitsEqualAModelOfLRU(t *testing.T) {
	popular := rand.NewZipf(rand.New(rand.NewPCG(1, 2)), 1.1, 3, 1000)
	var text strings.Builder
	ids := make([]uint64, 5000)
	for i := range ids {
		ids[i] = popular.Uint64()
		fmt.Fprintln(&text, i/100, ids[i], 1+ids[i]*7)
	}
	trace := traceOf(t, text.String())
	for _, keys := range []string{"node: u, rate: 100", "node: u, ties: spaced, sizes: logged", "node: [u, v], spread: requests, ties: spaced, speed: 3"} {
		traffic := run(t, replaying(trace, keys)).Traffic
		equal(t, keys+": requests", traffic.Satisfied, 5000)
		equal(t, keys+": hits", traffic.CacheAnswered, lruHits(ids, 50))
	}
}

func TestTraceTimesAndNodes(t *testing.T) {
	trace := traceOf(t, "time,client,id\n10,x,a\n10,y,b\n14,v,c\n18,x,d\n")
	for keys, want := range map[string]string{
		"node: u, start: 1s":                                  "1s u /t/a, 1s u /t/b, 5s u /t/c, 9s u /t/d",
		"node: u, speed: 4, ties: spaced":                     "0s u /t/a, 125ms u /t/b, 1s u /t/c, 2s u /t/d",
		"node: [u, v], spread: clients, rate: 1":              "0s u /t/a, 1s v /t/b, 2s v /t/c, 3s u /t/d",
		"node: [u, v], spread: requests, rate: 1, count: 3":   "0s u /t/a, 1s v /t/b, 2s u /t/c",
		"node: [u, v], rate: 1, count: 1, columns: {name: 2}": "0s u /t/x, 0s v /t/x",
	} {
		asked, warnings, _ := replayed(t, replaying(trace, keys))
		equal(t, keys, asked+warnings, want)
	}
}

func TestTraceIsNotCutInSilence(t *testing.T) {
	trace := traceOf(t, "0 a 1\n50 b 1\n100 c 1\n7200 d 1\n")
	for keys, want := range map[string]string{"node: [u, v]": "2 of 4 names", "node: u, rate: 0.025": "1 of 4 names"} {
		_, warnings, _ := replayed(t, replaying(trace, keys))
		equal(t, keys+": warnings of the cut in "+warnings, strings.Count(warnings, want), 1)
	}
}

func TestTraceWithLoggedSizes(t *testing.T) {
	trace := traceOf(t, "1 a 16001\n2 b 0\n3 a 16001\n4 big 1000000\n5 big 1000000\n")
	asked, _, result := replayed(t, replaying(trace, "node: u, sizes: logged, window: 2"))
	equal(t, "first requests", strings.HasPrefix(asked, "0s u /t/a/seg=0, 0s u /t/a/seg=1, "), true)
	traffic := result.Traffic
	equal(t, "segments", traffic.Satisfied, 3+1+3+125+125)
	equal(t, "bytes", traffic.ContentBytes, 2*16001+2_000_000)
	equal(t, "hits", traffic.CacheAnswered, 3) // big is more than the cache holds
	equal(t, "objects", *traffic.Objects, sim.Objects{Requested: 5, Complete: 5, CacheAnswered: 1})

	traffic = run(t, replaying(trace, "node: u, sizes: logged"), "producers.0.answer", "false").Traffic
	equal(t, "segments without answers", traffic.TimedOut, 3+1+3+8+8)
	equal(t, "objects without answers", *traffic.Objects, sim.Objects{Requested: 5})
}

// BenchmarkLongTrace pipes a trace through one cache, and reports the most live heap. For the full size:
//
//	TRACE_REQUESTS=100000000 go test ./sim -run '^$' -bench LongTrace -benchtime 1x -timeout 1h
func BenchmarkLongTrace(b *testing.B) {
	count, err := strconv.Atoi(os.Getenv("TRACE_REQUESTS"))
	if err != nil {
		count = 1_000_000
	}
	sc := load(b, replaying("-", "node: [u, v], spread: requests, ties: spaced, sizes: logged"), "duration", "30d", "topology.nodes.2.cache", "10000")
	var peak uint64
	for b.Loop() {
		peak = max(peak, peakHeapOfTrace(b, sc, count))
	}
	b.ReportMetric(float64(peak)/1e6, "peak-heap-MB")
	b.ReportMetric(float64(count*b.N)/b.Elapsed().Seconds(), "requests/s")
}

func peakHeapOfTrace(b *testing.B, sc *scenario.Scenario, count int) (peak uint64) {
	in, out := io.Pipe()
	go func() {
		popular, lines := rand.NewZipf(rand.New(rand.NewPCG(1, 2)), 1.01, 1, 1e9), bufio.NewWriter(out)
		for i := range count {
			id := popular.Uint64()
			fmt.Fprintln(lines, i/1000, id, 100+id%900)
		}
		out.CloseWithError(lines.Flush())
	}()
	opts, ended := sim.Options{Stdin: in}, 0
	opts.Recorder.Request = func(*sim.Request) error {
		ended++
		if ended%(count/10) == 0 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			peak = max(peak, stats.HeapAlloc)
		}
		return nil
	}
	if got := runWith(b, sc, opts).Traffic.Satisfied; got != uint64(count) {
		b.Fatalf("%d of %d requests were satisfied", got, count)
	}
	return peak
}
