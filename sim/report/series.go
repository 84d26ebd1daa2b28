package report

import (
	"math"
	"time"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/csvfile"
	"github.com/namefold/namefold/sim/scenario"
)

// Each series writes the rows of one interval. Counts are of that interval; sizes are at its end.

func trafficSeries(dir *folder) func(before, after *sim.Sample) error {
	w := csvfile.NewWriter(dir.create("traffic.csv"), "time_s", "requests", "satisfied", "nacked", "timed_out", "retransmissions", "content_bytes", "cache_answered")
	return func(before, after *sim.Sample) error {
		b, a := before.Requests, after.Requests
		return w.Duration(after.Time, time.Second).Counts(a.Requests-b.Requests, a.Satisfied-b.Satisfied, a.Nacked-b.Nacked,
			a.TimedOut-b.TimedOut, a.Retransmissions-b.Retransmissions, a.ContentBytes-b.ContentBytes, a.CacheAnswered-b.CacheAnswered).End()
	}
}

func nodeSeries(sc *scenario.Scenario, dir *folder) func(before, after *sim.Sample) error {
	w := csvfile.NewWriter(dir.create("nodes.csv"), "time_s", "node", "up",
		"interests_in", "interests_out", "data_in", "data_out", "nacks_in", "nacks_out", "bytes_in", "bytes_out",
		"aggregated", "cache_hits", "cache_misses", "evictions", "drops",
		"pit_entries", "pit_bytes", "cache_packets", "cache_bytes", "fib_routes", "fib_bytes", "utilization", "queue")
	return func(before, after *sim.Sample) error {
		for i := range after.Nodes {
			b, a := &before.Nodes[i], &after.Nodes[i]
			_ = w.Duration(after.Time, time.Second).Text(sc.Nodes[i].Name).Bool(!a.Down).
				Counts(a.In.Interests-b.In.Interests, a.Out.Interests-b.Out.Interests, a.In.Data-b.In.Data, a.Out.Data-b.Out.Data,
					a.In.Nacks-b.In.Nacks, a.Out.Nacks-b.Out.Nacks, a.In.Bytes-b.In.Bytes, a.Out.Bytes-b.Out.Bytes,
					a.Aggregated-b.Aggregated, a.CacheHits-b.CacheHits, a.CacheMisses-b.CacheMisses, a.Evictions-b.Evictions, nodeDrops(a)-nodeDrops(b)).
				Int(a.PITEntries).Int(a.PITBytes).Int(a.CachePackets).Int(a.CacheBytes).Int(a.FIBRoutes).Int(a.FIBBytes).
				Float(sixDecimals(utilization(a.Processing.Busy-b.Processing.Busy, after.Time-before.Time))).Int(a.Processing.Queue).End()
		}
		return w.Err()
	}
}

func nodeDrops(node *sim.NodeSample) uint64 {
	total := node.DownDrops + node.Processing.Drops
	for _, count := range node.Drops {
		total += count
	}
	return total
}

// ends gives the sender and receiver of a link's direction, 0 or 1.
func ends(sc *scenario.Scenario, link, direction int) (from, to string) {
	nodes := [2]int{sc.Links[link].From, sc.Links[link].To}
	return sc.Nodes[nodes[direction]].Name, sc.Nodes[nodes[1-direction]].Name
}

func utilization(busy, elapsed time.Duration) float64 {
	if elapsed <= 0 {
		return 0
	}
	return float64(busy) / float64(elapsed)
}

func sixDecimals(x float64) float64 { return math.Round(1e6*x) / 1e6 }

func linkSeries(sc *scenario.Scenario, dir *folder) func(before, after *sim.Sample) error {
	w := csvfile.NewWriter(dir.create("links.csv"), "time_s", "link", "from", "to", "up",
		"packets", "bytes", "queue_drops", "losses", "down_drops", "utilization", "queue")
	return func(before, after *sim.Sample) error {
		for i, link := range after.Links {
			for direction, a := range link {
				b := before.Links[i][direction]
				from, to := ends(sc, i, direction)
				_ = w.Duration(after.Time, time.Second).Int(i).Text(from).Text(to).Bool(!a.Down).
					Counts(a.Packets-b.Packets, a.Bytes-b.Bytes, a.QueueDrops-b.QueueDrops, a.Losses-b.Losses, a.DownDrops-b.DownDrops).
					Float(sixDecimals(utilization(a.Busy-b.Busy, after.Time-before.Time))).Int(a.Queue).End()
			}
		}
		return w.Err()
	}
}

