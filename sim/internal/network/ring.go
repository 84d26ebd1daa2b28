package network

// ring is a first-in, first-out queue that grows as needed. The zero value is empty.
type ring[T any] struct {
	items      []T // a power of two long
	head, tail uint
}

func (r *ring[T]) len() int { return int(r.tail - r.head) }

// at returns the item i places from the front.
func (r *ring[T]) at(i int) *T { return &r.items[(r.head+uint(i))&uint(len(r.items)-1)] }

// push adds an item, which is zero, for the caller to fill.
func (r *ring[T]) push() *T {
	if r.len() == len(r.items) {
		r.grow()
	}
	r.tail++
	return r.at(r.len() - 1)
}

func (r *ring[T]) grow() {
	items := make([]T, max(2*len(r.items), 2))
	for i := range r.len() {
		items[i] = *r.at(i)
	}
	r.items, r.head, r.tail = items, 0, uint(r.len())
}

func (r *ring[T]) pop() T {
	var zero T
	front := r.at(0)
	item := *front
	*front = zero
	r.head++
	return item
}
