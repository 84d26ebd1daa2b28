package scenario

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/internal/yamldoc"
)

// YAML returns the scenario with every default and rule spelled out, with absolute paths and without
// its sweep. Running it gives the same results, unless its many nodes or apps take it past the limits of YAML.
func (s *Scenario) YAML() []byte {
	var out strings.Builder
	if s.Description != "" {
		fmt.Fprintf(&out, "description: %s\n", yamldoc.Quote(s.Description))
	}
	fmt.Fprintf(&out, "seed: %d\n", s.Seed)
	if !s.OpenEnded {
		fmt.Fprintf(&out, "duration: %s\n", units.FormatDuration(s.Duration))
	}
	fmt.Fprintf(&out, "warmup: %s\nfib: %s\nrouting: %s\ntopology:\n", units.FormatDuration(s.Warmup), s.FIB, s.Routing.yaml())
	writeList(&out, "  ", "nodes", s.Nodes, nodeYAML)
	writeList(&out, "  ", "links", s.Links, s.linkYAML)
	writeList(&out, "", "strategies", s.strategiesYAML(), identity)
	if s.Routes != nil {
		fmt.Fprintf(&out, "routes: %s\n", s.routesYAML())
	}
	writeList(&out, "", "static_routes", s.StaticRoutes, s.staticRouteYAML)
	writeList(&out, "", "producers", s.Producers, s.producerYAML)
	writeList(&out, "", "consumers", s.consumersYAML(), identity)
	writeList(&out, "", "apps", s.Apps, s.appYAML)
	writeList(&out, "", "attach", s.Attach, s.attachmentYAML)
	writeList(&out, "", "events", s.eventsYAML(), identity)
	return []byte(out.String())
}

// flowMap is a YAML map on one line.
type flowMap []string

func (m flowMap) String() string { return "{" + strings.Join(m, ", ") + "}" }

func (m flowMap) raw(key, value string) flowMap { return append(m, key+": "+value) }

func (m flowMap) text(key, value string) flowMap { return m.raw(key, yamldoc.Quote(value)) }

func (m flowMap) count(key string, value int) flowMap { return m.raw(key, strconv.Itoa(value)) }

func (m flowMap) number(key string, value float64) flowMap {
	return m.raw(key, strconv.FormatFloat(value, 'f', -1, 64))
}

// optional adds a count whose zero means that the key is left out.
func (m flowMap) optional(key string, value int) flowMap {
	if value == 0 {
		return m
	}
	return m.count(key, value)
}

// path adds a file or folder, if there is one.
func (m flowMap) path(key, path string) flowMap {
	if path == "" {
		return m
	}
	if absolute, err := filepath.Abs(path); err == nil && path != "-" && path != ExampleTrace {
		path = absolute
	}
	return m.text(key, path)
}

func (m flowMap) content(c Content) flowMap {
	return m.count("payload", c.Payload).raw("freshness", units.FormatDuration(c.Freshness))
}

func identity(m flowMap) flowMap { return m }

func writeList[T any](out *strings.Builder, indent, key string, items []T, format func(T) flowMap) {
	if len(items) > 0 {
		fmt.Fprintf(out, "%s%s:\n", indent, key)
	}
	for _, item := range items {
		fmt.Fprintf(out, "%s  - %s\n", indent, format(item))
	}
}

func (s *Scenario) nodeList(nodes ...int) string {
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = yamldoc.Quote(s.Nodes[node].Name)
	}
	return "[" + strings.Join(names, ", ") + "]"
}

func nodeYAML(n Node) flowMap {
	m := flowMap{}.text("name", n.Name).named("strategy", n.Strategy, n.StrategyParams).count("cache", n.Cache)
	if n.HasCache() || n.CacheIsSet {
		m = m.optional("cache_bytes", n.CacheBytes).prefill(n.Prefill).
			named("eviction", n.Eviction, n.EvictionParams).named("placement", n.Placement, n.PlacementParams).
			number("cache_probability", n.Probability)
	}
	if n.Place != nil {
		m = m.number("x", n.Place.X).number("y", n.Place.Y)
	}
	m = m.names("regions", n.Regions)
	if n.FairPIT {
		m = m.raw("pit_sharing", "fair")
	}
	return m.optional("pit_limit", n.PITLimit).optional("fib_memory", n.FIBMemory).table(n)
}

func (s *Scenario) linkYAML(l Link) flowMap {
	m := flowMap{}.text("from", s.Nodes[l.From].Name).text("to", s.Nodes[l.To].Name).
		raw("delay", units.FormatDuration(l.Delay)).raw("bandwidth", units.FormatBitRate(l.Bandwidth)).
		count("queue", l.Queue).number("loss", l.Loss).number("cost", float64(l.Cost))
	if l.ByteLoss > 0 {
		m = m.number("byte_loss", l.ByteLoss)
	}
	if l.CompressNames {
		m = m.raw("compress_names", "true")
	}
	if l.Marking {
		m = m.raw("marking", "codel")
	}
	if l.Compact {
		m = m.raw("compact", "true")
	}
	return m
}

