package inspect

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/namefold/namefold/ndn"
)

// Limits on NDN objects. Past either of the first two, the least recently active
// object is ended as incomplete.
const (
	maxObjects = 1 << 15 // under way at once
	// maxEarlyBytes is the memory for segments that came before their turn.
	maxEarlyBytes = 128 << 20
	// maxFinishedObjects are remembered, so that fetching one again reports nothing twice.
	maxFinishedObjects = 1 << 18

	earlyOverhead = 64
)

// objects puts the segments of NDN objects in order, by name alone: whichever
// link a segment is seen on first, it counts once.
type objects struct {
	*session
	open, waiting *simplelru.LRU[string, *object] // by wire name; the waiting have early segments
	finished      *simplelru.LRU[[sha256.Size]byte, struct{}]
	earlyBytes    int
	ending        string // why objects are being removed
}

type object struct {
	flow        *Flow // nil until segment 0 has come
	next, final uint64
	early       map[uint64][]byte
}

func newObjects(s *session) *objects {
	o := &objects{session: s, ending: "it gave way to newer objects"}
	// These fail only for a limit below 1.
	o.open, _ = simplelru.NewLRU(maxObjects, o.remove)
	o.waiting, _ = simplelru.NewLRU[string, *object](maxObjects, nil)
	o.finished, _ = simplelru.NewLRU[[sha256.Size]byte, struct{}](maxFinishedObjects, nil)
	return o
}

// segmentNumber reads a Segment component, or one of the older convention: a
// generic one that starts with a zero byte.
func segmentNumber(c ndn.Component) (uint64, bool) {
	if value := c.Value(); c.Type() == ndn.TypeGeneric && len(value) > 1 && value[0] == 0 {
		number, err := ndn.ParseNumber(value[1:])
		return number, err == nil
	}
	number, ok := c.Number()
	return number, ok && c.Type() == ndn.TypeSegment
}

func (o *objects) add(data *ndn.Data) {
	if data.ContentType != ndn.ContentBlob {
		return
	}
	number, segmented := segmentNumber(data.Name.At(-1))
	if !segmented {
		o.addWhole(data)
		return
	}
	name := data.Name.Prefix(-1)
	key := string(name)
	obj, ok := o.open.Get(key)
	if !ok {
		if _, done := o.finished.Get(sha256.Sum256(name)); done {
			return
		}
		obj = &object{final: math.MaxUint64}
		o.open.Add(key, obj)
	}
	if final, ok := segmentNumber(data.FinalBlock); ok {
		obj.final = final
	}
	if number > obj.next {
		o.hold(key, obj, number, data.Content)
	} else if number == obj.next {
		o.advance(key, obj, data.Content)
	}
}

// addWhole inspects an object that is one packet.
func (o *objects) addWhole(data *ndn.Data) {
	// The whole element, so that it differs from a segmented object of this name.
	digest := sha256.Sum256(ndn.AppendTLV(nil, ndn.TypeName, data.Name))
	if _, done := o.finished.Get(digest); !done {
		o.finished.Add(digest, struct{}{})
		flow := o.inspector.Open(data.Name.String())
		_, _ = flow.Write(data.Content) // close has the error too
		o.close(flow, nil)
	}
}

func (o *objects) hold(key string, obj *object, number uint64, content []byte) {
	if _, repeated := obj.early[number]; repeated {
		return
	}
	if obj.early == nil {
		obj.early = map[uint64][]byte{}
	}
	obj.early[number] = slices.Clone(content)
	o.waiting.Add(key, obj)
	for o.earlyBytes += len(content) + earlyOverhead; o.earlyBytes > maxEarlyBytes; {
		oldest, _, _ := o.waiting.GetOldest()
		o.open.Remove(oldest)
	}
}

// advance inspects the segment whose turn it is, and the early ones that follow it.
func (o *objects) advance(key string, obj *object, content []byte) {
	if obj.flow == nil {
		obj.flow = o.inspector.Open(ndn.Name(key).String())
	}
	for ok := true; ok; {
		_, err := obj.flow.Write(content)
		obj.next++
		if err != nil || obj.next > obj.final {
			o.open.Remove(key)
			return
		}
		content, ok = obj.early[obj.next]
		if ok {
			o.earlyBytes -= len(content) + earlyOverhead
			delete(obj.early, obj.next)
		}
	}
	if obj.early != nil && len(obj.early) == 0 {
		obj.early = nil
		o.waiting.Remove(key)
	}
}

func (o *objects) remove(key string, obj *object) {
	for _, content := range obj.early {
		o.earlyBytes -= len(content) + earlyOverhead
	}
	o.waiting.Remove(key)
	if obj.flow == nil {
		o.summary.NoStart++
		return
	}
	o.finished.Add(sha256.Sum256([]byte(key)), struct{}{})
	var cause error
	// With no FinalBlockId, only the gzip data says whether there is more.
	mayEnd := obj.final == math.MaxUint64 && len(obj.early) == 0 && obj.flow.tokenizer.IsWhole()
	if obj.next <= obj.final && !mayEnd {
		cause = fmt.Errorf("%w: segment %d had not come when %s", ErrIncomplete, obj.next, o.ending)
	}
	o.close(obj.flow, cause)
}

func (o *objects) finish() {
	for o.ending = "the capture ended"; o.open.Len() > 0; {
		o.open.RemoveOldest()
	}
}
