// Package scenario reads the YAML files that describe a simulation.
//
// Load checks a file and resolves it: defaults are filled in, the topology is built, and rules such as
// "all leaves" become plain node indexes. The result is what package sim runs.
package scenario

import (
	"time"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/topology"
)

// Limits on what a scenario's rules expand to.
const (
	maxApps   = 1_000_000  // producers, and as many consumers
	maxChosen = 10_000_000 // nodes and links, each as often as an entry chooses it
)

// Scenario is a resolved scenario. Nodes and links are referred to by index.
type Scenario struct {
	Name        string // the file's name without its folder and extension
	Description string
	Seed        uint64
	Duration    time.Duration
	Warmup      time.Duration
	FIB         fib.Kind
	Nodes       []Node
	Links       []Link
	Routing     Routing
	Routes      *Routes // nil without a large table
	Producers   []Producer
	Consumers   []Consumer
	Apps        []App
	Events      []Event // in order of time
	Sweep       []Axis

	Attach []Attachment
	// OpenEnded is set if it is for a live run and states no duration. Duration is then Forever.
	OpenEnded bool

	StaticRoutes []StaticRoute // default routes first

	Inputs   []Input  // every file and folder that the scenario reads
	Warnings []string // about what was read, but may not be as meant
}

// Node is a router.
type Node struct {
	Name        string
	Place       *topology.Point // nil if unknown
	Cache       int             // packets
	CacheIsSet  bool            // an event gives it a cache
	Eviction    Word
	Placement   Word
	Probability float64          // of keeping a packet, where placement is by probability
	Strategy    Word             // for names that Strategies does not cover
	Strategies  []PrefixStrategy // later ones win
	PITLimit    int              // entries; 0 is the forwarder's default
	FairPIT     bool             // faces share the PIT as they do in the daemon
	FIBMemory   int              // bytes; 0 is no limit
	Regions     []ndn.Name       // the producer regions that it is in

	CacheBytes int      // of whole packets; with Cache too, both limits hold
	Prefill    *Prefill // nil: the cache starts empty

	FIB        fib.Kind // empty: the scenario's
	FIBKeep    Keep
	Aggregate  bool
	Processing *Processing // nil: packets take no time

	// The parameters of Eviction, Placement and Strategy; nil where there are none.
	EvictionParams, PlacementParams, StrategyParams extend.Params
}

// PrefixStrategy chooses the strategy for the names under a prefix.
type PrefixStrategy struct {
	Prefix   ndn.Name
	Strategy Word
	Params   extend.Params // nil if there are none
}

// Link joins two nodes. Each direction has a queue and the whole bandwidth.
type Link struct {
	From, To  int
	Delay     time.Duration
	Bandwidth float64 // bits per second
	Queue     int     // packets that may wait while one is being sent
	Loss      float64 // the chance for each packet
	ByteLoss  float64 // the chance for each byte of an error, which loses its packet
	Cost      uint32
	// CompressNames and Compact turn on the two kinds of link compression.
	CompressNames, Compact bool
	Marking                bool // it sets congestion marks
}

// Routing says which next hops routers get.
type Routing struct {
	Paths  Paths  `key:"paths" enum:"best|equal|all|origins" doc:"Next hops for each destination: the best one (default), all of the least cost, every neighbour with a path that does not come back, or the best one towards each origin."`
	Metric Metric `key:"metric" enum:"cost|delay" doc:"What shortest means: the sum of link costs (default) or of delays."`

	Protocol string        `key:"protocol" enum:"distance-vector|own" doc:"Routers learn their paths from messages on the links; with own, from your apps. By default paths are computed."`
	Hello    time.Duration `key:"hello" above:"0" doc:"With distance-vector: the time between hellos. Default 1s."`
	Dead     time.Duration `key:"dead" above:"0" doc:"With distance-vector: a neighbour that is silent for so long is gone. Default three hellos."`
}

// Paths is how many next hops a router has for a destination.
type Paths string

