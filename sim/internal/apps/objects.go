package apps

import (
	"cmp"
	"time"

	"github.com/namefold/namefold/ndn"
)

const (
	objectSegmentBytes  = 8000
	defaultObjectWindow = 8
	// dataOverhead is more than a segment needs beside its object's name and its content.
	dataOverhead = 80
)

// ObjectCounts counts the objects that traces asked for at their logged sizes, after the warm-up.
type ObjectCounts struct {
	Requested, Complete, CacheAnswered uint64
}

// segments is the division of an object.
type segments struct {
	total, each int64 // bytes
}

func segmentsOf(name ndn.Name, size int64) segments {
	return segments{size, int64(max(min(objectSegmentBytes, ndn.MaxPacketSize-dataOverhead-len(name)), 1))}
}

// count is 1 for an empty object.
func (s segments) count() int64 { return max((s.total+s.each-1)/s.each, 1) }

func (s segments) size(number int64) int { return int(min(s.each, s.total-number*s.each)) }

// object is a trace's request that is being fetched in segments.
type object struct {
	name ndn.Name
	segments
	begun          time.Duration
	asked          int64
	inFlight       int
	failed, missed bool // some segment did not come, or not from a cache
}

func (c *Consumer) beginObject(name ndn.Name, size int64) {
	o := &object{name: c.shared.slab.Keep(name), segments: segmentsOf(name, size), begun: c.host.Now()}
	if o.begun >= c.shared.Warmup {
		c.shared.Objects.Requested++
	}
	c.movable = append(c.movable, o)
}

// moveObjects asks for more segments of the objects that have room in their windows.
func (c *Consumer) moveObjects() {
	window := cmp.Or(c.player.replay.Window, defaultObjectWindow)
	for i := 0; i < len(c.movable); i++ {
		for o := c.movable[i]; !o.failed && o.asked < o.count() && o.inFlight < window; {
			if c.host.Now() >= c.spec.Stop {
				o.failed = true
				c.player.warnOnce("objects of the trace were still being fetched when the consumer stopped; raise duration to see them arrive")
				break
			}
			c.shared.name = append(c.shared.name[:0], o.name...).AppendNumber(ndn.TypeSegment, uint64(o.asked))
			o.asked++
			asked := c.ask(c.shared.name, o)
			o.failed = o.failed || !asked
		}
	}
	clear(c.movable)
	c.movable = c.movable[:0]
}

// beginSegment is called before the segment that the object last asked for is sent.
func (c *Consumer) beginSegment(r *request, o *object) {
	r.object = o
	o.inFlight++
	c.shared.sizes.hold(r.key(), o.size(o.asked-1))
}

// endSegment gives up on the rest of an object once a segment of it has failed.
func (c *Consumer) endSegment(r *request, satisfied, fromCache bool) {
	o := r.object
	c.shared.sizes.release(r.key())
	o.inFlight--
	o.failed, o.missed = o.failed || !satisfied, o.missed || !fromCache
	switch {
	case o.failed:
	case o.asked < o.count():
		c.movable = append(c.movable, o)
	case o.inFlight == 0 && o.begun >= c.shared.Warmup:
		c.shared.Objects.Complete++
		if !o.missed {
			c.shared.Objects.CacheAnswered++
		}
	}
}

// segmentSizes tells producers how large each segment is that someone waits for. Holding no others keeps
// it small, however many objects a trace has.
type segmentSizes map[string]heldSize

type heldSize struct{ bytes, holders int }

func (s *segmentSizes) hold(name string, bytes int) {
	if *s == nil {
		*s = segmentSizes{}
	}
	(*s)[name] = heldSize{bytes, (*s)[name].holders + 1}
}

func (s *segmentSizes) release(name string) {
	held := (*s)[name]
	held.holders--
	if held.holders == 0 {
		delete(*s, name)
	} else {
		(*s)[name] = held
	}
}

// payload returns the bytes of content for a name.
func (s *Shared) payload(name ndn.Name, otherwise int) int {
	if held, ok := s.sizes[string(name)]; ok {
		return held.bytes
	}
	return otherwise
}
