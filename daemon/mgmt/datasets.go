package mgmt

import (
	"encoding/json"
	"iter"
	"slices"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// content yields a dataset in pieces, each valid until the next. Its steps run
// under the daemon's lock, and it may be gone through more than once.
type content = iter.Seq[protocol.Record]

// A dataset captures its content. Only faces/query has a filter.
type dataset func(m *manager, filter protocol.Fields) content

const queryTopic = "faces/query"

var datasets = map[string]dataset{
	"status/general":       whole((*manager).generalStatus),
	"status/namefold":      whole((*manager).details),
	"faces/list":           whole(listFaces),
	queryTopic:             whole(listFaces),
	"faces/channels":       whole(listChannels),
	"strategy-choice/list": whole(listStrategies),
	"cs/info":              whole(cacheInfo),
	"fib/list":             listFIB,
	"rib/list":             listRIB,
}

// whole makes a dataset of what is small enough to encode in one hold of the lock.
func whole(encode func(*manager, *daemon.State, protocol.Fields) protocol.Record) dataset {
	return func(m *manager, filter protocol.Fields) content {
		var record protocol.Record
		m.daemon.Do(func(s *daemon.State) { record = encode(m, s, filter) })
		return slices.Chunk(record, segmentBytes)
	}
}

func (m *manager) generalStatus(s *daemon.State, _ protocol.Fields) protocol.Record {
	c, prefixes := s.Forwarder.Counters(), m.fibPrefixes()
	record := protocol.Record{}.Text(protocol.Version, m.version).
		Number(protocol.StartTime, uint64(m.started.UnixMilli())).Number(protocol.CurrentTime, uint64(time.Now().UnixMilli())).
		Number(protocol.NameTreeEntries, 0).Number(protocol.FIBEntries, uint64(prefixes)).Number(protocol.PITEntries, uint64(c.PITEntries)).
		Number(protocol.Measurements, 0).Number(protocol.CacheEntries, uint64(c.CachePackets))
	return appendTraffic(record, c.In, c.Out).Number(protocol.Satisfied, c.Satisfied).Number(protocol.Unsatisfied, c.Unsatisfied)
}

func appendTraffic(record protocol.Record, in, out forwarder.Traffic) protocol.Record {
	return record.Number(protocol.InInterests, in.Interests).Number(protocol.InData, in.Data).Number(protocol.InNacks, in.Nacks).
		Number(protocol.OutInterests, out.Interests).Number(protocol.OutData, out.Data).Number(protocol.OutNacks, out.Nacks)
}

func (m *manager) details(s *daemon.State, _ protocol.Fields) protocol.Record {
	counters := s.Forwarder.Counters()
	details := protocol.Details{
		FIBBytes: m.fibBytes(s), Lookups: counters.Lookups, RegisteredRoutes: m.rib.Registered(),
		CacheBytes: counters.CacheBytes, Drops: map[string]uint64{}, FacesDown: []uint64{},
	}
	for reason, count := range counters.Drops {
		if count > 0 {
			details.Drops[forwarder.DropReason(reason).String()] += count
		}
	}
	for reason, count := range s.Faces.Drops() {
		if count > 0 {
			details.Drops[face.DropReason(reason).String()] += count
		}
	}
	for _, f := range s.Faces.Faces() {
		if info, _ := s.FaceStatus(f); !info.IsUp {
			details.FacesDown = append(details.FacesDown, uint64(f.ID()))
		}
	}
	encoded, _ := json.Marshal(details) // numbers and strings cannot fail
	return encoded
}

func listFaces(_ *manager, s *daemon.State, filter protocol.Fields) (list protocol.Record) {
	for _, f := range s.Faces.Faces() {
		info, counters := s.FaceStatus(f)
		if !matches(filter, info) {
			continue
		}
		entry := appendURIs(protocol.Record{}.Number(protocol.FaceID, uint64(info.ID)), info)
		if info.ExpiresIn > 0 {
			entry = entry.Number(protocol.ExpirationPeriod, uint64(info.ExpiresIn.Milliseconds()))
		}
		entry = appendTraffic(appendLinkOptions(appendFaceKind(entry, info), info), counters.In, counters.Out)
		list = list.Bytes(protocol.Entry, entry.Number(protocol.InBytes, info.InBytes).Number(protocol.OutBytes, info.OutBytes).Number(protocol.Flags, faceFlags(info)))
	}
	return list
}

func matches(filter protocol.Fields, info face.Info) bool {
	number := func(typ uint32, value uint64) bool { return filter.Number(typ, value) == value }
	text := func(typ uint32, values ...string) bool {
		return !filter.Has(typ) || slices.Contains(values, filter.Text(typ))
	}
	return number(protocol.FaceID, uint64(info.ID)) && number(protocol.Scope, bitIf(info.IsLocal, 1)) &&
		number(protocol.Persistency, uint64(info.Persistency)) && number(protocol.LinkType, uint64(info.LinkType)) &&
		text(protocol.URIScheme, info.Remote.Scheme, info.Local.Scheme) &&
		text(protocol.URI, info.Remote.String()) && text(protocol.LocalURI, info.Local.String())
}

func listChannels(_ *manager, s *daemon.State, _ protocol.Fields) (list protocol.Record) {
	for _, uri := range s.Faces.Listeners() {
		list = list.Bytes(protocol.Channel, protocol.Record{}.Text(protocol.LocalURI, uri.String()))
	}
	return list
}

func listStrategies(m *manager, s *daemon.State, _ protocol.Fields) (list protocol.Record) {
	for _, choice := range s.Forwarder.Strategies() {
		list = list.Bytes(protocol.Entry, m.encodeChoice(choice.Prefix, choice.Strategy))
	}
	return list
}

func cacheInfo(_ *manager, s *daemon.State, _ protocol.Fields) protocol.Record {
	c := s.Forwarder.Counters()
	return encodeCacheConfig(s.Forwarder.CacheConfig()).Number(protocol.CacheEntries, uint64(c.CachePackets)).
		Number(protocol.CacheHits, c.CacheHits).Number(protocol.CacheMisses, c.CacheMisses).Wrap(protocol.Entry)
}

func (m *manager) listRoutes() (listing *rib.Listing, now time.Duration) {
	m.daemon.Do(func(s *daemon.State) { listing, now = m.rib.List(), s.Now })
	listing.Sort()
	return listing, now
}

func listFIB(m *manager, _ protocol.Fields) content {
	listing, _ := m.listRoutes()
	return encodePrefixes(m.nextHops(listing), func(record protocol.Record, hop fib.NextHop) protocol.Record {
		return record.Number(protocol.FaceID, uint64(hop.Face)).Number(protocol.Cost, uint64(hop.Cost))
	})
}

func listRIB(m *manager, _ protocol.Fields) content {
	listing, now := m.listRoutes()
	return encodePrefixes(m.routes(listing), func(record protocol.Record, route rib.Route) protocol.Record {
		return appendRoute(record, route, now)
	})
}

// encodePrefixes yields an entry for each prefix, or an empty piece if it has no hops.
func encodePrefixes[Hop fib.NextHop | rib.Route](prefixes iter.Seq2[ndn.Name, []Hop], appendHop func(protocol.Record, Hop) protocol.Record) content {
	return func(yield func(protocol.Record) bool) {
		var entry protocol.Record
		for prefix, hops := range prefixes {
			entry = entry[:0]
			if len(hops) > 0 {
				entry = entry.Bytes(protocol.Name, prefix)
				for _, hop := range hops {
					entry = ndn.WrapTLV(appendHop(entry, hop), len(entry), protocol.HopEntry)
				}
				entry = ndn.WrapTLV(entry, 0, protocol.Entry)
			}
			if !yield(entry) {
				return
			}
		}
	}
}
