package sim

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/apps"
	"github.com/namefold/namefold/sim/scenario"
)

// producer is a built-in producer on its node.
type producer struct {
	*host
	spec  *scenario.Producer
	files *apps.Files
}

func (s *simulation) addProducer(node int, spec *scenario.Producer, files *apps.Files) *producer {
	p := &producer{host: s.attach(node, "producer", spec.Position), spec: spec, files: files}
	config := apps.ProducerConfig{Spec: spec, Files: files}
	config.Has = func(name ndn.Name) bool { return s.routes.hasContent(p, name) }
	if s.explainer != nil {
		config.Unanswered = func(interest *app.Packet, reason string) {
			s.explainer.lost(p.node, nil, packet{wire: interest.Wire}, reason)
		}
	}
	p.start(s.shared.NewProducer(config))
	return p
}

// consumer is a built-in consumer on its node, with the count of its requests.
type consumer struct {
	*host
	model *apps.Consumer
	spec  *scenario.Consumer
	index int
	group int // -1 if it is in none
	stats consumerStats
}

func (s *simulation) addConsumers() error {
	if len(s.scenario.Consumers) == 0 && s.explainer == nil {
		s.warnf("the scenario has no consumers, so nothing is sent")
	}
	if err := apps.CheckLaws(s.scenario.Consumers, s.routes.listed); err != nil {
		return err
	}
	// Announcements may yet bring the routes that are missing at time zero.
	announces := slices.ContainsFunc(s.scenario.Events, func(e scenario.Event) bool { return e.Action == scenario.Announce })
	warned := map[scenario.Position]bool{}
	groups := map[string]int{"": -1}
	for i, name := range s.scenario.Groups() {
		groups[name] = i
	}
	s.stats.groups = make([]tally, len(groups)-1)
	for i := range s.scenario.Consumers {
		spec := &s.scenario.Consumers[i]
		c, err := s.addConsumer(apps.ConsumerConfig{Spec: spec, Skip: s.explainer.displaced(s)})
		if err != nil {
			return spec.Position.Errorf("%w", err)
		}
		c.group = groups[spec.Name]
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
	c = &consumer{host: s.attach(spec.Node, "consumer", spec.Position), spec: spec, index: len(s.consumers), group: -1}
	c.consumer, c.random = c, s.random(nonceStream, c.index)
	config.Listed, config.ByRank = s.routes.listed, s.popularityOrder
	config.ArrivalRandom, config.NameRandom = s.random(arrivalStream, c.index), s.random(nameStream, c.index)
	config.Finished = func() { s.working-- }
	if spec.Fetch != nil {
		source := s.routes.sourceOf(spec.Prefix)
		if source == nil {
			return nil, fmt.Errorf("nothing serves %s; %s", spec.Prefix, s.routes.prefixHint(spec.Prefix))
		}
		config.Source = &apps.ProducerConfig{Spec: source.spec, Files: source.files}
	}
	s.consumers = append(s.consumers, c)
	s.working++
	c.model, err = s.shared.NewConsumer(config)
	return c, err
}

// popularityOrder ranks the listed prefixes, in the same way for all consumers.
func (s *simulation) popularityOrder() []int32 {
	if s.byRank == nil {
		s.byRank = s.routes.shuffled(popularityStream)
	}
	return s.byRank
}

// sourceOf returns a producer of the longest prefix of name that the scenario serves, or nil.
func (r *routes) sourceOf(name ndn.Name) *producer {
	for count := name.Count(); count >= 0; count-- {
		if home := r.home(name.Prefix(count)); home != nil {
			return home[0]
		}
	}
	return nil
}

// routeProblem says why the consumer's requests are bound to get no route, if they are.
func (c *consumer) routeProblem() string {
	r, spec := &c.sim.routes, c.spec
	if spec.Trace != "" {
		return ""
	}
	if spec.UsesRoutes {
		for value, origin := range c.sim.scenario.Routes.Origins {
			if len(c.node.hops.Get(uint32(value))) == 0 {
				return fmt.Sprintf("no path leads from %q to the origin %q, so some requests will get no route", c.node.name(), c.sim.nodes[origin].name())
			}
		}
		return ""
	}
	match := r.table.Lookup(slices.Clone(spec.Prefix).AppendNumber(ndn.TypeSequenceNumber, 1))
	switch {
	case !match.Found && spec.Fetch == nil:
		return fmt.Sprintf("nothing serves %s, so its requests will get no route; %s", spec.Prefix, r.prefixHint(spec.Prefix))
	case match.Found && len(c.node.hops.Get(match.Value)) == 0:
		return fmt.Sprintf("no path leads from %q to the producer of %s, so its requests will get no route", c.node.name(), spec.Prefix)
	case match.Found && spec.Fetch == nil && r.destinations[match.Value][0].files != nil:
		return fmt.Sprintf("the producer of %s serves files, so numbered names will time out; use fetch: all", spec.Prefix)
	}
	return ""
}
