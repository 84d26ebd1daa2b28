// Package distancevector is a routing protocol in the manner of ndn-dv, written on package app alone.
//
// A router sends a hello on each link, which carries the version of its table. A neighbour that sees a new
// version fetches the table, its advertisement, and computes its own from those of all its neighbours.
// Routes lead to routers: the host knows which prefixes each router serves.
//
//	hello   /localhop/dv/ROUTER/FACE/hello/v=VERSION                    never answered
//	fetch   /localhop/dv/ROUTER/FACE/advert/seq=ID/seg=N/seq=ATTEMPT    answered with a segment
//
// ROUTER and FACE are the sender's, and give each link a route of its own. Messages are not signed, and
// ndn-dv does not understand them.
package distancevector

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Config sets up the protocol. The zero value is ready.
type Config struct {
	Hello time.Duration // between hellos; 0 is a second
	Dead  time.Duration // a neighbour that is silent for so long is gone; 0 is three times Hello
	// MaxHops is the longest path, which ends counting to infinity. 0 is 64.
	MaxHops int
	Paths   Paths
}

// Paths is how many next hops a router keeps for another.
type Paths uint8

// The values of Paths.
const (
	Best  Paths = iota // one of the least cost
	Equal              // all of the least cost
	All                // every neighbour that has a path, and does not send it straight back
)

// changesPerHello bounds how often a router tells of changes, so that a burst of them goes out as one.
const changesPerHello = 20

// Prefix starts the name of every message. Give it a strategy that forwards at once, such as best-route.
const Prefix = "/localhop/dv"

var protocolPrefix = ndn.MustParseURI(Prefix)

type router struct {
	app.Base
	Config
	neighbours []*neighbour // in the order of the host's links
	table      map[string]route
	version    uint64 // of table; only equality matters
	helloDue   bool   // one is on its way to tell of a change
}

// New returns the protocol for one router. Routers must have different names.
func New(config Config) app.App {
	config.Hello = cmp.Or(config.Hello, time.Second)
	config.Dead = cmp.Or(config.Dead, 3*config.Hello)
	config.MaxHops = cmp.Or(config.MaxHops, 64)
	return &router{Config: config, table: map[string]route{}}
}

func (r *router) Start(host app.Host) error {
	if r.Hello <= 0 || r.Dead <= r.Hello {
		return fmt.Errorf("hello (%v) must be positive, and dead (%v) longer", r.Hello, r.Dead)
	}
	r.Host = host
	r.version = uint64(host.Random().Uint32()) + 1 // so that neighbours notice a restart
	if err := r.AddRoute(protocolPrefix, fib.NextHop{Face: r.Face()}); err != nil {
		return err
	}
	r.After(0, r.tick)
	r.Every(r.Hello, r.tick)
	return nil
}

func (r *router) tick() {
	r.followLinks()
	r.sendHellos()
}

// followLinks notices links that have come, gone or changed their cost.
func (r *router) followLinks() {
	links := r.Links()
	if slices.EqualFunc(links, r.neighbours, func(link fib.NextHop, n *neighbour) bool { return link == n.link }) {
		return
	}
	var current []*neighbour
	for _, link := range links {
		n := r.neighbourOn(link.Face)
		if n == nil {
			n = &neighbour{prefix: r.linkPrefix(link.Face)}
			if r.AddRoute(n.prefix, fib.NextHop{Face: link.Face}) != nil {
				continue // the host's table is full; the next tick tries again
			}
		}
		n.link = link
		current = append(current, n)
	}
	for _, n := range r.neighbours {
		if !slices.Contains(current, n) {
			r.RemoveRoute(n.prefix, n.link.Face)
		}
	}
	r.neighbours = current
	r.recompute()
}

func (r *router) linkPrefix(face fib.FaceID) ndn.Name {
	return protocolPrefix.Clone().Append(ndn.TypeGeneric, []byte(r.Router())).AppendNumber(ndn.TypeGeneric, uint64(face))
}

func (r *router) neighbourOn(face fib.FaceID) *neighbour {
	for _, n := range r.neighbours {
		if n.link.Face == face {
			return n
		}
	}
	return nil
}

// tellOfChange gives the table a new version, and has a hello sent soon.
func (r *router) tellOfChange() {
	r.version++
	if r.helloDue {
		return
	}
	r.helloDue = true
	r.After(r.Hello/changesPerHello, func() {
		r.helloDue = false
		r.sendHellos()
	})
}
