// Package routing decides who holds which routes: it places prefixes at their origins, computes paths, and
// keeps every router's FIB up to date.
//
// It sees the network as a list of adjacencies, and a producer as a face of a node.
package routing

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/progress"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/paths"
	"github.com/namefold/namefold/sim/internal/streams"
	"github.com/namefold/namefold/sim/scenario"
)

// Config is what routing needs from the run around it.
type Config struct {
	Scenario *scenario.Scenario
	// Attach starts a producer on its node, and returns the face that leads to it.
	Attach   func(*Producer) fib.FaceID
	Warn     func(message string)
	Progress progress.Func
	// LearnedPaths leaves paths to a routing protocol, which calls Router.RouteTo.
	LearnedPaths bool
}

// Hooks is what routing needs once it has started.
type Hooks struct {
	// After has f run once so much virtual time has passed.
	After func(delay time.Duration, f func())
	// Fail ends the run, unless the error is nil.
	Fail func(error)
	// Counts reports whether the lookup under way belongs in the statistics. If nil, all do.
	Counts func() bool
	// Demand calls add with the names that the workload asks for, and how often it is expected to.
	Demand func(add func(name ndn.Name, requests float64))
	// Traced has routers note each lookup for ExplainLast.
	Traced bool
}

// Adjacency says that a face of one node reaches another over a link. All are indexes into the scenario.
type Adjacency struct {
	Link, From, To int
	Face           fib.FaceID
}

// Producer is a face that answers for prefixes.
type Producer struct {
	Node int
	Face fib.FaceID
	// Spec describes its content. An origin's has no prefix.
	Spec *scenario.Producer
}

// Routes is the routing state of the whole network.
//
// Routers share one table, whose values number destinations: the sets of producers that serve a prefix.
// Each router maps those to its own next hops, so rerouting never touches the table.
type Routes struct {
	ctx         context.Context
	config      Config
	hooks       Hooks
	scenario    *scenario.Scenario
	routers     []Router
	adjacencies []Adjacency

	listed  *fib.Entries           // the scenario's large table; value i is served by its origin i
	initial *fib.Entries           // what every FIB is offered at time zero: that and the producers
	values  []uint32               // the present destinations of initial, once any has changed
	extra   []ndn.Name             // see addExtra
	table   fib.Table              // of the scenario's kind
	tables  map[fib.Kind]fib.Table // that, and its equals of the other kinds in use
	matches *matchCache            // of table
	churn   *churn                 // nil without any
	limited []*limitedTable

	producers map[string][]*Producer // by prefix, hidden ones too
	guests    map[placedPrefix]*Producer
	origins   map[int]*Producer // by node: the one that answers for listed prefixes
	order     []int32           // see arrivalOrder

	announcers  map[placedPrefix]bool // the nodes that events have announce a prefix
	incomplete  bool                  // the shared table lacks, or has lacked, a prefix that has content
	leaving     []int32               // see withdrawalOrder
	sharesTaken int                   // how many of those are withdrawn

	destinations []destination
	numbers      map[string]uint32 // of destinations, by key
	servedBy     map[int][]uint32  // by node: the destinations that it has a producer of

	warned []string // formats

	graph              *paths.Graph
	newMetrics         map[int]newMetric // by link
	linkNews, nodeNews map[int]news
}

// destination is the producers of a prefix, in order of node.
type destination []*Producer

type placedPrefix struct {
	node   int
	prefix string
}

// New returns routers that can be given to forwarders at once, and that have routes after Start.
func New(ctx context.Context, config Config) *Routes {
	r := &Routes{
		ctx: ctx, config: config, scenario: config.Scenario, routers: make([]Router, len(config.Scenario.Nodes)), numbers: map[string]uint32{},
		producers: map[string][]*Producer{}, guests: map[placedPrefix]*Producer{}, origins: map[int]*Producer{},
		announcers: map[placedPrefix]bool{}, linkNews: map[int]news{}, nodeNews: map[int]news{},
		tables: map[fib.Kind]fib.Table{}, servedBy: map[int][]uint32{},
	}
	for i := range r.routers {
		n := &r.routers[i]
		n.routes, n.index, n.spec, n.count = r, i, &r.scenario.Nodes[i], unknownCount
	}
	return r
}

// Router returns the FIB of a node.
func (r *Routes) Router(node int) *Router { return &r.routers[node] }

// Listed returns the prefixes of the scenario's routes key, in order. The caller must not change them.
func (r *Routes) Listed() *fib.Entries { return r.listed }

// Initial returns what every FIB was offered at time zero, in order. The caller must not change them.
func (r *Routes) Initial() *fib.Entries { return r.initial }

// Start attaches the producers and builds the tables of time zero. It takes over listed, the scenario's
// large table, which is sorted and may be empty.
func (r *Routes) Start(adjacencies []Adjacency, listed *fib.Entries, hooks Hooks) error {
	r.adjacencies, r.listed, r.hooks = adjacencies, listed, hooks
	r.addListed()
	r.addProducers()
	for _, step := range []func() error{r.prepareUpdates, r.addStaticRoutes, r.Reroute, r.addTables} {
		if err := step(); err != nil {
			return err
		}
	}
	r.startChurn()
	return nil
}

// TableOptions fixes the hash seed, so that footprints, and with them memory limits, repeat exactly.
func (r *Routes) TableOptions(kind fib.Kind) fib.Options {
	return fib.Options{Kind: kind, Seed: streams.Table.Seed(r.scenario.Seed, 0) | 1}
}

