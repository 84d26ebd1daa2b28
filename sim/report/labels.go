package report

import (
	"math"
	"slices"

	"github.com/namefold/namefold/sim/internal/page"
)

type box struct{ left, top, right, bottom float64 }

func (a box) overlaps(b box) bool {
	return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
}

func around(p point, radius float64) box {
	return box{p.X - radius, p.Y - radius, p.X + radius, p.Y + radius}
}

// textWidth errs on the wide side, since the reader's font is unknown.
func textWidth(text string) (width float64) {
	for _, r := range text {
		switch {
		case r > 0x2e7f || r == 'W' || r == 'M' || r == 'm' || r == 'w' || r == '@':
			width += 13
		case r >= 'A' && r <= 'Z':
			width += 9.5
		default:
			width += 8
		}
	}
	return width
}

// label names the busiest nodes. A label covers no other label and no node, and of the places left
// takes the one that the fewest of its node's links run through.
func (m *netMap) label() {
	var taken []box
	for _, node := range m.nodes {
		taken = append(taken, around(m.places[node], m.radius))
	}
	limit := allLabelled
	if len(m.nodes) > allLabelled {
		limit, taken = maxLabels, append(taken, m.alongLinks(first(m.links, maxRows))...)
	}
	for _, node := range m.nodes {
		if len(m.view.Labels) == limit {
			return
		}
		text := page.Shorten(m.sc.Nodes[node].Name, 24)
		if m.suffix != nil {
			text += m.suffix(node)
		}
		for _, side := range m.freeSides(node) {
			const height = 14
			at, width, gap := m.places[node], textWidth(text), m.radius+3
			centre := point{X: at.X + side.X*(gap+width/2), Y: at.Y + side.Y*(gap+height/2)}
			b := box{centre.X - width/2, centre.Y - height/2, centre.X + width/2, centre.Y + height/2}
			if b.left < 0 || b.right > mapWidth || b.top < 0 || b.bottom > m.view.Height || slices.ContainsFunc(taken, b.overlaps) {
				continue
			}
			anchor := [...]string{"end", "middle", "start"}[int(side.X)+1]
			m.view.Labels = append(m.view.Labels, mapLabel{math.Round(at.X + side.X*gap), math.Round(centre.Y + 4), anchor, text})
			taken = append(taken, b)
			break
		}
	}
}

// alongLinks covers links with small boxes, to keep labels off them.
func (m *netMap) alongLinks(links []int) (boxes []box) {
	for _, i := range links {
		from, to := m.places[m.sc.Links[i].From], m.places[m.sc.Links[i].To]
		for along, length := 0.0, distance(from, to); along < length; along += 6 {
			boxes = append(boxes, around(point{X: from.X + (to.X-from.X)*along/length, Y: from.Y + (to.Y-from.Y)*along/length}, 1))
		}
	}
	return boxes
}

// freeSides orders eight directions by how far they point from the node's links.
func (m *netMap) freeSides(node int) []point {
	sides := []point{{Y: -1}, {Y: 1}, {X: 1}, {X: -1}, {X: 1, Y: -1}, {X: -1, Y: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}}
	crowding, at := make([]float64, len(sides)), m.places[node]
	for _, i := range m.links {
		if l := m.sc.Links[i]; l.From == node || l.To == node {
			far := m.places[l.From+l.To-node]
			for s, side := range sides {
				cosine := ((far.X-at.X)*side.X + (far.Y-at.Y)*side.Y) / (max(distance(at, far), 1) * distance(side, point{}))
				crowding[s] = max(crowding[s], cosine-0.3)
			}
		}
	}
	var ordered []point
	for _, s := range ranked(len(sides), func(s int) float64 { return -crowding[s] }) {
		ordered = append(ordered, sides[s])
	}
	return ordered
}
