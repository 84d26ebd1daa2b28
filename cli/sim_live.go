package cli

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/live"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// simulateLive is simulate for sim --live.
func (a *process) simulateLive(cmd *cobra.Command, sc *scenario.Scenario, opts sim.Options, out outFlags) error {
	a.allowStopTime(time.Minute) // Ctrl-C is how it ends, and the results are written after that
	opts.CompareTables = false
	if !cmd.Flags().Changed("measure-routers") {
		opts.MeasureRouters = sim.NoRouters
	}
	out.Version = a.version()
	if err := out.findLinks(sc); err != nil {
		return err
	}
	result, err := live.Run(cmd.Context(), sc, live.Options{
		Sim: opts, Report: out.Options, Version: a.version(),
		Ready: func(sockets []live.Socket) { a.showSockets(sc, sockets) }, Status: a.showLiveStatus,
	})
	if result != nil && sc.OpenEnded {
		sc = sc.EndedAt(result.Live.Duration.Round(time.Millisecond))
	}
	return a.printSimulation(sc, result, out, err)
}

func (a *process) showSockets(sc *scenario.Scenario, sockets []live.Socket) {
	until := "Ctrl-C ends the run"
	if !sc.OpenEnded {
		until = "the run lasts " + sc.Duration.String()
	}
	text := fmt.Sprintf("namefold: %s live; %s\n", plural(len(sc.Nodes), "router is", "routers are"), until)
	width := 0
	for _, s := range sockets {
		width = max(width, len(s.Node))
	}
	for _, s := range sockets {
		text += fmt.Sprintf("  %-*s  %s\n", width, s.Node, socketAdvice(s))
	}
	fmt.Fprint(a.stderr, text)
}

var plainInShell = regexp.MustCompile(`^[A-Za-z0-9_:/.-]+$`)

// socketAdvice gives a line to paste if local programs can register prefixes on the socket.
func socketAdvice(s live.Socket) string {
	uri := s.URI
	if !s.IsListener {
		return "connects to " + uri.String()
	}
	if uri.Addr.Addr().IsUnspecified() {
		loopback := netip.AddrFrom4([4]byte{127, 0, 0, 1})
		if uri.Addr.Addr().Is6() {
			loopback = netip.IPv6Loopback()
		}
		uri.Addr = netip.AddrPortFrom(loopback, uri.Addr.Port())
	}
	if !uri.HasLocalScope() {
		return "listens on " + s.URI.String()
	}
	remark := ""
	if uri != s.URI {
		remark = "  # listens on " + s.URI.String()
	}
	if uri.Scheme == "unix" && !filepath.IsAbs(uri.Path) { // a client would take its first part for a host
		if path, err := filepath.Abs(uri.Path); err == nil {
			uri.Path = path
		}
	}
	transport := uri.String()
	if !plainInShell.MatchString(transport) {
		transport = "'" + strings.ReplaceAll(transport, "'", `'\''`) + "'"
	}
	return "export NDN_CLIENT_TRANSPORT=" + transport + remark
}

func (a *process) showLiveStatus(s live.Status) {
	a.bar.Line(fmt.Sprintf("%v  real: %.0f in/s, %.0f out/s, %.2f Mbit/s  simulated: %.0f Data/s  lag %.1f ms",
		s.Time.Round(time.Second), s.Received, s.Delivered, s.DataBits/1e6, s.Satisfied, s.Lag.Seconds()*1000))
}

func (a *process) printLive(r *sim.LiveResult) {
	a.printf("Live      at the pace of the clock, so not repeatable\n")
	a.printf("Lag       median %s, 99th percentile %s, worst %s\n", formatDelay(r.Lag.P50), formatDelay(r.Lag.P99), formatDelay(r.Lag.Max))
	a.printf("Late      by over %v: %s of %s events, %s of %s packets for real programs\n\n", sim.LateAfter,
		formatCount(r.LateEvents), formatCount(r.Events), formatCount(r.LateDeliveries), formatCount(r.Deliveries))
	if len(r.Nodes) == 0 {
		return
	}
	rows := [][]string{{"sockets at", "in I/D/N", "out I/D/N", "dropped"}}
	for _, n := range r.Nodes {
		var drops []string
		for _, reason := range slices.Sorted(maps.Keys(n.Drops)) {
			drops = append(drops, formatCount(n.Drops[reason])+" "+reason)
		}
		rows = append(rows, []string{
			n.Name, fmt.Sprintf("%d/%d/%d", n.InterestsIn, n.DataIn, n.NacksIn), fmt.Sprintf("%d/%d/%d", n.InterestsOut, n.DataOut, n.NacksOut),
			cmp.Or(strings.Join(drops, ", "), "0"),
		})
	}
	a.printTable(rows)
	a.printf("\n")
}
