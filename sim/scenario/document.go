package scenario

import (
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/topology"
)

// document is a scenario as typed. Its tags are the one definition of the keys: the loader and the
// JSON Schema both come from them. A nil pointer is a key that was left out.
type document struct {
	Description  string            `key:"description" doc:"The question that the scenario answers, in one line."`
	Seed         uint64            `key:"seed" doc:"Decides every random choice. Default 1."`
	Duration     time.Duration     `key:"duration" above:"0" doc:"Consumers stop here; the run goes on until their Interests end. Default 10s, or with --live until Ctrl-C."`
	Warmup       time.Duration     `key:"warmup" doc:"Interests first sent before this are left out of the statistics. Default 0s."`
	FIB          fib.Kind          `key:"fib" enum:"compressed|plain|hash" doc:"The kind of table in routers that state none. Default compressed."`
	Topology     topologyKeys      `key:"topology,required" doc:"The routers and links."`
	Defaults     defaultsKeys      `key:"defaults" doc:"Settings of the nodes and links that state none."`
	CacheBudget  *budgetKeys       `key:"cache_budget" doc:"A total cache size, shared among nodes."`
	Routing      routingKeys       `key:"routing" doc:"How routes are computed."`
	Strategies   []strategyKeys    `key:"strategies" doc:"Forwarding strategies for single prefixes."`
	Routes       *routesKeys       `key:"routes" doc:"A large table; each prefix is served by one node and is in every FIB."`
	StaticRoutes []staticRouteKeys `key:"static_routes" doc:"Next hops that take the place of the computed ones, for one prefix on one router."`
	Producers    []producerKeys    `key:"producers" doc:"Applications that answer Interests."`
	Consumers    []consumerKeys    `key:"consumers" doc:"Applications that send Interests."`
	Apps         []appKeys         `key:"apps" doc:"Applications that your own program adds."`
	Attach       []attachKeys      `key:"attach" doc:"With --live: real sockets at chosen routers."`
	Events       []eventKeys       `key:"events" doc:"Changes at set times."`
	Sweep        *yamldoc.Value    `key:"sweep" doc:"For namefold sweep: a list of values for any key, such as defaults.cache: [0, 100]."`
}

type topologyKeys struct {
	yamldoc.Position
	File             *yamldoc.Word       `key:"file" doc:"A Mini-NDN, ndnSIM, GraphML, Rocketfuel or converted YAML topology file."`
	Weights          *yamldoc.Word       `key:"weights" doc:"With a Rocketfuel latencies.intra as file: the weights.intra that gives link costs."`
	LargestComponent bool                `key:"largest_component" doc:"Keep only the largest connected part of the file's or generator's graph."`
	Generate         *topology.Generator `key:"generate" doc:"A generated graph, with nodes n0, n1, and so on."`
	Nodes            []nodeKeys          `key:"nodes" doc:"Node names, or maps that add a node or change some."`
	Links            []linkKeys          `key:"links" doc:"Links to add or change."`
}

type defaultsKeys struct {
	nodeSettings
	Link linkSettings `key:"link" doc:"Settings of the links that state none."`
}

type nodeSettings struct {
	Cache       *int         `key:"cache" max:"1e9" doc:"Content store size in packets. Default 0."`
	CacheBytes  *int         `key:"cache_bytes" unit:"bytes" max:"1e15" doc:"Content store size in bytes of whole packets, such as 100MB. Default 0."`
	Prefill     *prefillKeys `key:"prefill" doc:"What the cache holds at time zero: none (default), popular or {names: FILE}."`
	Eviction    *namedKeys   `key:"eviction" doc:"Which packet leaves a full cache: lru (default), fifo, lfu, random, slru, perfect-lfu or climb."`
	Placement   *namedKeys   `key:"placement" doc:"Which packets are cached: everywhere (default), copy-down, probability, edge, probcache or betweenness."`
	Probability *float64     `key:"cache_probability" unit:"fraction" doc:"The chance of caching a packet, with placement: probability. Default 50%."`
	Strategy    *namedKeys   `key:"strategy" doc:"best-route (default), multicast, random or adaptive."`
	PITLimit    *int         `key:"pit_limit" doc:"The most PIT entries. Default 0, the forwarder's own limit."`
	PITSharing  string       `key:"pit_sharing" enum:"none|fair" doc:"none (default): one face may fill the PIT. fair: the limits of namefold serve, which keep room for other faces."`
	Regions     []ndn.Name   `key:"regions" doc:"The producer regions that the node is in. Routes lead to them, and a forwarding hint that names one ends there."`
	FIBMemory   *int         `key:"fib_memory" unit:"bytes" doc:"The most FIB memory, such as 2MB; routes that do not fit are left out. Default 0, no limit."`
	tableSettings
}

