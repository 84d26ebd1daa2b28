package forwarder

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/namefold/namefold/ndn"
)

func TestObserverSeesEveryStep(t *testing.T) {
	r := newRig(t, Config{Cache: CacheConfig{Packets: 1}})
	var steps []string
	r.Observe(func(e Event) {
		step := fmt.Sprint(e.Kind, ":", e.Face)
		if e.Reason != ndn.NackNone {
			step += ":" + e.Reason.String()
		}
		steps = append(steps, step)
	})
	saw := func(want string) {
		t.Helper()
		equal(t, "steps", strings.Join(steps, " "), want)
		steps = nil
	}
	r.interest(1, ask{name: "/a/1"}, "I>3")
	saw("interest_in:1 cache_miss:1 route_lookup:1 interest_out:3")
	r.interest(2, ask{name: "/a/1"}, "")
	saw("interest_in:2 cache_miss:2 aggregated:2")
	r.data(3, "/a/1", "D>1 D>2")
	saw("data_in:3 cache_insert:3 data_out:1 data_out:2")
	r.interest(4, ask{name: "/a/1"}, "D>4")
	saw("interest_in:4 cache_hit:4 data_out:4")
	r.interest(1, ask{name: "/b"}, "N150>1")
	saw("interest_in:1 cache_miss:1 route_lookup:1 nack_out:1:NoRoute dropped:1")

	a := ask{name: "/a/2", nonce: 1}
	r.interest(1, a, "I>3")
	steps = nil
	r.nack(3, a, ndn.NackCongestion, "N50>1")
	saw("nack_in:3:Congestion nack_out:1:Congestion")
	r.Observe(nil)
	r.interest(1, a, "N100>1")
	saw("")
}

func TestManualNamesEveryReasonAndPolicy(t *testing.T) {
	manual := string(built(os.ReadFile("../docs/pipelines.md")))
	names := append(append(StrategyNames(), EvictionNames()...), PlacementNames()...)
	for reason := range NumDropReasons {
		names = append(names, reason.String())
	}
	for _, name := range names {
		if name == "" || !strings.Contains(manual, "`"+name+"`") {
			t.Errorf("the manual lacks %q", name)
		}
	}
}
