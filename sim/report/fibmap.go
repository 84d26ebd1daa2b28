package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/namefold/namefold/sim/internal/page"
)

//go:embed fibmap.html
var fibMapMarkup string

var fibMapTemplate = template.Must(template.New("fibmap").Parse(fibMapMarkup))

// sizeLevels has the upper end of each colour, as a share of the largest FIB.
var sizeLevels = []float64{0.01, 0.25, 0.5, 0.75, 1}

func sizeClass(share float64) string {
	level, _ := slices.BinarySearch(sizeLevels, share)
	return fmt.Sprint("size", level)
}

// drawTables draws the network in the same places again, with each router by the size of its FIB.
func (m netMap) drawTables() (page.Drawing, error) {
	all := routersOf(m.sc, m.result)
	value, text := func(r router) int { return r.bytes }, size[int]
	note := "A router’s area and colour give the bytes of its own table."
	if slices.ContainsFunc(m.nodes, func(i int) bool { return all[i].bytes == 0 }) {
		value, text = func(r router) int { return r.FIBPrefixes }, count[int]
		note = "A router’s area and colour give the prefixes in its own table. For bytes, add --measure-routers all."
	}
	largest := 1
	for _, i := range m.nodes {
		largest = max(largest, value(all[i]))
	}
	m.view = mapView{Height: m.view.Height, Weight: m.view.Weight}
	m.radius *= 1.7 // half the distance that the layout keeps between nodes
	for _, level := range sizeLevels {
		m.view.Legend = append(m.view.Legend, legendEntry{sizeClass(level), "up to " + text(int(level*float64(largest)))})
	}
	for _, i := range m.links {
		from, to := m.places[m.sc.Links[i].From], m.places[m.sc.Links[i].To]
		m.view.Links = append(m.view.Links, mapShape{Path: fmt.Sprintf("M%g %gL%g %g", from.X, from.Y, to.X, to.Y)})
	}
	m.view.Links = joinShapes(m.view.Links)
	for _, i := range m.nodes {
		r, at := all[i], m.places[i]
		part := float64(value(r)) / float64(largest)
		radius := m.radius * max(math.Sqrt(part), 0.3)
		m.view.Nodes = append(m.view.Nodes, mapShape{
			Class: sizeClass(part), Path: fmt.Sprintf("M%.1f %ga%.1f %.1[3]f 0 1 0 0 .1Z", at.X+radius, at.Y, radius),
			Tip: fmt.Sprintf("%s\n%s\n%s, %s", r.Name, r.table(), counted(r.FIBPrefixes, "prefix", "prefixes"), r.size()),
		})
	}
	if m.detailed() {
		m.suffix = func(node int) string { return " · " + text(value(all[node])) }
		m.label()
	} else {
		m.view.Nodes = joinShapes(m.view.Nodes)
	}
	var markup strings.Builder
	err := fibMapTemplate.Execute(&markup, m.view)
	return page.Drawing{Title: "FIB size", Note: note, HTML: template.HTML(markup.String())}, err
}
