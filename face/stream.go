package face

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/namefold/namefold/ndn"
)

const (
	chunkBytes        = 32 << 10
	streamBufferBytes = 2 * MaxFrameSize
)

// A chunk is part of a stream's send queue. Pooling them means that a face
// holds memory only while it has a backlog.
type chunk struct {
	next  *chunk
	host  *host // the stranger's that it counts against, or nil
	bytes []byte
}

var chunks = sync.Pool{New: func() any { return &chunk{bytes: make([]byte, 0, chunkBytes)} }}

// stream is the transport of a TCP, Unix or WebSocket face. A goroutine of its own does the
// writing, so that a peer which stops reading fills only its own queue.
type stream struct {
	face   *Face
	ctx    context.Context // ends when the face closes
	cancel context.CancelFunc
	wake   chan struct{}

	head, tail  *chunk       // under the table's lock
	held, bytes atomic.Int64 // capacity and content of the chunks not yet written
}

func newStream(f *Face) *stream {
	s := &stream{face: f, wake: make(chan struct{}, 1)}
	s.ctx, s.cancel = context.WithCancel(f.table.ctx)
	f.transport = s
	return s
}

func (s *stream) Enqueue(frame *ndn.LpPacket) []byte {
	size := frame.Size()
	if (s.tail == nil || len(s.tail.bytes)+size > chunkBytes) && !s.grow() {
		return nil
	}
	s.tail.bytes = frame.AppendTo(s.tail.bytes)
	s.bytes.Add(int64(size))
	return s.tail.bytes[len(s.tail.bytes)-size:]
}

func (s *stream) grow() bool {
	t := s.face.table
	limits := &t.options.Limits
	// Whatever the limits, a face may hold two chunks: one being written and one filling.
	if held := s.held.Load(); held >= 2*chunkBytes && (held >= int64(limits.QueueBytes) || s.face.queueRoom() <= 0) {
		return false
	}
	s.held.Add(chunkBytes)
	t.backlog.Add(chunkBytes)
	c := chunks.Get().(*chunk)
	c.host = s.face.link.host
	if c.host != nil {
		c.host.backlog.Add(chunkBytes)
	}
	if s.tail == nil {
		s.head = c
	} else {
		s.tail.next = c
	}
	s.tail = c
	return true
}

// take empties the queue. The caller releases each chunk.
func (s *stream) take() *chunk {
	s.face.table.mu.Lock()
	defer s.face.table.mu.Unlock()
	head := s.head
	s.head, s.tail = nil, nil
	return head
}

func (s *stream) release(c *chunk) (next *chunk) {
	s.bytes.Add(-int64(len(c.bytes)))
	s.held.Add(-chunkBytes)
	s.face.table.backlog.Add(-chunkBytes)
	if c.host != nil {
		c.host.backlog.Add(-chunkBytes)
	}
	next, c.next, c.host, c.bytes = c.next, nil, nil, c.bytes[:0]
	chunks.Put(c)
	return next
}

func (s *stream) Flush() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *stream) Queued() int { return int(s.bytes.Load()) }

func (s *stream) Close() { s.cancel() }

// serve moves frames until the connection or the face ends. It leaves the face
// down if that is permanent, and otherwise closed.
func (s *stream) serve(conn io.ReadWriteCloser) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		limitUnsent(tcp)
	}
	ctx, hangUp := context.WithCancel(s.ctx)
	context.AfterFunc(ctx, func() { conn.Close() })
	var writer sync.WaitGroup
	writer.Go(func() { s.write(ctx, conn) })
	s.read(conn)
	s.face.table.Do(s.disconnected)
	hangUp()
	conn.Close()
	writer.Wait()
	for c := s.take(); c != nil; {
		c = s.release(c)
	}
}

func (s *stream) disconnected(time.Duration) {
	if s.face.persistency == Permanent {
		s.face.setUp(false)
	} else {
		s.face.Close()
	}
}

// write sends the queued chunks. After an error it discards them but leaves the
// connection open: the peer's last frames may still be unread, so read closes it.
func (s *stream) write(ctx context.Context, conn io.Writer) {
	var err error
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.wake:
		}
		for c := s.take(); c != nil; c = s.release(c) {
			if err == nil {
				_, err = conn.Write(c.bytes)
			}
		}
	}
}

func (s *stream) read(conn io.Reader) {
	t := s.face.table
	buffer := make([]byte, streamBufferBytes)
	for held, inStep := 0, true; inStep; {
		n, err := conn.Read(buffer[held:])
		t.lock()
		rest, ok := s.receive(buffer[:held+n])
		if errors.Is(err, errBadMessage) {
			s.face.link.drops[DropBadFrame]++
		}
		t.unlock()
		held, inStep = copy(buffer, rest), ok && err == nil
	}
}

// receive handles the whole frames in bytes and returns what is left.
func (s *stream) receive(bytes []byte) (rest []byte, ok bool) {
	for !s.face.closed {
		frame, rest, ok := CutFrame(bytes)
		if !ok {
			s.face.link.drops[DropBadFrame]++
		}
		if frame == nil {
			return bytes, ok
		}
		s.face.receive(frame)
		bytes = rest
	}
	return nil, false
}

// CutFrame splits off the first frame of a stream, or returns nil if it has not
// all come. After bytes that start no frame, the stream cannot be followed.
func CutFrame(bytes []byte) (frame, rest []byte, ok bool) {
	if len(bytes) > 0 && bytes[0] != ndn.TypeInterest && bytes[0] != ndn.TypeData && bytes[0] != ndn.TypeLpPacket {
		return nil, nil, false
	}
	_, length, header, err := ndn.ReadHeader(bytes)
	switch {
	case err != nil:
		return nil, bytes, errors.Is(err, ndn.ErrTruncated)
	case length > uint64(MaxFrameSize-header):
		return nil, nil, false
	case header+int(length) > len(bytes):
		return nil, bytes, true
	}
	return bytes[:header+int(length)], bytes[header+int(length):], true
}
