package tracefile

import (
	"bufio"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"
)

// Cursor goes through a trace once.
type Cursor struct {
	runs    runHeap
	started bool
	err     error
}

// Cursor returns a cursor before the first request.
func (t *Trace) Cursor() *Cursor {
	const bufferBytes = 8 << 10
	s, c := &t.records, new(Cursor)
	for i, run := range s.runs {
		in := bufio.NewReaderSize(io.NewSectionReader(s.content(), run.offset, run.length), int(min(run.length, bufferBytes)))
		r := &runReader{in: in, number: i, head: Request{Time: run.start - s.earliest}}
		if c.advance(r) {
			c.runs = append(c.runs, r)
		}
	}
	heap.Init(&c.runs)
	return c
}

// Next returns the next request, or nil at the end and on an error.
func (c *Cursor) Next() *Request {
	if c.started && len(c.runs) > 0 {
		more := c.advance(c.runs[0])
		if !more {
			heap.Pop(&c.runs)
		} else if len(c.runs) > 1 {
			heap.Fix(&c.runs, 0)
		}
	}
	c.started = true
	if len(c.runs) == 0 || c.err != nil {
		return nil
	}
	return &c.runs[0].head
}

// Err is what stopped Next, or nil at the end of the trace.
func (c *Cursor) Err() error { return c.err }

func (c *Cursor) advance(r *runReader) bool {
	gap := r.uvarint()
	if errors.Is(r.err, io.EOF) {
		return false
	}
	r.head.Time += time.Duration(gap)
	r.head.Size = int64(r.uvarint())
	r.head.Name, r.head.Client = r.bytes(r.head.Name), r.bytes(r.head.Client)
	if r.err != nil {
		c.err = fmt.Errorf("cannot read the trace back from its temporary file: %w", r.err)
	}
	return r.err == nil
}

type runReader struct {
	in     *bufio.Reader
	number int
	head   Request
	err    error
}

func (r *runReader) uvarint() (value uint64) {
	if r.err == nil {
		value, r.err = binary.ReadUvarint(r.in)
	}
	return value
}

func (r *runReader) bytes(buffer []byte) []byte {
	length := int(r.uvarint())
	if r.err != nil || length == 0 {
		return buffer[:0]
	}
	buffer = slices.Grow(buffer[:0], length)[:length]
	_, r.err = io.ReadFull(r.in, buffer)
	return buffer
}

// runHeap has the earliest request on top. At equal times the earlier run wins, which keeps the file's order.
type runHeap []*runReader

func (h runHeap) Len() int      { return len(h) }
func (h runHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(r any)   { *h = append(*h, r.(*runReader)) }

func (h runHeap) Less(i, j int) bool {
	a, b := h[i], h[j]
	return a.head.Time < b.head.Time || a.head.Time == b.head.Time && a.number < b.number
}

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
