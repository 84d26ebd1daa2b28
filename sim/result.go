package sim

import (
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
)

// Result is what a run found. Counts leave out the warm-up.
type Result struct {
	Scenario string  `json:"scenario"`
	Seed     uint64  `json:"seed"`
	Partial  bool    `json:"partial"`     // the run was interrupted; open requests are not counted
	Seconds  float64 `json:"simulated_s"` // virtual time at the end

	Routes    RoutesResult     `json:"routes"`
	Traffic   Traffic          `json:"traffic"`
	Nodes     []NodeResult     `json:"nodes"`
	Links     []LinkResult     `json:"links"` // the scenario's link i runs From to To in 2i, and back in 2i+1
	Consumers []ConsumerResult `json:"consumers"`
	Origins   []OriginResult   `json:"origins,omitempty"`  // the nodes with producers, in the scenario's order
	Groups    []GroupResult    `json:"groups,omitempty"`   // in the order of the scenario's Groups
	Together  *Overlap         `json:"together,omitempty"` // nil unless there were several downloads, and a time when all ran
	Apps      []AppResult      `json:"apps,omitempty"`
	Metrics   []app.Metric     `json:"metrics,omitempty"` // of all apps and the routing protocol, in order of name
	Hints     []Hint           `json:"hints,omitempty"`
	Live      *LiveResult      `json:"live,omitempty"` // nil unless Options.Pace was set
	Measured  Measured         `json:"measured"`

	// Delays is the distribution behind Traffic.Delay, in increasing order.
	Delays []DelayBucket `json:"-"`
}

// RoutesResult describes the prefixes that routers were offered at time zero.
type RoutesResult struct {
	Prefixes  int  `json:"prefixes"`
	Synthetic bool `json:"synthetic"` // those under routes were made up
}

// Outcomes counts requests by how they ended.
type Outcomes struct {
	Requests        uint64 `json:"requests"`
	Satisfied       uint64 `json:"satisfied"`
	Nacked          uint64 `json:"nacked"`
	TimedOut        uint64 `json:"timed_out"`
	Retransmissions uint64 `json:"retransmissions"`
	ContentBytes    uint64 `json:"content_bytes"`  // received by consumers
	CacheAnswered   uint64 `json:"cache_answered"` // satisfied by Data from a cache

	CacheAnsweredBytes uint64 `json:"cache_answered_bytes"` // their part of ContentBytes
}

// Traffic sums up the whole network.
type Traffic struct {
	Outcomes
	Packets   uint64  `json:"packets"`     // received by forwarders, from apps too
	LinkBytes uint64  `json:"link_bytes"`  // sent on all links, both ways, with NDNLPv2 headers
	CacheHits uint64  `json:"cache_hits"`  // in all routers; under multicast, one request can cause several
	Goodput   float64 `json:"goodput_bps"` // of all consumers, as a group's
	MeanHops  float64 `json:"mean_hops"`   // links crossed by the Data of satisfied requests
	Delay     Delay   `json:"delay_ms"`
	OriginLoad
	// Drops counts the packets that went no further, in routers and on links, by reason.
	Drops        map[string]uint64 `json:"drops"`
	FirstFailure *Failure          `json:"first_failure,omitempty"`
	Objects      *Objects          `json:"objects,omitempty"` // nil unless a trace has its logged sizes
}

// Objects counts the requests of traces that were fetched at their logged sizes, where Requests counts each segment.
type Objects struct {
	Requested     uint64 `json:"requested"`
	Complete      uint64 `json:"complete"`       // every segment came
	CacheAnswered uint64 `json:"cache_answered"` // every segment came from a cache
}

// Delay is the time from a request's first Interest to its Data, in milliseconds.
// Percentiles are within 0.1% of the exact ones.
type Delay struct {
	Mean float64 `json:"mean"`
	P50  float64 `json:"p50"`
	P90  float64 `json:"p90"`
	P99  float64 `json:"p99"`
	Max  float64 `json:"max"`
}

// DelayBucket counts the satisfied requests whose delay was within 0.1% of Delay.
type DelayBucket struct {
	Delay time.Duration
	Count uint64
}

// Failure is a request that was not satisfied, and so one to Explain.
type Failure struct {
	Name    string  `json:"name"`
	Node    string  `json:"node"`
	Seconds float64 `json:"sent_s"`
	Outcome string  `json:"outcome"`
}

