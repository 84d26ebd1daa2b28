package forwarder

import (
	"fmt"
	"math/rand/v2"

	"github.com/namefold/namefold/ndn"
)

// Placement decides whether a forwarder caches the Data that it passes on.
type Placement interface {
	Admit(a Arrival, rng *rand.Rand) bool
}

// Arrival describes Data that has answered a pending Interest.
type Arrival struct {
	Name  ndn.Name // valid during the call only
	Size  int      // bytes on the wire
	Trail Trail    // the Data's, as it arrived
	Edge  bool     // this is the first cache that one of its Interests met

	// Interests has the trails of those that wait for it, as they arrived. Only a
	// PathPlacement gets it, and it is valid during the call only.
	Interests []Trail
}

// PlacementNames lists what NewPlacement accepts, the default first.
func PlacementNames() []string { return []string{"everywhere", "copy-down", "probability", "edge"} }

// NewPlacement returns a built-in placement policy. Only "probability" reads
// the second argument.
func NewPlacement(name string, probability float64) (Placement, error) {
	switch name {
	case "everywhere":
		return everywhere{}, nil
	case "copy-down":
		return copyDown{}, nil
	case "probability":
		if probability >= 0 && probability <= 1 {
			return byChance(probability), nil
		}
		return nil, fmt.Errorf("caching probability is %v: use a number from 0 to 1", probability)
	case "edge":
		return atEdge{}, nil
	}
	return nil, unknownName("placement policy", name, PlacementNames())
}

type (
	everywhere struct{}
	copyDown   struct{}
	atEdge     struct{}
	byChance   float64
)

func (everywhere) Admit(Arrival, *rand.Rand) bool       { return true }
func (copyDown) Admit(a Arrival, _ *rand.Rand) bool     { return !a.Trail.Cached }
func (atEdge) Admit(a Arrival, _ *rand.Rand) bool       { return a.Edge }
func (p byChance) Admit(_ Arrival, rng *rand.Rand) bool { return rng.Float64() < float64(p) }

// admit reports whether the Data should be cached.
func (f *Forwarder) admit(d *data, matches []*pitEntry) bool {
	c := &f.cache
	if c.Packets <= 0 || c.NoAdmit || d.noCache {
		return false
	}
	if c.Placement == nil {
		return true
	}
	a := Arrival{Name: d.name, Size: len(d.wire), Trail: d.trail}
	for _, e := range matches {
		for i := range e.in {
			a.Edge = a.Edge || !e.in[i].trail.Cached
		}
	}
	if c.onPath != nil {
		a.Interests = c.trailsOf(matches)
	}
	return c.Placement.Admit(a, f.rng)
}
