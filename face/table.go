package face

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/namefold/namefold/internal/linkcompress"
	"github.com/namefold/namefold/ndn"
)

// Event is a change in a face. The values are those of NFD's management protocol.
type Event uint8

// The events. A face that has yet to connect is down when it is Created.
const (
	Created Event = iota + 1
	Destroyed
	Up
	Down
)

// String returns the event in lower case.
func (e Event) String() string {
	if e < Created || e > Down {
		return fmt.Sprintf("event %d", e)
	}
	return [...]string{Created: "created", Destroyed: "destroyed", Up: "up", Down: "down"}[e]
}

// Handler receives a table's packets and events, one at a time and under its lock.
type Handler interface {
	// Receive is given a whole packet, which is valid during the call.
	Receive(now time.Duration, from *Face, packet *ndn.LpPacket)
	FaceChanged(f *Face, event Event)
}

// Errors of [Table.Connect] and [Table.Listen].
var (
	ErrFaceLimit = errors.New("too many faces")
	ErrExists    = errors.New("the face exists")
	ErrClosed    = errors.New("the face table is closed")
)

// kind is how a face came to be. Each has its own limit.
type kind uint8

const (
	requested kind = iota
	acceptedUDP
	acceptedTCP
	acceptedLocalTCP
	acceptedUnix
	acceptedWebSocket
	acceptedEthernet
	acceptedOther // on a program's own transport
	internal
	numKinds
)

const firstID ID = 256

// Table is the listeners and faces of one forwarder. Except for Do and Close,
// its methods may be called only inside Do or a [Handler].
type Table struct {
	handler Handler
	bursts  BurstHandler // the handler, if it is one
	options Options
	epoch   time.Time
	ctx     context.Context // ends on Close
	cancel  context.CancelFunc
	workers sync.WaitGroup
	backlog atomic.Int64 // bytes of chunks that stream faces hold

	mu         sync.Mutex
	now        time.Duration
	faces      map[ID]*Face
	counts     [numKinds]int
	strangers  strangers
	lastID     ID
	listeners  []URI
	sockets    []io.Closer
	udp        []*udpEndpoint
	ethernet   map[string]*ethernetEndpoint // by interface
	reassembly *ReassemblyBuffers
	packet     ndn.LpPacket // the one being handled
	arrivals   []Arrival    // the burst so far
	outbox     outbox
	unflushed  []*Face
	drops      Drops // of no face, or of closed ones

	compressors *linkcompress.Pool    // nil until a face needs it
	compressed  linkcompress.Counters // of closed faces
}

// NewTable returns a table with no faces. Close it to end its goroutines.
func NewTable(handler Handler, options Options) *Table {
	limits := &options.Limits
	limits.Faces = cmp.Or(limits.Faces, DefaultFaces)
	limits.QueueBytes = cmp.Or(limits.QueueBytes, DefaultQueueBytes)
	limits.TotalQueueBytes = cmp.Or(limits.TotalQueueBytes, DefaultTotalQueueBytes)
	limits.CompactingFaces = cmp.Or(limits.CompactingFaces, DefaultCompactingFaces)
	options.IdleTimeout = cmp.Or(options.IdleTimeout, DefaultIdleTimeout)
	t := &Table{
		handler: handler, options: options, epoch: time.Now(), faces: map[ID]*Face{}, lastID: firstID - 1,
		reassembly: NewReassemblyBuffers(cmp.Or(limits.ReassemblyPackets, DefaultReassemblyPackets)),
	}
	t.strangers.hosts, t.ethernet = map[URI]*host{}, map[string]*ethernetEndpoint{}
	t.bursts, _ = handler.(BurstHandler)
	t.ctx, t.cancel = context.WithCancel(context.Background())
	t.workers.Go(t.upkeepUntilClosed)
	return t
}

// Do runs work under the table's lock, with the time since the table was made,
// and then flushes what it sent. No packet moves meanwhile, so keep it short.
func (t *Table) Do(work func(now time.Duration)) {
	t.lock()
	defer t.unlock()
	work(t.now)
}

func (t *Table) lock() {
	t.mu.Lock()
	t.now = time.Since(t.epoch)
}

func (t *Table) unlock() {
	t.endBurst()
	t.flush()
	t.mu.Unlock()
}

func (t *Table) flush() {
	for _, f := range t.unflushed {
		f.waiting = false
		f.transport.Flush()
	}
	t.outbox.send()
	clear(t.unflushed)
	t.unflushed = t.unflushed[:0]
}

