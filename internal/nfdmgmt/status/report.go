package status

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// Report is the state of a forwarder.
type Report struct {
	Transport  string            `json:"transport"` // where it was reached
	Version    string            `json:"version"`
	Started    time.Time         `json:"started"`
	Uptime     float64           `json:"uptime_s"`
	Listeners  []string          `json:"listeners"`
	Counters   Counters          `json:"counters"`
	Cache      Cache             `json:"cache"`
	Details    *protocol.Details `json:"details,omitempty"` // nil unless the forwarder is namefold
	Faces      []Face            `json:"faces"`
	Strategies []Strategy        `json:"strategies"`
	Routes     []Route           `json:"routes"`
	MoreRoutes bool              `json:"more_routes"` // than Options.Limit let through
}

// Counters holds totals since the forwarder started, and the sizes of its tables.
type Counters struct {
	In          Packets `json:"in"`
	Out         Packets `json:"out"`
	Satisfied   uint64  `json:"satisfied"`
	Unsatisfied uint64  `json:"unsatisfied"`
	Prefixes    uint64  `json:"fib_prefixes"`
	Pending     uint64  `json:"pit_entries"`
}

// Packets counts one direction.
type Packets struct {
	Interests uint64 `json:"interests"`
	Data      uint64 `json:"data"`
	Nacks     uint64 `json:"nacks"`
}

// Cache describes the content store.
type Cache struct {
	Capacity uint64 `json:"capacity"`
	Packets  uint64 `json:"packets"`
	Hits     uint64 `json:"hits"`
	Misses   uint64 `json:"misses"`
	Admit    bool   `json:"admit"`
	Serve    bool   `json:"serve"`
}

// Face describes a face.
type Face struct {
	ID          uint64  `json:"id"`
	Remote      string  `json:"remote"`
	Local       string  `json:"local"`
	Scope       string  `json:"scope"`
	Persistency string  `json:"persistency"`
	LinkType    string  `json:"link_type"`
	Reliable    bool    `json:"reliable"`
	MTU         uint64  `json:"mtu"`
	In          Packets `json:"in"`
	Out         Packets `json:"out"`
	InBytes     uint64  `json:"in_bytes"`
	OutBytes    uint64  `json:"out_bytes"`
}

// Strategy is the strategy chosen for a prefix.
type Strategy struct {
	Prefix   ndn.Name `json:"prefix"`
	Strategy ndn.Name `json:"strategy"`
}

// Route is one next hop of a prefix. From the FIB, it has only a face and a cost.
type Route struct {
	Prefix       ndn.Name `json:"prefix"`
	Face         uint64   `json:"face"`
	Cost         uint64   `json:"cost"`
	Origin       string   `json:"origin,omitempty"`
	ChildInherit bool     `json:"child_inherit,omitempty"`
	Capture      bool     `json:"capture,omitempty"`
	ExpiresIn    float64  `json:"expires_in_s,omitempty"` // 0 for never
}

func traffic(f protocol.Fields) (in, out Packets) {
	return Packets{f.Number(protocol.InInterests, 0), f.Number(protocol.InData, 0), f.Number(protocol.InNacks, 0)},
		Packets{f.Number(protocol.OutInterests, 0), f.Number(protocol.OutData, 0), f.Number(protocol.OutNacks, 0)}
}

func (r *Report) setGeneral(f protocol.Fields) {
	moment := func(typ uint32) time.Time { return time.Unix(0, 0).UTC().Add(protocol.Milliseconds(f.Number(typ, 0))) }
	r.Version, r.Started = f.Text(protocol.Version), moment(protocol.StartTime)
	r.Uptime = float64(moment(protocol.CurrentTime).Sub(r.Started).Milliseconds()) / 1000
	r.Counters = Counters{
		Satisfied: f.Number(protocol.Satisfied, 0), Unsatisfied: f.Number(protocol.Unsatisfied, 0),
		Prefixes: f.Number(protocol.FIBEntries, 0), Pending: f.Number(protocol.PITEntries, 0),
	}
	r.Counters.In, r.Counters.Out = traffic(f)
}

func (r *Report) setCache(f protocol.Fields) error {
	flags := f.Number(protocol.Flags, 0)
	r.Cache = Cache{
		Capacity: f.Number(protocol.Capacity, 0), Packets: f.Number(protocol.CacheEntries, 0),
		Hits: f.Number(protocol.CacheHits, 0), Misses: f.Number(protocol.CacheMisses, 0),
		Admit: flags&protocol.Admit != 0, Serve: flags&protocol.Serve != 0,
	}
	return nil
}

func (r *Report) addListener(f protocol.Fields) error {
	r.Listeners = append(r.Listeners, f.Text(protocol.LocalURI))
	return nil
}

func (r *Report) addFace(f protocol.Fields) error {
	entry := Face{
		ID: f.Number(protocol.FaceID, 0), Remote: f.Text(protocol.URI), Local: f.Text(protocol.LocalURI), Scope: "non-local",
		Persistency: face.Persistency(f.Number(protocol.Persistency, 0)).String(), MTU: f.Number(protocol.MTU, 0),
		InBytes: f.Number(protocol.InBytes, 0), OutBytes: f.Number(protocol.OutBytes, 0),
		LinkType: face.LinkType(f.Number(protocol.LinkType, 0)).String(), Reliable: f.Number(protocol.Flags, 0)&protocol.Reliability != 0,
	}
	entry.In, entry.Out = traffic(f)
	if f.Number(protocol.Scope, 0) == 1 {
		entry.Scope = "local"
	}
	r.Faces = append(r.Faces, entry)
	return nil
}

func (r *Report) addStrategy(f protocol.Fields) error {
	r.Strategies = append(r.Strategies, Strategy{f.Name(), f.Strategy()})
	return cmp.Or(f.Name().Validate(), f.Strategy().Validate())
}

var originNames = map[uint64]string{0: "app", 64: "autoreg", 65: "client", 66: "autoconf", 128: "nlsr", 129: "prefixann", 255: "static"}

func (r *Report) addRoutes(entry protocol.Fields) error {
	for _, field := range entry {
		if field.Type != protocol.HopEntry {
			continue
		}
		f, err := protocol.Record(field.Value).Parse()
		err = cmp.Or(err, entry.Name().Validate())
		if err != nil {
			return fmt.Errorf("a route is malformed: %w", err)
		}
		flags := f.Number(protocol.Flags, 0)
		route := Route{
			Prefix: entry.Name(), Face: f.Number(protocol.FaceID, 0), Cost: f.Number(protocol.Cost, 0),
			ChildInherit: flags&protocol.RouteChildInherit != 0, Capture: flags&protocol.RouteCapture != 0,
		}
		if origin := f.Number(protocol.Origin, 0); f.Has(protocol.Origin) {
			route.Origin = cmp.Or(originNames[origin], strconv.FormatUint(origin, 10))
		}
		if f.Has(protocol.ExpirationPeriod) {
			route.ExpiresIn = float64(max(f.Number(protocol.ExpirationPeriod, 0), 1)) / 1000
		}
		r.Routes = append(r.Routes, route)
	}
	return nil
}
