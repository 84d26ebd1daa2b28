package daemon

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/forwarder"
)

// collector reads the daemon's own counters when scraped, so that metrics cost
// the packet path nothing.
type collector struct{ daemon *Daemon }

// Describe sends nothing, which makes this an unchecked collector: its faces come and go.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	var counters forwarder.Counters
	var drops face.Drops
	var faces []face.Info
	var prefixes, fibBytes int
	var compressed face.CompressionCounters
	var apps []*configuredApp
	c.daemon.Do(func(s *State) {
		apps = c.daemon.apps
		counters, drops, prefixes, fibBytes = s.Forwarder.Counters(), s.Faces.Drops(), s.Routes.Len(), s.Routes.Bytes()
		compressed = s.Faces.Compression()
		for _, f := range s.Faces.Faces() {
			faces = append(faces, f.Info())
		}
	})
	out := sink(metrics)
	out.gauge("fib_prefixes", "Prefixes in the FIB.", prefixes)
	out.gauge("fib_bytes", "Memory of the FIB, with its dictionary and next hops.", fibBytes)
	out.counter("fib_rebuilds_total", "Times the FIB was recompressed.", c.daemon.rebuilds.Load())
	out.forwarder(&counters)
	out.faces(faces, &drops)
	out.apps(apps)
	if config := &c.daemon.config.Faces; config.CompressNames || config.Compact {
		out.compression(faces, compressed)
	}
}

// sink takes metrics whose labels are given as names and values in turn.
type sink chan<- prometheus.Metric

func (s sink) counter(name, help string, value uint64, labels ...string) {
	s.add(name, help, prometheus.CounterValue, float64(value), labels)
}

func (s sink) gauge(name, help string, value int, labels ...string) {
	s.add(name, help, prometheus.GaugeValue, float64(value), labels)
}

func (s sink) add(name, help string, kind prometheus.ValueType, value float64, pairs []string) {
	labels := prometheus.Labels{}
	for i := 0; i < len(pairs); i += 2 {
		labels[pairs[i]] = pairs[i+1]
	}
	desc := prometheus.NewDesc("namefold_"+name, help, nil, labels)
	metric, err := prometheus.NewConstMetric(desc, kind, value)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	s <- metric
}

func (s sink) forwarder(c *forwarder.Counters) {
	s.counter("fib_lookups_total", "Longest-prefix lookups.", c.Lookups)
	for direction, traffic := range map[string]forwarder.Traffic{"in": c.In, "out": c.Out} {
		for kind, count := range map[string]uint64{"interest": traffic.Interests, "data": traffic.Data, "nack": traffic.Nacks} {
			s.counter("packets_total", "Packets received and sent.", count, "direction", direction, "type", kind)
		}
		s.counter("bytes_total", "Bytes of packets, without link headers.", traffic.Bytes, "direction", direction)
	}
	for reason := range forwarder.NumDropReasons {
		s.drops("forwarder", reason.String(), c.Drops[reason])
	}
	s.counter("interests_satisfied_total", "Pending Interests that Data answered, and cache hits.", c.Satisfied)
	s.counter("interests_unsatisfied_total", "Pending Interests that expired or were refused.", c.Unsatisfied)
	s.counter("interests_aggregated_total", "Interests that joined a pending one.", c.Aggregated)
	s.gauge("pit_entries", "Entries in the PIT.", c.PITEntries)
	s.gauge("pit_bytes", "Bytes counted against limits.pit_bytes.", c.PITBytes)
	s.gauge("cache_packets", "Packets in the content store.", c.CachePackets)
	s.gauge("cache_bytes", "Bytes of the packets in the content store.", c.CacheBytes)
	s.counter("cache_hits_total", "Interests answered from the content store.", c.CacheHits)
	s.counter("cache_misses_total", "Interests entered in the PIT.", c.CacheMisses)
	s.counter("cache_evictions_total", "Packets evicted from the content store.", c.Evictions)
}

func (s sink) drops(layer, reason string, count uint64) {
	s.counter("drops_total", "Packets and frames dropped, by reason.", count, "layer", layer, "reason", reason)
}

// faces gives series of their own only to the faces that an operator made, so
// that peers cannot multiply them.
func (s sink) faces(faces []face.Info, drops *face.Drops) {
	for reason := range face.NumDropReasons {
		s.drops("face", reason.String(), drops[reason])
	}
	counts := map[face.Persistency]int{face.OnDemand: 0, face.Persistent: 0, face.Permanent: 0}
	for _, f := range faces {
		counts[f.Persistency]++
		if f.Persistency == face.OnDemand {
			continue
		}
		id, remote, up := strconv.Itoa(int(f.ID)), f.Remote.String(), 0
		if f.IsUp {
			up = 1
		}
		s.gauge("face_up", "Whether a face is up.", up, "face", id, "remote", remote)
		for direction, count := range map[string]uint64{"in": f.InBytes, "out": f.OutBytes} {
			s.counter("face_bytes_total", "Bytes of a face's frames.", count, "face", id, "remote", remote, "direction", direction)
		}
		if r := f.Reliability; f.Reliable || r != (face.ReliabilityCounters{}) {
			for event, count := range map[string]uint64{"acknowledged": r.Acknowledged, "retransmitted": r.Retransmitted, "duplicate": r.Duplicates} {
				s.counter("face_reliability_frames_total", "Frames under link reliability, by what befell them.", count, "face", id, "remote", remote, "event", event)
			}
		}
	}
	for persistency, count := range counts {
		s.gauge("faces", "Faces, by persistency.", count, "persistency", persistency.String())
	}
}