// Listen takes faces from the peers that reach local. It returns the address
// bound, which differs from local in having a port if that had 0. For a multicast
// group it opens the group's one face.
func (t *Table) Listen(local URI) (bound URI, err error) {
	err = ErrClosed
	if t.ctx.Err() == nil {
		bound, err = t.listen(local)
	}
	if err != nil {
		return URI{}, fmt.Errorf("cannot listen on %s: %w", local, cause(err))
	}
	t.listeners = append(t.listeners, bound)
	return bound, nil
}

// Listeners returns the addresses that Listen has bound.
func (t *Table) Listeners() []URI { return slices.Clone(t.listeners) }

// Defaults returns the settings that a new face to remote starts from.
func (t *Table) Defaults(remote URI) Settings {
	settings := Settings{LinkOptions: t.options.Link}
	switch {
	case !remote.IsDatagram():
		settings.MTU, settings.Reliable = 0, false
	case remote.IsGroup():
		settings.Persistency, settings.Reliable = Permanent, false
	}
	return settings
}

// onDemandSettings are never Reliable, which would answer a forged source four times.
func (t *Table) onDemandSettings(remote URI) Settings {
	settings := t.Defaults(remote)
	settings.Persistency, settings.Reliable = OnDemand, false
	return settings
}

// Connect opens a face to remote without waiting: a TCP, Unix or WebSocket face is down
// until [Face.Connected]. If there is such a face, it is returned unchanged
// with ErrExists.
func (t *Table) Connect(remote URI, settings Settings) (*Face, error) {
	if err := remote.CheckRemote(); err != nil {
		return nil, err
	}
	if f := t.faceTo(remote); f != nil {
		return f, ErrExists
	}
	f, err := t.connect(remote, settings)
	if err != nil {
		return nil, fmt.Errorf("cannot open a face to %s: %w", remote, cause(err))
	}
	return f, nil
}

// Face returns the face with this id, or nil.
func (t *Table) Face(id ID) *Face { return t.faces[id] }

// Faces returns every face, in order of id.
func (t *Table) Faces() []*Face {
	return slices.SortedFunc(maps.Values(t.faces), func(a, b *Face) int { return cmp.Compare(a.id, b.id) })
}

// Drops returns what all faces and listeners have dropped since the table was made.
func (t *Table) Drops() Drops {
	drops := t.drops
	for _, f := range t.faces {
		drops.add(&f.link.drops)
	}
	return drops
}

// newFace makes a face, which the caller gives a transport and then adds.
func (t *Table) newFace(kind kind, remote URI, settings Settings) (*Face, error) {
	return t.newFaceWith(kind, t.propertiesOf(remote), settings)
}

func (t *Table) newFaceWith(kind kind, p Properties, settings Settings) (*Face, error) {
	if t.ctx.Err() != nil {
		return nil, ErrClosed
	}
	if !t.makeRoom(kind, p.Remote) {
		t.drops[DropFaceLimit]++
		return nil, ErrFaceLimit
	}
	f := &Face{
		table: t, kind: kind, remote: p.Remote, local: p.Local, isLocal: p.IsLocal, linkType: p.LinkType, maxMTU: p.MaxMTU,
		lastIn: t.now, lastOut: t.now,
	}
	f.link = NewLink(LinkOptions{}, t.reassembly, f.transmit)
	f.link.acknowledges = p.LinkType == PointToPoint
	t.compress(f)
	return f, f.Configure(settings)
}

func (t *Table) isFull(kind kind) bool { return t.counts[kind] >= t.options.Limits.Faces }

func (t *Table) add(f *Face) {
	t.endBurst()
	for f.id == 0 {
		t.lastID++
		if t.lastID >= firstID && t.faces[t.lastID] == nil {
			f.id = t.lastID
		}
	}
	t.faces[f.id] = f
	t.counts[f.kind]++
	f.classify()
	t.handler.FaceChanged(f, Created)
}

func (t *Table) remove(f *Face) {
	delete(t.faces, f.id)
	t.counts[f.kind]--
	f.classify()
	t.drops.add(&f.link.drops)
	t.compressed.Add(linkcompress.Counters(f.link.compression().CompressionCounters))
}

// Close ends every listener and face, and waits for their goroutines.
func (t *Table) Close() {
	t.Do(func(time.Duration) {
		t.cancel()
		for _, f := range t.Faces() {
			f.Close()
		}
	})
	for _, socket := range t.sockets {
		socket.Close()
	}
	t.workers.Wait()
}
