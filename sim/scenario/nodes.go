package scenario

import (
	"strings"
	"time"
	"unicode"

	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/sim/topology"
)

func (s nodeSettings) apply(n *Node) {
	assign(&n.Cache, s.Cache)
	assignWord(&n.Eviction, s.Eviction)
	assignWord(&n.Placement, s.Placement)
	assign(&n.Probability, s.Probability)
	assignWord(&n.Strategy, s.Strategy)
	assign(&n.PITLimit, s.PITLimit)
	assign(&n.FIBMemory, s.FIBMemory)
}

func (s linkSettings) apply(l *Link) {
	assign(&l.Delay, s.Delay)
	assign(&l.Bandwidth, s.Bandwidth)
	assign(&l.Queue, s.Queue)
	assign(&l.Loss, s.Loss)
	assign(&l.Cost, s.Cost)
	assign(&l.CompressNames, s.CompressNames)
	assign(&l.Compact, s.Compact)
}

// network builds nodes and links: the file's or generator's, then those listed. Node settings come last,
// because which nodes are leaves depends on the links.
func (r *resolver) network() error {
	r.nodeIndex, r.between = map[string]int{}, map[[2]int][]int{}
	graph, err := r.baseGraph()
	if err != nil {
		return err
	}
	for _, node := range graph.Nodes {
		r.addNode(node.Name).Place = node.Place
	}
	for _, l := range graph.Links {
		r.addLink(l.From, l.To, linkSettings{Delay: l.Delay, Bandwidth: l.Bandwidth, Queue: l.Queue, Loss: l.Loss, Cost: l.Cost})
	}
	if err := r.listedNodes(); err != nil {
		return err
	}
	for _, entry := range r.doc.Topology.Links {
		if err := r.listedLink(entry, len(graph.Links)); err != nil {
			return err
		}
	}
	return r.nodeSettings()
}

func (r *resolver) addNode(name string) *Node {
	node := Node{Name: name, Eviction: Word{Text: "lru"}, Placement: Word{Text: "everywhere"}, Probability: 0.5, Strategy: Word{Text: "best-route"}}
	r.doc.Defaults.apply(&node)
	r.nodeIndex[name] = len(r.Nodes)
	r.Nodes = append(r.Nodes, node)
	return &r.Nodes[len(r.Nodes)-1]
}

func pair(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

func (r *resolver) addLink(from, to int, settings linkSettings) {
	link := Link{From: from, To: to, Delay: 10 * time.Millisecond, Bandwidth: 1e6, Queue: 1000, Cost: 1}
	r.doc.Defaults.Link.apply(&link)
	settings.apply(&link)
	r.between[pair(from, to)] = append(r.between[pair(from, to)], len(r.Links))
	r.Links = append(r.Links, link)
}

func (r *resolver) listedNodes() error {
	listed := map[string]yamldoc.Position{}
	base := len(r.Nodes)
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
		if _, known := r.findNode(name.Text); known {
			continue
		}
		// Beside a file or generator, a new name that no link mentions is a misspelt one.
		if base > 0 && !r.linksMention(name.Text) {
			return r.unknownNode(name)
		}
		if err := r.addNamed(name); err != nil {
			return err
		}
	}
	if len(r.Nodes) == 0 {
		return r.doc.Topology.Errorf("the topology has no nodes; give nodes and links, file or generate")
	}
	return nil
}

func (r *resolver) addNamed(name yamldoc.Word) error {
	if name.Text == "" || strings.ContainsFunc(name.Text, unicode.IsControl) {
		return name.Errorf("%q cannot name a node: it is empty or has control characters", name.Text)
	}
	if len(r.Nodes) == topology.MaxNodes {
		return name.Errorf("more than the limit of %d nodes", topology.MaxNodes)
	}
	r.addNode(name.Text)
	return nil
}

func (r *resolver) linksMention(name string) bool {
	for _, entry := range r.doc.Topology.Links {
		if entry.From.mentions(name) || entry.To.mentions(name) {
			return true
		}
	}
	return false
}

// listedLink applies one entry of links. The first baseLinks links came from a file or generator:
// an entry changes those, and otherwise adds links.
func (r *resolver) listedLink(entry linkKeys, baseLinks int) error {
	if entry.Touching != nil && entry.From == nil && entry.To == nil {
		return r.changeLinks(entry)
	}
	if entry.Touching != nil || entry.From == nil || entry.To == nil {
		return entry.Errorf("a link needs from and to, or else touching")
	}
	pairs, err := r.pairs(entry)
	if err != nil {
		return err
	}
	for _, ends := range pairs {
		existing := r.between[pair(ends[0], ends[1])]
		if len(existing) == 0 || existing[0] >= baseLinks {
			r.addLink(ends[0], ends[1], entry.linkSettings)
			continue
		}
		for _, i := range existing {
			entry.apply(&r.Links[i])
		}
	}
	return nil
}

// pairs lists each pair of different nodes from an entry's two ends once.
func (r *resolver) pairs(entry linkKeys) ([][2]int, error) {
	from, err := r.choose(entry.From)
	if err != nil {
		return nil, err
	}
	to, err := r.choose(entry.To)
	if err != nil {
		return nil, err
	}
	if len(r.Links)+len(from)*len(to) > topology.MaxLinks {
		return nil, entry.Errorf("%d × %d nodes make more than the limit of %d links", len(from), len(to), topology.MaxLinks)
	}
	var pairs [][2]int
	seen := map[[2]int]bool{}
	for _, a := range from {
		for _, b := range to {
			if a != b && !seen[pair(a, b)] {
				seen[pair(a, b)] = true
				pairs = append(pairs, [2]int{a, b})
			}
		}
	}
	if len(pairs) == 0 {
		return nil, entry.Errorf("the link joins %q to itself; its ends must differ", r.Nodes[from[0]].Name)
	}
	return pairs, nil
}

func (r *resolver) changeLinks(entry linkKeys) error {
	nodes, err := r.choose(entry.Touching)
	if err != nil {
		return err
	}
	chosen := r.marks(nodes)
	for i, link := range r.Links {
		if chosen[link.From] || chosen[link.To] {
			entry.apply(&r.Links[i])
		}
	}
	return nil
}

func (r *resolver) nodeSettings() error {
	for _, entry := range r.doc.Topology.Nodes {
		choice := entry.Select
		if choice == nil {
			choice = &selector{Among: []yamldoc.Word{*entry.Name}}
		}
		nodes, err := r.choose(choice)
		if err != nil {
			return err
		}
		if given(entry.X != nil, entry.Y != nil) == 1 {
			return entry.Errorf("a place needs both x and y")
		}
		for _, i := range nodes {
			entry.apply(&r.Nodes[i])
			if entry.X != nil {
				r.Nodes[i].Place = &topology.Point{X: *entry.X, Y: *entry.Y}
			}
		}
	}
	return nil
}

func (r *resolver) strategies() error {
	for _, entry := range r.doc.Strategies {
		prefix, err := parsePrefix(entry.Prefix)
		if err != nil {
			return err
		}
		nodes, err := r.choose(entry.Nodes)
		if err != nil {
			return err
		}
		for _, i := range nodes {
			r.Nodes[i].Strategies = append(r.Nodes[i].Strategies, PrefixStrategy{prefix, newWord(entry.Strategy)})
		}
	}
	return nil
}
