package topology

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/internal/suggest"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/sim/internal/nodename"
)

const (
	// maxCostScale bounds the factor that makes fractional costs whole.
	maxCostScale = 1000
	// maxExamples is how many names a warning lists.
	maxExamples = 8
)

// builder collects the graph and the warnings of one file, whatever its format.
type builder struct {
	Graph
	file    string
	options Options
	line    int // being read; 0 once none is
	index   nodename.Index
	costs   map[int]float64 // by link, until finish makes them whole
	notes   []*note
}

// note is one kind of warning, however often its cause was met.
type note struct {
	text        string
	line, count int
	examples    []string
}

func newBuilder(file string) *builder {
	return &builder{file: file, index: nodename.Index{}, costs: map[int]float64{}}
}

func (b *builder) errorf(format string, args ...any) error {
	return &textfile.LineError{File: b.file, Line: b.line, Err: fmt.Errorf(format, args...)}
}

// warn notes an approximation on the current line. The text is its kind; examples say what it concerned.
func (b *builder) warn(text string, examples ...string) {
	i := slices.IndexFunc(b.notes, func(n *note) bool { return n.text == text })
	if i < 0 {
		i, b.notes = len(b.notes), append(b.notes, &note{text: text, line: b.line})
	}
	n := b.notes[i]
	n.count++
	for _, example := range examples {
		if len(n.examples) <= maxExamples && !slices.Contains(n.examples, example) {
			n.examples = append(n.examples, example)
		}
	}
}

func (n *note) format(file string) string {
	if n.line > 0 {
		file += ":" + strconv.Itoa(n.line)
	}
	text, separator := file+": "+n.text, ": "
	for i, example := range n.examples {
		if i == maxExamples {
			text += ", …"
			break
		}
		text, separator = text+separator+fmt.Sprintf("%.40q", example), ", "
	}
	if n.count > 1 {
		text += fmt.Sprintf(" (%d times)", n.count)
	}
	return text
}

// addNode adds a node whose name must be new.
func (b *builder) addNode(name string, place *Point) error {
	if err := nodename.Check(name); err != nil {
		return b.errorf("%w", err)
	}
	switch _, repeated := b.index[name]; {
	case repeated:
		return b.errorf("node %q is listed twice; each needs a name of its own", name)
	case len(b.Nodes) == MaxNodes:
		return b.errorf("%w", errTooManyNodes)
	}
	name = strings.Clone(name) // or the graph would keep the whole text
	b.index[name] = len(b.Nodes)
	b.Nodes = append(b.Nodes, Node{Name: name, Place: place})
	return nil
}

// linkBetween starts a link between two nodes that were listed.
func (b *builder) linkBetween(from, to string) (Link, error) {
	var ends [2]int
	for end, name := range [...]string{from, to} {
		var known bool
		ends[end], known = b.index.Find(name)
		if known {
			continue
		}
		if len(b.Nodes) == 0 {
			return Link{}, b.errorf("the link names node %q, but the file lists no nodes", name)
		}
		names := make([]string, len(b.Nodes))
		for i, node := range b.Nodes {
			names[i] = node.Name
		}
		return Link{}, b.errorf("the link names node %q, which is not listed; %s", name, suggest.Hint(name, names))
	}
	return Link{From: ends[0], To: ends[1]}, nil
}

// addLink adds a link, with a cost that may be fractional or nil.
func (b *builder) addLink(l Link, cost *float64) error {
	switch {
	case l.From == l.To:
		b.warn("a link from a node to itself is left out", b.Nodes[l.From].Name)
		return nil
	case len(b.Links) == MaxLinks:
		return b.errorf("%w", errTooManyLinks)
	case cost != nil:
		b.costs[len(b.Links)] = *cost
	}
	b.Links = append(b.Links, l)
	return nil
}

func (b *builder) finish(opts Options) (*Graph, error) {
	b.line = 0
	if len(b.Nodes) == 0 {
		return nil, fmt.Errorf("%s lists no nodes", b.file)
	}
	b.settleCosts()
	g := &Graph{Nodes: b.Nodes, Links: b.Links}
	if opts.LargestComponent {
		g = g.LargestComponent()
	} else if warning := g.Disconnection(); warning != "" {
		b.warn(warning)
	}
	b.warnUnstated(g, "delay", "10ms", func(l Link) bool { return l.Delay == nil && opts.Defaults.Delay == nil })
	b.warnUnstated(g, "bandwidth", "1Mbps", func(l Link) bool { return l.Bandwidth == nil && opts.Defaults.Bandwidth == nil })
	b.report(opts)
	return g, nil
}

func (b *builder) report(opts Options) {
	for _, n := range b.notes {
		if opts.Warn != nil {
			opts.Warn(n.format(b.file))
		}
	}
}

func (b *builder) warnUnstated(g *Graph, property, fallback string, lacks func(Link) bool) {
	count := 0
	for _, l := range g.Links {
		if lacks(l) {
			count++
		}
	}
	if count > 0 {
		b.warn(fmt.Sprintf("no %s is known for %d of %d links; they take a scenario's defaults.link.%[1]s, or %[4]s", property, count, len(g.Links), fallback))
	}
}

// settleCosts makes costs whole by the least power of ten that does it, which keeps every shortest path.
func (b *builder) settleCosts() {
	scale, largest := 1.0, 0.0
	whole := func(cost float64) bool { return math.Abs(cost*scale-math.Round(cost*scale)) < 1e-6 }
	for _, cost := range b.costs {
		largest = max(largest, cost)
	}
	for _, cost := range b.costs {
		for !whole(cost) && scale < maxCostScale && largest*scale*10 <= math.MaxUint32 {
			scale *= 10
		}
	}
	rounded := ""
	for i := range b.Links {
		cost, stated := b.costs[i]
		if !stated && scale == 1 {
			continue
		} else if !stated {
			cost = 1
		}
		if !whole(cost) {
			rounded, cost = " and rounded", max(cost, 1/scale)
		}
		b.Links[i].Cost = new(uint32(math.Round(cost * scale)))
	}
	if scale > 1 || rounded != "" {
		b.warn(fmt.Sprintf("costs are whole numbers, so these fractional weights are all multiplied by %g%s", scale, rounded))
	}
}
