package scenario

import (
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/sim/internal/nodename"
	"github.com/namefold/namefold/sim/topology"
)

func (s nodeSettings) apply(n *Node) {
	n.setCacheSize(s.Cache, s.CacheBytes)
	if s.Prefill != nil {
		n.Prefill = s.Prefill.resolved
	}
	s.Eviction.assign(&n.Eviction, &n.EvictionParams)
	s.Placement.assign(&n.Placement, &n.PlacementParams)
	assign(&n.Probability, s.Probability)
	s.Strategy.assign(&n.Strategy, &n.StrategyParams)
	assign(&n.PITLimit, s.PITLimit)
	assign(&n.FIBMemory, s.FIBMemory)
	s.applyTo(n)
	if s.Regions != nil {
		n.Regions = s.Regions
	}
	if s.PITSharing != "" {
		n.FairPIT = s.PITSharing == "fair"
	}
}

// buildNodes makes every node with the defaults.
func (r *resolver) buildNodes() {
	node := Node{Eviction: Word{Text: "lru"}, Placement: Word{Text: "everywhere"}, Probability: 0.5, Strategy: Word{Text: "best-route"}}
	r.doc.Defaults.apply(&node)
	r.Nodes = make([]Node, len(r.nodes))
	for i, n := range r.nodes {
		node.Name, node.Place = n.Name, n.Place
		r.Nodes[i] = node
		r.Nodes[i].setCacheSize(n.Cache, nil)
	}
}

func (r *resolver) listedNodes() error {
	listed := map[string]yamldoc.Position{}
	hasBase, linked := len(r.nodes) > 0, r.doc.Topology.namesInLinks()
	for _, entry := range r.doc.Topology.Nodes {
		if given(entry.Name != nil, entry.Select != nil) != 1 {
			return entry.Errorf("a node needs either name or select")
		}
		if entry.Name == nil {
			continue
		}
		name := *entry.Name
		if first, repeated := listed[name.Text]; repeated {
			return name.Errorf("node %q is listed twice (first at %s)", name.Text, first)
		}
		listed[name.Text] = name.Position
		if _, known := r.index.Find(name.Text); known {
			continue
		}
		// Beside a file or generator, a new name that no link mentions is a misspelt one.
		if hasBase && !linked[name.Text] {
			return r.unknownNode(name)
		}
		if err := r.addNode(name); err != nil {
			return err
		}
	}
	if len(r.nodes) == 0 {
		return r.doc.Topology.Errorf("the topology has no nodes; give nodes and links, file or generate")
	}
	return nil
}

func (r *resolver) addNode(name yamldoc.Word) error {
	if err := nodename.Check(name.Text); err != nil {
		return name.Errorf("%w", err)
	}
	if len(r.nodes) == topology.MaxNodes {
		return name.Errorf("more than the limit of %d nodes", topology.MaxNodes)
	}
	r.index[name.Text] = len(r.nodes)
	r.nodes = append(r.nodes, topology.Node{Name: name.Text})
	return nil
}

func (k topologyKeys) namesInLinks() map[string]bool {
	names := map[string]bool{}
	for _, entry := range k.Links {
		for _, end := range []*selector{entry.From, entry.To} {
			for i := 0; end != nil && i < len(end.Among); i++ {
				names[end.Among[i].Text] = true
			}
		}
	}
	return names
}

func (r *resolver) nodeSettings() error {
	r.ownCacheSize = make([]bool, len(r.nodes))
	for i := range r.doc.Topology.Nodes {
		entry := &r.doc.Topology.Nodes[i]
		choice := entry.Select
		if choice == nil {
			choice = &selector{Position: entry.Position, Among: []yamldoc.Word{*entry.Name}}
		}
		nodes, err := r.choose(choice)
		if err != nil {
			return err
		}
		if given(entry.X != nil, entry.Y != nil) == 1 {
			return entry.Errorf("a place needs both x and y")
		}
		for _, i := range nodes {
			r.ownCacheSize[i] = r.ownCacheSize[i] || entry.Cache != nil || entry.CacheBytes != nil
		}
		r.defaultRoutes(nodes, entry.DefaultRoute)
		r.later(func() {
			for _, i := range nodes {
				entry.apply(&r.Nodes[i])
				if entry.X != nil {
					r.Nodes[i].Place = &topology.Point{X: *entry.X, Y: *entry.Y}
				}
			}
		})
	}
	return nil
}

func (r *resolver) strategies() error {
	for _, entry := range r.doc.Strategies {
		prefix, err := parsePrefix(entry.Prefix)
		if err != nil {
			return err
		}
		nodes, err := r.chooseOrAll(entry.Nodes, entry.Prefix.Position)
		if err != nil {
			return err
		}
		choice := PrefixStrategy{Prefix: prefix}
		entry.Strategy.assign(&choice.Strategy, &choice.Params)
		r.later(func() {
			for _, i := range nodes {
				r.Nodes[i].Strategies = append(r.Nodes[i].Strategies, choice)
			}
		})
	}
	return nil
}
