package fib

import (
	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/internal/heapsize"
)

// scratch is the working memory of one update.
type scratch struct {
	bytes    []byte // entries and labels being made; earlier ones stay valid as it grows
	stack    []child
	key      spelling
	unlinked []directoryID // to release once their parent no longer points to them
}

// tip returns an empty slice to append an entry or a label to.
func (w *scratch) tip() []byte { return w.bytes[len(w.bytes):] }

// keep takes what was appended to the tip, and returns it with room for readers.
func (w *scratch) keep(made []byte) []byte {
	const leastBytes, mostKeptBytes = 256, 4096
	if need := len(made) + bitstring.Overread; need > cap(w.bytes)-len(w.bytes) {
		w.bytes = make([]byte, 0, max(need, min(2*cap(w.bytes), mostKeptBytes), leastBytes))
	}
	start := len(w.bytes)
	w.bytes = append(w.bytes, made...) // it is nearly always in place already
	return w.bytes[start:]
}

// children returns the children of the buckets, with room for one more.
func (w *scratch) children(buckets ...[]byte) []child {
	start := len(w.stack)
	for _, bucket := range buckets {
		w.stack = appendChildren(w.stack, bucket)
	}
	w.stack = append(w.stack, child{})
	return w.stack[start : len(w.stack)-1 : len(w.stack)]
}

func (w *scratch) reset() {
	const keptChildren = 256
	clear(w.stack) // its entries would keep dropped chunks from the collector
	w.stack = w.stack[:0]
	if cap(w.stack) > keptChildren {
		w.stack = nil
	}
	w.bytes = w.bytes[:0]
}

func (w *scratch) size() int {
	return heapsize.Slice(w.bytes) + heapsize.Slice(w.stack) + heapsize.Slice(w.key.buffer) + heapsize.Slice(w.unlinked)
}
