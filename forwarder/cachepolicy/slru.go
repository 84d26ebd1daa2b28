package cachepolicy

import (
	"math/rand/v2"

	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

// NewSegmentedLRU returns segmented LRU eviction, with so many segments of equal size; fewer than
// two give LRU. A new packet enters the lowest segment, and each hit moves it up by one. A segment
// that overflows moves its least recently used packet down, and victims come from the lowest. So
// names that are asked for once never displace those that were asked for twice.
func NewSegmentedLRU(segments int) forwarder.Eviction {
	segments = max(segments, 1)
	return &segmentedLRU{order: newQueues(segments), held: make([]volume, segments)}
}

type segmentedLRU struct {
	router *forwarder.Router
	order  queues   // by segment, the least recently used at the front
	held   []volume // by segment
	slots  []placed
}

type volume struct{ packets, bytes int }

type placed struct{ segment, size int32 }

func (s *segmentedLRU) Start(router *forwarder.Router) { s.router = router }

func (s *segmentedLRU) OnStore(slot int, _ ndn.Name, size int) {
	s.slots = grown(s.slots, slot)
	s.slots[slot].size = int32(size)
}

func (s *segmentedLRU) Insert(slot int) { s.enter(0, slot) }

func (s *segmentedLRU) enter(segment, slot int) {
	s.order.pushBack(segment, slot)
	s.slots[slot].segment = int32(segment)
	s.held[segment].packets++
	s.held[segment].bytes += int(s.slots[slot].size)
}

func (s *segmentedLRU) Remove(slot int) {
	s.order.remove(slot)
	p := s.slots[slot]
	s.held[p.segment].packets--
	s.held[p.segment].bytes -= int(p.size)
}

func (s *segmentedLRU) Use(slot int) {
	s.Remove(slot)
	s.enter(min(int(s.slots[slot].segment)+1, len(s.held)-1), slot)
	s.demote()
}

// demote holds the upper segments to their shares. The lowest has whatever room they leave.
func (s *segmentedLRU) demote() {
	packets, bytes := s.router.CacheLimits()
	for segment := len(s.held) - 1; segment > 0; segment-- {
		held, share := &s.held[segment], volume{s.share(segment, packets), s.share(segment, bytes)}
		for held.packets > share.packets || bytes > 0 && held.bytes > share.bytes {
			slot := s.order.front(segment)
			s.Remove(slot)
			s.enter(segment-1, slot)
		}
	}
}

// share returns a segment's part of a limit. The highest segments get the remainder.
func (s *segmentedLRU) share(segment, limit int) int {
	count := len(s.held)
	return limit/count + (limit%count+segment)/count
}

func (s *segmentedLRU) Victim(*rand.Rand) int {
	s.demote() // the store may have been made smaller
	segment := 0
	for s.held[segment].packets == 0 {
		segment++
	}
	return s.order.front(segment)
}
