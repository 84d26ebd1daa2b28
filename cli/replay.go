package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/routefile"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/replay"
)

func newReplayCommand(a *process) *cobra.Command {
	var options replay.Options
	var table fib.Options
	var routesPath string
	var list, noCompare bool
	cmd := &cobra.Command{
		Use:   "replay CAPTURE",
		Short: "Run the NDN packets of a pcap or pcapng file through the forwarder",
		Long: `Runs a capture through one forwarder, on the capture's clock, and reports route
matches, aggregation, cache hits, the busiest prefixes, how well the names
compress, and the size and speed of each kind of table.

Without --routes every Interest is forwarded, and the prefixes of their names
stand in for routes.`,
		Example: `  namefold replay testbed.pcap.gz
  namefold replay testbed.pcapng --routes routes.txt --cache 1000 --json
  tcpdump -U -i any -w - | namefold replay - --list`,
		Args: arguments("CAPTURE"),
	}
	listOptions, reading := a.addListFlags(cmd), a.addCaptureFlags(cmd)
	addKindFlag(cmd, &table.Kind)
	flags := cmd.Flags()
	flags.StringVar(&routesPath, "routes", "", "route list or snapshot `FILE`")
	flags.BoolVar(&list, "list", false, "only print the kind and name of each packet")
	flags.IntVar(&options.Cache.Packets, "cache", 65536, "hold `N` packets in the content store")
	flags.IntVar(&options.Depth, "depth", replay.DefaultDepth, "group names that have no route by their first `N` components")
	flags.IntVar(&options.Top, "top", replay.DefaultTop, "list the `N` busiest prefixes")
	flags.BoolVar(&options.CanBePrefix, "can-be-prefix", false, "let every Interest match longer names, as before packet format v0.3")
	flags.BoolVar(&noCompare, "no-compare", false, "do not measure the kinds of table")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case options.Cache.Packets < 0:
			return usageErrorf("--cache takes 0 or more")
		case options.Depth < 1 || options.Top < 1:
			return usageErrorf("--depth and --top take 1 or more")
		case routesPath == "-" && args[0] == "-":
			return usageErrorf("the routes and the capture cannot both come from standard input")
		case routesPath != "":
			table.Progress = a.stage("building the table")
			routes, err := routefile.Open(cmd.Context(), routesPath, *listOptions, table)
			if err != nil {
				return err
			}
			options.Routes = routes.FIB
		}
		ctx := a.endCaptureOnSignal(cmd.Context(), args[0])
		if list {
			return a.listPackets(ctx, args[0], *reading)
		}
		options.Capture, options.CompareTables, options.Progress = *reading, !noCompare, a.bar.Update
		return a.replay(ctx, args[0], options)
	}
	return cmd
}

type packetJSON struct {
	Kind      capture.Kind      `json:"kind"`
	Name      ndn.Name          `json:"name"`
	Record    int               `json:"record"`
	Time      string            `json:"time"`
	Transport capture.Transport `json:"transport"`
	From      string            `json:"from"`
	To        string            `json:"to"`
	Bytes     int               `json:"bytes"`
	Legacy    bool              `json:"v02,omitempty"`
	Repeat    bool              `json:"repeat,omitempty"`
	Fault     string            `json:"fault,omitempty"`
}

func (a *process) listPackets(ctx context.Context, path string, options capture.Options) error {
	list := jsonList[packetJSON]{process: a, key: "packets"}
	var line []byte
	options.Packet = func(p *capture.Packet) error {
		if !a.json {
			line = append(p.Name.AppendURI(append(append(line[:0], p.Kind...), ' ')), '\n')
			_, err := a.out.Write(line)
			return err
		}
		item := packetJSON{p.Kind, p.Name, p.Record, p.Time.Format(time.RFC3339Nano), p.Flow.Transport,
			p.Flow.From.String(), p.Flow.To.String(), len(p.Link.Fragment), p.Legacy, p.Repeat, ""}
		if p.Fault != nil {
			item.Fault = p.Fault.Error()
		}
		return list.add(item)
	}
	summary, err := capture.Read(ctx, path, options)
	if err != nil {
		return err
	}
	a.warnIfNoNDN(path, summary)
	if !a.json {
		return nil
	}
	return list.end(struct {
		Capture capture.Summary `json:"capture"`
	}{summary})
}

