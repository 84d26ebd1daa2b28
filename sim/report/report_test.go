package report

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// line sends 10 requests a second for 2 s over two links that take no time to speak of but their 10 ms.
const line = `
duration: 2s
topology: {nodes: [a, b, c], links: [{from: b, to: [a, c]}]}
defaults: {link: {delay: 10ms, bandwidth: 1000Tbps}}
producers: [{node: c, prefix: /p}]
consumers: [{node: a, prefix: /p, rate: 10, start: 50ms}]
`

// rough has every kind of drop on a link, and a router that restarts.
const rough = `
duration: 3s
topology: {generate: {kind: grid, size: 3}}
defaults: {cache: 10, link: {loss: 2%, queue: 5}}
producers: [{node: n8, prefix: /p}]
consumers:
  - {node: [n0, n1], prefix: /p, rate: 150, arrivals: poisson, zipf: {objects: 500}, lifetime: 300ms, retries: 1}
  - {node: n3, prefix: /nowhere, rate: 5}
events: [{at: 1s, node_down: n1}, {at: 1.5s, node_up: n1}]
`

func resolve(t testing.TB, text string) *scenario.Scenario {
	t.Helper()
	sc, err := (&scenario.Source{Path: "test.yaml", Text: []byte(text)}).Resolve(scenario.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func run(t testing.TB, text string, opts sim.Options, out Options) (string, *sim.Result) {
	t.Helper()
	if out.Dir == "" {
		out.Dir = filepath.Join(t.TempDir(), "new", "results")
	}
	result, err := Run(context.Background(), resolve(t, text), opts, out)
	if err != nil {
		t.Fatal(err)
	}
	return out.Dir, result
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

type table []map[string]string

func readTable(t *testing.T, dir, name string) (rows table) {
	t.Helper()
	reader := csv.NewReader(strings.NewReader(read(t, dir, name)))
	if strings.HasSuffix(name, ".txt") {
		reader.Comma = '\t'
	}
	records, err := reader.ReadAll()
	if err != nil {
		t.Fatal(name, err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func (rows table) where(column, value string) table {
	return slices.DeleteFunc(slices.Clone(rows), func(row map[string]string) bool { return row[column] != value })
}

func (rows table) sum(column string) (sum float64) {
	for _, row := range rows {
		value, _ := strconv.ParseFloat(row[column], 64)
		sum += value
	}
	return sum
}

func (rows table) column(name string) string {
	var values []string
	for _, row := range rows {
		values = append(values, row[name])
	}
	return strings.Join(values, " ")
}

func listing(t *testing.T, dir string) string {
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}

func TestFilesAddUpToTheSummary(t *testing.T) {
	dir, _ := run(t, rough, sim.Options{}, Options{NDNSIMTraces: true})
	var summary sim.Result
	if err := json.Unmarshal([]byte(read(t, dir, summaryFile)), &summary); err != nil {
		t.Fatal(err)
	}
	check := func(what string, got float64, want uint64) {
		t.Helper()
		if got != float64(want) {
			t.Errorf("%s: the rows give %g, the summary %d", what, got, want)
		}
	}
	traffic, requests, drops, nodes := summary.Traffic, readTable(t, dir, "requests.csv"), readTable(t, dir, "drops.csv"), readTable(t, dir, "nodes.csv")
	for outcome, want := range map[string]uint64{"satisfied": traffic.Satisfied, "nacked": traffic.Nacked, "timed_out": traffic.TimedOut} {
		check(outcome, readTable(t, dir, "traffic.csv").sum(outcome), want)
		check(outcome, float64(len(requests.where("outcome", outcome))), want)
	}
	if mean := requests.sum("delay_ms") / float64(traffic.Satisfied); math.Abs(mean-traffic.Delay.Mean) > 1e-3 {
		t.Errorf("the rows' mean delay is %g, the summary's %g", mean, traffic.Delay.Mean)
	}
	if len(traffic.Drops) < 5 {
		t.Errorf("the scenario should drop for more reasons than %v", traffic.Drops)
	}
	for reason, want := range traffic.Drops {
		check(reason, drops.where("reason", reason).sum("packets"), want)
	}
	rates := readTable(t, dir, "rate-trace.txt")
	for _, node := range summary.Nodes {
		rows := nodes.where("node", node.Name)
		check(node.Name+" Interests", rows.sum("interests_in"), node.InterestsIn)
		check(node.Name+" Data", rows.sum("data_out"), node.DataOut)
		check(node.Name+" hits", rows.sum("cache_hits"), node.CacheHits)
		check(node.Name+" drops", rows.sum("drops"), total(node.Drops))
		check(node.Name+" OutData", rates.where("Node", node.Name).where("Type", "OutData").sum("PacketRaw"), node.DataOut)
	}
	links := readTable(t, dir, "links.csv")
	for _, link := range summary.Links {
		check(link.From+" to "+link.To, links.where("from", link.From).where("to", link.To).sum("bytes"), link.Bytes)
	}

	again, err := sim.Run(context.Background(), resolve(t, read(t, dir, resolvedFile)), sim.Options{})
	if err != nil || !reflect.DeepEqual(again.Traffic, traffic) {
		t.Errorf("the resolved scenario, without recording, gives %+v (%v), not %+v", again, err, traffic)
	}
}

func TestAShortRunWithALongEndHasFewRows(t *testing.T) {
	text := strings.NewReplacer("2s", "10ms", "start: 50ms", "retries: 0", "1000Tbps", "1Gbps, loss: 100%").Replace(line)
	dir, result := run(t, text, sim.Options{}, Options{})
	rows := readTable(t, dir, "traffic.csv")
	if end := rows[len(rows)-1:].sum("time_s"); result.Seconds < 4 || end != result.Seconds || len(rows) > 1500 || rows.sum("timed_out") != 1 {
		t.Errorf("%d rows up to %g s of %g, with %g timeouts", len(rows), end, result.Seconds, rows.sum("timed_out"))
	}
	_, err := Run(t.Context(), resolve(t, strings.Replace(text, "10ms", "1us", 1)), sim.Options{}, Options{Dir: dir})
	if err == nil || !strings.Contains(err.Error(), "samples after its duration") {
		t.Errorf("400 million samples gave %v", err)
	}
}

func TestNDNSIMTraces(t *testing.T) {
	dir, _ := run(t, line, sim.Options{}, Options{NDNSIMTraces: true, Interval: 500 * time.Millisecond})
	// The headings are those of ndnSIM's L3RateTracer and AppDelayTracer.
	for name, heading := range map[string]string{
		"rate-trace.txt":       "Time Node FaceId FaceDescr Type Packets Kilobytes PacketRaw KilobytesRaw\n",
		"app-delays-trace.txt": "Time Node AppId SeqNo Type DelayS DelayUS RetxCount HopCount\n",
	} {
		if !strings.HasPrefix(read(t, dir, name), strings.ReplaceAll(heading, " ", "\t")) {
			t.Errorf("%s has another heading", name)
		}
	}
	// Five Interests in each half second, averaged with weight 0.8: 8, 8 + 1.6, …
	rows := readTable(t, dir, "rate-trace.txt").where("Node", "b").where("FaceDescr", "netdev://[a]").where("Type", "InInterests")
	if got := rows.column("Time") + "; " + rows.column("PacketRaw") + "; " + rows.column("Packets"); got != "0.5 1 1.5 2; 5 5 5 5; 8 9.6 9.92 9.984" {
		t.Errorf("got %s", got)
	}
	delays := readTable(t, dir, "app-delays-trace.txt")
	full := delays.where("Type", "FullDelay").where("RetxCount", "1").where("HopCount", "2")
	if len(delays) != 40 || len(full) != 20 || full[19]["SeqNo"] != "19" || math.Abs(full.sum("DelayS")-0.8) > 1e-6 || math.Abs(full.sum("DelayUS")-8e5) > 1 {
		t.Errorf("got %v", delays)
	}
}

func TestCaptureOfALink(t *testing.T) {
	links, err := FindLinks(resolve(t, line), "c,b")
	if err != nil {
		t.Fatal(err)
	}
	dir, _ := run(t, line, sim.Options{}, Options{Capture: append(links, links...)})
	reader, err := pcapgo.NewReader(strings.NewReader(read(t, dir, "link-1-b-c.pcap")))
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; ; i++ {
		data, info, err := reader.ReadPacketData()
		if errors.Is(err, io.EOF) && i == 40 {
			return
		} else if err != nil {
			t.Fatalf("packet %d: %v", i, err)
		}
		// Interest k reaches c from b at 70 + 100k ms, and its Data reaches b 10 ms later.
		packet := gopacket.NewPacket(data, reader.LinkType(), gopacket.Default)
		sender, wire := packet.NetworkLayer().NetworkFlow().Src().String(), packet.Layer(layers.LayerTypeUDP).LayerPayload()
		if sender != []string{"10.0.0.2", "10.0.0.3"}[i%2] || wire[0] != []byte{ndn.TypeInterest, ndn.TypeData}[i%2] || info.Timestamp.UnixMilli() != int64(70+i/2*100+i%2*10) {
			t.Fatalf("packet %d is of type %d from %s at %d ms", i, wire[0], sender, info.Timestamp.UnixMilli())
		}
	}
}

func TestInterruptedRunIsMarkedThenReplaced(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "link-7-mine.pcap"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	opts := sim.Options{Progress: func(stage string, done, _ int) {
		if strings.HasPrefix(stage, "simulat") && done > 0 {
			cancel()
		}
	}}
	result, err := Run(ctx, resolve(t, strings.Replace(line, "2s", "100h", 1)), opts, Options{Dir: dir, Version: "v9.9", NDNSIMTraces: true, Capture: []int{0}})
	if !errors.Is(err, context.Canceled) || result == nil || result.Traffic.Requests == 0 {
		t.Fatalf("got %+v, %v", result, err)
	}
	for name, want := range map[string]string{
		summaryFile: `"partial": true`, manifestFile: `"partial": true`, PageFile: "Partial results", partialFile: "interrupted", resolvedFile: "v9.9",
	} {
		if !strings.Contains(read(t, dir, name), want) {
			t.Errorf("%s lacks %s", name, want)
		}
	}
	if rows := len(readTable(t, dir, "requests.csv")); rows != int(result.Traffic.Requests) {
		t.Errorf("%d rows for %d requests", rows, result.Traffic.Requests)
	}

	run(t, line, sim.Options{}, Options{Dir: dir, NoRequests: true})
	if got := listing(t, dir); got != "drops.csv link-7-mine.pcap links.csv nodes.csv report.html resolved.yaml run.json summary.json traffic.csv" {
		t.Errorf("after a whole run the folder holds %s", got)
	}
}

func TestFailedRunChangesNothing(t *testing.T) {
	dir, _ := run(t, line, sim.Options{}, Options{})
	files, summary := listing(t, dir), read(t, dir, summaryFile)
	fresh := filepath.Join(t.TempDir(), "fresh")
	unknownStrategy := line + "strategies: [{prefix: /p, strategy: psychic}]"
	for _, c := range []struct {
		text, want string
		out        Options
	}{
		{unknownStrategy, "psychic", Options{Dir: dir}},
		{unknownStrategy, "psychic", Options{Dir: fresh}},
		{line + "routes: {names: " + strconv.Quote(filepath.Join(dir, "nodes.csv")) + "}", "which the scenario reads", Options{Dir: dir}},
		{line, "limit of 1 to 1000000 samples", Options{Dir: dir, Interval: time.Nanosecond}},
		{line, "cannot capture link 2", Options{Dir: dir, Capture: []int{2}}},
		{line, "cannot make the folder", Options{Dir: filepath.Join(dir, summaryFile)}},
	} {
		if _, err := Run(context.Background(), resolve(t, c.text), sim.Options{}, c.out); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
	if _, err := os.Stat(fresh); err == nil || listing(t, dir) != files || read(t, dir, summaryFile) != summary {
		t.Errorf("a new folder stayed (%v), or the old one changed: %s", err, listing(t, dir))
	}
}

func TestLongRunKeepsFlatMemory(t *testing.T) {
	sc := resolve(t, line)
	dir, err := openFolder(t.TempDir(), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer dir.discard()
	r, err := newRecording(sc, dir, Options{Interval: time.Second, NDNSIMTraces: true})
	if err != nil {
		t.Fatal(err)
	}
	const steps = 20_000
	var heap [2]runtime.MemStats
	sample := emptySample(sc)
	for step := 1; step <= steps; step++ {
		sample.Time = time.Duration(step) * time.Second
		if err := errors.Join(r.request(&sim.Request{Ended: sample.Time}), r.sample(sample)); err != nil {
			t.Fatal(err)
		}
		if step == steps/10 || step == steps {
			runtime.GC()
			runtime.ReadMemStats(&heap[step/steps])
		}
	}
	if grown := int64(heap[1].HeapAlloc - heap[0].HeapAlloc); grown > 100_000 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
	// One request a second is still one a second after spans have merged.
	points := r.timeline.series("", 0, func(s span, seconds float64) float64 { return s.outcomes[sim.Satisfied] / seconds }).Points[1:]
	if len(points) < maxSpans/2 || len(points) > maxSpans {
		t.Errorf("%d points", len(points))
	}
	for _, p := range points {
		if p.Y != 1 {
			t.Fatalf("%g requests a second at %g s", p.Y, p.X)
		}
	}
}

func TestAResolvedScenarioThatIsTooLargeToRepeatSaysSo(t *testing.T) {
	// 1,089 producers with 8 kB each pass the 8 MiB of a YAML file.
	large := "duration: 1ms\ntopology: {generate: {kind: grid, size: 33}}\nproducers: [{node: all, payload: 1, prefix: /" + strings.Repeat("p", 8000) + "}]"
	var warnings string
	dir, _ := run(t, large, sim.Options{Warn: func(message string) { warnings += message }}, Options{})
	heading, _, _ := strings.Cut(read(t, dir, resolvedFile), "\n")
	if want := "keep the scenario itself"; !strings.Contains(warnings, want) || !strings.Contains(heading, want) {
		t.Errorf("warned %.200q, under the heading %q", warnings, heading)
	}
}
