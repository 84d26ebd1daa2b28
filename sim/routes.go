package sim

import (
	"bytes"
	"fmt"
	"slices"
	"sort"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/paths"
	"github.com/namefold/namefold/sim/scenario"
)

// routes is the routing state of the whole network.
//
// Routers share one table, whose values number destinations: the sets of producers that serve a prefix.
// Each router maps those to its own next hops, so rerouting never touches the table.
type routes struct {
	sim     *simulation
	listed  *fib.Entries // the scenario's large table; value i is served by its origin i
	initial *fib.Entries // what every FIB is offered at time zero: that and the producers
	table   fib.Table
	limited []*limitedTable

	producers map[string][]*producer // by prefix, hidden ones too
	guests    map[placedPrefix]*producer
	origins   map[int]*producer // by node: the one that answers for listed prefixes
	order     []int32           // see arrivalOrder

	announcers  map[placedPrefix]bool // the nodes that events have announce a prefix
	incomplete  bool                  // the shared table lacks, or has lacked, a prefix that has content
	leaving     []int32               // see withdrawalOrder
	sharesTaken int                   // how many of those are withdrawn

	destinations []destination
	numbers      map[string]uint32 // of destinations, by key

	graph              *paths.Graph
	linkNews, nodeNews map[int]news
}

// destination is the producers of a prefix, in order of node.
type destination []*producer

type placedPrefix struct {
	node   int
	prefix string
}

func (s *simulation) addRoutes() (err error) {
	r := &s.routes
	*r = routes{
		sim: s, listed: &fib.Entries{}, numbers: map[string]uint32{},
		producers: map[string][]*producer{}, guests: map[placedPrefix]*producer{}, origins: map[int]*producer{},
		announcers: map[placedPrefix]bool{}, linkNews: map[int]news{}, nodeNews: map[int]news{},
	}
	for _, step := range []func() error{r.addListed, r.addProducers, r.prepareUpdates, r.reroute} {
		if err := step(); err != nil {
			return err
		}
	}
	options := r.tableOptions(s.scenario.FIB)
	options.Progress = s.stage("building the table")
	if r.table, err = fib.Build(r.initial, options); err != nil {
		return err
	}
	for i := range s.nodes {
		s.nodes[i].table = r.table
	}
	return r.limitTables()
}

// tableOptions fixes the hash seed, so that footprints, and with them memory limits, repeat exactly.
func (r *routes) tableOptions(kind fib.Kind) fib.Options {
	return fib.Options{Kind: kind, Seed: r.sim.seed(tableStream, 0) | 1}
}

func (r *routes) addListed() (err error) {
	spec := r.sim.scenario.Routes
	if spec == nil {
		return nil
	}
	if r.listed, err = r.sim.readPrefixes(spec); err != nil {
		return err
	}
	for _, node := range spec.Origins {
		r.number(destination{r.origin(node)})
	}
	random := r.sim.random(originStream, 0)
	for i := range r.listed.Len() {
		r.listed.SetValue(i, uint32(random.IntN(len(spec.Origins))))
	}
	return nil
}

// origin returns the producer that answers a node's share of the listed prefixes.
func (r *routes) origin(node int) *producer {
	if r.origins[node] == nil {
		spec := &scenario.Producer{Node: node, Content: scenario.Content{Payload: scenario.DefaultPayload}}
		if listed := r.sim.scenario.Routes; listed != nil {
			spec.Content = listed.Content
		}
		r.origins[node] = r.sim.addProducer(node, spec, nil)
	}
	return r.origins[node]
}

