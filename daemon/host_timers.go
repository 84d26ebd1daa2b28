package daemon

import (
	"cmp"
	"container/heap"
	"time"
)

// timerQueue orders an application's timers by time, and then as they were set.
type timerQueue struct {
	heap timerHeap
	set  uint64
}

type timer struct {
	when   time.Duration
	number uint64
	f      func()
}

func (q *timerQueue) push(when time.Duration, f func()) {
	q.set++
	heap.Push(&q.heap, timer{when, q.set, f})
}

func (q *timerQueue) next() (when time.Duration, ok bool) {
	if len(q.heap) == 0 {
		return 0, false
	}
	return q.heap[0].when, true
}

func (q *timerQueue) pop() func() {
	f := q.heap[0].f
	heap.Pop(&q.heap)
	return f
}

type timerHeap []timer

func (h timerHeap) Len() int      { return len(h) }
func (h timerHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *timerHeap) Push(t any)   { *h = append(*h, t.(timer)) }

func (h timerHeap) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].when, h[j].when), cmp.Compare(h[i].number, h[j].number)) < 0
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	(*h)[last] = timer{}
	*h = (*h)[:last]
	return nil
}
