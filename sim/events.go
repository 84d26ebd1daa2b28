package sim

import (
	"time"

	"github.com/namefold/namefold/ndn"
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
			s.routes.Learn(i)
			if last[known] == event {
				s.noteChoices()
				s.fail(s.routes.Reroute())
				s.routesChanged(nil)
			}
		})
	}
}

func (s *simulation) apply(event *scenario.Event) error {
	switch event.Action {
	case scenario.LinkDown, scenario.LinkUp:
		for _, i := range event.Links {
			s.net.Links[i].SetUp(event.Action == scenario.LinkUp)
		}
	case scenario.NodeDown, scenario.NodeUp:
		for _, i := range event.Nodes {
			if err := s.net.Nodes[i].SetUp(event.Action == scenario.NodeUp); err != nil {
				return err
			}
		}
	case scenario.Announce, scenario.Withdraw:
		s.noteChoices()
		defer s.routesChanged(event.Prefix)
		return s.routes.Update(event)
	case scenario.Set:
		return s.applyChange(event.Change)
	}
	return nil
}

// routesChanged tells every router that names under a prefix may have new next hops.
func (s *simulation) routesChanged(prefix ndn.Name) {
	for i := range s.net.Nodes {
		s.net.Nodes[i].RoutesChanged(prefix)
	}
}
