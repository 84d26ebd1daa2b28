package sim

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/app/congestion"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/apps"
	"github.com/namefold/namefold/sim/internal/network"
	"github.com/namefold/namefold/sim/internal/routing"
	"github.com/namefold/namefold/sim/internal/streams"
	"github.com/namefold/namefold/sim/scenario"
)

// addProducer starts a built-in producer where routing wants one.
func (s *simulation) addProducer(p *routing.Producer) fib.FaceID {
	h := s.attach(p.Node, "producer", p.Spec.Position)
	config := s.producerConfig(p)
	config.Served = s.addOrigin(h).count
	if s.explainer != nil {
		config.Unanswered = func(interest *app.Packet, reason string) {
			s.explainer.lost(h.node, nil, network.Packet{Wire: interest.Wire}, reason)
		}
	}
	h.start(s.shared.NewProducer(config))
	return h.face
}

func (s *simulation) producerConfig(p *routing.Producer) apps.ProducerConfig {
	return apps.ProducerConfig{Spec: p.Spec, Files: s.files[p.Spec], Has: func(name ndn.Name) bool { return s.routes.HasContent(p, name) }}
}

// consumer is a built-in consumer on its node.
type consumer struct {
	*host
	model *apps.Consumer
	spec  *scenario.Consumer
}

func (s *simulation) addConsumers() error {
	if len(s.scenario.Consumers) == 0 && len(s.scenario.Apps) == 0 && s.scenario.Routing.Protocol == "" && s.explainer == nil && len(s.scenario.Attach) == 0 {
		s.warnf("the scenario has no consumers, so nothing is sent")
	}
	if err := apps.CheckLaws(s.scenario.Consumers, s.routes.Listed()); err != nil {
		return err
	}
	// Announcements, apps and a protocol may yet bring the routes that are missing at time zero.
	announces := slices.ContainsFunc(s.scenario.Events, func(e scenario.Event) bool { return e.Action == scenario.Announce })
	announces = announces || len(s.scenario.Apps) > 0 || s.scenario.Routing.Protocol != "" || len(s.scenario.Attach) > 0
	warned := map[scenario.Position]bool{}
	groups := s.groupNumbers()
	s.stats.groups, s.stats.overlap = make([]tally, len(groups)-1), plannedOverlap(s.scenario)
	for i := range s.scenario.Consumers {
		spec := &s.scenario.Consumers[i]
		window, err := s.window(spec)
		if err != nil {
			return err
		}
		c, err := s.addConsumer(apps.ConsumerConfig{Spec: spec, Window: window, Skip: s.explainer.displaced(s)})
		if err != nil {
			return spec.Position.Errorf("%w", err)
		}
		c.account.group = groups[spec.Name]
		if !announces && !warned[spec.Position] {
			if problem := c.routeProblem(); problem != "" {
				warned[spec.Position] = true
				s.warnf("%v", spec.Position.Errorf("%s", problem))
			}
		}
		c.start(c.model)
	}
	return cmp.Or(s.err, s.checkWindows())
}

// window returns what paces a download, or nil for any other consumer.
func (s *simulation) window(spec *scenario.Consumer) (congestion.Controller, error) {
	switch {
	case spec.Fetch == nil:
		return nil, nil
	case spec.Fetch.Window > 0:
		return congestion.Fixed(spec.Fetch.Window), nil
	}
	name := cmp.Or(spec.Fetch.Congestion, scenario.Word{Text: "aimd", Position: spec.Position})
	return create(s.describeNode(spec.Node), name, spec.Fetch.CongestionParams, func(name string) (extend.Factory[congestion.Controller], error) {
		return s.opts.Extensions.Controller(name, spec.Lifetime)
	})
}

