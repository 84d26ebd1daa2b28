// Package replay runs the NDN packets of a capture through one forwarder, on the
// capture's clock.
//
// The forwarder stands between everyone who asks and everyone who answers. Each
// sender of Interests has a face. All routes lead to one more face, on which the
// capture's Data and Nacks arrive. A request that the capture shows on several
// hops counts once.
package replay

import (
	"cmp"
	"context"
	"time"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/fib/compare"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
)

// The defaults of Options.
const (
	DefaultDepth = 3
	DefaultTop   = 10
)

// maxFaces is the most senders with a face of their own. Later ones share the last.
const maxFaces = 1 << 16

// Options configures a replay. The zero value has no cache and routes everything.
type Options struct {
	// Capture says how to read the file. Its Packet is not used.
	Capture capture.Options
	// Routes decides which Interests go on. With nil they all do, and the prefixes
	// of their names stand in for routes.
	Routes *fib.FIB
	Cache  forwarder.CacheConfig
	// CanBePrefix lets every Interest match longer names, as in packet format
	// v0.2, whose Interests look like today's unless they have Selectors.
	CanBePrefix bool
	// Depth is the most components in the prefix of a name that has no route; 0 means DefaultDepth.
	Depth int
	// Top is the number of prefixes to list; 0 means DefaultTop.
	Top int
	// CompareTables measures each kind of table on the routes and the capture's Interests.
	CompareTables bool
	// Progress, if set, is told of the work that follows the reading.
	Progress func(stage string, done, total int)
}

// Result is the outcome of a replay. All but Measured depends on the capture and the options alone.
type Result struct {
	Capture    capture.Summary `json:"capture"`
	Forwarding Forwarding      `json:"forwarding"`
	// Prefixes is the number of prefixes that requests fell under.
	Prefixes    int      `json:"prefixes"`
	TopPrefixes []Prefix `json:"top_prefixes"`
	Names       Names    `json:"names"`
	Measured    Measured `json:"measured"`
}

// Forwarding says what became of the packets.
type Forwarding struct {
	Senders int `json:"senders"`
	// Requests are the Interests that are neither malformed nor repeats.
	Requests uint64 `json:"requests"`
	// Matched are the requests with a route, whether or not they came to need it.
	Matched uint64 `json:"matched"`

	// These four add up to Requests.
	CacheHits  uint64 `json:"cache_hits"`
	Aggregated uint64 `json:"aggregated"`
	Forwarded  uint64 `json:"forwarded"`
	Dropped    uint64 `json:"dropped"`

	// Satisfied are the requests that got Data, from the cache or the capture.
	Satisfied uint64 `json:"satisfied"`
	// Pending are the PIT entries left when the capture ends.
	Pending int `json:"pending"`
	// Drops counts packets of every kind by forwarder.DropReason.
	Drops map[string]uint64 `json:"drops"`
}

// Measured holds what depends on the machine.
type Measured struct {
	// RunSeconds is the time to read, forward and count the packets.
	RunSeconds       float64 `json:"run_s"`
	PacketsPerSecond float64 `json:"packets_per_s"`
	// FIB is nil without Options.CompareTables, or with no route or no request.
	FIB *compare.Result `json:"fib,omitempty"`
}

const upstream fib.FaceID = 0

var upstreamHops = []fib.NextHop{{Face: upstream}}

type replay struct {
	options   Options
	forwarder *forwarder.Forwarder
	faces     map[sender]fib.FaceID
	start     time.Time
	started   bool
	wire      []byte // an old Interest, encoded anew
	burst     burst

	forwarding Forwarding
	prefixes   prefixCounts
	names      nameSet
	lookups    fib.Entries
}

type sender struct {
	transport capture.Transport
	endpoint  capture.Endpoint
}

// Run replays the capture at path, which is as for capture.Read.
func Run(ctx context.Context, path string, options Options) (*Result, error) {
	options.Depth, options.Top = cmp.Or(options.Depth, DefaultDepth), cmp.Or(options.Top, DefaultTop)
	r := &replay{options: options, faces: map[sender]fib.FaceID{}, prefixes: prefixCounts{byName: map[string]*Prefix{}}}
	r.forwarder = forwarder.New(forwarder.Config{Routes: r, Cache: options.Cache})
	// Every face is local: whatever its scope, a captured packet has already travelled.
	if err := r.forwarder.AddFace(upstream, forwarder.Local); err != nil {
		return nil, err
	}
	options.Capture.Packet = r.packet
	began := time.Now()
	summary, err := capture.Read(ctx, path, options.Capture)
	if err != nil {
		return nil, err
	}
	r.forwardBurst()
	elapsed := max(time.Since(began), time.Nanosecond).Seconds()
	result := &Result{
		Capture: summary, Forwarding: r.totals(), Prefixes: len(r.prefixes.byName), TopPrefixes: r.prefixes.top(options.Top),
		Measured: Measured{RunSeconds: elapsed, PacketsPerSecond: float64(summary.Packets()) / elapsed},
	}
	r.warnOfLimits(textfile.DisplayName(path))
	result.Names, err = r.names.measure(ctx)
	if err == nil && options.CompareTables {
		result.Measured.FIB, err = r.compareTables(ctx)
	}
	if err != nil {
		return nil, err
	}
	return result, nil
}

