package face

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/ndn"
)

// ID identifies a face of one Table. As in NFD, those below 256 are internal.
type ID uint32

// Persistency says what ends a face. The values are those of NFD's management protocol.
type Persistency uint8

// The persistencies.
const (
	Persistent Persistency = iota // ends when its connection does
	OnDemand                      // made by the peer; ends with its connection or, on UDP, when idle
	Permanent                     // connects again and again
)

// String returns the word that nfdc uses.
func (p Persistency) String() string {
	switch p {
	case OnDemand:
		return "on-demand"
	case Permanent:
		return "permanent"
	}
	return "persistent"
}

// Settings is what may be changed about a face.
type Settings struct {
	Persistency Persistency
	LinkOptions
	// LocalFields lets a face of local scope carry IncomingFace and NextHopFace.
	LocalFields bool
}

// Info describes a face at one moment.
type Info struct {
	ID            ID
	Remote, Local URI
	Settings
	IsLocal, IsUp     bool
	ExpiresIn         time.Duration // if it stays idle; 0 for a face that never idles out
	InBytes, OutBytes uint64        // of frames
	Drops             Drops
	Compression       Compression
	LinkType          LinkType
	Reliability       ReliabilityCounters
}

// Face is a link to one peer, or to a multicast group. Except for ID and Connected, its methods may be
// called only inside [Table.Do] or a [Handler].
type Face struct {
	table     *Table
	link      *Link
	transport Transport
	kind      kind

	id                  ID
	remote, local       URI
	persistency         Persistency
	localFields         bool
	up, closed, waiting bool // waiting: it is in table.unflushed
	lastIn, lastOut     time.Duration
	inBytes, outBytes   uint64

	isLocal          bool
	linkType         LinkType
	maxMTU, askedMTU int // maxMTU is 0 for a connection
	cannotReconnect  bool

	timer  *time.Timer   // for link reliability
	tickAt time.Duration // when it is set for, or 0

	vouched, sentPacket bool // see strangers.go
	strangerIndex       int
	credentials         *Credentials // nil unless a Unix peer opened it

	attempted  chan struct{} // closed after the first attempt to connect; nil if none is needed
	attemptErr error
}

// ID returns the face's id.
func (f *Face) ID() ID { return f.id }

// IsLocal reports whether the face has local scope; see [URI.HasLocalScope].
func (f *Face) IsLocal() bool { return f.isLocal }

// HasLocalFields reports whether Settings.LocalFields is on.
func (f *Face) HasLocalFields() bool { return f.localFields }

// Info returns the face's state and counters.
func (f *Face) Info() Info {
	info := Info{
		ID: f.id, Remote: f.remote, Local: f.local, IsLocal: f.IsLocal(), IsUp: f.up,
		Settings: Settings{f.persistency, f.link.Options(), f.localFields},
		InBytes:  f.inBytes, OutBytes: f.outBytes, Drops: f.link.Drops(), Compression: f.link.compression(),
		LinkType: f.linkType, Reliability: f.link.Reliability(),
	}
	info.Remote.Device = "" // as in NFD, Local says which interface
	if f.idlesOut() {
		info.ExpiresIn = max(f.lastIn+f.table.options.IdleTimeout-f.table.now, time.Millisecond)
	}
	return info
}

func (f *Face) idlesOut() bool { return f.persistency == OnDemand && f.maxMTU != 0 }

// Configure changes the face's settings, or says why it cannot have them.
func (f *Face) Configure(settings Settings) error {
	if err := f.check(settings); err != nil {
		return err
	}
	if settings.MTU != f.link.options.MTU {
		f.askedMTU = settings.MTU
	}
	if settings.Reliable && !f.link.options.Reliable {
		f.link.sequence = rand.Uint64() >> 1 // NFD would take those of an earlier run for duplicates
	}
	f.persistency, f.localFields = settings.Persistency, settings.LocalFields
	f.link.Configure(settings.LinkOptions)
	f.limitMTU(f.maxMTU)
	f.reclassify()
	return nil
}

