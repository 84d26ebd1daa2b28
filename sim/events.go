package sim

import (
	"time"

	"github.com/namefold/namefold/sim/scenario"
)

func (s *simulation) scheduleEvents() {
	// Of the news that routing gets at one instant, only the last item has routes computed.
	last := map[time.Duration]*scenario.Event{}
	for i := range s.scenario.Events {
		event := &s.scenario.Events[i]
		s.at(event.At, func() { s.fail(s.apply(event)) })
		if event.RerouteAfter == nil {
			continue
		}
		known := event.At + *event.RerouteAfter
		last[known] = event
		s.at(known, func() {
			if s.routes.learn(i); last[known] == event {
				s.fail(s.routes.reroute())
			}
		})
	}
}

func (s *simulation) apply(event *scenario.Event) error {
	switch event.Action {
	case scenario.LinkDown, scenario.LinkUp:
		for _, link := range event.Links {
			for i := 2 * link; i < 2*link+2; i++ {
				s.channels[i].failed = event.Action == scenario.LinkDown
				s.channels[i].refresh()
			}
		}
	case scenario.NodeDown, scenario.NodeUp:
		for _, i := range event.Nodes {
			if err := s.nodes[i].setUp(event.Action == scenario.NodeUp); err != nil {
				return err
			}
		}
	case scenario.Announce, scenario.Withdraw:
		return s.routes.update(event)
	}
	return nil
}

func (n *node) setUp(up bool) error {
	if !up {
		n.shutDown()
	} else if n.forwarder == nil {
		if err := n.boot(); err != nil {
			return err
		}
	}
	for i := range n.faces {
		if c := n.faces[i].channel; c != nil {
			c.refresh()
			n.sim.channels[c.index^1].refresh()
		}
	}
	return nil
}
