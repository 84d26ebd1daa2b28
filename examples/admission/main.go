// Command admission is namefold with a cache that stores only what is asked for often.
package main

import (
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/cli"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

var extensions = extend.Set{
	Placements: map[string]extend.Factory[forwarder.Placement]{"frequent": newFrequent},
}

func main() { cli.Main(cli.Options{Extensions: extensions}) }

// frequent admits Data whose name has had enough requests of late.
type frequent struct {
	Requests int           `key:"requests,required" min:"1"`
	HalfLife time.Duration `key:"half_life" above:"0"`

	counts forwarder.PrefixState[int]
}

func newFrequent(node extend.Node, params extend.Params) (forwarder.Placement, error) {
	p := &frequent{HalfLife: 10 * time.Second}
	p.counts.Limit = 100 * node.Cache
	return p, params.Decode(p)
}

func (p *frequent) Start(router *forwarder.Router) {
	router.Every(p.HalfLife, func() {
		for _, count := range p.counts.All() {
			*count /= 2
		}
	})
}

func (p *frequent) OnLookup(name ndn.Name, _ bool) { *p.counts.At(name)++ }

func (p *frequent) Admit(a forwarder.Arrival, _ *rand.Rand) bool {
	return *p.counts.At(a.Name) >= p.Requests
}
