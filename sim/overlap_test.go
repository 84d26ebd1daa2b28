package sim_test

import (
	"math"
	"testing"
)

// With a window of one and no time to send, a download gets 1,000 bytes each round trip: 20 ms from b, 50 ms from c.
const nearAndFar = `
duration: 2s
topology: {nodes: [a, b, c], links: [{from: a, to: b, delay: 10ms}, {from: a, to: c, delay: 25ms}]}
defaults: {link: {bandwidth: 1000Tbps}}
producers: [{node: b, prefix: /near, payload: 1000}, {node: c, prefix: /far, payload: 1000}]
consumers:
  - {name: near, node: a, prefix: /near, fetch: 26kB, window: 1}
  - {name: far, node: a, prefix: /far, fetch: 30kB, window: 1}
  - {name: steady, node: a, prefix: /near/x, rate: 10, count: 1}
`

func TestGoodputTogetherIsOverTheTimeThatAllDownloadsRan(t *testing.T) {
	for _, c := range []struct {
		overrides           []string
		from, to, near, far float64 // seconds, and segments that came between
	}{
		{nil, 0, 0.52, 26, 10},
		{[]string{"warmup", "210ms"}, 0.21, 0.52, 16, 6},
		{[]string{"consumers.1.start", "110ms"}, 0.11, 0.52, 21, 8},
		{[]string{"consumers.1.stop", "310ms"}, 0, 0.31, 15, 6},
		{[]string{"events", "[{at: 125ms, link_down: [a, c]}]"}, 0, 0.52, 26, 2},
	} {
		r := run(t, nearAndFar, c.overrides...)
		if r.Together == nil || r.Groups[2].Together != nil {
			t.Fatalf("with %v, the overlap is %v, and that of a group with no download %v", c.overrides, r.Together, r.Groups[2].Together)
		}
		rate := 8000 / (c.to - c.from)
		got := []float64{r.Together.From, r.Together.To, *r.Groups[0].Together, *r.Groups[1].Together, *r.Consumers[1].Together}
		for i, want := range []float64{c.from, c.to, c.near * rate, c.far * rate, c.far * rate} {
			if math.Abs(got[i]-want) > 1e-5*want {
				t.Errorf("with %v, item %d of %v should be %v", c.overrides, i, got, want)
			}
		}
	}
	equal(t, "downloads one after another overlap", run(t, nearAndFar, "consumers.1.start", "1s").Together != nil, false)
}
