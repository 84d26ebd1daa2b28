package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
	"github.com/namefold/namefold/sim/scenario"
	"github.com/namefold/namefold/sim/topology"
)

// Limits on the map. Past the first three it shows the busiest links and their ends.
const (
	maxPlacedNodes   = 12_000
	maxUnplacedNodes = 500 // a layout takes cubic time, and a larger one cannot be read
	maxMapLinks      = 24_000
	maxDetailed      = 3000 // nodes and links that have tooltips
	allLabelled      = 120  // nodes; a larger map names only the busiest
	maxLabels        = 20   // on such a map
)

const mapWidth, marginX, marginY = 1080.0, 70.0, 34.0

// loadLevels has the highest utilization of each colour. They are the same on every map, so that a colour has one meaning.
var loadLevels = []float64{0, 0.1, 0.4, 0.7, 0.9, 1}

func loadClass(utilization float64) string {
	level, _ := slices.BinarySearch(loadLevels, min(utilization, 1))
	return fmt.Sprint("load", level)
}

//go:embed netmap.html
var mapMarkup string

var mapTemplate = template.Must(template.New("map").Parse(mapMarkup))

type mapView struct {
	Height, Weight float64 // Weight scales the width of lines
	Legend         []legendEntry
	Links, Nodes   []mapShape
	Labels         []mapLabel
	HasFailures    bool
}

type legendEntry struct{ Class, Text string }

// mapShape is an SVG path: one node or link with its tooltip, or on a large map all those of one class.
type mapShape struct{ Class, Path, Tip string }

type mapLabel struct {
	X, Y         float64
	Anchor, Text string
}

// netMap is the part of a network that is drawn.
type netMap struct {
	sc           *scenario.Scenario
	result       *sim.Result
	links, nodes []int // indexes into the scenario, the busiest first
	places       map[int]point
	radius       float64
	view         mapView
	suffix       func(node int) string // follows the name in a label; may be nil
}

// drawMaps draws the network by the load of its links, and by the size of its FIBs.
func drawMaps(sc *scenario.Scenario, result *sim.Result) (load, tables page.Drawing, err error) {
	m, graph := &netMap{sc: sc, result: result}, sc.Graph()
	placed, note := isPlaced(graph), "A link’s colour is the share of the time that its busier direction was sending, on average over the run."
	if placed {
		m.choose(maxPlacedNodes)
	} else {
		m.choose(maxUnplacedNodes)
		note += " Places are computed, not geographic."
	}
	if len(m.nodes) < len(sc.Nodes) || len(m.links) < len(sc.Links) {
		note += fmt.Sprintf(" Shown: the busiest %s of %s links, and %s of %s routers.", count(len(m.links)), count(len(sc.Links)), count(len(m.nodes)), count(len(sc.Nodes)))
	}
	m.place(graph, placed)
	tables, err = m.drawTables()
	if err != nil {
		return load, tables, err
	}
	m.drawLinks()
	m.drawNodes()
	if m.detailed() {
		note += " Point at a link or router for its figures."
		m.label()
	} else {
		m.view.Links, m.view.Nodes = joinShapes(m.view.Links), joinShapes(m.view.Nodes)
	}
	var markup strings.Builder
	err = mapTemplate.Execute(&markup, m.view)
	return page.Drawing{Title: "Load", Note: note, HTML: template.HTML(markup.String())}, tables, err
}

func (m *netMap) load(link int) float64 {
	return max(m.result.Links[2*link].Utilization, m.result.Links[2*link+1].Utilization)
}

func (m *netMap) detailed() bool { return len(m.nodes)+len(m.links) <= maxDetailed }

func (m *netMap) choose(maxNodes int) {
	shown := map[int]bool{}
	for _, i := range first(ranked(len(m.sc.Links), m.load), maxMapLinks) {
		if len(m.sc.Nodes) > maxNodes && len(shown)+2 > maxNodes {
			break
		}
		shown[m.sc.Links[i].From], shown[m.sc.Links[i].To], m.links = true, true, append(m.links, i)
	}
	for _, i := range ranked(len(m.sc.Nodes), func(i int) uint64 { return packetsIn(m.result.Nodes[i]) }) {
		if shown[i] || len(m.sc.Nodes) <= maxNodes || len(shown) == 0 && len(m.nodes) < maxNodes {
			m.nodes = append(m.nodes, i)
		}
	}
}

