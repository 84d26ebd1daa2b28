package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/sim"
)

const troubledSeconds = 2

// troubled is a random scenario. The bits of troubles choose among overload, a dead link, multicast, a warm-up
// and a long tail of timeouts.
func troubled(random *rand.Rand, troubles int) (text string, warmup float64) {
	choose := func(bit int, without, with string) string { return []string{without, with}[troubles>>bit&1] }
	if troubles>>3&1 == 1 {
		warmup = float64(1+random.IntN(10)) / 10
	}
	return fmt.Sprintf(`seed: %[1]d
sweep: {seed: [%[1]d]}
duration: %[2]ds
warmup: %[3]gs
topology: {generate: {kind: ring, size: %[4]d}}
defaults: {cache: %[5]d, strategy: %[6]s, link: {bandwidth: %[7]s, queue: %[8]d, loss: %[9]d%%, delay: 3ms}}
routing: {paths: all}
producers: [{node: n2, prefix: /p}]
consumers:
  - {node: [n0, n1], prefix: /p/hot, rate: %[10]d, arrivals: poisson, zipf: {objects: 40}, lifetime: %[11]s, retries: %[12]d, name: users}
  - {node: n0, prefix: /p/file, fetch: 100MB, lifetime: %[11]s, name: bulk}
  - {node: n3, prefix: /nowhere, rate: 20, name: lost}
  - {node: n3, prefix: /p/cold, rate: 30, lifetime: %[11]s}
events: [%[13]s]
`, random.Uint32(), troubledSeconds, warmup, 4+random.IntN(3), 5+random.IntN(30), choose(2, "best-route", "multicast"),
		choose(0, "4Mbps", "400kbps"), 3+random.IntN(40), random.IntN(3), 40+random.IntN(80), choose(4, "300ms", "3s"), random.IntN(3),
		choose(1, "", fmt.Sprintf("{at: %dms, link_down: [n1, n2]}", 100+random.IntN(1800)))), warmup
}

// TestFiguresAgreeEverywhere works each figure out again from requests.csv, and looks for it wherever it is shown.
func TestFiguresAgreeEverywhere(t *testing.T) {
	random := rand.New(rand.NewPCG(12, 12))
	seen := map[string]bool{}
	for _, troubles := range []int{0, 1, 2, 4, 8, 0b10001, 0b10010, 0b01101, 0b01110, 0b11011, 0b10111, 0b11111} {
		text, warmup := troubled(random, troubles)
		t.Run(fmt.Sprintf("%05b", troubles), func(t *testing.T) {
			o := produce(t, text)
			var r sim.Result
			if err := json.Unmarshal([]byte(o.file("run/summary.json")), &r); err != nil {
				t.Fatal(err)
			}
			o.checkShares(&r)
			o.checkRequests(&r, warmup)
			o.checkLinks(&r, warmup)
			o.checkOrigins(&r)
			o.checkSeries(&r, warmup)
			for reason := range r.Traffic.Drops {
				seen[reason] = true
			}
			seen["tail"] = seen["tail"] || r.Seconds > 3*troubledSeconds
			seen["two hits for a request"] = seen["two hits for a request"] || r.Traffic.CacheHits > r.Traffic.CacheAnswered
			if t.Failed() {
				t.Log(text, o.summary)
			}
		})
	}
	for _, trouble := range []string{"queue_full", "link_down", "link_loss", "tail", "two hits for a request"} {
		if !seen[trouble] {
			t.Errorf("no run had %s", trouble)
		}
	}
}

func (o outputs) checkShares(r *sim.Result) {
	inRange := func(what string, share float64) { o.near(what, share, 0.5, 0.5) }
	for _, link := range r.Links {
		inRange("utilization", link.Utilization)
	}
	for _, file := range []string{"run/links.csv", "sweep/results.csv", "sweep/means.csv"} {
		for _, row := range o.rows(file) {
			for column, cell := range row {
				if cell != "" && (strings.HasSuffix(column, "_ratio") || strings.HasSuffix(column, "utilization")) {
					inRange(column+" of "+file, o.number(cell))
				}
			}
		}
	}
	for _, text := range []string{o.summary, o.pageText("run"), o.pageText("sweep")} {
		for _, percentage := range percentages.FindAllString(text, -1) {
			inRange(percentage, o.number(percentage))
		}
		if strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
			o.Errorf("something is divided by 0 in %s", text)
		}
	}
}