// checkWindows foresees too many open requests where that is certain: fixed windows fill as they start.
func (s *simulation) checkWindows() error {
	opened := map[time.Duration]int{}
	for _, c := range s.consumers {
		download := c.model.Download()
		if download == nil || c.spec.Start >= c.spec.Stop {
			continue
		}
		opened[c.spec.Start] += min(c.spec.Fetch.Window, download.Segments, cmp.Or(c.spec.Count, download.Segments))
		if opened[c.spec.Start] > maxOpenRequests {
			return c.spec.Position.Errorf("the windows that start at %v hold more than the limit of %d requests open at once", c.spec.Start, maxOpenRequests)
		}
	}
	return nil
}

// addConsumer returns a consumer that is ready to start.
func (s *simulation) addConsumer(config apps.ConsumerConfig) (c *consumer, err error) {
	spec := config.Spec
	c = &consumer{host: s.attach(spec.Node, "consumer", spec.Position), spec: spec}
	index := len(s.consumers)
	c.builtIn, c.random = true, streams.Nonces.Random(s.scenario.Seed, index)
	c.account = &account{index: index, group: -1, start: spec.Start, stop: spec.Stop, activeUntil: func() time.Duration { return c.model.ActiveUntil() }}
	config.Listed, config.ByRank = s.routes.Listed(), s.popularityOrder
	config.Lookahead = s.routes.Router(spec.Node).NewLookahead()
	config.ArrivalRandom, config.NameRandom = streams.Arrivals.Random(s.scenario.Seed, index), streams.Names.Random(s.scenario.Seed, index)
	config.Finished = func() {
		s.working--
		if spec.Fetch != nil {
			s.stats.overlap.endBy(s.Now())
		}
	}
	if spec.Fetch != nil {
		source := s.sourceOf(spec.Prefix)
		if source == nil {
			return nil, fmt.Errorf("nothing serves %s; %s", spec.Prefix, s.routes.PrefixHint(spec.Prefix))
		}
		config.Source = &apps.ProducerConfig{Spec: source.Spec, Files: s.files[source.Spec]}
	}
	s.consumers = append(s.consumers, c)
	s.working++
	c.model, err = s.shared.NewConsumer(config)
	return c, err
}

// popularityOrder ranks the listed prefixes, in the same way for all consumers.
func (s *simulation) popularityOrder() []int32 {
	if s.byRank == nil {
		s.byRank = s.routes.Shuffled(streams.Popularity)
	}
	return s.byRank
}

// sourceOf returns a producer of the longest prefix of name that the scenario serves, or nil.
func (s *simulation) sourceOf(name ndn.Name) *routing.Producer {
	for count := name.Count(); count >= 0; count-- {
		if home := s.routes.Home(name.Prefix(count)); home != nil {
			return home[0]
		}
	}
	return nil
}

// routeProblem says why the consumer's requests are bound to get no route, if they are.
func (c *consumer) routeProblem() string {
	r, spec := c.sim.routes, c.spec
	router := r.Router(c.node.Index)
	if spec.Trace != "" || len(spec.ForwardingHint) > 0 {
		return ""
	}
	if spec.UsesRoutes {
		for i, origin := range c.sim.scenario.Routes.Origins {
			if !router.ReachesOrigin(i) {
				return fmt.Sprintf("no path leads from %q to the origin %q, so some requests will get no route", c.node.Name(), c.sim.net.Nodes[origin].Name())
			}
		}
		return ""
	}
	name := slices.Clone(spec.Prefix).AppendNumber(ndn.TypeSequenceNumber, 1)
	serving := r.Serving(name)
	switch {
	case serving == nil && spec.Fetch == nil:
		return fmt.Sprintf("nothing serves %s, so its requests will get no route; %s", spec.Prefix, r.PrefixHint(spec.Prefix))
	case serving != nil && !router.Reaches(name):
		return fmt.Sprintf("no path leads from %q to the producer of %s, so its requests will get no route", c.node.Name(), spec.Prefix)
	case serving != nil && spec.Fetch == nil && c.sim.files[serving[0].Spec] != nil:
		return fmt.Sprintf("the producer of %s serves files, so numbered names will time out; use fetch: all", spec.Prefix)
	}
	return ""
}