func (r *Routes) addListed() {
	spec := r.scenario.Routes
	if spec == nil {
		return
	}
	for _, node := range spec.Origins {
		r.number(destination{r.origin(node)})
	}
	random := streams.Origins.Random(r.scenario.Seed, 0)
	var site ndn.Name // the list is sorted, so a site's prefixes stand together
	var origin uint32
	for i := range r.listed.Len() {
		prefix, _ := r.listed.At(i)
		if spec.OriginDepth > 0 {
			prefix = prefix.Prefix(spec.OriginDepth)
		}
		if i == 0 || !prefix.Equal(site) {
			site, origin = prefix, uint32(random.IntN(len(spec.Origins)))
		}
		r.listed.SetValue(i, origin)
	}
}

// listedAt returns a listed prefix and its origin, which churn may have changed.
func (r *Routes) listedAt(i int) (prefix ndn.Name, origin uint32) {
	prefix, origin = r.listed.At(i)
	if r.churn != nil {
		if moved, ok := r.churn.moved[i]; ok {
			origin = moved
		}
	}
	return prefix, origin
}

// origin returns the producer that answers a node's share of the listed prefixes.
func (r *Routes) origin(node int) *Producer {
	if r.origins[node] == nil {
		spec := &scenario.Producer{Node: node, Content: scenario.Content{Payload: scenario.DefaultPayload}}
		if listed := r.scenario.Routes; listed != nil {
			spec.Content = listed.Content
		}
		r.origins[node] = r.addProducer(node, spec)
	}
	return r.origins[node]
}

func (r *Routes) addProducer(node int, spec *scenario.Producer) *Producer {
	p := &Producer{Node: node, Spec: spec}
	p.Face = r.config.Attach(p)
	return p
}

func (r *Routes) addProducers() {
	specs := r.scenario.Producers
	for i := range specs {
		spec := &specs[i]
		r.incomplete = r.incomplete || spec.Hidden
		r.producers[string(spec.Prefix)] = append(r.producers[string(spec.Prefix)], r.addProducer(spec.Node, spec))
	}
	r.initial = r.listed
	if len(specs) == 0 {
		return
	}
	r.initial = &fib.Entries{}
	for prefix, value := range r.listed.All() {
		r.initial.Add(prefix, value)
	}
	for i := range specs {
		if all := r.producers[string(specs[i].Prefix)]; all[0].Spec == &specs[i] {
			if announced := destination(all).without(func(p *Producer) bool { return p.Spec.Hidden }); len(announced) > 0 {
				r.initial.Add(specs[i].Prefix, r.number(announced))
			}
		}
	}
	r.initial.Compact()
}

// without returns a copy of d, in order, that lacks the producers which drop accepts.
func (d destination) without(drop func(*Producer) bool) destination {
	var kept destination
	for _, p := range d {
		if !drop(p) {
			kept = append(kept, p)
		}
	}
	sort.SliceStable(kept, func(i, j int) bool { return kept[i].Node < kept[j].Node })
	return kept
}

// number returns the table value of a destination, adding it if it is new.
func (r *Routes) number(d destination) uint32 {
	var key []byte
	for _, p := range d {
		key = fmt.Appendf(key, "%d.%d ", p.Node, p.Face)
	}
	value, known := r.numbers[string(key)]
	if !known {
		value = uint32(len(r.destinations))
		r.numbers[string(key)], r.destinations = value, append(r.destinations, d)
		for _, p := range d {
			r.servedBy[p.Node] = append(r.servedBy[p.Node], value)
		}
	}
	return value
}

// Home returns those who serve a prefix according to the scenario's producers and routes.
func (r *Routes) Home(prefix ndn.Name) []*Producer {
	if producers := r.producers[string(prefix)]; producers != nil {
		return producers
	}
	i, found := position(r.listed, prefix)
	if !found {
		return nil
	}
	_, value := r.listedAt(i)
	return r.destinations[value]
}

// Serving returns the producers that now announce the longest prefix of name, in order of node.
func (r *Routes) Serving(name ndn.Name) []*Producer {
	match := r.table.Lookup(name)
	if !match.Found {
		return nil
	}
	return r.destinations[match.Value]
}

// HasContent reports whether p can answer for a name that was routed to it. A producer has all that is under
// its prefix. An origin has only its own prefixes, though another's Interests come to it by a shorter one
// when their route is withdrawn or does not fit a router.
func (r *Routes) HasContent(p *Producer, name ndn.Name) bool {
	if !r.incomplete && r.routers[p.Node].spec.FIBMemory == 0 || r.origins[p.Node] != p {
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
		if r.announcers[placedPrefix{p.Node, string(prefix)}] {
			return true
		}
		if home := r.Home(prefix); home != nil {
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
func (r *Routes) arrivalOrder() []int32 {
	if r.order == nil {
		r.order = r.Shuffled(streams.TableOrder)
	}
	return r.order
}

// withdrawalOrder is the order in which shares of the listed prefixes are withdrawn. It is independent of
// which prefixes fit a router. Without a limit on FIB memory, nothing else draws on the table order's stream.
func (r *Routes) withdrawalOrder() []int32 {
	if r.leaving == nil {
		use := streams.Withdrawals
		if r.order == nil {
			use = streams.TableOrder
		}
		r.leaving = r.Shuffled(use)
	}
	return r.leaving
}

// Shuffled returns the indexes of the listed prefixes in a random order.
func (r *Routes) Shuffled(use streams.Use) []int32 {
	order := make([]int32, r.listed.Len())
	for i := range order {
		order[i] = int32(i)
	}
	use.Random(r.scenario.Seed, 0).Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	return order
}
