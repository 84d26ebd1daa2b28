package interop

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestNDNToolsAcrossASimulatedNetwork(t *testing.T) {
	isolated(t, []string{"ndnping", "ndnpingserver", "ndnserve", "ndnget"}, func(t *testing.T) {
		a, d := startLive(t)
		d.start(nil, "ndnpingserver", "/demo")
		a.await("/demo")
		pings := a.run("ndnping", "-c", "5", "-i", "10", "/demo")
		least := regexp.MustCompile(`rtt min/avg/max/mdev = ([\d.]+)/`).FindStringSubmatch(pings)
		if !strings.Contains(pings, "5 received") || least == nil || must(strconv.ParseFloat(least[1], 64)) < 60 {
			t.Errorf("across three links of 10 ms:\n%s", pings)
		}

		a, d = startLive(t, "--set", "events=[{at: 1500ms, link_down: [b, c], reroute_after: 200ms}]")
		file := make([]byte, 4<<20) // more than 1.5 s of the path
		must(rand.NewChaCha8([32]byte{}).Read(file))
		d.start(strings.NewReader(string(file)), "ndnserve", "--quiet", "--signing-info", "id:/localhost/identity/digest-sha256", "/file")
		a.await("/file")
		if string(a.read(len(file), "ndnget", "--quiet", "/file")) != string(file) {
			t.Error("the file came damaged")
		}
		if cost := a.await("/file").Routes[0].Cost; cost != 4 {
			t.Errorf("the route does not take the detour: its cost is %d", cost)
		}
	})
}

func TestNfdcOnASimulatedRouter(t *testing.T) {
	isolated(t, []string{"nfdc"}, func(t *testing.T) {
		a, _ := startLive(t)
		a.want("remote=sim://b", "nfdc", "face", "list")
		a.want("prefix=/simulated nexthop=256 origin=static cost=3", "nfdc", "route", "list")
		a.want("route-add-accepted", "nfdc", "route", "add", "/static", "256")
		a.want("/static nexthops={faceid=256 (cost=0)}", "nfdc", "fib", "list")
		a.want("nFibEntries=2", "nfdc", "status", "report")
	})
}