// The values of Paths.
const (
	BestPath    Paths = "best"
	EqualPaths  Paths = "equal"
	AllPaths    Paths = "all"
	OriginPaths Paths = "origins"
)

// Metric is the length of a link to routing.
type Metric string

// The values of Metric.
const (
	ByCost  Metric = "cost"
	ByDelay Metric = "delay"
)

// Routes is a large table. Each prefix is served by one origin and is in every FIB.
type Routes struct {
	Position  Position
	Names     string // the path of a name list, or
	Synthetic int    // a number of made-up prefixes
	Origins   []int
	Content

	Sample      int     // the most prefixes to keep, drawn by the seed; 0 keeps all
	OriginDepth int     // prefixes that share so many components share an origin; 0 draws one for each
	Churn       float64 // withdrawals and announcements per second
}

// Content describes the Data packets that a producer makes.
type Content struct {
	Payload   int // bytes in a packet; for files, in a segment
	Freshness time.Duration
}

// Producer answers the Interests under a prefix.
type Producer struct {
	Position Position
	Node     int
	Prefix   ndn.Name
	Files    string // the path of a folder or file to serve; if empty, any name is answered
	Pages    int    // made-up web pages to serve in place of Files
	Hidden   bool   // no route leads here until an event announces the prefix
	Silent   bool   // it never answers
	Content
}

// Consumer sends Interests. At most one of Zipf, Trace and Fetch is set; with none it asks for numbered names.
type Consumer struct {
	Position    Position
	Node        int
	Prefix      ndn.Name
	UsesRoutes  bool    // it has no prefix, and draws one from Routes for each request
	Rate        float64 // requests per second; 0 with Fetch, or to follow a trace's own times
	Poisson     bool
	Zipf        *Zipf
	Trace       string // the path of a log, name list or capture
	Fetch       *Fetch
	Start, Stop time.Duration
	Count       int // the most requests; 0 is no limit
	Lifetime    time.Duration
	Retries     int
	MustBeFresh bool

	Name string // of its group; empty if it is in none
	// Timeout is how long each attempt is waited for. If it is 0, that is the retransmission timeout of
	// RFC 6298 with RTO or Fetch, and otherwise Lifetime.
	Timeout time.Duration
	RTO     bool

	ForwardingHint []ndn.Name
	Replay         *Replay // of Trace; nil is the zero value
}

// Zipf is the Zipf-Mandelbrot law: the object of rank k has weight 1/(k+Q)^S.
type Zipf struct {
	Objects int // 0 stands for every prefix of Routes
	S, Q    float64
}

// Fetch is a download in segments, paced by a congestion window.
type Fetch struct {
	Bytes  int // the size of one made-up object; 0 fetches every file under the prefix
	Window int // a fixed window; 0 adapts it
	// Congestion adapts the window; its empty name stands for aimd.
	Congestion       Word
	CongestionParams extend.Params // nil if there are none
}

// Action is what an event does. Its value is the event's key in a scenario.
type Action string

// The values of Action.
const (
	LinkDown Action = "link_down"
	LinkUp   Action = "link_up"
	NodeDown Action = "node_down"
	NodeUp   Action = "node_up"
	Announce Action = "announce"
	Withdraw Action = "withdraw"
	Set      Action = "set"
)

// Event is a change at a set time.
type Event struct {
	Position     Position
	At           time.Duration
	Action       Action
	Links        []int
	Nodes        []int          // that fail or return, or that announce or withdraw Prefix
	RerouteAfter *time.Duration // nil: routes stay
	Prefix       ndn.Name       // announced or withdrawn, unless Share is set
	Share        float64        // the part of Routes that is announced or withdrawn
	Change       *Change        // of Set, which has its own links or nodes
}

// Axis is one line under sweep: a key and the values to try. Each pair makes an Override.
type Axis struct {
	Position Position
	Key      string
	Values   []string // one line of YAML each
}

// Input is a file or folder that a scenario names.
type Input struct {
	Written string // as the scenario has it
	Path    string // where it is read from
}
