package inspect

import (
	"encoding/binary"
	"unsafe"

	"github.com/namefold/namefold/face/inspect/internal/deflate"
)

const (
	chunkSize = 256
	// A window starts where a chunk does, so it may hold part of one more.
	maxChunks      = deflate.WindowSize/chunkSize + 1
	indexEntrySize = 3
	// A window's code is made anew once this many times its length has been added.
	retrainFactor = 3
)

// indexedWindow is SOP-Indexed: SOP in chunks of the text that can be unpacked on
// their own. A piece unpacks only those that it needs, directly or by way of
// others. Its Huffman code has a word for any token, so that it can stay, and
// chunks that do not change are copied as they are.
type indexedWindow struct {
	// packed starts with an index. For each chunk it has the packed size, in two
	// bytes, and how many chunks back its pointers reach.
	packed       []byte
	length       int32
	untilRetrain int32
	code         deflate.Code
}

// chunk is one of a window's, during a turn.
type chunk struct {
	packed, raises  []byte
	tokens          []deflate.Token
	reach           uint8
	needed, changes bool
}

func chunksIn(length int) int { return (length + chunkSize - 1) / chunkSize }

func (x *indexedWindow) size() int { return int(unsafe.Sizeof(*x)) + cap(x.packed) }

func (x *indexedWindow) load(w *workspace) {
	w.history = int(x.length)
	chunks := x.readIndex(w)
	markSources(chunks, w.history, w.history+deflate.WindowSize, w.run.Tokens)
	w.unpacker.Use(&x.code)
	w.loaded = w.loaded[:0]
	for i := len(chunks) - 1; i >= 0; i-- {
		if c, first := &chunks[i], len(w.loaded); c.needed {
			w.loaded, c.raises = w.decode(w.loaded, c.packed, min(chunkSize, w.history-i*chunkSize))
			c.tokens = w.loaded[first:]
			markSources(chunks, i*chunkSize, w.history, c.tokens)
		}
	}
	for i := range chunks {
		if c := &chunks[i]; c.needed {
			w.restore(i*chunkSize, c.tokens, c.raises)
		}
	}
}

// readIndex sets out the chunks, and marks those that store will have to change.
func (x *indexedWindow) readIndex(w *workspace) []chunk {
	chunks := w.chunks[:chunksIn(w.history)]
	first, retrain := w.nextStart()/chunkSize, w.run.Size >= int(x.untilRetrain)
	index, packed := x.packed, x.packed[len(chunks)*indexEntrySize:]
	for i := range chunks {
		size, reach := binary.LittleEndian.Uint16(index), index[2]
		changes := !w.run.Ended && i >= first && (retrain || i-int(reach) < first || (i+1)*chunkSize > w.history)
		chunks[i] = chunk{packed: packed[:size], reach: reach, needed: changes, changes: changes}
		index, packed = index[indexEntrySize:], packed[size:]
	}
	return chunks
}

// markSources marks the chunks that are copied from by tokens for the text from
// at. It need not look past end.
func markSources(chunks []chunk, at, end int, tokens []deflate.Token) {
	for _, t := range tokens {
		if !t.IsLiteral() {
			source := uint(at - t.Distance())
			for i := source / chunkSize; i < uint(len(chunks)) && i*chunkSize < source+uint(t.Length()); i++ {
				chunks[i].needed = true
			}
		}
		at += t.Length()
		if at >= end {
			return
		}
	}
}

func (x *indexedWindow) store(w *workspace) {
	start := w.nextStart() / chunkSize * chunkSize
	x.length = int32(w.end() - start)
	chunks := w.nextChunks(start)
	x.untilRetrain -= int32(w.run.Size)
	if x.untilRetrain <= 0 {
		x.code, x.untilRetrain = deflate.Train(w.kept, true), retrainFactor*x.length
	}
	w.packer.Use(&x.code)
	w.packed = append(w.packed[:0], make([]byte, len(chunks)*indexEntrySize)...)
	for i := range chunks {
		c, before := &chunks[i], len(w.packed)
		if c.changes {
			w.packed, c.reach = w.encode(w.packed, start+i*chunkSize, c.tokens), reachOf(c.tokens)
		} else {
			w.packed = append(w.packed, c.packed...)
		}
		entry := w.packed[i*indexEntrySize:]
		binary.LittleEndian.PutUint16(entry, uint16(len(w.packed)-before))
		entry[2] = c.reach
	}
	x.packed = resized(x.packed, len(w.packed))
	copy(x.packed, w.packed)
}

// nextChunks turns the chunks into those of the window from start. Those that
// change get their tokens, which lie in w.kept.
func (w *workspace) nextChunks(start int) []chunk {
	chunks, fresh := w.chunks[:chunksIn(w.end()-start)], cursor{tokens: w.run.Tokens, at: w.history}
	w.kept = w.kept[:0]
	for i := range chunks {
		c, from := chunk{changes: true}, start+i*chunkSize
		if from < w.history {
			c = w.chunks[from/chunkSize]
		}
		if first := len(w.kept); c.changes {
			w.kept = (&cursor{tokens: c.tokens, at: from}).take(w.kept, w.text, start, from, from+chunkSize)
			w.kept = fresh.take(w.kept, w.text, start, from, from+chunkSize)
			c.tokens = w.kept[first:]
		}
		chunks[i] = c
	}
	return chunks
}

// reachOf returns how many chunks back the tokens of one chunk copy from.
func reachOf(tokens []deflate.Token) uint8 {
	at, earliest := 0, 0
	for _, t := range tokens {
		if !t.IsLiteral() {
			earliest = min(earliest, at-t.Distance())
		}
		at += t.Length()
	}
	return uint8(chunksIn(-earliest))
}