type nodeKeys struct {
	yamldoc.Position
	Name   *yamldoc.Word `key:"name,short" doc:"The node's name."`
	Select *selector     `key:"select" doc:"In place of name: the nodes to change."`
	X      *float64      `key:"x" doc:"Place on the map, or longitude."`
	Y      *float64      `key:"y" doc:"Place on the map, upwards, or latitude."`

	DefaultRoute *yamldoc.Word `key:"default_route" doc:"The neighbour that a route for / leads to."`
	nodeSettings
}

type linkSettings struct {
	Delay     *time.Duration `key:"delay" doc:"One-way propagation delay. Default 10ms."`
	Bandwidth *float64       `key:"bandwidth" unit:"bitrate" doc:"Speed of each direction. Default 1Mbps."`
	Queue     *int           `key:"queue" max:"1e7" doc:"Packets that may wait in each direction. Default 1000."`
	Loss      *float64       `key:"loss" unit:"fraction" doc:"The chance of losing a packet, as 1% or 0.01. Default 0."`
	ByteLoss  *float64       `key:"byte_loss" unit:"fraction" doc:"The chance of an error in each byte, which loses its packet. Default 0."`
	Cost      *uint32        `key:"cost" doc:"The link's length to routing. Default 1."`
	Marking   string         `key:"marking" enum:"none|codel" doc:"codel: set congestion marks as NFD does, once over 64 KiB have been queued for 100 ms. Default none."`

	CompressNames *bool `key:"compress_names" doc:"Send names coded with a dictionary trained on the routes. Default false."`
	Compact       *bool `key:"compact" doc:"Send Data deflated against earlier Data of the link. Default false."`
}

type linkKeys struct {
	yamldoc.Position
	From     *selector `key:"from" doc:"One end, or several nodes."`
	To       *selector `key:"to" doc:"The other end, or several nodes; every pair gets a link."`
	Touching *selector `key:"touching" doc:"In place of from and to: change the links that these nodes already have."`
	linkSettings
}

// selector chooses nodes: a name, "all", "leaves", a list of those, or a map that narrows them.
type selector struct {
	yamldoc.Position
	Among  []yamldoc.Word `key:"among,short" doc:"Node names, all (default) or leaves."`
	Match  *yamldoc.Word  `key:"match" doc:"Keep the names that match a pattern with * and ?."`
	Except []yamldoc.Word `key:"except" doc:"Leave these out."`
	Top    int            `key:"top" min:"1" doc:"Then keep this many of the most central."`
	By     string         `key:"by" enum:"degree|betweenness" doc:"With top: what central means. Default degree."`
	Random int            `key:"random" min:"1" doc:"Then draw this many, by the seed."`
}

type strategyKeys struct {
	Prefix   yamldoc.Word `key:"prefix,required" doc:"The names that the strategy handles."`
	Strategy namedKeys    `key:"strategy,required" doc:"best-route, multicast, random or adaptive."`
	Nodes    *selector    `key:"nodes" doc:"Where it applies. Default all."`
}

type contentKeys struct {
	Payload   *int          `key:"payload" unit:"bytes" max:"8700" doc:"Content bytes in each Data packet. Default 1024, or 8000 for files."`
	Freshness time.Duration `key:"freshness" doc:"How long a cached packet may answer must_be_fresh. Default 0s."`
}

type routesKeys struct {
	yamldoc.Position
	Names       *yamldoc.Word `key:"names" doc:"A name list, one prefix, host or URL a line."`
	Synthetic   int           `key:"synthetic" min:"1" max:"1e8" doc:"In place of names: this many made-up prefixes."`
	Sample      int           `key:"sample" min:"1" max:"1e8" doc:"Keep only this many of the prefixes, drawn by the seed. Default: all."`
	Origins     *selector     `key:"origins" doc:"The nodes that serve them. Default all."`
	OriginDepth int           `key:"origin_depth" min:"1" max:"1000" doc:"Prefixes whose first so many components are equal have one origin. Default: each prefix has its own."`
	Churn       float64       `key:"churn" unit:"frequency" max:"1e7" doc:"Withdrawals and announcements a second, at Poisson times. Default 0."`
	contentKeys
}

type producerKeys struct {
	yamldoc.Position
	Node      selector      `key:"node,required" doc:"Where it runs; several nodes each get one."`
	Prefix    yamldoc.Word  `key:"prefix,required" doc:"The names that it answers."`
	Files     *yamldoc.Word `key:"files" doc:"A folder or file to serve in segments."`
	Pages     int           `key:"pages" min:"1" max:"100000" doc:"Without files: serve so many made-up web pages as files."`
	Announced *bool         `key:"announced" doc:"If false, no route leads here until an event announces the prefix."`
	Answer    *bool         `key:"answer" doc:"If false, it has a route and never answers."`
	contentKeys
}

