package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/routefile"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
)

// routePlan is static routes that are not yet in force: the faces of its next
// hops are indexes into peers.
type routePlan struct {
	fib   *fib.FIB
	peers []face.URI
	index map[face.URI]fib.FaceID
}

var errNoNextHop = errors.New("no next hop: give one, or a default with --via (via: in a config file)")

// planRoutes does all that can fail or take long before routes are swapped in.
func planRoutes(ctx context.Context, routing Routing, maxPeers int, logger *slog.Logger) (*routePlan, error) {
	plan := &routePlan{fib: emptyFIB(), index: map[face.URI]fib.FaceID{}}
	if routing.RoutesFile != "" {
		list := namelist.Options{Options: textOptions(logger), Column: routing.Column, SkipInvalid: routing.SkipInvalid}
		snapshot, err := routefile.Open(ctx, routing.RoutesFile, list, routefile.BeforeAggregation(fib.Options{Kind: routing.Kind}, routing.Aggregate))
		if err != nil {
			return nil, err
		}
		if err := plan.adopt(ctx, snapshot, routing.Via, maxPeers); err != nil {
			return nil, fmt.Errorf("%s: %w", textfile.DisplayName(routing.RoutesFile), err)
		}
	}
	for _, route := range routing.Routes {
		if err := plan.add(ctx, route, routing.Via); err != nil {
			return nil, fmt.Errorf("route %s: %w", route.Prefix, err)
		}
	}
	if routing.Aggregate { // last, since via and the other routes decide what can go
		var err error
		plan.fib, err = plan.fib.Aggregated(fib.Options{Kind: routing.Kind})
		if err != nil {
			return nil, err
		}
	}
	return plan, checkPeerCount(len(plan.peers), maxPeers)
}

func checkPeerCount(peers, limit int) error {
	if peers > limit {
		return fmt.Errorf("%d next hops are more than the %d that limits.faces allows", peers, limit)
	}
	return nil
}

func (p *routePlan) peer(ctx context.Context, text string) (fib.FaceID, error) {
	if text == "" {
		return 0, errNoNextHop
	}
	uri, err := resolveNextHop(ctx, text)
	if err != nil {
		return 0, err
	}
	if _, known := p.index[uri]; !known {
		p.index[uri], p.peers = fib.FaceID(len(p.peers)), append(p.peers, uri)
	}
	return p.index[uri], nil
}

func (p *routePlan) add(ctx context.Context, route Route, via string) error {
	prefix, err := ndn.ParseURI(route.Prefix)
	if err != nil {
		return err
	}
	peer, err := p.peer(ctx, cmp.Or(route.Via, via))
	if err != nil {
		return err
	}
	hops, _ := p.fib.Get(prefix)
	return p.fib.Set(prefix, append([]fib.NextHop{{Face: peer, Cost: route.Cost}}, hops...))
}

// maxUnsetValue bounds the values that a snapshot may leave without a set. Each is
// given one, and the memory of the sets follows the largest.
const maxUnsetValue = 1 << 20

// adopt takes a file's table, and turns the labels of its next hops into peers.
func (p *routePlan) adopt(ctx context.Context, file fib.Snapshot, via string, maxPeers int) error {
	if err := checkPeerCount(len(file.Faces), maxPeers); err != nil { // before any is looked up
		return err
	}
	p.fib = file.FIB
	sets, peers := file.FIB.Sets(), map[string]fib.FaceID{}
	for value, example := range examplesOfValues(file.FIB.Table()) {
		if uint64(value) >= uint64(max(sets.Len(), maxUnsetValue)) {
			return fmt.Errorf("route %s has value %d, which has no next-hop set; such values must be below %d", example, value, maxUnsetValue)
		}
		listed := sets.Get(value)
		if len(listed) == 0 {
			listed = []fib.NextHop{{Face: fib.FaceID(len(file.Faces))}}
		}
		hops := make([]fib.NextHop, len(listed))
		for i, hop := range listed {
			label := via
			if int(hop.Face) < len(file.Faces) {
				label = file.Faces[hop.Face]
			}
			peer, known := peers[label]
			if !known {
				var err error
				peer, err = p.peer(ctx, label)
				if err != nil {
					return fmt.Errorf("route %s: %w", example, err)
				}
				peers[label] = peer
			}
			hops[i] = fib.NextHop{Face: peer, Cost: hop.Cost}
		}
		sets.Set(value, hops)
	}
	return nil
}

// examplesOfValues yields each value of a table once, with a prefix that has it.
func examplesOfValues(table fib.Table) iter.Seq2[uint32, ndn.Name] {
	return func(yield func(uint32, ndn.Name) bool) {
		seen := map[uint32]bool{}
		for prefix, value := range table.All() {
			if !seen[value] {
				seen[value] = true
				if !yield(value, prefix) {
					return
				}
			}
		}
	}
}

// bind replaces the indexes of peers with their faces, and returns the finished FIB.
func (p *routePlan) bind(faces []face.ID) *fib.FIB {
	sets := new(fib.HopSets)
	var hops []fib.NextHop
	for value := range uint32(p.fib.Sets().Len()) {
		hops = hops[:0]
		for _, hop := range p.fib.Sets().Get(value) {
			if int(hop.Face) < len(faces) { // a snapshot may hold sets that no prefix uses
				hops = append(hops, fib.NextHop{Face: fib.FaceID(faces[hop.Face]), Cost: hop.Cost})
			}
		}
		sets.Set(value, hops)
	}
	return fib.NewFIB(p.fib.Table(), sets)
}