func (s *Scenario) strategiesYAML() []flowMap {
	var list []flowMap
	for _, node := range s.Nodes {
		for _, choice := range node.Strategies {
			list = append(list, flowMap{}.text("prefix", choice.Prefix.String()).named("strategy", choice.Strategy, choice.Params).text("nodes", node.Name))
		}
	}
	return list
}

func (s *Scenario) routesYAML() flowMap {
	r := s.Routes
	m := flowMap{}.path("names", r.Names).optional("synthetic", r.Synthetic).content(r.Content).raw("origins", s.nodeList(r.Origins...))
	if r.Churn > 0 {
		m = m.number("churn", r.Churn)
	}
	return m.optional("sample", r.Sample).optional("origin_depth", r.OriginDepth)
}

func (s *Scenario) producerYAML(p Producer) flowMap {
	m := flowMap{}.text("node", s.Nodes[p.Node].Name).text("prefix", p.Prefix.String()).path("files", p.Files).optional("pages", p.Pages).content(p.Content)
	if p.Silent {
		m = m.raw("answer", "false")
	}
	if p.Hidden {
		m = m.raw("announced", "false")
	}
	return m
}

func (s *Scenario) consumerYAML(c Consumer) flowMap {
	m := flowMap{}.text("node", s.Nodes[c.Node].Name)
	if c.Name != "" {
		m = m.text("name", c.Name)
	}
	if c.Timeout > 0 {
		m = m.raw("timeout", units.FormatDuration(c.Timeout))
	} else if c.RTO {
		m = m.raw("timeout", "rto")
	}
	if !c.UsesRoutes {
		m = m.text("prefix", c.Prefix.String())
	}
	if c.Rate > 0 {
		m = m.number("rate", c.Rate).raw("arrivals", map[bool]string{false: "constant", true: "poisson"}[c.Poisson])
	}
	switch {
	case c.Zipf != nil:
		m = m.raw("zipf", flowMap{}.optional("objects", c.Zipf.Objects).number("s", c.Zipf.S).number("q", c.Zipf.Q).String())
	case c.Fetch != nil && c.Fetch.Bytes > 0:
		m = m.count("fetch", c.Fetch.Bytes).optional("window", c.Fetch.Window)
	case c.Fetch != nil:
		m = m.raw("fetch", "all").optional("window", c.Fetch.Window)
	}
	if c.Fetch != nil && c.Fetch.Congestion.Text != "" {
		m = m.named("congestion", c.Fetch.Congestion, c.Fetch.CongestionParams)
	}
	m = m.names("forwarding_hint", c.ForwardingHint).path("trace", c.Trace).raw("start", units.FormatDuration(c.Start))
	if c.Stop < s.Duration {
		m = m.raw("stop", units.FormatDuration(c.Stop))
	}
	return m.optional("count", c.Count).raw("lifetime", units.FormatDuration(c.Lifetime)).count("retries", c.Retries).
		raw("must_be_fresh", strconv.FormatBool(c.MustBeFresh))
}

func (s *Scenario) eventsYAML() []flowMap {
	var list []flowMap
	for _, e := range s.Events {
		for _, target := range s.eventTargets(e) {
			m := flowMap{}.raw("at", units.FormatDuration(e.At)).raw(string(e.Action), target)
			if e.RerouteAfter != nil && s.Routing.Protocol == "" { // under a protocol it is implied, and stating it draws a warning
				m = m.raw("reroute_after", units.FormatDuration(*e.RerouteAfter))
			}
			list = append(list, m)
		}
	}
	return list
}

// eventTargets gives what an event acts on. An event on many links becomes one event for each.
func (s *Scenario) eventTargets(e Event) []string {
	switch {
	case e.Action == Set:
		return s.changeTargets(e.Change)
	case e.Action == LinkDown || e.Action == LinkUp:
		var targets []string
		for _, i := range e.Links {
			targets = append(targets, s.nodeList(s.Links[i].From, s.Links[i].To))
		}
		return targets
	case e.Action == NodeDown || e.Action == NodeUp:
		return []string{s.nodeList(e.Nodes...)}
	case e.Share > 0:
		return []string{flowMap{}.number("routes", e.Share).String()}
	}
	m := flowMap{}.text("prefix", e.Prefix.String())
	if e.Nodes != nil {
		m = m.raw("node", s.nodeList(e.Nodes...))
	}
	return []string{m.String()}
}