// drop is a count of packets lost for one reason, at a node or on one direction of a link.
type drop struct {
	node, link, direction int // node or link is -1
	reason                string
	packets               uint64
}

// eachDrop reports the interval's drops that are not zero, under the reasons of sim.Traffic.Drops.
func eachDrop(before, after *sim.Sample, report func(drop)) {
	found := func(d drop) {
		if d.packets > 0 {
			report(d)
		}
	}
	for i := range after.Nodes {
		b, a := &before.Nodes[i], &after.Nodes[i]
		for reason := range forwarder.NumDropReasons {
			if a.Drops[reason] != b.Drops[reason] {
				found(drop{i, -1, 0, reason.String(), a.Drops[reason] - b.Drops[reason]})
			}
		}
		found(drop{i, -1, 0, "node_down", a.DownDrops - b.DownDrops})
		found(drop{i, -1, 0, "router_busy", a.Processing.Drops - b.Processing.Drops})
	}
	for i, link := range after.Links {
		for direction, a := range link {
			b := before.Links[i][direction]
			found(drop{-1, i, direction, "queue_full", a.QueueDrops - b.QueueDrops})
			found(drop{-1, i, direction, "link_loss", a.Losses - b.Losses})
			found(drop{-1, i, direction, "link_down", a.DownDrops - b.DownDrops})
		}
	}
}

func dropSeries(sc *scenario.Scenario, dir *folder) func(before, after *sim.Sample) error {
	w := csvfile.NewWriter(dir.create("drops.csv"), "time_s", "node", "link", "to", "reason", "packets")
	return func(before, after *sim.Sample) error {
		eachDrop(before, after, func(d drop) {
			w.Duration(after.Time, time.Second)
			if d.link < 0 {
				w.Text(sc.Nodes[d.node].Name).Empty().Empty()
			} else {
				from, to := ends(sc, d.link, d.direction)
				w.Text(from).Int(d.link).Text(to)
			}
			_ = w.Text(d.reason).Counts(d.packets).End()
		})
		return w.Err()
	}
}

func requestRows(sc *scenario.Scenario, dir *folder) func(*sim.Request) error {
	w := csvfile.NewWriter(dir.create("requests.csv"), "sent_s", "ended_s", "node", "consumer", "number", "name",
		"outcome", "nack_reason", "attempts", "delay_ms", "hops", "content_bytes", "warmup", "group", "from_cache")
	var uri []byte
	return func(r *sim.Request) error {
		uri = r.Name.AppendURI(uri[:0])
		w.Duration(r.FirstSent, time.Second).Duration(r.Ended, time.Second).Text(sc.Nodes[r.Node].Name).Int(r.Consumer).
			Counts(r.Number).Text(string(uri)).Text(r.Outcome.String())
		if r.Outcome == sim.Nacked {
			w.Text(r.Reason.String())
		} else {
			w.Empty()
		}
		w.Int(r.Attempts)
		if r.Outcome == sim.Satisfied {
			w.Duration(r.Ended-r.FirstSent, time.Millisecond).Int(r.Hops).Int(r.Bytes)
		} else {
			w.Empty().Empty().Empty()
		}
		return w.Bool(r.Warmup).Text(groupOf(sc, r.Consumer)).Bool(r.FromCache).End()
	}
}

// groupOf returns the name of the group of a consumer, or of an app, which is numbered after them.
func groupOf(sc *scenario.Scenario, consumer int) string {
	if consumer < len(sc.Consumers) {
		return sc.Consumers[consumer].Name
	}
	return sc.Apps[consumer-len(sc.Consumers)].Name
}
