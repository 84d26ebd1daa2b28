package scenario

import (
	"github.com/namefold/namefold/sim/topology"
)

// Graph returns the scenario's nodes and links, with every property of the links stated.
func (s *Scenario) Graph() *topology.Graph {
	g := &topology.Graph{Nodes: make([]topology.Node, len(s.Nodes)), Links: make([]topology.Link, len(s.Links))}
	for i, node := range s.Nodes {
		g.Nodes[i] = topology.Node{Name: node.Name, Place: node.Place}
		if node.Cache > 0 {
			g.Nodes[i].Cache = &node.Cache
		}
	}
	for i, l := range s.Links {
		g.Links[i] = topology.Link{From: l.From, To: l.To, Delay: &l.Delay, Bandwidth: &l.Bandwidth, Queue: &l.Queue, Loss: &l.Loss, Cost: &l.Cost}
		if l.ByteLoss > 0 {
			g.Links[i].ByteLoss = &l.ByteLoss
		}
	}
	return g
}

// baseGraph is the graph of topology.file or topology.generate, to which listed nodes and links are added.
func (r *resolver) baseGraph() (*topology.Graph, error) {
	keys := r.doc.Topology
	switch {
	case keys.File != nil && keys.Generate != nil:
		return nil, keys.File.Errorf("a topology takes file or generate, not both")
	case keys.File != nil:
		return r.fileGraph(keys)
	case keys.Weights != nil:
		return nil, keys.Weights.Errorf("weights goes with file: a Rocketfuel latencies.intra")
	case keys.Generate == nil && keys.LargestComponent:
		return nil, keys.Errorf("largest_component goes with file or generate")
	case keys.Generate == nil:
		return &topology.Graph{}, nil
	}
	graph, err := keys.Generate.Generate(r.Seed)
	if err != nil {
		return nil, keys.Errorf("generate: %w", err)
	}
	if keys.LargestComponent {
		return graph.LargestComponent(), nil
	}
	if warning := graph.Disconnection(); warning != "" {
		r.warnf(keys.Position, "%s", warning)
	}
	return graph, nil
}

func (r *resolver) fileGraph(keys topologyKeys) (*topology.Graph, error) {
	path, err := r.input(*keys.File)
	if err != nil {
		return nil, err
	}
	opts := topology.Options{
		LargestComponent: keys.LargestComponent,
		Defaults:         topology.Link{Delay: r.doc.Defaults.Link.Delay, Bandwidth: r.doc.Defaults.Link.Bandwidth},
		Warn:             func(message string) { r.Warnings = append(r.Warnings, message) },
	}
	if r.opts.Locate != nil {
		opts.Name = keys.File.Text // the copy may have another name, and that of a .intra says what it holds
	}
	if keys.Weights != nil {
		opts.Weights, err = r.input(*keys.Weights)
		if err != nil {
			return nil, err
		}
	}
	return topology.Read(path, opts)
}
