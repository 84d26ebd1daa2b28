package cachepolicy

// queues is a number of circular lists of slots, each slot in one at most. The first links are
// the lists' heads, and the slots' own follow.
type queues struct {
	count int
	links []link
}

type link struct{ prev, next int32 }

// none is the slot beyond either end of a queue.
const none = -1

func newQueues(count int) queues {
	q := queues{count: count, links: make([]link, count)}
	for i := range q.links {
		q.links[i] = link{int32(i), int32(i)}
	}
	return q
}

func (q *queues) slotOf(link int32) int { return max(int(link)-q.count, none) }

func (q *queues) front(queue int) int { return q.slotOf(q.links[queue].next) }

func (q *queues) behind(slot int) int { return q.slotOf(q.links[slot+q.count].next) }

func (q *queues) pushFront(queue, slot int) { q.insertAfter(int32(queue), slot) }

func (q *queues) pushBack(queue, slot int) { q.insertAfter(q.links[queue].prev, slot) }

func (q *queues) insertBehind(other, slot int) { q.insertAfter(int32(other+q.count), slot) }

func (q *queues) insertAfter(prev int32, slot int) {
	q.links = grown(q.links, slot+q.count)
	own, next := int32(slot+q.count), q.links[prev].next
	q.links[own] = link{prev, next}
	q.links[prev].next, q.links[next].prev = own, own
}

func (q *queues) remove(slot int) {
	l := q.links[slot+q.count]
	q.links[l.prev].next, q.links[l.next].prev = l.next, l.prev
}
