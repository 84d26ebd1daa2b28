package routing

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/sim/internal/streams"
)

// churn withdraws listed prefixes and brings them back, at Poisson times.
//
// With w prefixes away, a change is a return with probability w/(w+usual). So w settles near usual, and half
// of the changes are returns.
type churn struct {
	routes *Routes
	random *rand.Rand
	usual  float64
	away   []int          // indexes into the listed prefixes
	moved  map[int]uint32 // the present origin of those that have left their first
	clock  float64        // the time of the next change, in nanoseconds
}

func (r *Routes) startChurn() {
	spec := r.scenario.Routes
	if spec == nil || spec.Churn == 0 || r.listed.Len() == 0 {
		return
	}
	// A prefix stays away for a second on average, or for less if over 1% of the table would then be away.
	usual := max(min(spec.Churn/2, float64(r.listed.Len())/100), 1)
	r.churn = &churn{routes: r, random: streams.Churn.Random(r.scenario.Seed, 0), usual: usual, moved: map[int]uint32{}}
	r.incomplete = true
	r.churn.schedule()
}

func (c *churn) schedule() {
	r, now := c.routes, time.Duration(c.clock)
	c.clock += c.random.ExpFloat64() * 1e9 / r.scenario.Routes.Churn
	if c.clock < float64(r.scenario.Duration) {
		r.hooks.After(time.Duration(c.clock)-now, c.change)
	}
}

func (c *churn) change() {
	var changes fib.Entries
	away := float64(len(c.away))
	wantsReturn := c.random.Float64()*(away+c.usual) < away
	if wantsReturn || !c.withdraw(&changes) {
		c.bringBack(&changes)
	}
	c.routes.hooks.Fail(c.routes.apply(&changes, len(c.routes.destinations)))
	c.schedule()
}

// withdraw draws a prefix that its origin alone announces. It gives up if events have left few such.
func (c *churn) withdraw(changes *fib.Entries) bool {
	const attempts = 100
	r := c.routes
	for range attempts {
		i := c.random.IntN(r.listed.Len())
		prefix, origin := r.listedAt(i)
		if value, routed := r.table.Get(prefix); routed && value == origin {
			c.away = append(c.away, i)
			changes.Add(prefix, withdrawn)
			return true
		}
	}
	return false
}

// bringBack announces a prefix that is away: half the time where it was, and otherwise at an origin drawn afresh.
func (c *churn) bringBack(changes *fib.Entries) {
	if len(c.away) == 0 {
		return
	}
	place, last := c.random.IntN(len(c.away)), len(c.away)-1
	i := c.away[place]
	c.away[place] = c.away[last]
	c.away = c.away[:last]
	if c.random.IntN(2) == 0 {
		c.moved[i] = uint32(c.random.IntN(len(c.routes.scenario.Routes.Origins)))
	}
	changes.Add(c.routes.listedAt(i))
}

// forget leaves prefixes to the event or app that has just announced or withdrawn them.
func (c *churn) forget(changes *fib.Entries) {
	taken := map[string]bool{}
	for prefix := range changes.All() {
		taken[string(prefix)] = true
	}
	c.away = slices.DeleteFunc(c.away, func(i int) bool {
		prefix, _ := c.routes.listed.At(i)
		return taken[string(prefix)]
	})
}
