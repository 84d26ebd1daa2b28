package report

import (
	"html"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/topologies"
)

// outage has two groups that send at 50 ms, 150 ms, … 1,950 ms. The link to far's producer is down from 1 s to 1.5 s.
const outage = `
duration: 2s
topology: {nodes: [a, b, c], links: [{from: b, to: [a, c]}]}
defaults: {link: {delay: 10ms, bandwidth: 1000Tbps}}
producers: [{node: b, prefix: /near, payload: 1000}, {node: c, prefix: /far, payload: 1000}]
consumers:
  - {name: far, node: a, prefix: /far, rate: 10, start: 50ms, lifetime: 600ms}
  - {name: near, node: a, prefix: /near, rate: 10, start: 50ms}
events: [{at: 1s, link_down: [b, c]}, {at: 1.5s, link_up: [b, c]}]
`

// elements gives the texts of a page's elements that start with a tag and hold no other.
func elements(t *testing.T, dir, tag string) (texts []string) {
	for _, match := range regexp.MustCompile(tag+`([^<]*)`).FindAllStringSubmatch(read(t, dir, PageFile), -1) {
		texts = append(texts, strings.ReplaceAll(html.UnescapeString(match[1]), "\u00a0", " "))
	}
	return texts
}

func TestHeadlineComparesGroups(t *testing.T) {
	steady, _, _ := strings.Cut(outage, "events:")
	for text, want := range map[string]string{
		outage: "near lost no request; far lost 25% of requests, all between 1.05 s and 1.45 s.",
		steady: "The median delay was 20 ms for near and 40 ms for far.",
		strings.Replace(steady, "name: far, node: a, prefix: /far", "name: far, node: a, prefix: /none", 1): "near lost no request; far lost every request.",
		// Ten round trips of 20 ms or of 40 ms. In 200 ms, near gets its 10 kB and far 4 kB: its fifth comes just after.
		regexp.MustCompile(`rate: 10, start: 50ms`).ReplaceAllString(strings.Replace(steady, "to: [a, c]}", "to: a}, {from: b, to: c, delay: 10.001ms}", 1), "fetch: 10kB, window: 1"): "near finished in 0.2 s and far finished in 0.4 s. While they ran together, near got 400 kbit/s and far got 160 kbit/s.",
	} {
		dir, _ := run(t, text, sim.Options{}, Options{})
		if got := elements(t, dir, "<h1>")[0]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		if got := elements(t, dir, "<h2>")[0]; got != "Groups" {
			t.Errorf("%s: the first section is %q", want, got)
		}
	}
}

func TestSeriesOfGroups(t *testing.T) {
	dir, _ := run(t, outage, sim.Options{}, Options{Interval: 500 * time.Millisecond})
	rows := readTable(t, dir, "groups.csv")
	far := rows.where("group", "far")
	for column, want := range map[string]string{
		"satisfied": "5 5 0 5 0", "timed_out": "0 0 0 4 1", "delay_ms_mean": "40 40  40 ", "goodput_bps": "80000 80000 0 80000 0", "window": "    ",
	} {
		if got := far.column(column); got != want {
			t.Errorf("%s is %q, want %q", column, got, want)
		}
	}
	if near, requests := rows.where("group", "near").sum("satisfied"), readTable(t, dir, "requests.csv").where("group", "near"); near != 20 || len(requests) != 20 {
		t.Errorf("near has %g satisfied and %d rows of requests, want 20", near, len(requests))
	}
	run(t, line, sim.Options{}, Options{Dir: dir})
	if files := listing(t, dir); strings.Contains(files, "groups.csv") {
		t.Errorf("a run without groups left %s", files)
	}
}

func TestChartsShowAFailureWhenItWasSent(t *testing.T) {
	line := newTimeline(resolve(t, outage), time.Second)
	line.addToFlow(&sim.Request{FirstSent: time.Second, Ended: 3500 * time.Millisecond, Outcome: sim.TimedOut})
	for i, want := range []float64{0, 1, 0, 0} {
		if got := line.spans[i].flows[0]; got.sent != want || got.satisfied != 0 {
			t.Errorf("second %d has %+v", i, got)
		}
	}
}

// The expected shares are summed from requests.csv.
func TestDownloadsShareTheBottleneck(t *testing.T) {
	text, _ := topologies.Text("bottleneck")
	dir, result := run(t, strings.NewReplacer("two, fetch: 30MB", "two, fetch: 3MB, start: 500ms", "30MB", "3MB").Replace(string(text)), sim.Options{}, Options{})
	from, to := 0.5, result.Consumers[0].Fetch.Seconds
	rates := map[string]float64{}
	for _, row := range readTable(t, dir, "requests.csv") {
		if ended, _ := strconv.ParseFloat(row["ended_s"], 64); ended > from && ended <= to+1e-9 {
			rates[row["group"]] += 8 * table{row}.sum("content_bytes") / (to - from)
		}
	}
	want := "near got " + bitRate(rates["near"]) + " and far got " + bitRate(rates["far"])
	if got := elements(t, dir, "<h1>")[0]; !strings.Contains(got, want) || rates["near"]+rates["far"] > 10e6 {
		t.Errorf("got %q, want %q, within 10 Mbit/s", got, want)
	}
	if got := strings.Join(elements(t, dir, "<h3>")[1:3], ", "); got != "Goodput, Window" {
		t.Errorf("the first charts are %s", got)
	}
}

func TestDownloadsOneAfterAnotherHaveNoOverlap(t *testing.T) {
	dir, _ := run(t, strings.Replace(line, "rate: 10, start: 50ms}", "fetch: 4kB}, {node: a, prefix: /p, fetch: 4kB, start: 1s}", 1), sim.Options{}, Options{})
	if strings.Contains(strings.ToLower(read(t, dir, PageFile)), "together") {
		t.Error("the page has rates for a time when both ran")
	}
}

func TestPageShowsHints(t *testing.T) {
	dir, _ := run(t, strings.Replace(line, "defaults: {", "defaults: {cache: 10, ", 1)+"sweep: {seed: [1, 2]}", sim.Options{}, Options{})
	if got := elements(t, dir, "Hint:</b> "); len(got) != 2 || !strings.Contains(got[0], "no name repeats") || !strings.Contains(got[1], "values of seed") {
		t.Errorf("the hints are %q", got)
	}
}

// A packet takes 8.7 ms of these intervals of 10 ms, so counting it where it starts would give 87% or more than all.
func TestASaturatedLinkIsFullInEveryInterval(t *testing.T) {
	dir, _ := run(t, strings.NewReplacer("1000Tbps", "1Mbps", "rate: 10,", "rate: 200,").Replace(line), sim.Options{}, Options{Interval: 10 * time.Millisecond})
	if got := readTable(t, dir, "links.csv").where("from", "c")[20:120].sum("utilization"); math.Abs(got-100) > 1e-6 {
		t.Errorf("100 intervals add up to %g", got)
	}
}
