package scenario

import (
	"cmp"
	"slices"
	"strings"

	"github.com/namefold/namefold/internal/yamldoc"
)

func (r *resolver) events() error {
	r.findLinks = r.linkFinder()
	for _, keys := range r.doc.Events {
		event, err := r.event(keys)
		if err == nil {
			err = r.countChosen(keys.Position, len(event.Links))
		}
		if err != nil {
			return err
		}
		if event.At > r.Duration {
			r.warnf(keys.Position, "the event at %v comes after duration (%v), when consumers have stopped", event.At, r.Duration)
		}
		r.Events = append(r.Events, event)
	}
	slices.SortStableFunc(r.Events, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
	r.warnOfUnusedReturns()
	return nil
}

func (r *resolver) event(k eventKeys) (e Event, err error) {
	e = Event{Position: Position(k.Position), At: k.At, RerouteAfter: k.RerouteAfter}
	if given(k.LinkDown != nil, k.LinkUp != nil, k.NodeDown != nil, k.NodeUp != nil, k.Announce != nil, k.Withdraw != nil) != 1 {
		return e, k.Errorf("an event needs exactly one of link_down, link_up, node_down, node_up, announce and withdraw")
	}
	switch {
	case k.LinkDown != nil:
		e.Action = LinkDown
		e.Links, err = r.chooseLinks(k.LinkDown)
	case k.LinkUp != nil:
		e.Action = LinkUp
		e.Links, err = r.chooseLinks(k.LinkUp)
	case k.NodeDown != nil:
		e.Action = NodeDown
		e.Nodes, err = r.choose(k.NodeDown)
	case k.NodeUp != nil:
		e.Action = NodeUp
		e.Nodes, err = r.choose(k.NodeUp)
	case k.RerouteAfter != nil:
		err = k.Errorf("announce and withdraw take effect at once; leave out reroute_after")
	case k.Announce != nil:
		e.Action = Announce
		err = r.chooseRoutes(&e, k.Announce)
	default:
		e.Action = Withdraw
		err = r.chooseRoutes(&e, k.Withdraw)
	}
	return e, err
}

func (r *resolver) chooseLinks(c *linkChoice) ([]int, error) {
	switch {
	case c.Between == nil && c.Random > 0:
		return r.drawLinks(c)
	case c.Random == 0 && len(c.Between) == 1 && c.Between[0].Text == "all":
		return upTo(len(r.links)), nil
	case c.Random > 0 || len(c.Between) != 2:
		return nil, c.Errorf("give a link's two ends as [a, b], or all, or {random: n}")
	}
	var nodes [2]int32
	for i, word := range c.Between {
		node, known := r.index.Find(word.Text)
		if !known {
			return nil, r.unknownNode(word)
		}
		nodes[i] = int32(node)
	}
	links := r.findLinks(ends{nodes[0], nodes[1]})
	if len(links) == 0 {
		return nil, c.Errorf("no link joins %q and %q; the neighbours of %[1]q are [%[3]s]",
			c.Between[0].Text, c.Between[1].Text, strings.Join(r.neighbourNames(nodes[0]), ", "))
	}
	return slices.Clone(links), nil
}

// drawLinks draws pairs of neighbours: parallel links fail together, as they do when named.
func (r *resolver) drawLinks(c *linkChoice) ([]int, error) {
	parallel := func(i int) []int { return r.findLinks(r.links[i]) }
	firsts := slices.DeleteFunc(upTo(len(r.links)), func(i int) bool { return parallel(i)[0] != i })
	if c.Random > len(firsts) {
		return nil, c.Errorf("cannot draw %d links from %d", c.Random, len(firsts))
	}
	var links []int
	for _, i := range r.draw(firsts, c.Random) {
		links = append(links, parallel(i)...)
	}
	return links, nil
}

func (r *resolver) chooseRoutes(e *Event, c *routeChoice) (err error) {
	switch {
	case given(c.Prefix != nil, c.Routes > 0) != 1:
		return c.Errorf("%s needs either a prefix or a share of routes", e.Action)
	case c.Routes > 0 && r.Routes == nil:
		return c.Errorf("the scenario has no routes table to %s a share of", e.Action)
	case c.Routes > 0 && c.Node != nil:
		return c.Errorf("a share of routes keeps its origins; leave out node")
	case c.Routes > 0:
		e.Share = c.Routes
		return nil
	}
	if e.Prefix, err = parsePrefix(*c.Prefix); err == nil && c.Node != nil {
		e.Nodes, err = r.choose(c.Node)
	}
	return err
}

// warnOfUnusedReturns points out a link or node that routing was told to avoid and is never told is back.
func (r *resolver) warnOfUnusedReturns() {
	avoidedLinks, avoidedNodes := make([]bool, len(r.links)), r.marks(nil)
	for _, e := range r.Events {
		avoided, targets := avoidedLinks, e.Links
		if e.Action == NodeDown || e.Action == NodeUp {
			avoided, targets = avoidedNodes, e.Nodes
		}
		fails := e.Action == LinkDown || e.Action == NodeDown
		if e.RerouteAfter != nil {
			for _, i := range targets {
				avoided[i] = fails
			}
		} else if !fails && slices.ContainsFunc(targets, func(i int) bool { return avoided[i] }) {
			r.warnf(yamldoc.Position(e.Position), "%s has no reroute_after, so routes keep avoiding what returns; add one to use it again", e.Action)
		}
	}
}
