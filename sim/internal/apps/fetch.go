package apps

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/namefold/namefold/app/congestion"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// fetch downloads objects in segments. It knows their names and sizes beforehand, as if from a manifest,
// so its window runs on from one file into the next.
type fetch struct {
	window      congestion.Controller
	prefix      ndn.Name
	files       []file // or, if nil, one made-up object
	segmentSize int

	file, segment int    // the next to ask for
	want          []byte // the content of the last one asked for

	Download
}

// Download is how far a fetch has come.
type Download struct {
	Files, Segments   int // in all
	Received, Damaged int // segments
	Bytes             int
	LastData          time.Duration
}

func newFetch(spec *scenario.Consumer, source *ProducerConfig, window congestion.Controller) (*fetch, error) {
	f := &fetch{window: window, prefix: spec.Prefix, Download: Download{Files: 1}}
	switch size := spec.Fetch.Bytes; {
	case size > 0 && source.Files != nil:
		return nil, fmt.Errorf("the producer of %s serves files; write fetch: all", spec.Prefix)
	case size == 0 && source.Files == nil:
		return nil, fmt.Errorf("fetch: all needs a producer of %s with files; or give a size, such as fetch: 10MB", spec.Prefix)
	case source.Spec.Payload == 0:
		return nil, fmt.Errorf("the producer of %s has a payload of 0 bytes, so the fetch could never end", spec.Prefix)
	case size > 0:
		f.segmentSize = source.Spec.Payload
		f.Segments = (size + f.segmentSize - 1) / f.segmentSize
		return f, nil
	}
	f.prefix, f.segmentSize, f.files = source.Spec.Prefix, source.Spec.Payload, source.Files.files
	if below := spec.Prefix[len(f.prefix):]; len(below) > 0 {
		f.files = slices.DeleteFunc(slices.Clone(f.files), func(file file) bool { return !file.name.HasPrefix(below) })
	}
	if len(f.files) == 0 {
		return nil, fmt.Errorf("%s has no file under %s", cmp.Or(source.Spec.Files, "the made-up site"), spec.Prefix)
	}
	f.Files = len(f.files)
	for i := range f.files {
		f.Segments += f.files[i].segments(f.segmentSize)
	}
	return f, nil
}

func (f *fetch) next(dst ndn.Name) (ndn.Name, bool) {
	dst = append(dst, f.prefix...)
	if f.files == nil {
		f.segment++
		return dst.AppendNumber(ndn.TypeSegment, uint64(f.segment-1)), f.segment <= f.Segments
	}
	if f.file == len(f.files) {
		return dst, false
	}
	file := &f.files[f.file]
	dst = append(dst, file.name...).AppendNumber(ndn.TypeSegment, uint64(f.segment))
	f.want = file.segment(f.segment, f.segmentSize)
	f.segment++
	if f.segment == file.segments(f.segmentSize) {
		f.file, f.segment = f.file+1, 0
	}
	return dst, true
}

func (f *fetch) onData(r *request, data *ndn.Data, marked bool, now time.Duration) {
	f.Received++
	f.Bytes += len(data.Content)
	f.LastData = now
	if f.files != nil && !bytes.Equal(data.Content, r.want) || f.files == nil && !data.HasValidDigest() {
		f.Damaged++
	}
	f.window.OnData(congestion.Ack{Sent: r.lastSent, Now: now, Retransmitted: r.attempts > 1, Marked: marked, Bytes: len(data.Content)})
}

func (f *fetch) hasRoom(inFlight int) bool {
	return inFlight == 0 || float64(inFlight+1) <= f.window.Window()
}
