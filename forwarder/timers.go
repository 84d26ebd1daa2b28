package forwarder

import (
	"container/heap"
	"time"
)

// timers orders PIT entries by expiry. While lifetimes are equal, entries come
// in order and a queue serves in O(1); one that would expire before the
// queue's last goes to a heap.
type timers struct {
	head, tail *pitEntry
	early      expiryHeap
	cursor     *pitEntry // a purge's place in the queue
}

const inQueue = -1 // pitEntry.heapIndex of an entry in the queue

func (t *timers) add(e *pitEntry) {
	tail := t.tail
	switch {
	case tail == nil:
		t.head = e
	case tail.expiry <= e.expiry:
		tail.next = e
	default:
		heap.Push(&t.early, e)
		return
	}
	e.prev, e.next, e.heapIndex = tail, nil, inQueue
	t.tail = e
}

func (t *timers) remove(e *pitEntry) {
	if e.heapIndex != inQueue {
		heap.Remove(&t.early, int(e.heapIndex))
		return
	}
	if e == t.cursor {
		t.cursor = e.next
	}
	if e.prev == nil {
		t.head = e.next
	} else {
		e.prev.next = e.next
	}
	if e.next == nil {
		t.tail = e.prev
	} else {
		e.next.prev = e.prev
	}
}

func (t *timers) due(now time.Duration) bool {
	return t.head != nil && t.head.expiry <= now || len(t.early) > 0 && t.early[0].expiry <= now
}

// first returns the entry that expires soonest, or nil.
func (t *timers) first() *pitEntry {
	if len(t.early) > 0 && (t.head == nil || t.early[0].expiry < t.head.expiry) {
		return t.early[0]
	}
	return t.head
}

type expiryHeap []*pitEntry

func (h expiryHeap) Len() int           { return len(h) }
func (h expiryHeap) Less(i, j int) bool { return h[i].expiry < h[j].expiry }

func (h expiryHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].heapIndex, h[j].heapIndex = int32(i), int32(j)
}

func (h *expiryHeap) Push(x any) {
	e := x.(*pitEntry)
	e.heapIndex = int32(len(*h))
	*h = append(*h, e)
}

func (h *expiryHeap) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	*h = (*h)[:last]
	return e
}
