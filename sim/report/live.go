package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
)

// describeLive has a page say that its run was live, and what real programs did in it.
func describeLive(p *page.Page, result *sim.Result, version string) {
	live := result.Live
	var interests, data, nacks uint64
	for _, n := range live.Nodes {
		interests, data, nacks = interests+n.InterestsIn, data+n.DataOut, nacks+n.NacksOut
	}
	finding := fmt.Sprintf("Real programs sent %s, and were sent %s and %s.",
		counted(interests, "Interest", "Interests"), counted(data, "Data packet", "Data packets"), counted(nacks, "Nack", "Nacks"))
	if result.Traffic.Requests == 0 {
		p.Headline, p.Lead = finding, strings.TrimSpace(dropFinding(result.Traffic)+" "+loadFinding(result))
		p.Figures = slices.DeleteFunc(p.Figures, func(f page.Figure) bool { return strings.HasSuffix(f.Label, " satisfied") })
	} else {
		p.Lead = strings.TrimSpace(p.Lead + " " + finding + " Requests and delays are those of simulated consumers.")
	}
	p.Figures = append(p.Figures, page.Figure{Value: milliseconds(live.Lag.P99), Label: "behind the clock, 99th percentile"})
	p.Facts = append(p.Facts, "live, not repeatable")
	p.Footer = fmt.Sprintf("namefold %s simulated %s at the pace of the clock. Real programs and the machine's load took part, so the run is not repeatable.",
		version, counted(simulatedPackets(result), "packet", "packets"))
}
