package sim

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/suggest"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/apps"
	"github.com/namefold/namefold/sim/internal/network"
	"github.com/namefold/namefold/sim/internal/routing"
	"github.com/namefold/namefold/sim/scenario"
)

// Probe is an Interest to follow.
type Probe struct {
	Name ndn.Name
	// From names the node that sends it. The default is that of the first consumer who could ask for Name.
	From string
	// At is when it is sent, amid the scenario's traffic. If nil, it is sent at time zero in an idle network.
	At *time.Duration
}

// Explanation is what became of a Probe.
type Explanation struct {
	Name       string          `json:"name"`
	From       string          `json:"from"`
	Seconds    float64         `json:"sent_s"`
	Components []ComponentSize `json:"components"`
	Steps      []Step          `json:"steps"`
	Outcome    string          `json:"outcome"`
	Delay      float64         `json:"delay_ms"`
}

// ComponentSize is a name component beside its label in the sending router's table.
type ComponentSize struct {
	Component string `json:"component"`
	Bytes     int    `json:"bytes"`
	Bits      int    `json:"compressed_bits,omitempty"` // 0 if the table has no dictionary
}

// Step is one thing that happened to a packet of the probe's name.
type Step struct {
	Time   float64 `json:"ms"` // after the probe was sent
	Node   string  `json:"node"`
	Kind   string  `json:"kind"`             // a forwarder.EventKind
	Peer   string  `json:"peer,omitempty"`   // at the far end of the face
	Prefix string  `json:"prefix,omitempty"` // that a route lookup matched
	Reason string  `json:"reason,omitempty"` // of a drop or a Nack
	Text   string  `json:"text"`
}

// Explain follows one Interest hop by hop, until it is answered or its lifetime ends.
func Explain(ctx context.Context, sc *scenario.Scenario, probe Probe, opts Options) (_ *Explanation, err error) {
	e := &explainer{name: probe.Name, workload: sc.Consumers}
	if err := e.aim(sc, probe); err != nil {
		return nil, err
	}
	if probe.At == nil {
		if sc.Routing.Protocol != "" {
			return nil, fmt.Errorf("routers learn their paths by %s, and have none at time zero; give the Interest a time, as with --at 5s", sc.Routing.Protocol)
		}
		e.idle = true
		idle := *sc
		idle.Consumers, sc = nil, &idle
	}
	s := newSimulation(ctx, sc, opts, e)
	defer s.catchPanic(&err)
	defer s.shared.Close()
	if err := s.build(); err != nil {
		return nil, err
	}
	s.run(func() bool { return e.Outcome != "" })
	return &e.Explanation, s.err
}

// explainer gathers an Explanation. In an ordinary run it is nil, and its methods do nothing.
type explainer struct {
	Explanation
	sim    *simulation
	name   ndn.Name
	spec   scenario.Consumer
	probe  *consumer
	idle   bool // nothing else makes requests
	active bool // the probe has been sent

	workload []scenario.Consumer // the scenario's, even if they are kept idle
}

// aim makes the probe resemble the first consumer who could ask for its name.
func (e *explainer) aim(sc *scenario.Scenario, probe Probe) error {
	e.spec = scenario.Consumer{Lifetime: ndn.DefaultLifetime, Stop: network.Horizon, Count: 1}
	if probe.At != nil {
		e.spec.Start = *probe.At
	}
	if probe.From != "" {
		names := make([]string, len(sc.Nodes))
		for i, node := range sc.Nodes {
			names[i] = node.Name
		}
		e.spec.Node = slices.Index(names, probe.From)
		if e.spec.Node < 0 {
			return fmt.Errorf("unknown node %q; %s", probe.From, suggest.Hint(probe.From, names))
		}
	} else if len(sc.Consumers) > 0 {
		e.spec.Node = sc.Consumers[0].Node
	}
	longest := -1
	for _, c := range sc.Consumers {
		if probe.Name.HasPrefix(c.Prefix) && len(c.Prefix) > longest && (probe.From == "" || sc.Nodes[c.Node].Name == probe.From) {
			longest, e.spec.Node, e.spec.Lifetime, e.spec.MustBeFresh = len(c.Prefix), c.Node, c.Lifetime, c.MustBeFresh
			e.spec.ForwardingHint = c.ForwardingHint
		}
	}
	e.Name, e.From, e.Seconds = probe.Name.String(), sc.Nodes[e.spec.Node].Name, e.spec.Start.Seconds()
	return nil
}

func (e *explainer) addProbe(s *simulation) (err error) {
	if e == nil {
		return nil
	}
	e.probe, err = s.addConsumer(apps.ConsumerConfig{Spec: &e.spec, OnlyName: &e.name})
	if err == nil {
		e.probe.start(e.probe.model)
	}
	return err
}

// began notices the start of the probe.
func (e *explainer) began(h *host) {
	if e != nil && e.probe != nil && h == e.probe.host {
		e.active, e.Components = true, componentSizes(e.name, h.sim.routes.Router(h.node.Index).Table())
	}
}

// displaced keeps other consumers from asking for the same name meanwhile, which would muddle the story.
func (e *explainer) displaced(s *simulation) func(ndn.Name) bool {
	if e == nil {
		return nil
	}
	return func(name ndn.Name) bool { return s.Now() >= e.spec.Start && name.Equal(e.name) }
}

func componentSizes(name ndn.Name, table fib.Table) []ComponentSize {
	sizes := []ComponentSize{}
	dictionary := routing.DictionaryOf(table)
	for component := range name.Components() {
		label := []byte(component) // as the trie has it: a generic component goes without its header
		if component.Type() == ndn.TypeGeneric && len(component) == len(component.Value())+2 {
			label = component.Value()
		}
		size := ComponentSize{Component: component.String(), Bytes: len(label)}
		if dictionary != nil {
			_, size.Bits = dictionary.AppendEncoded(nil, label)
		}
		sizes = append(sizes, size)
	}
	return sizes
}

func (e *explainer) watch(n *network.Node, f *forwarder.Forwarder) {
	if e == nil {
		return
	}
	f.Observe(func(event forwarder.Event) {
		// Expiry is noticed only with a router's next packet, so it would show at some routers and not others.
		idle := event.Kind == forwarder.Expired || event.Kind == forwarder.CacheMiss && !e.sim.nodeSpec(n.Index).HasCache()
		if e.active && !idle && (event.Name.Equal(e.name) || event.Name == nil) {
			e.add(n, e.sim.describe(n, event))
		}
	})
}

// lost notes a packet that the network, rather than a forwarder, has dropped on its way from one node to another.
func (e *explainer) lost(from, to *network.Node, p network.Packet, reason string) {
	if e == nil || !e.active || p.Wire == nil || !p.Name().Equal(e.name) {
		return
	}
	step := Step{Kind: forwarder.Dropped.String(), Reason: reason}
	what := PacketKind(p.Kind()).String()
	if to != nil {
		step.Peer = to.Name()
		what += " to " + step.Peer
	}
	step.Text = fmt.Sprintf("%s lost (%s): %s", what, reason, DropMeaning(reason))
	e.add(from, step)
}

func (e *explainer) add(n *network.Node, step Step) {
	step.Time, step.Node = milliseconds(e.sim.Now()-e.spec.Start), n.Name()
	e.Steps = append(e.Steps, step)
}

func (e *explainer) ended(h *host, r *Request) {
	if e != nil && e.probe != nil && h == e.probe.host {
		e.Outcome, e.Delay, e.active = r.Outcome.String(), milliseconds(r.Ended-r.FirstSent), false
	}
}
