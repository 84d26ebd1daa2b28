package scenario

import (
	"cmp"
	"slices"
	"strings"

	"github.com/namefold/namefold/internal/yamldoc"
)

// failures follows which links and nodes are down, as events are resolved in order of time.
type failures struct{ links, nodes []bool }

func (f failures) note(e *Event) {
	for _, i := range e.Links {
		f.links[i] = e.Action == LinkDown
	}
	if e.Action == NodeDown || e.Action == NodeUp {
		for _, i := range e.Nodes {
			f.nodes[i] = e.Action == NodeDown
		}
	}
}

func (r *resolver) events() error {
	r.findLinks = r.linkFinder()
	listed := r.doc.Events
	// Streams are numbered in the order of the file, so that moving an event in time keeps its draw.
	drawsBefore := make([]uint64, len(listed)+1)
	drawsBefore[0] = r.draws
	for i, keys := range listed {
		drawsBefore[i+1] = drawsBefore[i] + uint64(given(keys.isRandom()))
	}
	byTime := upTo(len(listed))
	slices.SortStableFunc(byTime, func(a, b int) int { return cmp.Compare(listed[a].At, listed[b].At) })
	down := failures{make([]bool, len(r.links)), r.marks(nil)}
	for _, i := range byTime {
		r.draws = drawsBefore[i]
		if err := r.addEvent(listed[i], down); err != nil {
			return err
		}
	}
	r.draws = drawsBefore[len(listed)]
	r.warnOfUnusedReturns()
	return nil
}

func (k eventKeys) isRandom() bool {
	nodes, links := cmp.Or(k.NodeDown, k.NodeUp), cmp.Or(k.LinkDown, k.LinkUp)
	if routes := cmp.Or(k.Announce, k.Withdraw); routes != nil {
		nodes = routes.Node
	}
	if k.Set != nil {
		nodes, links = k.Set.Node, k.Set.Link
	}
	return nodes != nil && nodes.Random > 0 || links != nil && links.Random > 0
}

func (r *resolver) addEvent(keys eventKeys, down failures) error {
	event, err := r.event(keys, down)
	if err != nil {
		return err
	}
	if event.At > r.Duration {
		r.warnf(keys.Position, "the event at %v comes after duration (%v), when consumers have stopped", event.At, r.Duration)
	}
	switch event.Action {
	case LinkDown, LinkUp, NodeDown, NodeUp:
		if len(event.Links)+len(event.Nodes) == 0 {
			r.warnf(keys.Position, "%s at %v finds nothing to change", event.Action, event.At)
			return nil
		}
	}
	down.note(&event)
	r.Events = append(r.Events, event)
	return r.countChosen(keys.Position, len(event.Links))
}

func (r *resolver) event(k eventKeys, down failures) (e Event, err error) {
	e = Event{Position: Position(k.Position), At: k.At, RerouteAfter: k.RerouteAfter}
	if given(k.LinkDown != nil, k.LinkUp != nil, k.NodeDown != nil, k.NodeUp != nil, k.Announce != nil, k.Withdraw != nil, k.Set != nil) != 1 {
		return e, k.Errorf("an event needs exactly one of link_down, link_up, node_down, node_up, announce, withdraw and set")
	}
	switch {
	case k.Set != nil:
		err = r.change(&e, k.Set)
	case k.LinkDown != nil:
		e.Action = LinkDown
		e.Links, err = r.chooseLinks(k.LinkDown, down.links, false)
	case k.LinkUp != nil:
		e.Action = LinkUp
		e.Links, err = r.chooseLinks(k.LinkUp, down.links, true)
	case k.NodeDown != nil:
		e.Action = NodeDown
		e.Nodes, err = r.chooseNodes(k.NodeDown, down.nodes, false)
	case k.NodeUp != nil:
		e.Action = NodeUp
		e.Nodes, err = r.chooseNodes(k.NodeUp, down.nodes, true)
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

// chooseNodes is choose for nodes that fail or return. It knows the word failed, unless a node has that name.
func (r *resolver) chooseNodes(s *selector, down []bool, returning bool) ([]int, error) {
	rule := *s
	rule.Random = 0
	_, isName := r.index.Find("failed")
	onlyFailed := returning && !isName && len(s.Among) == 1 && s.Among[0].Text == "failed"
	if onlyFailed || s.Among == nil && s.Random > 0 {
		rule.Among, rule.Except = nil, append([]yamldoc.Word{}, s.Except...) // every node, but for the exceptions
	}
	nodes, err := r.choose(&rule)
	switch {
	case err != nil:
		return nil, err
	case s.Random > len(nodes):
		return nil, s.Errorf("cannot draw %d nodes from %d", s.Random, len(nodes))
	case s.Random > 0:
		r.chosen -= len(nodes) - s.Random // only those that are drawn count against the limit
		return r.drawChanging(s.Position, nodes, s.Random, down, returning), nil
	case onlyFailed:
		return slices.DeleteFunc(nodes, func(i int) bool { return !down[i] }), nil
	}
	return nodes, nil
}

// drawChanging draws among the candidates that an event would change: those that are down for a return,
// and those that are up for a failure.
func (r *resolver) drawChanging(at yamldoc.Position, candidates []int, count int, down []bool, returning bool) []int {
	r.shuffle(candidates)
	candidates = slices.DeleteFunc(candidates, func(i int) bool { return down[i] != returning })
	if len(candidates) < count && len(candidates) > 0 {
		r.warnf(at, "only %d of the %d to be drawn are left to change at that time", len(candidates), count)
	}
	return slices.Sorted(slices.Values(candidates[:min(count, len(candidates))]))
}

func (r *resolver) chooseLinks(c *linkChoice, down []bool, returning bool) ([]int, error) {
	var word string
	if c.Random == 0 && len(c.Between) == 1 {
		word = c.Between[0].Text
	}
	switch {
	case c.Between == nil && c.Random > 0:
		return r.drawLinks(c, down, returning)
	case word == "all":
		return upTo(len(r.links)), nil
	case word == "failed" && returning:
		return slices.DeleteFunc(upTo(len(r.links)), func(i int) bool { return !down[i] }), nil
	case c.Random > 0 || len(c.Between) != 2:
		return nil, c.Errorf("give a link's two ends as [a, b], or all, or {random: n}; link_up also takes failed")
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
func (r *resolver) drawLinks(c *linkChoice, down []bool, returning bool) ([]int, error) {
	parallel := func(i int) []int { return r.findLinks(r.links[i]) }
	firsts := slices.DeleteFunc(upTo(len(r.links)), func(i int) bool { return parallel(i)[0] != i })
	if c.Random > len(firsts) {
		return nil, c.Errorf("cannot draw %d links from %d", c.Random, len(firsts))
	}
	var links []int
	for _, i := range r.drawChanging(c.Position, firsts, c.Random, down, returning) {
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
	e.Prefix, err = parsePrefix(*c.Prefix)
	if err == nil && c.Node != nil {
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