func (m *netMap) place(graph *topology.Graph, placed bool) {
	nodes := slices.Sorted(slices.Values(m.nodes))
	part, n := graph.Subgraph(nodes), float64(len(nodes))
	width, height := min(mapWidth-2*marginX, 200*n), min(200+45*math.Sqrt(n), 720)
	var places []point
	if placed {
		places = givenPlaces(part)
		height = fit(places, width, 1.15*height, 1)
	} else {
		places = computedPlaces(part)
		height = fit(places, width, height, 1.6)
	}
	m.radius = min(max(60/math.Sqrt(n), 1), 7)
	m.view.Height, m.view.Weight = math.Round(height+2*marginY), min(max(m.radius/6, 0.5), 1.1)
	if m.detailed() {
		separate(places, 3.4*m.radius, point{X: -marginX / 2, Y: -marginY / 2}, point{X: width + marginX/2, Y: height + marginY/2})
	}
	m.places = make(map[int]point, len(nodes))
	for i, p := range places {
		m.places[nodes[i]] = point{X: math.Round(10*(p.X+(mapWidth-width)/2)) / 10, Y: math.Round(10*(p.Y+marginY)) / 10}
	}
}

// drawLinks ends with the busiest, so that they lie on top.
func (m *netMap) drawLinks() {
	m.view.Legend = []legendEntry{{"load0", "idle"}}
	for i, limit := range loadLevels[1:] {
		m.view.Legend = append(m.view.Legend, legendEntry{loadClass(limit), page.Number(100*loadLevels[i]) + "–" + page.Percent(limit)})
	}
	failed := m.failedLinks()
	for _, i := range slices.Backward(m.links) {
		l, there, back := m.sc.Links[i], m.result.Links[2*i], m.result.Links[2*i+1]
		from, to := m.places[l.From], m.places[l.To]
		shape := mapShape{
			Class: loadClass(m.load(i)),
			Path:  fmt.Sprintf("M%g %gL%g %g", from.X, from.Y, to.X, to.Y),
			Tip: fmt.Sprintf("%s → %s: %s in use\n%s → %s: %s in use\n%s, %s", there.From, there.To, page.Percent(there.Utilization),
				back.From, back.To, page.Percent(back.Utilization), page.Quantity(l.Bandwidth, "bit/s"), milliseconds(1000*l.Delay.Seconds())),
		}
		if failed[i] {
			shape.Class, m.view.HasFailures = shape.Class+" failed", true
		}
		m.view.Links = append(m.view.Links, shape)
	}
}

func (m *netMap) failedLinks() map[int]bool {
	links, nodes := map[int]bool{}, map[int]bool{}
	for _, event := range m.sc.Events {
		happened := event.At.Seconds() <= m.result.Seconds
		for _, i := range event.Links {
			links[i] = links[i] || happened && event.Action == scenario.LinkDown
		}
		for _, i := range event.Nodes {
			nodes[i] = nodes[i] || happened && event.Action == scenario.NodeDown
		}
	}
	for i, l := range m.sc.Links {
		if nodes[l.From] || nodes[l.To] {
			links[i] = true
		}
	}
	return links
}

// drawNodes makes producers square and fills consumers.
func (m *netMap) drawNodes() {
	serves, asks := map[int]bool{}, map[int]bool{}
	for _, producer := range m.sc.Producers {
		serves[producer.Node] = true
	}
	if m.sc.Routes != nil {
		for _, origin := range m.sc.Routes.Origins {
			serves[origin] = true
		}
	}
	for _, consumer := range m.sc.Consumers {
		asks[consumer.Node] = true
	}
	queued := queueDrops(m.result)
	for _, i := range slices.Backward(m.nodes) {
		n, at, r := m.result.Nodes[i], m.places[i], m.radius
		if !m.detailed() && !serves[i] && !asks[i] {
			continue // thousands of plain routers would hide the links
		} else if !m.detailed() {
			r += 0.8
		}
		shape := mapShape{
			Class: "router", Path: fmt.Sprintf("M%.1f %ga%.1f %.1[3]f 0 1 0 0 .1Z", at.X+r, at.Y, r),
			Tip: fmt.Sprintf("%s\n%s Interests and %s Data in\n%s cache hits\n%s queue drops, %s other drops",
				n.Name, count(n.InterestsIn), count(n.DataIn), count(n.CacheHits), count(queued[n.Name]), count(total(n.Drops))),
		}
		if serves[i] {
			shape.Path = fmt.Sprintf("M%.1f %.1fh%.1fv%.1[3]fh-%.1[3]fZ", at.X-0.9*r, at.Y-0.9*r, 1.8*r)
		}
		if asks[i] {
			shape.Class = "router asks"
		}
		m.view.Nodes = append(m.view.Nodes, shape)
	}
}

func joinShapes(shapes []mapShape) []mapShape {
	paths := map[string][]string{}
	for _, shape := range shapes {
		paths[shape.Class] = append(paths[shape.Class], shape.Path)
	}
	var joined []mapShape
	for _, class := range slices.Sorted(maps.Keys(paths)) {
		joined = append(joined, mapShape{Class: class, Path: strings.Join(paths[class], "")})
	}
	return joined
}
