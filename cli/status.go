package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/ndn"
)

func newStatusCommand(a *process) *cobra.Command {
	var options status.Options
	var prefix string
	cmd := &cobra.Command{
		Use:   "status [URI]",
		Short: "Show the faces, routes and counters of a running forwarder",
		Long: `Shows the faces, routes and counters of namefold serve, NFD or ndnd on this host.

URI is the forwarder's Unix socket, or its TCP port on loopback. The default is
NDN_CLIENT_TRANSPORT, and without that NFD's socket and then tcp://127.0.0.1:6363.`,
		Example: `  namefold status
  namefold status unix:///tmp/ndn.sock --prefix /com/example
  namefold status --limit 0 --json`,
		Args: arguments("[URI]"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			options.Prefix, err = ndn.ParseURI(prefix)
			if err != nil {
				return usageErrorf("--prefix: %w", err)
			}
			if options.Limit < 0 {
				return usageErrorf("--limit cannot be negative; 0 shows every route")
			}
			if len(args) > 0 {
				options.Transport = args[0]
			}
			report, err := status.Fetch(cmd.Context(), options)
			if err != nil {
				return err
			}
			if a.json {
				return a.printJSON(report)
			}
			a.printStatus(report, options)
			return nil
		},
	}
	cmd.Flags().StringVar(&prefix, "prefix", "/", "show only the routes at or under `NAME`")
	cmd.Flags().IntVar(&options.Limit, "limit", 100, "show the routes of at most `N` prefixes; 0 for all")
	cmd.Flags().BoolVar(&options.FIB, "next-hops", false, "show the next hops that forwarding uses, inherited ones too, in place of the routes")
	return cmd
}

func (a *process) printStatus(r *status.Report, options status.Options) {
	a.printTable(statusSummary(r))
	a.printf("\n")
	a.printTable(faceRows(r))
	a.printf("\n")
	strategies := [][]string{{"prefix", "strategy"}}
	for _, choice := range r.Strategies {
		strategies = append(strategies, []string{choice.Prefix.String(), choice.Strategy.String()})
	}
	a.printTable(strategies)
	a.printf("\n")
	a.printTable(routeRows(r.Routes, options.FIB))
	if r.MoreRoutes {
		a.printf("There are more than these %s prefixes: use --prefix NAME, or --limit 0 for all.\n", formatCount(options.Limit))
	}
}

func statusSummary(r *status.Report) [][]string {
	c := r.Counters
	packets := func(p status.Packets) string {
		return fmt.Sprintf("%s Interests, %s Data, %s Nacks", formatCount(p.Interests), formatCount(p.Data), formatCount(p.Nacks))
	}
	table := plural(int(c.Prefixes), "prefix", "prefixes")
	cache := fmt.Sprintf("%s of %s packets, %s hits, %s misses", formatCount(r.Cache.Packets), formatCount(r.Cache.Capacity), formatCount(r.Cache.Hits), formatCount(r.Cache.Misses))
	if !r.Cache.Admit || !r.Cache.Serve {
		cache += fmt.Sprintf(" (admit %t, serve %t)", r.Cache.Admit, r.Cache.Serve)
	}
	var drops []string
	if r.Details != nil {
		table += fmt.Sprintf(" in %s, %s lookups", formatBytes(r.Details.FIBBytes), formatCount(r.Details.Lookups))
		for _, reason := range slices.Sorted(maps.Keys(r.Details.Drops)) {
			drops = append(drops, formatCount(r.Details.Drops[reason])+" "+peerText(reason))
		}
	}
	rows := [][]string{
		{"forwarder", fmt.Sprintf("%s, up for %v", peerText(r.Version), time.Duration(r.Uptime)*time.Second)},
		{"listening", peerText(strings.Join(r.Listeners, ", "))},
		{"received", packets(c.In)},
		{"sent", packets(c.Out)},
		{"Interests", fmt.Sprintf("%s satisfied, %s not, %s pending", formatCount(c.Satisfied), formatCount(c.Unsatisfied), formatCount(c.Pending))},
		{"FIB", table},
		{"cache", cache},
	}
	if len(drops) > 0 {
		rows = append(rows, []string{"dropped", strings.Join(drops, ", ")})
	}
	return rows
}

func faceRows(r *status.Report) [][]string {
	packets := func(p status.Packets) string { return fmt.Sprintf("%d/%d/%d", p.Interests, p.Data, p.Nacks) }
	rows := [][]string{{"face", "remote", "kind", "in I/D/N", "out I/D/N", "in", "out"}}
	for _, f := range r.Faces {
		kind := f.Scope + " " + f.Persistency
		if f.LinkType != face.PointToPoint.String() {
			kind += ", " + f.LinkType + " on " + peerText(f.Local) // a group has a face on each interface
		}
		if f.Reliable {
			kind += ", reliable"
		}
		if r.Details != nil && slices.Contains(r.Details.FacesDown, f.ID) {
			kind += ", down"
		}
		rows = append(rows, []string{fmt.Sprint(f.ID), peerText(f.Remote), kind, packets(f.In), packets(f.Out), formatBytes(f.InBytes), formatBytes(f.OutBytes)})
	}
	return rows
}

func routeRows(routes []status.Route, onlyNextHops bool) [][]string {
	rows := [][]string{{"prefix", "face", "cost", "origin", "flags"}}
	if onlyNextHops {
		rows[0] = rows[0][:3]
	}
	for _, route := range routes {
		var flags []string
		if route.ChildInherit {
			flags = append(flags, "child-inherit")
		}
		if route.Capture {
			flags = append(flags, "capture")
		}
		if route.ExpiresIn > 0 {
			flags = append(flags, fmt.Sprintf("expires in %.0f s", route.ExpiresIn))
		}
		rows = append(rows, []string{route.Prefix.String(), fmt.Sprint(route.Face), fmt.Sprint(route.Cost), route.Origin, strings.Join(flags, ", ")})
	}
	return rows
}