// recount gives the figures of a group, or with "" of all consumers, by their columns in results.csv.
func (o outputs) recount(requests []row, group string, warmup float64) map[string]float64 {
	f := map[string]float64{"satisfied": 0, "nacked": 0, "timed_out": 0, "cache_answered": 0, "cache_answered_bytes": 0, "content_bytes": 0, "goodput_bps": 0}
	var delays []float64
	var delaySum, hops float64
	for _, request := range requests {
		if group != "" && request["group"] != group {
			continue
		}
		satisfied, ended := request["outcome"] == "satisfied", o.number(request["ended_s"])
		if satisfied && ended >= warmup && ended <= troubledSeconds {
			f["goodput_bps"] += 8 * o.number(request["content_bytes"]) / (troubledSeconds - warmup)
		}
		if o.number(request["sent_s"]) < warmup {
			continue
		}
		f["requests"]++
		f[request["outcome"]]++
		f["retransmissions"] += o.number(request["attempts"]) - 1
		if request["from_cache"] == "true" {
			f["cache_answered"]++
			f["cache_answered_bytes"] += o.number(request["content_bytes"])
		}
		if satisfied {
			delay := o.number(request["delay_ms"])
			delays, delaySum, hops = append(delays, delay), delaySum+delay, hops+o.number(request["hops"])
			f["content_bytes"] += o.number(request["content_bytes"])
		}
	}
	if f["requests"] > 0 {
		f["satisfied_ratio"], f["cache_answered_ratio"] = f["satisfied"]/f["requests"], f["cache_answered"]/f["requests"]
	}
	if f["content_bytes"] > 0 {
		f["byte_hit_ratio"] = f["cache_answered_bytes"] / f["content_bytes"]
	}
	if n := float64(len(delays)); n > 0 {
		slices.Sort(delays)
		f["mean_hops"], f["delay_ms_mean"] = hops/n, delaySum/n
		for name, quantile := range map[string]float64{"p50": 0.5, "p90": 0.9, "p99": 0.99, "max": 1} {
			f["delay_ms_"+name] = delays[int(math.Ceil(quantile*n))-1]
		}
	}
	return f
}

func byColumn(g sim.GroupResult) map[string]float64 {
	return map[string]float64{
		"requests": float64(g.Requests), "satisfied": float64(g.Satisfied), "nacked": float64(g.Nacked), "timed_out": float64(g.TimedOut),
		"retransmissions": float64(g.Retransmissions), "content_bytes": float64(g.ContentBytes), "cache_answered": float64(g.CacheAnswered),
		"cache_answered_bytes": float64(g.CacheAnsweredBytes),
		"goodput_bps":          g.Goodput, "mean_hops": g.MeanHops, "delay_ms_mean": g.Delay.Mean,
		"delay_ms_p50": g.Delay.P50, "delay_ms_p90": g.Delay.P90, "delay_ms_p99": g.Delay.P99, "delay_ms_max": g.Delay.Max,
	}
}

func (o outputs) checkRequests(r *sim.Result, warmup float64) {
	requests, swept, means := o.rows("run/requests.csv"), o.rows("sweep/results.csv")[0], o.rows("sweep/means.csv")[0]
	all := sim.GroupResult{Outcomes: r.Traffic.Outcomes, MeanHops: r.Traffic.MeanHops, Delay: r.Traffic.Delay, Goodput: r.Traffic.Goodput}
	for _, g := range append([]sim.GroupResult{all}, r.Groups...) {
		want, inJSON := o.recount(requests, g.Name, warmup), byColumn(g)
		for name, value := range want {
			tolerance := 1e-6 * value
			if strings.HasPrefix(name, "delay_ms_p") {
				tolerance = value / 1000
			}
			column := strings.TrimPrefix(g.Name+"."+name, ".")
			if column == "goodput_bps" {
				column = "total_goodput_bps"
			}
			if got, known := inJSON[name]; known {
				o.near(column+" in the JSON", got, value, tolerance)
			}
			o.near(column+" in results.csv", o.number(swept[column]), value, tolerance)
			o.near(column+" in means.csv", o.number(means[column]), value, tolerance)
		}
		if g.Satisfied == 0 && swept[g.Name+".delay_ms_mean"] != "" {
			o.Errorf("%s has a delay, though it got nothing", g.Name)
		}
		if g.Name == "" {
			o.checkPrintedTotals(want)
		} else {
			o.checkPrintedGroup(g.Name, want)
		}
	}
	download := r.Consumers[2].Fetch
	done := float64(download.Bytes) / 100e6
	o.near("the share done", download.Done, done, 1e-5)
	o.near("fetch_done_ratio", o.number(swept["fetch_done_ratio"]), done, 1e-5)
	o.near("goodput_bps", o.number(swept["goodput_bps"]), download.Goodput, 1e-3)
	o.shows("the sweep's share done", o.cell(o.pageTable("sweep", "runs"), "1", "bulk done (%)")+"%", done)
}

