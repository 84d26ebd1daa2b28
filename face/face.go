package face

import (
	"context"
	"errors"
	"fmt"
	"math"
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
}

// A transport moves a face's frames. Its methods run under the table's lock and
// never block.
type transport interface {
	// enqueue encodes a frame for the next flush and returns its bytes, or nil if there is no room.
	enqueue(frame *ndn.LpPacket) []byte
	flush()
	// queued returns the bytes that wait to leave.
	queued() int
	close()
}

// Face is a link to one peer. Except for ID and Connected, its methods may be
// called only inside [Table.Do] or a [Handler].
type Face struct {
	table     *Table
	link      *Link
	transport transport
	kind      kind

	id                  ID
	remote, local       URI
	persistency         Persistency
	localFields         bool
	up, closed, waiting bool // waiting: it is in table.unflushed
	lastIn, lastOut     time.Duration
	inBytes, outBytes   uint64

	vouched, sentPacket bool // see strangers.go
	strangerIndex       int

	attempted  chan struct{} // closed after the first attempt to connect; nil if none is needed
	attemptErr error
}

// ID returns the face's id.
func (f *Face) ID() ID { return f.id }

// IsLocal reports whether the face has local scope: it is internal, a Unix
// socket or TCP on loopback. As in NFD, UDP never has, for its source address
// proves nothing.
func (f *Face) IsLocal() bool { return !f.remote.IsUDP() && f.remote.OnHost() }

// HasLocalFields reports whether Settings.LocalFields is on.
func (f *Face) HasLocalFields() bool { return f.localFields }

// Info returns the face's state and counters.
func (f *Face) Info() Info {
	info := Info{
		ID: f.id, Remote: f.remote, Local: f.local, IsLocal: f.IsLocal(), IsUp: f.up,
		Settings: Settings{f.persistency, f.link.Options(), f.localFields},
		InBytes:  f.inBytes, OutBytes: f.outBytes, Drops: f.link.Drops(), Compression: f.link.compression(),
	}
	if f.idlesOut() {
		info.ExpiresIn = max(f.lastIn+f.table.options.IdleTimeout-f.table.now, time.Millisecond)
	}
	return info
}

func (f *Face) idlesOut() bool { return f.persistency == OnDemand && f.remote.IsUDP() }

// Configure changes the face's settings, or says why it cannot have them.
func (f *Face) Configure(settings Settings) error {
	if err := f.check(settings); err != nil {
		return err
	}
	if f.remote.IsUDP() && (settings.MTU == 0 || settings.MTU > ndn.MaxPacketSize) {
		settings.MTU = ndn.MaxPacketSize // NFD takes no larger datagram
	}
	f.persistency, f.localFields = settings.Persistency, settings.LocalFields
	f.link.Configure(settings.LinkOptions)
	f.reclassify()
	return nil
}

func (f *Face) check(s Settings) error {
	switch {
	case s.MTU != 0 && s.MTU < MinMTU:
		return fmt.Errorf("an MTU of %d is below the least, %d", s.MTU, MinMTU)
	case s.LocalFields && !f.IsLocal():
		return errors.New("local fields need a face of local scope")
	case s.Persistency > Permanent:
		return fmt.Errorf("unknown persistency %d", s.Persistency)
	case s.Persistency == OnDemand && f.kind == requested && !f.remote.IsUDP():
		return errors.New("a connection that this host opens cannot be on-demand")
	case s.Persistency == Permanent && (f.kind == acceptedTCP || f.kind == acceptedLocalTCP || f.kind == acceptedUnix):
		return errors.New("a connection that the peer opened cannot be permanent")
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
	f.link.Send(f.table.now, packet, f.transport.queued())
}

func (f *Face) transmit(frame *ndn.LpPacket) {
	t := f.table
	wire := f.transport.enqueue(frame)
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
	if f.link.Receive(t.now, frame, &t.packet) {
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
	f.transport.close()
	f.link.Expire(math.MaxInt64)
	f.link.forgetPeer()
	t.remove(f)
	t.handler.FaceChanged(f, Destroyed)
}
