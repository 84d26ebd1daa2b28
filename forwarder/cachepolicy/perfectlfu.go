package cachepolicy

import (
	"container/heap"
	"math/rand/v2"

	"github.com/cespare/xxhash/v2"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// NewPerfectLFU returns perfect LFU eviction. It counts the requests for every name, stored or not.
// The victim is the packet with the lowest count, and of those the one used longest ago. A full
// store refuses a packet whose count is lower still.
//
// It keeps counts for up to maxNames names, by a 64-bit hash. To make room for more it halves
// them all, and forgets those that reach zero.
func NewPerfectLFU(maxNames int) forwarder.Eviction {
	return &perfectLFU{maxNames: max(maxNames, 1), counts: map[uint64]uint64{}}
}

type perfectLFU struct {
	maxNames int
	counts   map[uint64]uint64 // requests, by the hash of the name
	stored   ranking
	clock    uint64
	hit      bool // the next Use is a request, and not Data that has come again
}

func (l *perfectLFU) OnLookup(name ndn.Name, hit bool) {
	// A hit counts for the packet that answers, whose name may be longer.
	l.hit = hit
	if !hit {
		l.count(xxhash.Sum64(name))
	}
}

func (l *perfectLFU) count(name uint64) {
	if len(l.counts) >= l.maxNames && l.counts[name] == 0 {
		l.forget()
	}
	l.counts[name]++
}

// forget frees a quarter of the counts or more, so that it is seldom needed.
func (l *perfectLFU) forget() {
	for len(l.counts) > l.maxNames*3/4 {
		for name, count := range l.counts {
			if count < 2 {
				delete(l.counts, name)
			} else {
				l.counts[name] = count / 2
			}
		}
	}
	for _, slot := range l.stored.heap {
		p := &l.stored.slots[slot]
		p.requests = l.counts[p.name]
	}
	heap.Init(&l.stored)
}

func (l *perfectLFU) Displaces(name ndn.Name, _ int) bool {
	return l.counts[xxhash.Sum64(name)] >= l.stored.slots[l.Victim(nil)].requests
}

func (l *perfectLFU) OnStore(slot int, name ndn.Name, _ int) {
	l.stored.slots = grown(l.stored.slots, slot)
	l.stored.slots[slot].name = xxhash.Sum64(name)
}

func (l *perfectLFU) Insert(slot int) {
	l.stored.slots[slot].place = len(l.stored.heap)
	l.stored.heap = append(l.stored.heap, int32(slot))
	l.rank(slot)
}

func (l *perfectLFU) Use(slot int) {
	if l.hit {
		l.count(l.stored.slots[slot].name)
	}
	l.hit = false
	l.rank(slot)
}

func (l *perfectLFU) rank(slot int) {
	l.clock++
	p := &l.stored.slots[slot]
	p.requests, p.used = l.counts[p.name], l.clock
	heap.Fix(&l.stored, p.place)
}

func (l *perfectLFU) Remove(slot int) { heap.Remove(&l.stored, l.stored.slots[slot].place) }

func (l *perfectLFU) Victim(*rand.Rand) int { return int(l.stored.heap[0]) }

// ranking is a heap of the occupied slots, with the next victim on top.
type ranking struct {
	heap  []int32
	slots []ranked
}

type ranked struct {
	name, requests, used uint64
	place                int // in the heap
}

func (r *ranking) Len() int { return len(r.heap) }

func (r *ranking) Less(i, j int) bool {
	a, b := &r.slots[r.heap[i]], &r.slots[r.heap[j]]
	return a.requests < b.requests || a.requests == b.requests && a.used < b.used
}

func (r *ranking) Swap(i, j int) {
	r.heap[i], r.heap[j] = r.heap[j], r.heap[i]
	r.slots[r.heap[i]].place, r.slots[r.heap[j]].place = i, j
}

// Push and Pop pass no slot, since putting one in an interface allocates.
func (r *ranking) Push(any) { panic("cachepolicy: append to the heap, and call heap.Fix") }

func (r *ranking) Pop() any {
	r.heap = r.heap[:len(r.heap)-1]
	return nil
}