// NodeResult is one router's counts.
type NodeResult struct {
	Name         string            `json:"name"`
	InterestsIn  uint64            `json:"interests_in"`
	InterestsOut uint64            `json:"interests_out"`
	DataIn       uint64            `json:"data_in"`
	DataOut      uint64            `json:"data_out"`
	NacksIn      uint64            `json:"nacks_in"`
	NacksOut     uint64            `json:"nacks_out"`
	Aggregated   uint64            `json:"aggregated"`
	CacheHits    uint64            `json:"cache_hits"`
	CacheMisses  uint64            `json:"cache_misses"`
	Drops        map[string]uint64 `json:"drops,omitempty"`

	FIBPrefixes int    `json:"fib_prefixes"` // in its own table at the end
	FIBMisses   uint64 `json:"fib_misses"`   // Interests whose route fib_memory had left out
	FIBLookups  uint64 `json:"fib_lookups"`

	Processing *ProcessingResult `json:"processing,omitempty"` // nil if packets take no time
}

// LinkResult is one direction of a link.
type LinkResult struct {
	From string `json:"from"`
	To   string `json:"to"`
	LinkCounters
	Utilization float64 `json:"utilization"` // the share of the time from warmup to duration that it was sending
	QueuePeak   int     `json:"queue_peak"`
	Marks       uint64  `json:"marks,omitempty"` // congestion marks that it set
	Unfinished  int     `json:"unfinished"`      // packets queued or on the wire at the end

	Compression *CompressionResult `json:"compression,omitempty"` // nil on a plain link
}

// ConsumerResult is one consumer's counts.
type ConsumerResult struct {
	Node   string `json:"node"`
	Name   string `json:"name,omitempty"` // of its group
	Prefix string `json:"prefix,omitempty"`
	Outcomes
	MeanDelay float64      `json:"mean_delay_ms"`
	Goodput   float64      `json:"goodput_bps"` // as that of a group of one
	Fetch     *FetchResult `json:"fetch,omitempty"`
	// Together is a download's goodput over Result.Together, or nil if either is missing.
	Together *float64 `json:"together_bps,omitempty"`
}

// GroupResult sums up the consumers and apps of one name.
type GroupResult struct {
	Name      string `json:"name"`
	Consumers int    `json:"consumers"`
	Outcomes
	MeanHops float64 `json:"mean_hops"`
	Delay    Delay   `json:"delay_ms"`
	// Goodput is the bits of content that its consumers received while they were active, over the time
	// that any of them was. A consumer is active from its start, or the warm-up's end, until its stop,
	// or until it has nothing left to ask or wait for.
	Goodput float64 `json:"goodput_bps"`
	// Done is the share of its downloads' segments that came undamaged, or nil if it has no download.
	Done *float64 `json:"done,omitempty"`
	// Together is the sum of its downloads' goodputs over Result.Together, or nil if either is missing.
	Together *float64 `json:"together_bps,omitempty"`
}

// Hint gives the reason for a result that is likely to surprise.
type Hint struct {
	Kind    string `json:"kind"` // in snake case, for programs
	Message string `json:"message"`
}

// FetchResult describes a whole download, warm-up included.
type FetchResult struct {
	Files    int     `json:"files"`
	Segments int     `json:"segments"`
	Received int     `json:"received"`
	Damaged  int     `json:"damaged"`  // received segments that were not what the producer has
	Complete bool    `json:"complete"` // every segment came, undamaged
	Bytes    int     `json:"bytes"`
	Seconds  float64 `json:"seconds"`     // from its start to its last Data
	Goodput  float64 `json:"goodput_bps"` // Bytes over ActiveSeconds

	Done float64 `json:"done"` // the share of Segments that came undamaged
	// ActiveSeconds is the time that it tried. For one that stalled, that runs on to its stop.
	ActiveSeconds float64 `json:"active_s"`
}

// Measured holds the figures that depend on the machine or on the kind of table.
type Measured struct {
	SetupSeconds     float64  `json:"setup_s"`
	RunSeconds       float64  `json:"run_s"`         // the event loop alone
	PacketsPerSecond float64  `json:"packets_per_s"` // the warm-up's packets too
	FIBKind          fib.Kind `json:"fib_kind"`
	// FIBBytes is the largest FIB of any router at the end, as if that router stood alone.
	FIBBytes int `json:"fib_bytes"`
	// FIB compares the kinds of table on one router's routes; see Options.CompareTables.
	FIB       *compare.Result `json:"fib,omitempty"`
	FIBLimits []FIBLimit      `json:"fib_limits,omitempty"`
	// Routers has the tables of Options.MeasureRouters, in the scenario's order.
	Routers []RouterTable `json:"routers,omitempty"`
	// Alternatives has the tables of Options.CompareRouters, in the scenario's order.
	Alternatives []RouterAlternatives `json:"alternatives,omitempty"`
}

// FIBLimit tells how many of the routes of time zero fit the routers that have one limit on FIB memory.
type FIBLimit struct {
	Bytes int      `json:"bytes"`
	Nodes []string `json:"nodes"`
	// Routes has the run's kind of table and, with Options.CompareTables, the others.
	Routes map[fib.Kind]int `json:"routes"`
}
