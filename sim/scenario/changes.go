package scenario

import (
	"time"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/internal/yamldoc"
)

// Change is what a Set event does to some links, or to some nodes. What is nil stays as it is.
type Change struct {
	Links          []int
	Delay          *time.Duration
	Bandwidth      *float64
	Queue          *int
	Loss, ByteLoss *float64 // either replaces both
	Cost           *uint32

	Nodes           []int
	Strategy        *Word
	StrategyParams  extend.Params
	Cache, PITLimit *int
	CacheBytes      *int // this or Cache replaces both
}

type changeKeys struct {
	yamldoc.Position
	Link      *linkChoice    `key:"link" doc:"The links to change: [a, b], all or {random: n}."`
	Delay     *time.Duration `key:"delay" doc:"Their new propagation delay."`
	Bandwidth *float64       `key:"bandwidth" unit:"bitrate" doc:"Their new speed."`
	Queue     *int           `key:"queue" max:"1e7" doc:"Their new queue length."`
	Loss      *float64       `key:"loss" unit:"fraction" doc:"Their new chance of losing a packet."`
	ByteLoss  *float64       `key:"byte_loss" unit:"fraction" doc:"Their new chance of an error in each byte."`
	Cost      *uint32        `key:"cost" doc:"Their new length to routing."`

	Node       *selector  `key:"node" doc:"In place of link: the nodes to change."`
	Strategy   *namedKeys `key:"strategy" doc:"Their new strategy, for names that strategies does not cover."`
	Cache      *int       `key:"cache" max:"1e9" doc:"Their new content store size in packets."`
	CacheBytes *int       `key:"cache_bytes" unit:"bytes" max:"1e15" doc:"Their new content store size in bytes."`
	PITLimit   *int       `key:"pit_limit" doc:"Their new limit on PIT entries."`
}

// ApplyToLink makes the change to a link's settings.
func (c *Change) ApplyToLink(l *Link) {
	linkSettings{Delay: c.Delay, Bandwidth: c.Bandwidth, Queue: c.Queue, Loss: c.Loss, ByteLoss: c.ByteLoss, Cost: c.Cost}.apply(l)
}

// ApplyToNode makes the change to a node's settings.
func (c *Change) ApplyToNode(n *Node) {
	n.setCacheSize(c.Cache, c.CacheBytes)
	assign(&n.PITLimit, c.PITLimit)
	if c.Strategy != nil {
		n.Strategy, n.StrategyParams = *c.Strategy, c.StrategyParams
	}
}

func (r *resolver) change(e *Event, k *changeKeys) (err error) {
	c := &Change{
		Delay: k.Delay, Bandwidth: k.Bandwidth, Queue: k.Queue, Loss: k.Loss, ByteLoss: k.ByteLoss, Cost: k.Cost,
		Cache: k.Cache, CacheBytes: k.CacheBytes, PITLimit: k.PITLimit,
	}
	e.Action, e.Change = Set, c
	ofLink := given(k.Delay != nil, k.Bandwidth != nil, k.Queue != nil, k.Loss != nil, k.ByteLoss != nil, k.Cost != nil)
	ofNode := given(k.Strategy != nil, k.Cache != nil, k.CacheBytes != nil, k.PITLimit != nil)
	switch {
	case given(k.Link != nil, k.Node != nil) != 1:
		return k.Errorf("set needs either link or node")
	case k.Link != nil && (ofLink == 0 || ofNode > 0):
		return k.Errorf("set with link takes delay, bandwidth, queue, loss, byte_loss or cost")
	case k.Node != nil && (ofNode == 0 || ofLink > 0):
		return k.Errorf("set with node takes strategy, cache, cache_bytes or pit_limit")
	case e.RerouteAfter != nil && k.Cost == nil && k.Delay == nil:
		return k.Errorf("only a new cost or delay changes routes; leave out reroute_after")
	case k.Node != nil:
		return r.changeNodes(c, k)
	}
	if k.Cost != nil && r.Routing.Metric == ByDelay {
		r.warnf(k.Position, "a new cost changes nothing, as routing has metric: delay")
	}
	// A cost means nothing until routing knows it, and under a protocol a router knows its own links.
	known := k.Cost != nil
	if r.Routing.Metric == ByDelay {
		known = k.Delay != nil && r.Routing.Protocol != ""
	}
	if known && e.RerouteAfter == nil {
		e.RerouteAfter = new(time.Duration)
	}
	c.Links, err = r.chooseLinks(k.Link, make([]bool, len(r.links)), false)
	if err != nil {
		return err
	}
	return r.countChosen(k.Position, len(c.Links))
}

func (r *resolver) changeNodes(c *Change, k *changeKeys) (err error) {
	if k.Strategy != nil {
		c.Strategy = new(Word)
		k.Strategy.assign(c.Strategy, &c.StrategyParams)
	}
	c.Nodes, err = r.choose(k.Node)
	if c.Cache != nil && *c.Cache > 0 || c.CacheBytes != nil && *c.CacheBytes > 0 {
		r.later(func() {
			for _, i := range c.Nodes {
				r.Nodes[i].CacheIsSet = true
			}
		})
	}
	return err
}

// changeTargets writes a change, once for each of its links.
func (s *Scenario) changeTargets(c *Change) (targets []string) {
	var m flowMap
	if c.Delay != nil {
		m = m.raw("delay", units.FormatDuration(*c.Delay))
	}
	if c.Bandwidth != nil {
		m = m.raw("bandwidth", units.FormatBitRate(*c.Bandwidth))
	}
	if c.Strategy != nil {
		m = m.named("strategy", *c.Strategy, c.StrategyParams)
	}
	m = withNumber(withNumber(withNumber(m, "loss", c.Loss), "byte_loss", c.ByteLoss), "cost", c.Cost)
	m = withNumber(withNumber(withNumber(m, "queue", c.Queue), "cache", c.Cache), "pit_limit", c.PITLimit)
	m = withNumber(m, "cache_bytes", c.CacheBytes)
	if c.Nodes != nil {
		return []string{append(flowMap{}.raw("node", s.nodeList(c.Nodes...)), m...).String()}
	}
	for _, i := range c.Links {
		targets = append(targets, append(flowMap{}.raw("link", s.nodeList(s.Links[i].From, s.Links[i].To)), m...).String())
	}
	return targets
}

func withNumber[T int | uint32 | float64](m flowMap, key string, value *T) flowMap {
	if value == nil {
		return m
	}
	return m.number(key, float64(*value))
}