// limitMTU sets the largest datagram that the transport carries.
func (f *Face) limitMTU(limit int) {
	f.maxMTU = min(limit, ndn.MaxPacketSize)
	if f.maxMTU != 0 {
		f.link.options.MTU = min(cmp.Or(f.askedMTU, f.maxMTU), f.maxMTU)
	}
}

func (f *Face) check(s Settings) error {
	switch {
	case s.MTU != 0 && s.MTU < MinMTU:
		return fmt.Errorf("an MTU of %d is below the least, %d", s.MTU, MinMTU)
	case s.LocalFields && !f.IsLocal():
		return errors.New("local fields need a face of local scope")
	case s.Persistency > Permanent:
		return fmt.Errorf("unknown persistency %d", s.Persistency)
	case s.Persistency == OnDemand && f.kind == requested && f.maxMTU == 0:
		return errors.New("a connection that this host opens cannot be on-demand")
	case s.Persistency == Permanent && f.cannotReconnect:
		return errors.New("a connection that the peer opened cannot be permanent")
	case s.Persistency != Permanent && f.remote.IsGroup():
		return errors.New("a multicast face must be permanent")
	case s.Reliable && f.linkType != PointToPoint:
		return errors.New("link reliability needs a point-to-point face")
	}
	return nil
}

// Connected waits for the first attempt to connect a face from [Table.Connect],
// and returns its result. Call it outside Table.Do.
func (f *Face) Connected(ctx context.Context) error {
	if f.attempted == nil {
		return nil
	}
	select {
	case <-f.attempted:
		return f.attemptErr
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Send queues a copy of a packet, which leaves when the current Do or batch of
// received packets ends. It never blocks: what has no room is dropped and counted.
func (f *Face) Send(packet *ndn.LpPacket) {
	if !f.up {
		f.link.drops[DropSendFailed]++
		return
	}
	f.link.Send(f.table.now, packet, f.transport.Queued())
	if f.link.reliability != nil {
		f.schedule()
	}
}

func (f *Face) transmit(frame *ndn.LpPacket) {
	t := f.table
	wire := f.transport.Enqueue(frame)
	if wire == nil {
		f.link.drops[DropQueueFull]++
		return
	}
	f.outBytes, f.lastOut = f.outBytes+uint64(len(wire)), t.now
	if t.options.Tap != nil {
		t.options.Tap(f, true, wire)
	}
	if !f.waiting {
		f.waiting, t.unflushed = true, append(t.unflushed, f)
	}
	if len(t.outbox.frames) >= maxOutboxFrames || len(t.outbox.bytes) >= maxOutboxBytes {
		t.flush()
	}
}

func (f *Face) receive(frame []byte) {
	t := f.table
	f.inBytes, f.lastIn = f.inBytes+uint64(len(frame)), t.now
	if t.options.Tap != nil {
		t.options.Tap(f, false, frame)
	}
	whole := f.link.Receive(t.now, frame, &t.packet)
	if f.link.reliability != nil {
		f.schedule()
	}
	if whole {
		f.sentPacket = true
		t.deliver(f, frame)
	}
}

func (f *Face) setUp(up bool) {
	if f.closed || f.up == up {
		return
	}
	f.table.endBurst()
	f.up = up
	f.link.forgetPeer()
	event := Down
	if up {
		event = Up
	}
	f.table.handler.FaceChanged(f, event)
}

// Close ends the face. Closing it again does nothing.
func (f *Face) Close() {
	f.table.endBurst()
	if f.closed {
		return
	}
	t := f.table
	t.flush()
	f.closed, f.up = true, false
	f.transport.Close()
	if f.timer != nil {
		f.timer.Stop()
	}
	f.link.Expire(math.MaxInt64)
	f.link.forgetPeer()
	t.remove(f)
	t.handler.FaceChanged(f, Destroyed)
}
