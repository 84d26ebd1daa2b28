package forwarder

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/namefold/namefold/ndn"
)

// Eviction chooses which packet leaves a full content store. It knows packets
// by slot: a small number, from 0, that is used again once its packet has gone.
// An instance serves one forwarder.
type Eviction interface {
	// Insert says that a packet has entered the slot.
	Insert(slot int)
	// Use says that the slot's packet has answered an Interest or arrived again.
	Use(slot int)
	// Remove says that the slot's packet has gone, evicted or erased.
	Remove(slot int)
	// Victim names an occupied slot to empty. There is at least one.
	Victim(rng *rand.Rand) int
}

// EvictionForecast is an Eviction that can guess its next victims, so that a burst
// can prefetch them. A wrong guess changes no result.
type EvictionForecast interface {
	// NextVictims puts occupied slots in slots, the soonest to go first, and returns
	// how many. It must change nothing else.
	NextVictims(slots []int) int
}

// EvictionGate is an Eviction that may prefer the packets it has to a new one.
type EvictionGate interface {
	// Displaces is called for Data that does not fit in the store, which is not empty. If it
	// returns false, the Data is not stored. The name is valid during the call only.
	Displaces(name ndn.Name, size int) bool
}

// EvictionNames lists what NewEviction accepts, the default first.
func EvictionNames() []string { return []string{"lru", "fifo", "lfu", "random"} }

// NewEviction returns a new instance of a built-in eviction policy.
func NewEviction(name string) (Eviction, error) {
	switch name {
	case "lru":
		return &lru{}, nil
	case "fifo":
		return &fifo{}, nil
	case "lfu":
		return &lfu{}, nil
	case "random":
		return &randomEviction{}, nil
	}
	return nil, unknownName("eviction policy", name, EvictionNames())
}

func unknownName(what, name string, known []string) error {
	return fmt.Errorf("unknown %s %q: use one of %s", what, name, strings.Join(known, ", "))
}

// extend returns s, lengthened with zeros if need be so that s[i] exists.
func extend[T any](s []T, i int) []T {
	if i < len(s) {
		return s
	}
	return append(s, make([]T, i+1-len(s))...)
}

// fifo is a circular list, oldest first. Link 0 is its head and link i+1
// belongs to slot i.
type fifo struct{ links []link }

type link struct{ prev, next uint32 }

func (q *fifo) Insert(slot int) {
	if slot+1 >= len(q.links) {
		q.links = extend(q.links, slot+1)
	}
	links, i := q.links, uint32(slot+1)
	last := links[0].prev
	links[i] = link{prev: last}
	links[last].next, links[0].prev = i, i
}

func (q *fifo) Use(int) {}

func (q *fifo) Remove(slot int) {
	l := q.links[slot+1]
	q.links[l.prev].next, q.links[l.next].prev = l.next, l.prev
}

func (q *fifo) Victim(*rand.Rand) int { return int(q.links[0].next) - 1 }

func (q *fifo) NextVictims(slots []int) int {
	if len(q.links) == 0 {
		return 0
	}
	count := 0
	for i := q.links[0].next; i != 0 && count < len(slots); i = q.links[i].next {
		slots[count] = int(i) - 1
		count++
	}
	return count
}

type lru struct{ fifo }

func (q *lru) Use(slot int) {
	q.Remove(slot)
	q.Insert(slot)
}

// lfu evicts the packet used least often since it entered, and of those the
// one used longest ago. It is a binary heap.
type lfu struct {
	heap     []usage
	position []int32 // by slot
	clock    uint64
}

type usage struct {
	uses, last uint64
	slot       int32
}

func (a usage) before(b usage) bool {
	return cmp.Or(cmp.Compare(a.uses, b.uses), cmp.Compare(a.last, b.last)) < 0
}

func (l *lfu) Insert(slot int) {
	l.clock++
	l.position = extend(l.position, slot)
	l.heap = append(l.heap, usage{})
	l.settle(len(l.heap)-1, usage{last: l.clock, slot: int32(slot)})
}

func (l *lfu) Use(slot int) {
	l.clock++
	i := int(l.position[slot])
	l.settle(i, usage{l.heap[i].uses + 1, l.clock, int32(slot)})
}

func (l *lfu) Remove(slot int) {
	last := l.heap[len(l.heap)-1]
	l.heap = l.heap[:len(l.heap)-1]
	if int(last.slot) != slot {
		l.settle(int(l.position[slot]), last)
	}
}

func (l *lfu) Victim(*rand.Rand) int { return int(l.heap[0].slot) }

// settle moves a hole at i up or down to where u belongs, and fills it.
func (l *lfu) settle(i int, u usage) {
	for ; i > 0 && u.before(l.heap[(i-1)/2]); i = (i - 1) / 2 {
		l.put(i, l.heap[(i-1)/2])
	}
	for child := 2*i + 1; child < len(l.heap); i, child = child, 2*child+1 {
		if child+1 < len(l.heap) && l.heap[child+1].before(l.heap[child]) {
			child++
		}
		if !l.heap[child].before(u) {
			break
		}
		l.put(i, l.heap[child])
	}
	l.put(i, u)
}

func (l *lfu) put(i int, u usage) { l.heap[i], l.position[u.slot] = u, int32(i) }

type randomEviction struct {
	slots    []int32
	position []int32 // by slot
}

func (r *randomEviction) Insert(slot int) {
	r.position = extend(r.position, slot)
	r.position[slot] = int32(len(r.slots))
	r.slots = append(r.slots, int32(slot))
}

func (r *randomEviction) Use(int) {}

func (r *randomEviction) Remove(slot int) {
	i, last := r.position[slot], r.slots[len(r.slots)-1]
	r.slots[i], r.position[last] = last, i
	r.slots = r.slots[:len(r.slots)-1]
}

func (r *randomEviction) Victim(rng *rand.Rand) int { return int(r.slots[rng.IntN(len(r.slots))]) }
