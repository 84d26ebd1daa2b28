package sim

import (
	"slices"

	"github.com/namefold/namefold/sim/internal/network"
)

// OriginLoad is the work that reached built-in producers, which neither caches nor PITs spared them.
type OriginLoad struct {
	// OriginInterests counts those that a producer got, answered or not. Under multicast or
	// retransmission, one request can cause several.
	OriginInterests uint64 `json:"origin_interests"`
	OriginBytes     uint64 `json:"origin_bytes"` // of content that producers sent, delivered or not
}

func (l *OriginLoad) add(other OriginLoad) {
	l.OriginInterests += other.OriginInterests
	l.OriginBytes += other.OriginBytes
}

// OriginResult is the load on the producers of one node.
type OriginResult struct {
	Node string `json:"node"`
	OriginLoad
}

// origin counts the load on one producer.
type origin struct {
	host *host
	load OriginLoad
}

func (s *simulation) addOrigin(producer *host) *origin {
	o := &origin{host: producer}
	s.origins = append(s.origins, o)
	return o
}

// count takes the Interest that the producer is answering.
func (o *origin) count(bytes int) {
	if o.host.period == network.Counted {
		o.load.add(OriginLoad{OriginInterests: 1, OriginBytes: uint64(bytes)})
	}
}

func (s *simulation) addOriginLoad(r *Result) {
	slices.SortStableFunc(s.origins, func(a, b *origin) int { return a.host.node.Index - b.host.node.Index })
	for i, o := range s.origins {
		if i == 0 || o.host.node != s.origins[i-1].host.node {
			r.Origins = append(r.Origins, OriginResult{Node: o.host.node.Name()})
		}
		r.Origins[len(r.Origins)-1].add(o.load)
		r.Traffic.OriginLoad.add(o.load)
	}
}
