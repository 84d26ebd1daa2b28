package report

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/namefold/namefold/sim/topology"
)

type point = topology.Point

// isPlaced reports whether enough nodes have places of their own for a map to follow them.
func isPlaced(g *topology.Graph) bool {
	places := map[point]bool{}
	for _, node := range g.Nodes {
		if node.Place != nil {
			places[*node.Place] = true
		}
	}
	return 3*len(places) >= 2*len(g.Nodes)
}

// givenPlaces puts each node that has no place beside a neighbour that has, or else beside the first placed node.
func givenPlaces(g *topology.Graph) []point {
	places, known := make([]point, len(g.Nodes)), make([]bool, len(g.Nodes))
	var queue []int
	for i, node := range g.Nodes {
		if node.Place != nil {
			places[i], known[i], queue = *node.Place, true, append(queue, i)
		}
	}
	neighbours := g.Neighbours()
	for i := 0; i < len(queue); i++ {
		for _, next := range neighbours[queue[i]] {
			if !known[next] {
				places[next], known[next], queue = places[queue[i]], true, append(queue, next)
			}
		}
	}
	for i := range places {
		if !known[i] && len(queue) > 0 {
			places[i] = places[queue[0]]
		}
	}
	return places
}

// pathLengths gives the length of the shortest path between all pairs, by Floyd and Warshall.
// A link is as long as the cube root of its delay, so that a city's routers gather without collapsing.
func pathLengths(g *topology.Graph) [][]float32 {
	const none = 1e9
	mean := 1.0
	for _, l := range g.Links {
		mean += float64(*l.Delay) / float64(len(g.Links))
	}
	lengths := make([][]float32, len(g.Nodes))
	for i := range lengths {
		lengths[i] = slices.Repeat([]float32{none}, len(g.Nodes))
		lengths[i][i] = 0
	}
	for _, l := range g.Links {
		length := min(float32(math.Cbrt(max(float64(*l.Delay)/mean, 0.1))), lengths[l.From][l.To])
		lengths[l.From][l.To], lengths[l.To][l.From] = length, length
	}
	longest := float32(1)
	for via, onward := range lengths {
		for _, row := range lengths {
			if toVia := row[via]; toVia < none {
				for j, rest := range onward {
					if toVia+rest < row[j] {
						row[j] = toVia + rest
					}
				}
			}
		}
	}
	for _, row := range lengths {
		for _, length := range row {
			if length < none {
				longest = max(longest, length)
			}
		}
	}
	for _, row := range lengths {
		for j := range row {
			if row[j] >= none {
				row[j] = 1 + longest*0.6 // parts with no path between them lie side by side
			}
		}
	}
	return lengths
}

// computedPlaces lays a graph out so that distances on the page follow those in the network,
// by stochastic gradient descent on stress. The same graph always gives the same picture.
func computedPlaces(g *topology.Graph) []point {
	const rounds = 30
	lengths, random := pathLengths(g), rand.New(rand.NewPCG(1, 1))
	places := make([]point, len(g.Nodes))
	var pairs [][2]int32
	longest := 1.0
	for i := range places {
		places[i] = point{X: random.Float64(), Y: random.Float64()}
		for j := range i {
			pairs, longest = append(pairs, [2]int32{int32(i), int32(j)}), max(longest, float64(lengths[i][j]))
		}
	}
	for round := range rounds {
		step := longest * longest * math.Pow(0.01/(longest*longest), float64(round)/(rounds-1))
		random.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
		for _, pair := range pairs {
			want := float64(lengths[pair[0]][pair[1]])
			moveApart(&places[pair[0]], &places[pair[1]], want, min(step/(want*want), 1))
		}
	}
	turnWide(places)
	return places
}

func distance(a, b point) float64 { return math.Sqrt((a.X-b.X)*(a.X-b.X) + (a.Y-b.Y)*(a.Y-b.Y)) }

// moveApart takes two points a share of the way to a given distance.
func moveApart(a, b *point, want, share float64) {
	if now := distance(*a, *b); now > 0 {
		move := share * (want - now) / (2 * now)
		dx, dy := move*(a.X-b.X), move*(a.Y-b.Y)
		a.X, a.Y, b.X, b.Y = a.X+dx, a.Y+dy, b.X-dx, b.Y-dy
	}
}

// turnWide lays the points' long axis across the page, with the first point on the left.
func turnWide(places []point) {
	var centre point
	for _, p := range places {
		centre.X, centre.Y = centre.X+p.X/float64(len(places)), centre.Y+p.Y/float64(len(places))
	}
	var xx, xy, yy float64
	for _, p := range places {
		x, y := p.X-centre.X, p.Y-centre.Y
		xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
	}
	sin, cos := math.Sincos(math.Atan2(2*xy, xx-yy) / 2)
	if (places[0].X-centre.X)*cos+(places[0].Y-centre.Y)*sin > 0 {
		sin, cos = -sin, -cos
	}
	for i, p := range places {
		places[i] = point{X: p.X*cos + p.Y*sin, Y: p.Y*cos - p.X*sin}
	}
}

// fit scales places into a box of the given width, y downwards, and returns the height that they need.
// A computed layout may be widened to fill the box.
func fit(places []point, width, maxHeight, widen float64) (height float64) {
	low, high := places[0], places[0]
	for _, p := range places {
		low, high = point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	spanX, spanY := high.X-low.X, high.Y-low.Y
	scaleY := min(width/spanX, maxHeight/spanY)
	if math.IsInf(scaleY, 0) || !(scaleY > 0) {
		clear(places)
		low, high, scaleY, spanX, spanY = point{}, point{}, 1, 0, 0
	}
	scaleX := min(width/spanX, widen*scaleY)
	for i, p := range places {
		places[i] = point{X: (width-spanX*scaleX)/2 + (p.X-low.X)*scaleX, Y: (high.Y - p.Y) * scaleY}
	}
	return spanY * scaleY
}

// separate pushes apart the points that are nearer than gap, and keeps all within a box.
func separate(places []point, gap float64, low, high point) {
	const rounds, goldenAngle = 40, 2.39996
	for range rounds {
		moved := false
		for i := range places {
			a := &places[i]
			for j := range i {
				if b := &places[j]; math.Abs(a.X-b.X) < gap && distance(*a, *b) < 0.98*gap {
					moved = true
					if distance(*a, *b) < 0.01 {
						sin, cos := math.Sincos(goldenAngle * float64(i))
						a.X, a.Y = a.X+cos, a.Y+sin
					}
					moveApart(a, b, gap, 1)
				}
			}
		}
		for i, p := range places {
			places[i] = point{X: min(max(p.X, low.X), high.X), Y: min(max(p.Y, low.Y), high.Y)}
		}
		if !moved {
			return
		}
	}
}
