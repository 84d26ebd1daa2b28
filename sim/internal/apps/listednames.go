package apps

import (
	"math/rand/v2"
	"unsafe"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/prefetch"
	"github.com/namefold/namefold/ndn"
)

// Lookahead is told of a consumer's names in advance, so that it can look them up together.
type Lookahead interface {
	// Prepare gets the next names, which stay valid until it is called again.
	Prepare(names []ndn.Name)
	// Begin says that the one at this index is about to be asked for.
	Begin(index int)
}

// listedNames gives numbered names under the prefixes of the scenario's large table.
// It draws several at a time, so that their cache misses in the list and in the FIB overlap.
type listedNames struct {
	routes    *fib.Entries
	random    *rand.Rand
	popular   *popularNames // if nil, prefixes are uniform and numbers random, so that consumers share no names
	lookahead Lookahead

	drawn []ndn.Name
	text  []byte // of drawn
	used  int
}

const maxNamesAhead = 16

func (n *listedNames) next(dst ndn.Name) (ndn.Name, bool) {
	if n.used == len(n.drawn) {
		// Doubling spares a consumer that asks for little from drawing many.
		n.draw(min(2*len(n.drawn)+1, maxNamesAhead))
	}
	n.lookahead.Begin(n.used)
	n.used++
	return append(dst, n.drawn[n.used-1]...), true
}

func (n *listedNames) draw(count int) {
	var places [maxNamesAhead]int
	var numbers [maxNamesAhead]uint64
	for i := range count {
		places[i], numbers[i] = n.pick()
	}
	n.drawn, n.text, n.used = n.drawn[:0], n.text[:0], 0
	for _, place := range places[:count] {
		prefix, _ := n.routes.At(place)
		prefetch.Line(unsafe.Pointer(unsafe.SliceData(prefix)))
		n.drawn = append(n.drawn, prefix)
	}
	for i, prefix := range n.drawn {
		start := len(n.text)
		n.text = ndn.Name(append(n.text, prefix...)).AppendNumber(ndn.TypeSequenceNumber, numbers[i])
		n.drawn[i] = n.text[start:]
	}
	n.lookahead.Prepare(n.drawn)
}

// pick returns the place of a prefix in the list, and the number that follows it.
func (n *listedNames) pick() (place int, number uint64) {
	if n.popular == nil {
		return n.random.IntN(n.routes.Len()), uint64(n.random.Uint32())
	}
	index := n.popular.drawIndex()
	return n.popular.placeOf(index), uint64(index + 1)
}