func (r *routes) addProducers() error {
	specs := r.sim.scenario.Producers
	for i := range specs {
		spec := &specs[i]
		r.incomplete = r.incomplete || spec.Hidden
		files, err := r.sim.shared.ReadFiles(spec)
		if files != nil && (i == 0 || !servesTheSame(&specs[i-1], spec)) {
			err = files.CheckSegments(spec)
		}
		if err != nil {
			return err
		}
		r.producers[string(spec.Prefix)] = append(r.producers[string(spec.Prefix)], r.sim.addProducer(spec.Node, spec, files))
	}
	if r.initial = r.listed; len(specs) == 0 {
		return nil
	}
	r.initial = &fib.Entries{}
	for prefix, value := range r.listed.All() {
		r.initial.Add(prefix, value)
	}
	for i := range specs {
		if all := r.producers[string(specs[i].Prefix)]; all[0].spec == &specs[i] {
			if announced := destination(all).without(func(p *producer) bool { return p.spec.Hidden }); len(announced) > 0 {
				r.initial.Add(specs[i].Prefix, r.number(announced))
			}
		}
	}
	r.initial.Compact()
	return nil
}

// servesTheSame is true of the producers that one entry of a scenario puts on many nodes.
func servesTheSame(a, b *scenario.Producer) bool {
	return a.Prefix.Equal(b.Prefix) && a.Content == b.Content && a.Files == b.Files && a.Pages == b.Pages
}

// without returns a copy of d, in order, that lacks the producers which drop accepts.
func (d destination) without(drop func(*producer) bool) destination {
	var kept destination
	for _, p := range d {
		if !drop(p) {
			kept = append(kept, p)
		}
	}
	sort.SliceStable(kept, func(i, j int) bool { return kept[i].node.index < kept[j].node.index })
	return kept
}

// number returns the table value of a destination, adding it if it is new.
func (r *routes) number(d destination) uint32 {
	var key []byte
	for _, p := range d {
		key = fmt.Appendf(key, "%d.%d ", p.node.index, p.face)
	}
	value, known := r.numbers[string(key)]
	if !known {
		value = uint32(len(r.destinations))
		r.numbers[string(key)], r.destinations = value, append(r.destinations, d)
	}
	return value
}

// home returns those who serve a prefix according to the scenario's producers and routes.
func (r *routes) home(prefix ndn.Name) destination {
	if producers := r.producers[string(prefix)]; producers != nil {
		return producers
	}
	i, found := position(r.listed, prefix)
	if !found {
		return nil
	}
	_, value := r.listed.At(i)
	return r.destinations[value]
}

// hasContent reports whether p can answer for a name that was routed to it. A producer has all that is under
// its prefix. An origin has only its own prefixes, though another's Interests come to it by a shorter one
// when their route is withdrawn or does not fit a router.
func (r *routes) hasContent(p *producer, name ndn.Name) bool {
	if !r.incomplete && r.limited == nil || r.origins[p.node.index] != p {
		return true
	}
	if !r.incomplete {
		match := r.table.Lookup(name)
		if match.Found && slices.Contains(r.destinations[match.Value], p) {
			return true
		}
	}
	for count := name.Count(); count >= 0; count-- {
		prefix := name.Prefix(count)
		if r.announcers[placedPrefix{p.node.index, string(prefix)}] {
			return true
		}
		if home := r.home(prefix); home != nil {
			return slices.Contains(home, p)
		}
	}
	return false
}

// position returns where a name is, or would be, among sorted entries.
func position(entries *fib.Entries, name ndn.Name) (i int, found bool) {
	return sort.Find(entries.Len(), func(i int) int {
		prefix, _ := entries.At(i)
		return bytes.Compare(name, prefix)
	})
}

// arrivalOrder is the order in which routers learn the listed prefixes. It is random, as sorted lists
// would fill a small FIB with one corner of the name space.
func (r *routes) arrivalOrder() []int32 {
	if r.order == nil {
		r.order = r.shuffled(tableOrderStream)
	}
	return r.order
}

// withdrawalOrder is the order in which shares of the listed prefixes are withdrawn. It is independent of
// which prefixes fit a router. Without a limit on FIB memory, nothing else draws on the table order's stream.
func (r *routes) withdrawalOrder() []int32 {
	if r.leaving == nil {
		use := withdrawalStream
		if r.limited == nil {
			use = tableOrderStream
		}
		r.leaving = r.shuffled(use)
	}
	return r.leaving
}

func (r *routes) shuffled(use stream) []int32 {
	order := make([]int32, r.listed.Len())
	for i := range order {
		order[i] = int32(i)
	}
	r.sim.random(use, 0).Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	return order
}
