package sim

import (
	"cmp"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/apps"
	"github.com/namefold/namefold/sim/internal/routing"
	"github.com/namefold/namefold/sim/scenario"
)

// addRoutes reads what the producers and the large table need, and starts routing on the network's links.
func (s *simulation) addRoutes() (err error) {
	listed := &fib.Entries{}
	if spec := s.scenario.Routes; spec != nil {
		listed, err = s.readPrefixes(spec)
		if err != nil {
			return err
		}
	}
	if err := s.readFiles(); err != nil {
		return err
	}
	adjacencies := make([]routing.Adjacency, len(s.net.Channels))
	for i := range adjacencies {
		c := &s.net.Channels[i]
		adjacencies[i] = routing.Adjacency{Link: c.Link, From: c.From.Index, To: c.To.Index, Face: c.FromFace}
	}
	hooks := routing.Hooks{
		Fail: s.fail, Demand: s.demand, Counts: s.net.CountsLookups, Traced: s.explainer != nil,
		After: func(delay time.Duration, f func()) { s.timers.set(s.Now()+delay, noNode, f) },
	}
	return cmp.Or(s.routes.Start(adjacencies, listed, hooks), s.err)
}

// readFiles reads what the scenario's producers serve.
func (s *simulation) readFiles() error {
	s.files = map[*scenario.Producer]*apps.Files{}
	specs := s.scenario.Producers
	for i := range specs {
		spec := &specs[i]
		files, err := s.shared.ReadFiles(spec)
		if files != nil && (i == 0 || !servesTheSame(&specs[i-1], spec)) {
			err = files.CheckSegments(spec)
		}
		if err != nil {
			return err
		}
		s.files[spec] = files
	}
	return nil
}

// servesTheSame is true of the producers that one entry of a scenario puts on many nodes.
func servesTheSame(a, b *scenario.Producer) bool {
	return a.Prefix.Equal(b.Prefix) && a.Content == b.Content && a.Files == b.Files && a.Pages == b.Pages
}

// demand describes the scenario's workload, also when a probe is sent into an idle network.
func (s *simulation) demand(add func(name ndn.Name, requests float64)) {
	consumers := s.scenario.Consumers
	if s.explainer != nil {
		consumers = s.explainer.workload
	}
	s.fail(s.shared.Demand(consumers, s.routes.Listed(), s.popularityOrder, add))
}