func (o outputs) checkPrintedTotals(want map[string]float64) {
	for name, pattern := range map[string]string{
		"requests": `Requests +(\S+):`, "satisfied": `(\S+) satisfied \(`, "satisfied_ratio": `satisfied \((\S+)\)`,
		"nacked": `(\S+) nacked`, "timed_out": `(\S+) timed out`, "cache_answered_ratio": `Caches .*\((\S+) of requests`,
		"byte_hit_ratio": `\((\S+) of content received`,
		"delay_ms_mean":  `mean (\S+ ms)`, "delay_ms_p50": `median (\S+ ms)`, "delay_ms_p99": `percentile (\S+ ms)`, "mean_hops": `(\S+) hops`,
	} {
		if want[name] > 0 {
			o.shows(name+" in the summary", o.find(o.summary, pattern), want[name])
		}
	}
	for name, pattern := range map[string]string{
		"delay_ms_mean": `Data: mean (\S+ ms)`, "delay_ms_p50": `, median (\S+ ms)`, "delay_ms_p90": `90th percentile (\S+ ms)`,
		"delay_ms_p99": `99th (\S+ ms)`, "delay_ms_max": `longest (\S+ ms)`,
	} {
		o.shows(name+" on the page", o.find(o.pageText("run"), pattern), want[name])
	}
	if want["cache_answered"] > 0 {
		o.shows("byte_hit_ratio on the page", o.find(o.pageText("run"), `Caches supplied (\S+) of`), want["byte_hit_ratio"])
	}
}

// checkOrigins looks for the JSON's load everywhere else. The one producer answers each Interest with 1,024 bytes.
func (o outputs) checkOrigins(r *sim.Result) {
	t, swept := r.Traffic, o.rows("sweep/results.csv")[0]
	interests := float64(t.OriginInterests)
	o.near("origin_interests", o.number(swept["origin_interests"]), interests, 0)
	o.near("origin_bytes", o.number(swept["origin_bytes"]), 1024*interests, 0)
	o.near("origin_interests_per_request", o.number(swept["origin_interests_per_request"]), interests/float64(t.Requests), 1e-6)
	if t.CacheAnswered > 0 {
		o.shows("the origins' Interests in the summary", o.find(o.summary, `Origins +got (\S+) Interest`), interests)
		o.shows("the origin's Interests on the page", o.cell(o.pageTable("run", "origin"), "n2", "Interests"), interests)
	}
}

func (o outputs) checkPrintedGroup(group string, want map[string]float64) {
	for where, table := range map[string][][]string{"in the summary": o.summaryTable("group"), "on the page": o.pageTable("run", "group")} {
		for heading, name := range map[string]string{
			"requests": "requests", "satisfied": "satisfied_ratio", "median delay": "delay_ms_p50", "99th percentile": "delay_ms_p99",
			"goodput": "goodput_bps", "from a cache": "cache_answered_ratio",
		} {
			value, defined := want[name]
			if defined && (value > 0 || slices.Contains(table[0], heading)) {
				o.shows(fmt.Sprint(group, "'s ", heading, " ", where), o.cell(table, group, heading), value)
			}
		}
	}
}

// checkLinks averages the time series from the warm-up's end to the duration.
func (o outputs) checkLinks(r *sim.Result, warmup float64) {
	means := map[string]float64{}
	for _, row := range o.rows("run/links.csv") {
		if at := o.number(row["time_s"]); at > warmup && at <= troubledSeconds {
			means[row["from"]+" → "+row["to"]] += o.number(row["utilization"]) * sampleSeconds / (troubledSeconds - warmup)
		}
	}
	var busiest float64
	for _, link := range r.Links {
		o.near("utilization in links.csv", means[link.From+" → "+link.To], link.Utilization, 1e-5)
		busiest = max(busiest, link.Utilization)
	}
	table := o.pageTable("run", "direction")
	for _, row := range table[1:] {
		o.shows("the use of "+row[0], o.cell(table, row[0], "in use"), means[row[0]])
	}
	o.near("max_utilization", o.number(o.rows("sweep/results.csv")[0]["max_utilization"]), busiest, 1e-9)
	o.shows("the busiest link in the summary", o.find(o.summary, `(\S+) in use`), busiest)
	o.shows("the busiest link on the page", o.find(o.pageText("run"), `(\S+) in use on average`), busiest)
}

// checkSeries adds up the time series, which include the warm-up.
func (o outputs) checkSeries(r *sim.Result, warmup float64) {
	sum := func(file, column, group string) (total float64) {
		for _, row := range o.rows("run/" + file) {
			if row["group"] == group {
				total += o.number(row[column])
			}
		}
		return total
	}
	requests := o.rows("run/requests.csv")
	for group, file := range map[string]string{"": "traffic.csv", "users": "groups.csv", "bulk": "groups.csv"} {
		want := o.recount(requests, group, 0)
		for _, column := range []string{"requests", "satisfied", "nacked", "timed_out", "retransmissions", "content_bytes", "cache_answered"} {
			o.near(fmt.Sprint(group, " ", column, " in ", file), sum(file, column, group), want[column], 0)
		}
	}
	if warmup == 0 {
		o.near("bytes in links.csv", sum("links.csv", "bytes", ""), float64(r.Traffic.LinkBytes), 0)
		o.near("hits in nodes.csv", sum("nodes.csv", "cache_hits", ""), float64(r.Traffic.CacheHits), 0)
		o.near("drops in drops.csv", sum("drops.csv", "packets", ""), o.number(o.rows("sweep/results.csv")[0]["drops"]), 0)
	}
}