func (a *process) warnIfNoNDN(path string, summary capture.Summary) {
	if summary.Packets() == 0 {
		a.warn(fmt.Sprintf("%s: no NDN packets in %s records; if NDN ran on another port, give --port", textfile.DisplayName(path), formatCount(summary.Records)))
	}
}

func (a *process) replay(ctx context.Context, path string, options replay.Options) error {
	result, err := replay.Run(ctx, path, options)
	if err != nil {
		return err
	}
	a.warnIfNoNDN(path, result.Capture)
	if a.json {
		return a.printJSON(result)
	}
	c := result.Capture
	a.printf("Capture: %s records over %.3f s\n", formatCount(c.Records), c.Seconds)
	a.printf("Interests: %s (%s in the old v0.2 format, %s seen before)  Data: %s  Nacks: %s\n",
		formatCount(c.Interests), formatCount(c.Legacy), formatCount(c.Repeats), formatCount(c.Data), formatCount(c.Nacks))
	if result.Forwarding.Requests > 0 {
		a.printForwarding(result.Forwarding, options)
		a.printTopPrefixes(result)
	}
	a.printNames(result.Names)
	if tables := result.Measured.FIB; tables != nil {
		what := "Routes"
		if options.Routes == nil {
			what = "Prefixes of the Interests, as routes"
		}
		a.printf("\n%s: %s (%s as text). Lookups from the capture: %s\n", what, formatCount(tables.Prefixes), formatBytes(tables.TextBytes), formatCount(tables.Lookups))
		a.printComparison(tables)
	}
	return nil
}

func (a *process) printForwarding(f replay.Forwarding, options replay.Options) {
	rows := [][]string{{"requests", formatCount(f.Requests), ""}}
	add := func(label string, count uint64) {
		rows = append(rows, []string{label, formatCount(count), percent(count, f.Requests)})
	}
	if options.Routes != nil {
		add("matched a route", f.Matched)
	}
	add("cache hits", f.CacheHits)
	add("aggregated", f.Aggregated)
	add("forwarded", f.Forwarded)
	add("dropped", f.Dropped)
	add("satisfied", f.Satisfied)
	a.printf("\nThrough one forwarder with a cache of %s packets (senders: %s)\n", formatCount(options.Cache.Packets), formatCount(f.Senders))
	a.printTable(rows)
	var drops []string
	for _, reason := range slices.Sorted(maps.Keys(f.Drops)) {
		drops = append(drops, reason+" "+formatCount(f.Drops[reason]))
	}
	if len(drops) > 0 {
		a.printf("Packets dropped: %s\n", strings.Join(drops, ", "))
	}
}

func (a *process) printTopPrefixes(result *replay.Result) {
	rows := [][]string{{fmt.Sprintf("top prefixes, of %s", formatCount(result.Prefixes)), "requests", "share", "cache hits"}}
	for _, p := range result.TopPrefixes {
		label := p.Prefix.String()
		if !p.Routed {
			label += " (no route)"
		}
		rows = append(rows, []string{label, formatCount(p.Requests), percent(p.Requests, result.Forwarding.Requests), formatCount(p.CacheHits)})
	}
	a.printf("\n")
	a.printTable(rows)
}

func (a *process) printNames(n replay.Names) {
	if n.Bytes == 0 {
		return
	}
	row := func(label string, bytes int) []string {
		return []string{label, formatBytes(bytes), percent(uint64(bytes), uint64(n.Bytes))}
	}
	a.printf("\n")
	a.printTable([][]string{
		{"distinct names: " + formatCount(n.Distinct), "size", "of wire"},
		row("on the wire", n.Bytes),
		row("compressed one by one", n.CodeBytes),
		row("  with the dictionary", n.CodeBytes+n.DictionaryBytes),
		row("in the delta store", n.DeltaStoreBytes),
	})
	if n.Ratio >= 1 {
		a.printf("These names are too few, or too unlike, to pay for a dictionary.\n")
	}
}
