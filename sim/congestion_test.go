package sim_test

import (
	"testing"

	"github.com/namefold/namefold/app/congestion"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/sim"
)

// dumbbell has two downloads share 10 Mbps, on a round trip of 48 ms. The second starts late.
const dumbbell = `
duration: 40s
warmup: 15s
defaults: {link: {bandwidth: 100Mbps, delay: 2ms}}
topology:
  nodes: [c1, c2, left, right, p1, p2]
  links:
    - {from: right, to: left, bandwidth: 10Mbps, delay: 20ms, queue: 200, marking: codel}
    - {from: [c1, c2], to: left}
    - {from: [p1, p2], to: right}
producers: [{node: p1, prefix: /1, payload: 2000}, {node: p2, prefix: /2, payload: 2000}]
consumers:
  - {node: c1, prefix: /1, fetch: 1GB}
  - {node: c2, prefix: /2, fetch: 1GB, start: 3s}
`

func TestMarksKeepADumbbellsQueueShort(t *testing.T) {
	// NFD's threshold of 64 KiB takes 52 ms to send, and the whole queue 330 ms.
	const roundTrip, threshold = 50, 52
	for _, controller := range []string{"aimd", "cubic"} {
		for _, marking := range []string{"codel", "none"} {
			sc := load(t, dumbbell, "consumers.*.congestion", controller, "topology.links.0.marking", marking)
			r := run(t, string(sc.YAML()))
			a, b, link := r.Consumers[0].Goodput, r.Consumers[1].Goodput, r.Links[0]
			fairness, queueing := (a+b)*(a+b)/(2*(a*a+b*b)), r.Traffic.Delay.Mean-roundTrip
			t.Logf("%s, marking %s: Jain's index %.3f, queueing %.0f ms, %.1f%% in use, %d marks, %d drops",
				controller, marking, fairness, queueing, 100*link.Utilization, link.Marks, link.QueueDrops)
			if marking == "none" {
				if link.Marks > 0 || link.QueueDrops == 0 || queueing < 3*threshold {
					t.Errorf("%s did not fill the queue", controller)
				}
			} else if fairness < 0.95 || queueing > threshold || link.Utilization < 0.95 || link.Marks == 0 || link.QueueDrops > 0 {
				t.Errorf("%s with marks is unfair, slow or lossy", controller)
			}
		}
	}
}

func TestOwnCongestionControl(t *testing.T) {
	fixed := func(_ extend.Node, params extend.Params) (congestion.Controller, error) {
		var keys struct {
			Size int `key:"size"`
		}
		err := params.Decode(&keys)
		return congestion.Fixed(keys.Size), err
	}
	options := sim.Options{Extensions: extend.Set{Congestion: map[string]extend.Factory[congestion.Controller]{"own": fixed}}}
	for size, window := range map[string]string{"3": "3", "0": "1"} {
		own := runWith(t, load(t, line+"consumers: [{node: a, prefix: /p, fetch: 100kB, congestion: own}]", "consumers.0.congestion.size", size), options)
		equal(t, "the result", simulated(t, own), simulated(t, run(t, line+"consumers: [{node: a, prefix: /p, fetch: 100kB, window: "+window+"}]")))
	}
}
