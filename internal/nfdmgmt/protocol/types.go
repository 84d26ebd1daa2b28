// Package protocol reads and writes the messages of the NFD management protocol.
package protocol

import "github.com/namefold/namefold/ndn"

// Prefix is where a forwarder is managed from its own host.
var Prefix = ndn.MustParseURI("/localhost/nfd").Prefix(2)

// Types of a command's parameters, and of its response.
const (
	ControlResponse   = 101
	StatusCode        = 102
	StatusText        = 103
	ControlParameters = 104

	Name             = ndn.TypeName
	FaceID           = 105
	Cost             = 106
	Strategy         = 107
	Flags            = 108
	ExpirationPeriod = 109
	Origin           = 111
	Mask             = 112
	URI              = 114
	LocalURI         = 129
	Capacity         = 131
	Count            = 132
	Persistency      = 133
	MarkInterval     = 135
	MarkThreshold    = 136
	MTU              = 137
)

// Types in datasets. A number means different things in different datasets.
const (
	Entry    = 128 // of most datasets
	HopEntry = 129 // a next hop in a FIB entry, or a route in a RIB entry
	Channel  = 130

	URIScheme = 131
	Scope     = 132
	LinkType  = 134
	FaceQuery = 150
	FaceEvent = 192
	EventKind = 193

	Version         = 128
	StartTime       = 129
	CurrentTime     = 130
	NameTreeEntries = 131
	FIBEntries      = 132
	PITEntries      = 133
	Measurements    = 134
	CacheEntries    = 135

	CacheHits   = 129
	CacheMisses = 130

	InInterests  = 144
	InData       = 145
	OutInterests = 146
	OutData      = 147
	InBytes      = 148
	OutBytes     = 149
	InNacks      = 151
	OutNacks     = 152
	Satisfied    = 153
	Unsatisfied  = 154
)

// The Flags of a face.
const (
	LocalFields = 1 << iota
	Reliability
	CongestionMarks
)

// The Flags of the content store.
const (
	Admit = 1 << iota
	Serve
)

// VersionPrefix opens the Version of a forwarder that has the dataset status/namefold.
const VersionPrefix = "namefold "

// Details is the dataset status/namefold, in JSON: what NFD's datasets have no field for.
type Details struct {
	FIBBytes         int               `json:"fib_bytes"`
	Lookups          uint64            `json:"lookups"`
	RegisteredRoutes int               `json:"registered_routes"`
	CacheBytes       int               `json:"cache_bytes"`
	Drops            map[string]uint64 `json:"drops"`      // by reason, where there are any
	FacesDown        []uint64          `json:"faces_down"` // their ids
}

// The flags of a route.
const (
	RouteChildInherit = 1 << iota // longer prefixes get this next hop too
	RouteCapture                  // this prefix and longer ones inherit nothing from shorter ones
)
