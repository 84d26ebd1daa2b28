package topology

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/namefold/namefold/internal/units"
)

// attributes are the named values of a node, an edge or a whole graph. Names are in lower case.
type attributes map[string]string

func (a attributes) set(name, value string) {
	a[strings.ToLower(name)] = strings.Join(strings.Fields(value), " ")
}

// first returns the first of the named values that is there.
func (a attributes) first(names ...string) string {
	for _, name := range names {
		if value := a[name]; value != "" {
			return value
		}
	}
	return ""
}

// An element is a node, or an edge from source to target.
type element struct {
	line               int
	id, source, target string
	directed           bool
	first              func(names ...string) string // as attributes.first
}

// attributedGraph is what GraphML, GML and node-link JSON have in common. Tools convert
// among the three, so an attribute means the same in each.
type attributedGraph struct {
	*builder
	nodes, edges []element
	whole        attributes
	ids          map[string]int
	geographic   []bool // by node: its place is a longitude and a latitude
	offTheGlobe  bool   // some node's cannot be, so the others' may be points on a plane too
}

func (g *attributedGraph) build() error {
	if err := g.addNodes(); err != nil {
		return err
	}
	return g.addEdges()
}

func (g *attributedGraph) addNodes() error {
	label := func(node element) string { return cmp.Or(node.first("label", "name"), node.id) }
	uses := map[string]int{}
	for _, node := range g.nodes {
		uses[label(node)]++
	}
	g.ids = make(map[string]int, len(g.nodes))
	for i, node := range g.nodes {
		g.line = node.line
		if _, repeated := g.ids[node.id]; repeated || node.id == "" {
			return g.errorf("the node's id %.40q is empty or repeated; each needs its own", node.id)
		}
		name := label(node)
		if uses[name] > 1 {
			g.warn("nodes that share a label are named LABEL-ID", name)
			for uses[name] > 0 {
				name += "-" + node.id
			}
			uses[name] = 1
		}
		if node.first("hyperedge") == "1" {
			g.warn("junctions of shared links become routers")
		}
		place := parsePlace(node.first("longitude", "lon", "lng"), node.first("latitude", "lat"))
		g.ids[node.id], g.geographic = i, append(g.geographic, isGeographic(place))
		g.offTheGlobe = g.offTheGlobe || place != nil && !isGeographic(place)
		if err := g.addNode(name, cmp.Or(place, parsePlace(node.first("x"), node.first("y")))); err != nil {
			return err
		}
	}
	return nil
}

func (g *attributedGraph) addEdges() error {
	pairs := oppositePairs{}
	for _, edge := range g.edges {
		g.line = edge.line
		from, hasFrom := g.ids[edge.source]
		to, hasTo := g.ids[edge.target]
		if !hasFrom || !hasTo {
			return g.errorf("the edge joins %.40q and %.40q; both must be ids of nodes", edge.source, edge.target)
		}
		link := Link{From: from, To: to}
		if edge.directed {
			g.warn(directedEdges)
			if pairs.completes(link) {
				continue
			}
		}
		var cost *float64
		if weight := edge.first("cost", "weight"); weight != "" {
			if err := set(g.builder, "weight", &cost, parseCost, weight); err != nil {
				return err
			}
		}
		link.Delay, link.Bandwidth = g.delay(edge, link), g.bandwidth(edge)
		if err := g.addLink(link, cost); err != nil {
			return err
		}
	}
	return nil
}

const directedEdges = "directed edges become two-way links; of two opposite edges, the first is read"

// oppositePairs counts the one-way links that wait for their opposites.
type oppositePairs map[[2]int]int

// completes reports whether a link is the opposite of an earlier one.
func (p oppositePairs) completes(l Link) bool {
	if opposite := [2]int{l.To, l.From}; p[opposite] > 0 {
		p[opposite]--
		return true
	}
	p[[2]int{l.From, l.To}]++
	return false
}

const unreadable = "a delay or speed that has no unit, or cannot be read, is ignored"

func (g *attributedGraph) delay(edge element, link Link) *time.Duration {
	stated := []string{withUnit(edge.first("delay", "latency"), g.whole["delay_unit"]), withUnit(edge.first("delay_ms", "latency_ms"), "ms")}
	for _, text := range stated {
		if delay, err := units.ParseDuration(text); err == nil {
			return &delay
		} else if text != "" {
			g.warn(unreadable, text)
		}
	}
	distance, err := parseCost(edge.first("dist", "distance_km", "length_km"))
	if g.geographic[link.From] && g.geographic[link.To] && (err != nil || !g.offTheGlobe) {
		return g.delayByDistance(link)
	}
	if err == nil {
		g.warn("delays are estimated from the stated distances, read as km, at 200 km per ms")
		return fibreDelay(distance)
	}
	return nil
}

func (g *attributedGraph) bandwidth(edge element) *float64 {
	stated := []string{
		withUnit(edge.first("linkspeedraw"), "bps"),
		withUnit(edge.first("bandwidth", "capacity", "bw"), g.whole["capacity_unit"]),
		withUnit(edge.first("bandwidth_mbps", "capacity_mbps"), "Mbps"),
	}
	if speed, unit := edge.first("linkspeed"), edge.first("linkspeedunits"); speed != "" && unit != "" {
		stated = append(stated, speed+strings.TrimSuffix(unit, "bps")+"bps")
	}
	for _, text := range stated {
		if rate, err := units.ParseBitRate(text); err == nil {
			return &rate
		} else if text != "" {
			g.warn(unreadable, text)
		}
	}
	label := edge.first("linklabel", "linktype")
	if rate := labelledSpeed(label); rate > 0 {
		g.warn("speeds are taken from links' labels, the upper end where that is a range", label)
		return &rate
	}
	return nil
}

func isGeographic(place *Point) bool {
	return place != nil && math.Abs(place.Y) <= 90 && math.Abs(place.X) <= 360
}

// delayByDistance needs both ends to have a longitude and a latitude.
func (b *builder) delayByDistance(link Link) *time.Duration {
	b.warn("delays are estimated from great-circle distance, at 200 km per ms")
	return fibreDelay(kilometres(*b.Nodes[link.From].Place, *b.Nodes[link.To].Place))
}

func fibreDelay(kilometres float64) *time.Duration {
	const kilometre = 5 * time.Microsecond
	return new(time.Duration(kilometres * float64(kilometre)).Round(time.Microsecond))
}

// kilometres is the haversine distance on a sphere of the Earth's mean radius.
func kilometres(a, b Point) float64 {
	const radius, degree = 6371.0, math.Pi / 180
	north, east := math.Sin((b.Y-a.Y)*degree/2), math.Sin((b.X-a.X)*degree/2)
	return 2 * radius * math.Asin(min(1, math.Sqrt(north*north+math.Cos(a.Y*degree)*math.Cos(b.Y*degree)*east*east)))
}
