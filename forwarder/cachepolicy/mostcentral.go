package cachepolicy

import (
	"math/rand/v2"
	"slices"

	"github.com/namefold/namefold/forwarder"
)

// NewMostCentral returns the placement of "Cache less for more" (Chai, He, Psaras and Pavlou, 2012)
// for a router of that centrality. Of the caches between the source of the Data and a consumer, the
// most central one stores it; of equals, the one nearest the consumer.
func NewMostCentral(centrality float32) forwarder.PathPlacement { return mostCentral(centrality) }

// mostCentral notes the highest centrality that a packet has passed. The first byte is 0 until there is one.
type mostCentral float32

func (c mostCentral) Admit(a forwarder.Arrival, _ *rand.Rand) bool {
	if upstream := a.Trail.Note; upstream[0] != 0 && numberIn(upstream) > float32(c) {
		return false
	}
	return slices.ContainsFunc(a.Interests, c.beatsAllOn)
}

func (c mostCentral) beatsAllOn(t forwarder.Trail) bool {
	return t.Note[0] == 0 || float32(c) > numberIn(t.Note)
}

func (c mostCentral) NoteInterest(arrived forwarder.Trail) forwarder.Note {
	if !c.beatsAllOn(arrived) {
		return arrived.Note
	}
	n := noteOf(float32(c))
	n[0] = 1
	return n
}

func (c mostCentral) NoteData(arrived forwarder.Trail) forwarder.Note { return c.NoteInterest(arrived) }

// NoteHit leaves this cache out, since it has the Data already.
func (mostCentral) NoteHit() forwarder.Note { return forwarder.Note{} }