// NextHops leads every route to the upstream face.
func (r *replay) NextHops(name ndn.Name) ([]fib.NextHop, int) {
	if r.options.Routes == nil {
		return upstreamHops, 0
	}
	if match := r.options.Routes.Table().Lookup(name); match.Found {
		return upstreamHops, match.Length
	}
	return nil, 0
}

func (r *replay) packet(p *capture.Packet) error {
	if !r.started {
		r.start, r.started = p.Time, true
	}
	now := min(p.Time.Sub(r.start), ndn.MaxDuration)
	if p.Fault != nil || p.Repeat {
		return nil
	}
	packet := forwarder.Packet{Wire: p.Link.Fragment, IsNack: p.Link.IsNack, Reason: p.Link.Reason, NoCache: p.Link.NoCache}
	if p.Legacy || r.options.CanBePrefix && p.Kind != capture.Data {
		p.Interest.CanBePrefix = true
		r.wire = p.Interest.AppendTo(r.wire[:0])
		packet.Wire = r.wire
	}
	input := forwarder.Input{Packet: packet, Face: upstream, Time: now}
	if p.Kind == capture.Interest {
		face, err := r.faceOf(sender{p.Flow.Transport, p.Flow.From})
		if err != nil {
			return err
		}
		input.Face = face
	}
	r.enqueue(input, &p.Interest)
	return r.names.add(p.Name)
}

func (r *replay) faceOf(s sender) (fib.FaceID, error) {
	if face, ok := r.faces[s]; ok {
		return face, nil
	}
	if len(r.faces) == maxFaces {
		return maxFaces, nil
	}
	face := fib.FaceID(len(r.faces) + 1)
	r.faces[s] = face
	return face, r.forwarder.AddFace(face, forwarder.Local)
}

func (r *replay) countRequest(interest *request, cacheHit bool) {
	prefix, routed := r.prefixOf(interest)
	r.prefixes.add(prefix, routed, cacheHit)
	r.forwarding.Requests++
	if routed {
		r.forwarding.Matched++
	}
	if r.options.CompareTables && r.lookups.Len() < maxLookups {
		r.lookups.Add(interest.name, 0)
	}
}

// prefixOf returns the route that an Interest matches, or else the start of its
// name. That leaves out the last component, which is seldom the same twice.
func (r *replay) prefixOf(interest *request) (prefix ndn.Name, routed bool) {
	name := interest.name
	if r.options.Routes != nil {
		for hint := range interest.hint.Names() {
			if hops, length := r.NextHops(hint); hops != nil {
				return hint[:length], true
			}
		}
		if hops, length := r.NextHops(name); hops != nil && len(interest.hint) == 0 {
			return name[:length], true
		}
	}
	return name.Prefix(max(1, min(r.options.Depth, name.Count()-1))), r.options.Routes == nil
}

func (r *replay) totals() Forwarding {
	f, counters := r.forwarding, r.forwarder.Counters()
	f.Senders, f.Pending, f.Satisfied = len(r.faces), counters.PITEntries, counters.Out.Data
	f.CacheHits, f.Aggregated, f.Forwarded = counters.CacheHits, counters.Aggregated, counters.Out.Interests
	f.Dropped = f.Requests - f.CacheHits - f.Aggregated - f.Forwarded
	f.Drops = map[string]uint64{}
	for reason := range forwarder.NumDropReasons {
		if count := counters.Drops[reason]; count > 0 {
			f.Drops[reason.String()] = count
		}
	}
	return f
}

func (r *replay) warnOfLimits(file string) {
	warnf := textfile.Options{Warn: r.options.Capture.Warn}.Warnf
	if len(r.faces) == maxFaces {
		warnf("%s: senders after the first %d share one face, so their requests do not aggregate", file, maxFaces-1)
	}
	if r.prefixes.uncounted > 0 {
		warnf("%s: %d requests fell under prefixes past the limit of %d (or %d MiB), which are left out", file, r.prefixes.uncounted, maxPrefixes, maxPrefixBytes>>20)
	}
	if r.names.full {
		warnf("%s: distinct names were counted only until they took %d MiB", file, maxNameBytes>>20)
	}
}
