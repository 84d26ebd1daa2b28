package face

import (
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/namefold/namefold/ndn"
)

// A stranger is a face that a remote peer opened and that nobody on this host has
// vouched for. Anyone can open any number of them, so they share each limit by
// host, and give way to all other faces.

const (
	// At the face limit, a newcomer may displace a stranger that has been idle so long.
	crowdedIdleTimeout = 10 * time.Second
	silentIdleTimeout  = time.Second // for one that has never sent a packet

	// victimsCompared bounds the work of finding what to displace. A host that
	// holds much of a table is almost always among so many.
	victimsCompared = 64
)

// StrangerHandler is a Handler that is told when a face becomes a stranger or
// ceases to be one, other than by being created or destroyed.
type StrangerHandler interface {
	Handler
	StrangerChanged(f *Face)
}

// host is what the strangers from one address hold.
type host struct {
	address  URI
	faces    [numKinds]int
	partials int
	backlog  atomic.Int64 // bytes of chunks
}

// strangers lists a table's strangers.
type strangers struct {
	hosts  map[URI]*host
	byKind [numKinds][]*Face
	cursor int
}

// hostOf drops the port, and the lower half of a global IPv6 address, which one host may choose freely.
func hostOf(remote URI) URI {
	if !remote.Addr.IsValid() {
		return remote
	}
	ip := remote.Addr.Addr()
	if ip.Is6() && ip.IsGlobalUnicast() {
		ip = netip.PrefixFrom(ip, 64).Masked().Addr()
	}
	return URI{Addr: netip.AddrPortFrom(ip, 0)}
}

// Stranger reports whether the face is on-demand, not local and not vouched for.
// The host is the same for strangers from one IPv4 address or IPv6 /64.
func (f *Face) Stranger() (host string, ok bool) {
	if f.link.host == nil {
		return "", false
	}
	return f.link.host.address.String(), true
}

// Vouch says that the face is wanted, as when a route leads to it. It is no
// stranger from then on.
func (f *Face) Vouch() {
	f.vouched = true
	f.reclassify()
}

func (f *Face) reclassify() {
	if f.table.faces[f.id] != f || !f.classify() {
		return
	}
	if handler, ok := f.table.handler.(StrangerHandler); ok {
		handler.StrangerChanged(f)
	}
}

// classify lists the face as a stranger or takes it off the list, and reports whether that is a change.
func (f *Face) classify() bool {
	s := &f.table.strangers
	isStranger := f.persistency == OnDemand && !f.IsLocal() && !f.vouched && !f.closed
	switch {
	case isStranger == (f.link.host != nil):
		return false
	case isStranger:
		s.add(f)
	default:
		s.remove(f)
	}
	return true
}

func (s *strangers) add(f *Face) {
	address := hostOf(f.remote)
	if s.hosts[address] == nil {
		s.hosts[address] = &host{address: address}
	}
	f.link.host = s.hosts[address]
	f.link.host.faces[f.kind]++
	f.strangerIndex, s.byKind[f.kind] = len(s.byKind[f.kind]), append(s.byKind[f.kind], f)
}

func (s *strangers) remove(f *Face) {
	h, list := f.link.host, s.byKind[f.kind]
	last := len(list) - 1
	list[last].strangerIndex = f.strangerIndex
	list[f.strangerIndex], list[last] = list[last], nil
	s.byKind[f.kind], f.link.host = list[:last], nil
	h.faces[f.kind]--
	if h.faces == [numKinds]int{} {
		delete(s.hosts, h.address)
	}
}

// makeRoom reports whether a new face fits, if need be after closing a stranger of its kind.
func (t *Table) makeRoom(kind kind, remote URI) bool {
	if !t.isFull(kind) {
		return true
	}
	victim := t.strangers.victimFor(kind, remote, t.now)
	if victim != nil {
		t.drops[DropFaceLimit]++
		victim.Close()
	}
	return victim != nil
}

func (s *strangers) victimFor(kind kind, newcomer URI, now time.Duration) (victim *Face) {
	own, held := s.hosts[hostOf(newcomer)], 0
	if own != nil {
		held = own.faces[kind]
	}
	list := s.byKind[kind]
	for range min(len(list), victimsCompared) {
		s.cursor = (s.cursor + 1) % len(list)
		f := list[s.cursor]
		lead := f.link.host.faces[kind] - held
		mayGo := lead > 1 || f.isStale(now) && (lead > 0 || f.link.host == own)
		if mayGo && (victim == nil || f.goesBefore(victim)) {
			victim = f
		}
	}
	return victim
}

func (f *Face) isStale(now time.Duration) bool {
	idle := now - f.lastIn
	return idle >= crowdedIdleTimeout || !f.sentPacket && idle >= silentIdleTimeout
}

// goesBefore orders strangers for displacement: the larger host's, then the silent, then the longest idle.
func (f *Face) goesBefore(other *Face) bool {
	switch mine, theirs := f.link.host.faces[f.kind], other.link.host.faces[f.kind]; {
	case mine != theirs:
		return mine > theirs
	case f.sentPacket != other.sentPacket:
		return other.sentPacket
	}
	return f.lastIn < other.lastIn
}

// victimFor chooses the partial packet that makes way for one of this link: a
// stranger's if there is one, from the host that has most. A stranger displaces no other kind.
func (b *ReassemblyBuffers) victimFor(l *Link) (victim *partial) {
	if b.ofStrangers == 0 && l.host != nil {
		return nil
	}
	for wanted := min(b.ofStrangers, victimsCompared); ; {
		p := b.all[b.victim]
		b.victim = (b.victim + 1) % len(b.all)
		if b.ofStrangers == 0 {
			return p
		}
		if p.host == nil {
			continue
		}
		if victim == nil || p.host.partials > victim.host.partials {
			victim = p
		}
		wanted--
		if wanted == 0 {
			return victim
		}
	}
}

// queueRoom returns how many more bytes all streams may hold before this face is
// refused. Strangers stop at half the total, and a host once it holds as much as is left of that.
func (f *Face) queueRoom() int64 {
	total, used := int64(f.table.options.Limits.TotalQueueBytes), f.table.backlog.Load()
	if h := f.link.host; h != nil {
		return total/2 - used - h.backlog.Load()
	}
	return total - used
}

// SendFor is Send for an Interest that came on another face. That of a stranger is
// dropped once the queue is half full, so that a slow producer still gets the others'.
func (f *Face) SendFor(from ID, interest *ndn.LpPacket) {
	if f.transport.Queued() > f.table.options.Limits.QueueBytes/2 {
		if sender := f.table.faces[from]; sender != nil && sender.link.host != nil {
			f.link.drops[DropQueueFull]++
			return
		}
	}
	f.Send(interest)
}
