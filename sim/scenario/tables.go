package scenario

import (
	"slices"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/suggest"
	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/ndn"
)

// Keep is which routes a router keeps when its table passes its FIB memory.
type Keep string

// The values of Keep. The empty one is KeepRandom.
const (
	KeepRandom  Keep = "random"
	KeepPopular Keep = "popular"
	KeepRecent  Keep = "recent"
)

// StaticRoute is a next hop that takes the place of the computed ones, for one prefix on one node.
// A default route is one whose prefix is empty.
type StaticRoute struct {
	Node   int
	Prefix ndn.Name
	Link   int // that leads to the neighbour
	Cost   uint32
}

// Processing is the time that a router spends on each packet, serving one at a time.
type Processing struct {
	Packet, Lookup, SlowLookup time.Duration
	FastMemory                 int // bytes; 0 makes all of the FIB fast
	Queue                      int // packets that may wait
}

// KindOfTable returns the kind of a node's table.
func (s *Scenario) KindOfTable(node int) fib.Kind {
	if kind := s.Nodes[node].FIB; kind != "" {
		return kind
	}
	return s.FIB
}

type tableSettings struct {
	FIB        fib.Kind        `key:"fib" enum:"compressed|plain|hash" doc:"This router's kind of table. Default: the scenario's."`
	Aggregate  *bool           `key:"aggregate" doc:"Leave out each prefix whose next hops are those of the longest route above it. Default false."`
	FIBKeep    Keep            `key:"fib_keep" enum:"random|popular|recent" doc:"What is kept within fib_memory: random routes (default), the most popular, or the most recently used."`
	Processing *processingKeys `key:"processing" doc:"The time that the router spends on each packet. Default: none."`
}

type processingKeys struct {
	Packet     *time.Duration `key:"packet" doc:"The time for every packet. Default 0s."`
	Lookup     *time.Duration `key:"lookup" doc:"Added by a FIB lookup in fast memory. Default 0s."`
	SlowLookup *time.Duration `key:"slow_lookup" doc:"Added by a FIB lookup in slow memory. Default 0s."`
	FastMemory *int           `key:"fast_memory" unit:"bytes" doc:"The bytes of the FIB that are fast, such as 12MB. Default 0, all of them."`
	Queue      *int           `key:"queue" max:"1e7" doc:"Packets that may wait for the router. Default 1000."`
}

type staticRouteKeys struct {
	yamldoc.Position
	Node   selector     `key:"node,required" doc:"The routers that get the route."`
	Prefix yamldoc.Word `key:"prefix,required" doc:"The names that take it."`
	Via    yamldoc.Word `key:"via,required" doc:"The neighbour that it leads to."`
	Cost   uint32       `key:"cost" doc:"Orders the static routes of one prefix. Default 0."`
}

func (s tableSettings) applyTo(n *Node) {
	if s.FIB != "" {
		n.FIB = s.FIB
	}
	if s.FIBKeep != "" {
		n.FIBKeep = s.FIBKeep
	}
	assign(&n.Aggregate, s.Aggregate)
	if keys := s.Processing; keys != nil {
		p := Processing{Queue: 1000}
		assign(&p, n.Processing)
		assign(&p.Packet, keys.Packet)
		assign(&p.Lookup, keys.Lookup)
		assign(&p.SlowLookup, keys.SlowLookup)
		assign(&p.FastMemory, keys.FastMemory)
		assign(&p.Queue, keys.Queue)
		n.Processing = &p
	}
}

// defaultRoutes notes an entry's default route for its nodes, in place of any that an earlier entry gave.
func (r *resolver) defaultRoutes(nodes []int, via *yamldoc.Word) {
	if via == nil {
		return
	}
	if r.defaultVia == nil {
		r.defaultVia = make([]*yamldoc.Word, len(r.nodes))
	}
	for _, node := range nodes {
		r.defaultVia[node] = via
	}
}

// maxStaticRoutes is the most static and default routes on all nodes together.
const maxStaticRoutes = 1_000_000

func (r *resolver) staticRoutes() error {
	findLinks := r.linkFinder()
	add := func(route StaticRoute, via yamldoc.Word) error {
		neighbour, known := r.index.Find(via.Text)
		if !known {
			return r.unknownNode(via)
		}
		links := findLinks(ends{int32(route.Node), int32(neighbour)})
		if len(links) == 0 {
			names := slices.Compact(r.neighbourNames(int32(route.Node)))
			return via.Errorf("a route must lead to a neighbour, and no link joins %q to %q; %s", r.nodes[route.Node].Name, via.Text, suggest.Hint(via.Text, names))
		}
		if len(r.StaticRoutes) == maxStaticRoutes {
			return via.Errorf("more than the limit of %d static routes", maxStaticRoutes)
		}
		route.Link = links[0]
		r.StaticRoutes = append(r.StaticRoutes, route)
		return nil
	}
	for node, via := range r.defaultVia {
		if via == nil {
			continue
		}
		if err := add(StaticRoute{Node: node, Prefix: ndn.Name{}}, *via); err != nil {
			return err
		}
	}
	for _, keys := range r.doc.StaticRoutes {
		prefix, err := parsePrefix(keys.Prefix)
		if err != nil {
			return err
		}
		nodes, err := r.choose(&keys.Node)
		if err != nil {
			return err
		}
		for _, node := range nodes {
			if err := add(StaticRoute{Node: node, Prefix: prefix, Cost: keys.Cost}, keys.Via); err != nil {
				return err
			}
		}
	}
	return nil
}

// table adds a node's tableSettings.
func (m flowMap) table(n Node) flowMap {
	if n.FIB != "" {
		m = m.raw("fib", string(n.FIB))
	}
	if n.Aggregate {
		m = m.raw("aggregate", "true")
	}
	if n.FIBKeep != "" {
		m = m.raw("fib_keep", string(n.FIBKeep))
	}
	if p := n.Processing; p != nil {
		times := flowMap{}.raw("packet", units.FormatDuration(p.Packet)).raw("lookup", units.FormatDuration(p.Lookup)).raw("slow_lookup", units.FormatDuration(p.SlowLookup))
		m = m.raw("processing", times.optional("fast_memory", p.FastMemory).count("queue", p.Queue).String())
	}
	return m
}

func (s *Scenario) staticRouteYAML(route StaticRoute) flowMap {
	link := s.Links[route.Link]
	neighbour := link.From + link.To - route.Node
	return flowMap{}.text("node", s.Nodes[route.Node].Name).text("prefix", route.Prefix.String()).
		text("via", s.Nodes[neighbour].Name).number("cost", float64(route.Cost))
}
