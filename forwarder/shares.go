package forwarder

import "github.com/namefold/namefold/fib"

// Share says with which other faces a face shares its part of the PIT and the
// content store. The zero value, which faces start with, has only Limits to keep.
type Share struct {
	// Remote faces together may hold seven eighths of the PIT.
	Remote bool
	// Stranger, if not empty, names the host of a remote face that anyone could have
	// opened. Strangers together may hold three quarters of the PIT. One is refused once it
	// and its host, added up, hold as much as is left of that: so a face stops at a quarter
	// and a host at three eighths. Data that only strangers asked for does not push the
	// others' Data below half of the content store.
	Stranger string
}

const (
	// With Limits.Fair, a local face with fewer than reservedPerFace pending Interests may
	// send one under /localhost into a reserve beyond the limits, so that management answers.
	reservedPerFace = 16
	reservedEntries = 1024
	reservedBytes   = 1 << 20

	// maxReprieves bounds the victims that are passed over for one packet of strangers.
	maxReprieves = 32
)

// holding is what a group of faces has in a table. It counts in its parent too.
type holding struct {
	records, bytes int
	parent         *holding
	host           string // of a group of strangers' faces
	faces          int
}

type shares struct {
	remote, strangers holding
	hosts             map[string]*holding
}

func (u *holding) add(records, bytes int) {
	for ; u != nil; u = u.parent {
		u.records += records
		u.bytes += bytes
	}
}

func (f *face) isStranger() bool { return f.usage != nil && f.usage.host != "" }

// SetFaceShare moves a face, with the Interests that it has pending, to another share.
func (f *Forwarder) SetFaceShare(id fib.FaceID, share Share) {
	face, s := f.faces.get(id), &f.shares
	if face == nil {
		return
	}
	face.usage.add(-face.Pending, -face.pendingBytes)
	s.leave(face)
	switch {
	case share.Stranger != "":
		face.usage = s.join(share.Stranger)
	case share.Remote:
		face.usage = &s.remote
	default:
		face.usage = nil
	}
	face.usage.add(face.Pending, face.pendingBytes)
}

func (s *shares) join(host string) *holding {
	if s.hosts == nil {
		s.hosts, s.strangers.parent = map[string]*holding{}, &s.remote
	}
	if s.hosts[host] == nil {
		s.hosts[host] = &holding{parent: &s.strangers, host: host}
	}
	s.hosts[host].faces++
	return s.hosts[host]
}

// leave forgets a host with its last face. Records that await the purge still count for all strangers.
func (s *shares) leave(face *face) {
	if !face.isStranger() {
		return
	}
	face.usage.faces--
	if face.usage.faces == 0 {
		delete(s.hosts, face.usage.host)
	}
}

// overShare reports whether a remote face's share has no room for so many more records and bytes.
func (f *Forwarder) overShare(from *face, records, bytes int) (DropReason, bool) {
	s, limits := &f.shares, &f.limits
	switch {
	case s.remote.records+records > limits.PITEntries-limits.PITEntries/8:
		return DropPITFull, true
	case s.remote.bytes+bytes > limits.PITBytes-limits.PITBytes/8:
		return DropPITBytes, true
	case !from.isStranger():
		return 0, false
	case records > 0 && s.strangers.records+from.usage.records+from.Pending >= limits.PITEntries-limits.PITEntries/4:
		return DropPITFull, true
	}
	return DropPITBytes, bytes > 0 && s.strangers.bytes+from.usage.bytes+from.pendingBytes+bytes > limits.PITBytes-limits.PITBytes/4
}

func (f *Forwarder) fitsInReserve(in *interest) bool {
	return f.limits.Fair && in.scope == localhost && in.from.Pending < reservedPerFace &&
		f.pit.index.count-reservedEntries < f.limits.PITEntries && f.pit.bytes-reservedBytes < f.limits.PITBytes
}

// onlyStrangersWait reports whether every downstream of these entries is a stranger.
func onlyStrangersWait(entries []*pitEntry) bool {
	for _, e := range entries {
		for i := range e.in {
			if !e.in[i].face.isStranger() {
				return false
			}
		}
	}
	return true
}

// setForStrangers records whether only strangers have asked for a stored packet.
func (c *cache) setForStrangers(e *cacheEntry, forStrangers bool) {
	if e.forStrangers == forStrangers {
		return
	}
	e.forStrangers = forStrangers
	sign := -1
	if forStrangers {
		sign = 1
	}
	c.ofStrangers.add(sign, sign*len(e.wire))
}

// makeRoomForStrangers is makeRoom for a packet that only strangers asked for. While the
// others' packets fill at most half of the store, one that the policy names is put back
// in as new. It reports whether it found room.
func (f *Forwarder) makeRoomForStrangers(size int) bool {
	c := &f.cache
	for reprieves := 0; reprieves < maxReprieves; {
		fitsInPackets := c.index.count < c.Packets
		if fitsInPackets && (c.Bytes == 0 || c.bytes+size <= c.Bytes) {
			return true
		}
		slot := uint32(c.Eviction.Victim(f.rng))
		othersHoldMore := c.index.count-c.ofStrangers.records > c.Packets/2 || c.Bytes > 0 && c.bytes-c.ofStrangers.bytes > c.Bytes/2
		if !c.entries[slot].forStrangers && !othersHoldMore {
			c.Eviction.Remove(int(slot))
			f.insertInPolicy(slot)
			reprieves++
			continue
		}
		f.counters.Evictions++
		if fitsInPackets {
			f.counters.EvictionsForBytes++
		}
		f.uncache(slot)
	}
	return false
}
