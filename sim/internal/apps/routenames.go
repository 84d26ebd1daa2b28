package apps

import (
	"math/rand/v2"
	"unsafe"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/prefetch"
	"github.com/namefold/namefold/ndn"
)

// routeNames gives a random number under a uniformly drawn prefix, so that consumers share no names.
// It draws several at a time, so that their cache misses in a long list overlap.
type routeNames struct {
	routes *fib.Entries
	random *rand.Rand

	prefixes [namesAhead]ndn.Name
	numbers  [namesAhead]uint32
	left     int
}

const namesAhead = 8

func (n *routeNames) next(dst ndn.Name) (ndn.Name, bool) {
	if n.left == 0 {
		n.draw()
	}
	i := namesAhead - n.left
	n.left--
	return append(dst, n.prefixes[i]...).AppendNumber(ndn.TypeSequenceNumber, uint64(n.numbers[i])), true
}

func (n *routeNames) draw() {
	var places [namesAhead]int
	for i := range places {
		places[i], n.numbers[i] = n.random.IntN(n.routes.Len()), n.random.Uint32()
	}
	for i, place := range places {
		n.prefixes[i], _ = n.routes.At(place)
		prefetch.Line(unsafe.Pointer(unsafe.SliceData(n.prefixes[i])))
	}
	n.left = namesAhead
}
