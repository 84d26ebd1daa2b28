package topologies_test

import "testing"

func TestOnlyTheCompressedTableKeepsUp(t *testing.T) {
	// A fifth of the table in a fifth of the memory, to be quick.
	nodes := run(t, "line-rate", set("routes.synthetic", "20000"), set("routes.sample", "20000"), set("duration", "10ms"),
		set("topology.nodes.4.processing.fast_memory", "110kB")).Nodes
	compressed, plain, hash := nodes[0].Processing.Dropped, nodes[1].Processing.Dropped, nodes[2].Processing.Dropped
	if compressed != 0 || plain == 0 || hash <= plain {
		t.Errorf("the routers drop %d, %d and %d packets", compressed, plain, hash)
	}
}

func TestEdgeRoutersNeedTheSitesThatLieAnotherWay(t *testing.T) {
	small := set("routes.synthetic", "4000")
	r := run(t, "edge-table", small)
	for node, want := range map[int]float64{0: 0, 1: 0.5, 2: 1, 4: 0.75} {
		if got := float64(r.Nodes[node].FIBPrefixes) / 4000; got < want-0.08 || got > want+0.08 {
			t.Errorf("%s holds %.2f of the table, want about %.2f", r.Nodes[node].Name, got, want)
		}
	}
	whole := run(t, "edge-table", small, set("topology.nodes.*.aggregate", "false"))
	if r.Traffic.MeanHops != whole.Traffic.MeanHops || r.Traffic.Satisfied != r.Traffic.Requests {
		t.Errorf("aggregation changed the traffic: %+v", r.Traffic)
	}
}

func TestOnlyMissesReachTheCore(t *testing.T) {
	nodes := run(t, "route-cache", set("routes.synthetic", "5000"), set("topology.nodes.5.fib_memory", "30kB"), set("consumers.0.rate", "1000")).Nodes
	compressed, plain, hash := nodes[0].FIBMisses, nodes[1].FIBMisses, nodes[2].FIBMisses
	if compressed >= plain || plain >= hash || nodes[3].InterestsIn != compressed+plain+hash {
		t.Errorf("the routers miss %d, %d and %d times, and the core gets %d Interests", compressed, plain, hash, nodes[3].InterestsIn)
	}
}
