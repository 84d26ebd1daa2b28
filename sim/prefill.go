package sim

import (
	"cmp"
	"math"
	"slices"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/apps"
	"github.com/namefold/namefold/sim/scenario"
)

// maxPrefill is the most packets that one cache starts with.
const maxPrefill = 10_000_000

// prefill gives caches what they hold at time zero.
func (s *simulation) prefill() error {
	var sources []*prefillSource
	for i := range s.scenario.Nodes {
		spec := &s.scenario.Nodes[i]
		if spec.Prefill == nil || !spec.HasCache() {
			continue
		}
		at := slices.IndexFunc(sources, func(p *prefillSource) bool { return p.spec.Names == spec.Prefill.Names })
		if at < 0 {
			at, sources = len(sources), append(sources, &prefillSource{sim: s, spec: spec.Prefill})
		}
		sources[at].nodes = append(sources[at].nodes, i)
	}
	for _, source := range sources {
		if err := source.fill(); err != nil {
			return source.spec.Position.Errorf("prefill: %w", err)
		}
	}
	return nil
}

// prefillSource is an order of names, and the nodes whose caches take the first of them.
type prefillSource struct {
	sim   *simulation
	spec  *scenario.Prefill
	nodes []int

	names    []ndn.Name // that have not been made into packets yet
	packets  [][]byte   // which all the caches share
	unserved []ndn.Name
}

func (p *prefillSource) fill() (err error) {
	s := p.sim
	if p.spec.Names == "" {
		p.names, err = p.mostRequested()
	} else {
		p.names, err = p.listed()
	}
	if err != nil {
		return err
	}
	report := s.stage("filling caches")
	for done, node := range p.nodes {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		report(done, len(p.nodes))
		s.SetActor(node)
		// The most wanted go in last, and so are the last to be evicted.
		for _, wire := range slices.Backward(p.firstThatFit(cacheLimits(&s.scenario.Nodes[node]))) {
			s.net.Nodes[node].Forwarder().Preload(0, wire)
		}
		s.net.Nodes[node].ArmTimers()
	}
	switch {
	case len(p.unserved) > 0:
		s.warnf("%v", p.spec.Position.Errorf("prefill left out names that no producer answers: %d, the first being %s", len(p.unserved), p.unserved[0]))
	case len(p.packets) == 0:
		s.warnf("%v", p.spec.Position.Errorf("prefill has nothing to store: no consumer asks for names that are known beforehand"))
	case len(p.packets) == maxPrefill:
		s.warnf("%v", p.spec.Position.Errorf("prefill stopped at the limit of %d packets in a cache", maxPrefill))
	}
	return nil
}

func (p *prefillSource) listed() (names []ndn.Name, err error) {
	seen := map[string]bool{}
	err = namelist.Each(p.sim.ctx, p.spec.Names, p.sim.listOptions(), func(record namelist.Record) error {
		if !seen[string(record.Wire)] && len(names) < maxPrefill {
			seen[string(record.Wire)], names = true, append(names, slices.Clone(record.Wire))
		}
		return nil
	})
	return names, err
}

func (p *prefillSource) mostRequested() ([]ndn.Name, error) {
	s := p.sim
	var room int
	smallest := smallestData(s.scenario)
	for _, node := range p.nodes {
		packets, bytes := cacheLimits(&s.scenario.Nodes[node])
		room = max(room, min(packets, cmp.Or(bytes, math.MaxInt)/smallest+1, maxPrefill))
	}
	consumers := make([]*apps.Consumer, len(s.consumers))
	for i, c := range s.consumers {
		consumers[i] = c.model
	}
	return s.shared.MostRequested(consumers, s.routes.Listed(), s.popularityOrder, room)
}

// smallestData returns a size that no producer's Data is below.
func smallestData(sc *scenario.Scenario) int {
	empty := (&ndn.Data{}).Size()
	if slices.ContainsFunc(sc.Consumers, func(c scenario.Consumer) bool { return c.Trace != "" }) {
		return empty // objects may have their logged sizes
	}
	payload := ndn.MaxPacketSize
	if sc.Routes != nil {
		payload = sc.Routes.Payload
	}
	for _, producer := range sc.Producers {
		if producer.Files != "" || producer.Pages > 0 {
			return empty // a file's last segment
		}
		payload = min(payload, producer.Payload)
	}
	return empty + payload
}

// firstThatFit returns the packets of the first names, up to the first for which a cache has no room.
func (p *prefillSource) firstThatFit(packets, bytes int) [][]byte {
	count, room := 0, cmp.Or(bytes, math.MaxInt)
	for count < packets && (count < len(p.packets) || p.makeNext()) && len(p.packets[count]) <= room {
		room -= len(p.packets[count])
		count++
	}
	return p.packets[:count]
}

// makeNext adds the next packet, and reports whether there was one.
func (p *prefillSource) makeNext() bool {
	for len(p.names) > 0 {
		name := p.names[0]
		p.names = p.names[1:]
		if wire := p.sim.dataFor(name); wire != nil {
			p.packets = append(p.packets, wire)
			return true
		}
		p.unserved = append(p.unserved, name)
	}
	return false
}

// dataFor returns the Data with which the scenario's producer of a name would answer, or nil.
func (s *simulation) dataFor(name ndn.Name) []byte {
	source := s.sourceOf(name)
	if source == nil {
		return nil
	}
	var answer answerCatcher
	producer := s.shared.NewProducer(s.producerConfig(source))
	s.fail(producer.Start(&answer))
	producer.OnInterest(&app.Packet{Name: name})
	return answer.wire
}

// answerCatcher is the host of a producer that is on no node. A producer only ever calls Send.
type answerCatcher struct {
	app.Host
	wire []byte
}

func (a *answerCatcher) Send(out app.Outgoing) { a.wire = out.Wire }
