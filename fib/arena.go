package fib

import (
	"math/bits"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/namefold/namefold/fib/internal/bitstring"
	"github.com/namefold/namefold/internal/heapsize"
)

// ref addresses a block of the arena: a chunk and an offset, 16 bits each.
// Chunk 0 is all zeros, so ref 0 reads as an empty bucket or an empty slot.
type ref uint32

func (r ref) chunk() int  { return int(r >> 16) }
func (r ref) offset() int { return int(r & 0xffff) }

const (
	minChunk = 512
	maxChunk = 1 << 16
	// chunksPerTable keeps a chunk, and so the unused end of the newest, a small part of the table.
	chunksPerTable = 64

	// These two leave the 32-bit addresses room for garbage and for the cleaner's copies.
	maxLiveBytes  = 1<<31 - 1<<20
	maxUsedChunks = 1<<16 - 1<<13
)

var zeroChunk [4]uint64

// view is what a reader needs to follow refs and directory ids. Its elements
// are set once, before anything points to them; dropping one makes a new view,
// and the collector frees the chunk when the last reader has left the old.
type view struct {
	chunks [][]byte
	pages  []*directoryPage
}

// block returns the bytes from r to the end of its chunk.
func (v *view) block(r ref) []byte { return v.chunks[r.chunk()][r.offset():] }

// slot returns element i of the array of slots at r.
func (v *view) slot(r ref, i int) *atomic.Uint32 {
	return (*atomic.Uint32)(unsafe.Pointer(&v.chunks[r.chunk()][r.offset()+slotBytes*i]))
}

// arena hands out blocks from the ends of chunks and never writes a byte twice,
// slots apart.
type arena struct {
	// version tells a reader that an update has overtaken it. See lookup.go.
	version atomic.Uint64
	view    atomic.Pointer[view]

	usage          []chunkUsage // by chunk
	freeChunks     []int
	buckets, slots frontier // apart, so that slots stay aligned and close together

	live, capacity int
	expected       int // the live bytes that a build in progress will reach
	freed          int // since the cleaner last ran
}

type chunkUsage struct {
	live   int32
	victim bool // being emptied
}

// frontier is the unused end of the chunk that is being filled.
type frontier struct {
	chunk, at, end int
}

func (a *arena) init() {
	zeros := unsafe.Slice((*byte)(unsafe.Pointer(&zeroChunk)), unsafe.Sizeof(zeroChunk))
	a.view.Store(&view{chunks: [][]byte{zeros}})
	a.usage = make([]chunkUsage, 1)
}

// isFull reports whether the arena has no room for more than the bytes that are
// on their way. Large blocks can use up the chunks before the bytes.
func (a *arena) isFull(pending int) bool {
	return a.live >= maxLiveBytes-pending || len(a.usage)-len(a.freeChunks) >= maxUsedChunks
}

// alloc returns a new block of zeros.
func (a *arena) alloc(h *frontier, size int) (ref, []byte) {
	if size > h.end-h.at {
		chunkSize := a.chunkSize()
		if size > chunkSize/4 {
			// A large block has a chunk to itself rather than waste the end of the frontier.
			h, chunkSize = new(frontier), size+bitstring.Overread
		}
		*h = frontier{chunk: a.addChunk(chunkSize), end: chunkSize - bitstring.Overread}
	}
	r := ref(h.chunk<<16 | h.at)
	h.at += size
	a.usage[h.chunk].live += int32(size)
	a.live += size
	return r, a.view.Load().block(r)[:size:size]
}

// seal comes between writing buckets and publishing them. Readers load whole
// words, so the bytes just past a published bucket must not be written later.
func (a *arena) seal() { a.buckets.at += bitstring.Overread }

func (a *arena) free(r ref, size int) {
	if r != 0 {
		a.usage[r.chunk()].live -= int32(size)
		a.live -= size
		a.freed += size
	}
}

func (a *arena) chunkSize() int {
	share := uint(max(a.live, a.expected) / chunksPerTable)
	return min(max(1<<bits.Len(share)/2, minChunk), maxChunk)
}

func (a *arena) addChunk(size int) int {
	id := len(a.usage)
	if last := len(a.freeChunks) - 1; last >= 0 {
		id, a.freeChunks = a.freeChunks[last], a.freeChunks[:last]
	} else {
		a.usage = append(a.usage, chunkUsage{})
	}
	v := a.view.Load()
	if id == len(v.chunks) {
		v = &view{chunks: grown(v.chunks), pages: v.pages}
		a.publish(v)
	}
	size = heapsize.Round(size)
	v.chunks[id] = make([]byte, size)
	a.capacity += size
	return id
}

// dropEmptyChunks lets go of the chunks that hold nothing live.
func (a *arena) dropEmptyChunks() {
	old := a.view.Load()
	v := &view{chunks: slices.Clone(old.chunks), pages: old.pages}
	for id := 1; id < len(a.usage); id++ {
		a.usage[id].victim = false
		if a.usage[id].live == 0 && v.chunks[id] != nil && !a.isFrontier(id) {
			a.capacity -= len(v.chunks[id])
			v.chunks[id] = nil
			a.freeChunks = append(a.freeChunks, id)
		}
	}
	a.publish(v)
}

func (a *arena) isFrontier(chunk int) bool { return chunk == a.buckets.chunk || chunk == a.slots.chunk }

func (a *arena) publish(v *view) {
	a.view.Store(v)
	a.version.Add(1)
}

// indexSize returns the heap bytes of the arena's own records.
func (a *arena) indexSize() int {
	v := a.view.Load()
	return heapsize.Of(v) + heapsize.Slice(v.chunks) + heapsize.Slice(v.pages) + heapsize.Slice(a.usage) + heapsize.Slice(a.freeChunks)
}

// grown returns a longer copy of s.
func grown[E any](s []E) []E {
	longer := make([]E, len(s)+len(s)/2+1)
	copy(longer, s)
	return longer
}