type consumerKeys struct {
	yamldoc.Position
	Node           selector       `key:"node,required" doc:"Where it runs; several nodes each get one."`
	Name           *yamldoc.Word  `key:"name" doc:"Consumers of one name are a group, which gets figures of its own."`
	Prefix         *yamldoc.Word  `key:"prefix" doc:"Names start with this. Without it they fall under routes."`
	Rate           float64        `key:"rate" unit:"frequency" above:"0" max:"1e9" doc:"Requests per second."`
	Arrivals       string         `key:"arrivals" enum:"constant|poisson" doc:"Evenly spaced (default), or a Poisson process."`
	Zipf           *zipfKeys      `key:"zipf" doc:"Ask for popular objects again and again, rather than for numbered names."`
	Trace          *yamldoc.Word  `key:"trace" doc:"Replay a request log, a list of ids or names, or a capture."`
	Fetch          *yamldoc.Word  `key:"fetch" doc:"Download in segments: all for every file under the prefix, or a size such as 10MB."`
	Window         int            `key:"window" min:"1" max:"1e6" doc:"With fetch: a fixed number of Interests in flight, in place of AIMD. With sizes: logged: so many for each object, by default 8."`
	Congestion     *namedKeys     `key:"congestion" doc:"With fetch: what adapts the window, aimd (default) or cubic."`
	Start          time.Duration  `key:"start" doc:"When it begins. Default 0s."`
	Stop           *time.Duration `key:"stop" doc:"When it ends. Default: at duration."`
	Count          int            `key:"count" min:"1" doc:"Stop after this many requests."`
	Lifetime       *time.Duration `key:"lifetime" above:"0" doc:"Interest lifetime. Default 4s."`
	Retries        *int           `key:"retries" max:"1000" doc:"Retransmissions of one request. Default 0, or 15 with fetch."`
	Timeout        *yamldoc.Word  `key:"timeout" doc:"How long each attempt is waited for: lifetime (default), rto to follow the round trips (default with fetch), or a time."`
	MustBeFresh    bool           `key:"must_be_fresh" doc:"Refuse cached packets whose freshness has run out."`
	ForwardingHint []ndn.Name     `key:"forwarding_hint" doc:"Regions by which routers forward its Interests, in order of preference."`
	replayKeys
}

type zipfKeys struct {
	Objects int      `key:"objects" min:"1" max:"1e8" doc:"How many objects there are. Without a prefix: how many prefixes of routes, by default all."`
	S       *float64 `key:"s" min:"0" max:"20" doc:"The exponent: rank k has weight 1/(k+q)^s. Default 0.8."`
	Q       float64  `key:"q" min:"0" max:"1e9" doc:"Flattens the most popular ranks. Default 0."`
}

type eventKeys struct {
	yamldoc.Position
	At           time.Duration  `key:"at,required" doc:"When it happens."`
	LinkDown     *linkChoice    `key:"link_down" doc:"Links that fail: [a, b] or {random: n}."`
	LinkUp       *linkChoice    `key:"link_up" doc:"Links that return: [a, b], failed or {random: n}."`
	NodeDown     *selector      `key:"node_down" doc:"Nodes that fail, losing their PIT and cache."`
	NodeUp       *selector      `key:"node_up" doc:"Nodes that return; failed is all that are down."`
	RerouteAfter *time.Duration `key:"reroute_after" doc:"How long routing takes to learn of it. Without this, routes stay."`
	Announce     *routeChoice   `key:"announce" doc:"Add routes to every FIB."`
	Withdraw     *routeChoice   `key:"withdraw" doc:"Remove routes from every FIB."`
	Set          *changeKeys    `key:"set" doc:"Change the settings of some links or nodes."`
}

type linkChoice struct {
	yamldoc.Position
	Between []yamldoc.Word `key:"between,short" doc:"The two ends, all or failed."`
	Random  int            `key:"random" min:"1" doc:"Draw this many links, by the seed."`
}

type routeChoice struct {
	yamldoc.Position
	Prefix *yamldoc.Word `key:"prefix,short" doc:"One prefix."`
	Node   *selector     `key:"node" doc:"The nodes that start or stop serving the prefix. Default: its producers."`
	Routes float64       `key:"routes" unit:"fraction" above:"0" doc:"In place of prefix: a share of the routes table, such as 10%."`
}

// Schema returns the JSON Schema of scenario files, for editors.
func Schema() ([]byte, error) { return yamldoc.Schema[document]("namefold scenario") }
