package sim_test

import (
	"runtime"
	"testing"

	"github.com/namefold/namefold/sim"
)

// A producer allocates each new Data packet, and consumers a slab now and then. Routers and links must add nothing:
// one more allocation for each request would be 0.1 for each packet.
func TestThePacketPathDoesNotAllocate(t *testing.T) {
	const network = `
topology:
  nodes: [a, b, {name: c, processing: {packet: 1us}}, d, {name: e, regions: /isp}]
  links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}, {from: d, to: e}]
defaults: {cache: 10, strategy: {name: adaptive, probe_interval: 100ms}, link: {bandwidth: 500kbps, delay: 1ms, queue: 2000, marking: codel}}
producers: [{node: e, prefix: /p, payload: 50}, {node: e, prefix: /hidden, payload: 50, announced: false}]
`
	for _, workload := range []string{
		"consumers: {node: a, prefix: /p, rate: 200}",
		"consumers: {node: a, prefix: /p, fetch: 100MB, congestion: cubic}",
		"consumers: {node: a, prefix: /hidden, rate: 200, forwarding_hint: /isp}",
		"consumers: {node: a, prefix: /p, rate: 200}\nrouting: {protocol: distance-vector}",
		"consumers: {node: a, prefix: /p, rate: 200}\nevents: {at: 1s, set: {node: b, strategy: multicast}}",
	} {
		count := func(duration string) (allocations, packets float64) {
			sc := load(t, network+workload, "duration", duration)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			r := runWith(t, sc, sim.Options{})
			runtime.ReadMemStats(&after)
			return float64(after.Mallocs-before.Mallocs) - float64(r.Traffic.Satisfied), float64(r.Traffic.Packets)
		}
		// By 8 s the dead nonce lists have their full size.
		earlyAllocations, earlyPackets := count("8s")
		allocations, packets := count("12s")
		each := (allocations - earlyAllocations) / (packets - earlyPackets)
		t.Logf("%s: %.4f allocations for each of %.0f packets", workload, each, packets-earlyPackets)
		if !(each < 0.05) {
			t.Error("that is too many")
		}
	}
}
