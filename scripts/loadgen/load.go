package main

import (
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"syscall"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

const (
	maxContentBytes = 8000
	batchSize       = 64
	lifetime        = 500 * time.Millisecond
)

// load is a closed loop: each answer, Nack or timeout makes room for one more Interest.
type load struct {
	forwarder, producer  netip.AddrPort
	prefixes             *fib.Entries
	contentBytes, window int
	warmup, duration     time.Duration
	cpuTime              func() (time.Duration, error) // of the forwarder; may be nil
}

// result counts what ended after the warm-up.
type result struct {
	satisfied, nacked, timedOut int
	elapsed, cpu                time.Duration
}

func (l *load) run() (result, error) {
	producer, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(l.producer))
	if err != nil {
		return result{}, err
	}
	defer producer.Close()
	go produce(newSocket(producer), make([]byte, l.contentBytes))
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(l.forwarder))
	if err != nil {
		return result{}, err
	}
	defer conn.Close()

	// Numbers start from the clock, so that no run finds the Data of the one before in a cache.
	c := consumer{load: l, socket: newSocket(conn), pending: map[uint64]time.Time{}, next: uint64(time.Now().UnixNano())}
	if _, err := c.consume(l.warmup); err != nil {
		return result{}, err
	}
	return c.consume(l.duration)
}

type consumer struct {
	*load
	*socket
	pending map[uint64]time.Time // when each outstanding Interest expires, by its sequence number
	next    uint64
	name    ndn.Name
}

func (c *consumer) consume(duration time.Duration) (r result, err error) {
	var cpuBefore time.Duration
	if c.cpuTime != nil {
		cpuBefore, err = c.cpuTime()
	}
	start := time.Now()
	for checked := start; err == nil && r.elapsed < duration; {
		now := time.Now()
		if now.Sub(checked) >= lifetime/10 {
			r.timedOut += c.expire(now)
			checked = now
		}
		err = c.exchange(now, &r)
		r.elapsed = time.Since(start)
	}
	if err == nil && c.cpuTime != nil {
		r.cpu, err = c.cpuTime()
		r.cpu -= cpuBefore
	}
	return r, err
}

func (c *consumer) expire(now time.Time) (count int) {
	for number, expiry := range c.pending {
		if now.After(expiry) {
			delete(c.pending, number)
			count++
		}
	}
	return count
}

// exchange fills the window, and reads one batch of answers.
func (c *consumer) exchange(now time.Time, r *result) error {
	for len(c.pending) < c.window && c.queued < batchSize {
		prefix, _ := c.prefixes.At(rand.IntN(c.prefixes.Len()))
		c.name = append(c.name[:0], prefix...).AppendNumber(ndn.TypeSequenceNumber, c.next)
		interest := ndn.Interest{Name: c.name, Nonce: rand.Uint32(), HasNonce: true, Lifetime: lifetime}
		c.queue(interest.AppendTo(c.buffer()), nil)
		c.pending[c.next] = now.Add(lifetime)
		c.next++
	}
	if err := errors.Join(c.flush(), c.conn.SetReadDeadline(now.Add(lifetime/10))); err != nil {
		return err
	}
	frames, err := c.read()
	if errors.Is(err, syscall.ECONNREFUSED) {
		return errors.New("nothing listens on " + c.forwarder.String())
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil
	}
	for _, frame := range frames {
		c.count(frame.Buffers[0][:frame.N], r)
	}
	return err
}

// count ignores what answers no outstanding Interest, such as a second copy.
func (c *consumer) count(frame []byte, r *result) {
	packet, name, ok := unwrap(frame)
	if !ok {
		return
	}
	number, _ := name.At(name.Count() - 1).Number()
	if _, isPending := c.pending[number]; !isPending {
		return
	}
	switch {
	case packet.IsNack:
		r.nacked++
	case packet.Fragment[0] == ndn.TypeData:
		r.satisfied++
	default:
		return
	}
	delete(c.pending, number)
}

// unwrap reads a bare or NDNLPv2 frame that holds a whole packet with a name.
func unwrap(frame []byte) (packet ndn.LpPacket, name ndn.Name, ok bool) {
	if packet.Parse(frame) != nil || len(packet.Fragment) == 0 || packet.FragCount > 1 {
		return packet, nil, false
	}
	name, err := ndn.PacketName(packet.Fragment)
	return packet, name, err == nil && len(name) > 0
}

// produce answers every Interest until the socket closes. Its digests are zeros: no forwarder checks them.
func produce(s *socket, content []byte) {
	digestSHA256 := []byte{27, 1, 0} // SignatureType 0
	data := ndn.Data{Content: content, SignatureInfo: digestSHA256, SignatureValue: make([]byte, 32)}
	var wire []byte
	for {
		frames, err := s.read()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		for _, frame := range frames {
			packet, name, ok := unwrap(frame.Buffers[0][:frame.N])
			if !ok || packet.IsNack || packet.Fragment[0] != ndn.TypeInterest {
				continue
			}
			data.Name = name
			if packet.Token == nil {
				s.queue(data.AppendTo(s.buffer()), frame.Addr)
				continue
			}
			wire = data.AppendTo(wire[:0])
			answer := ndn.LpPacket{Fragment: wire, Token: packet.Token}
			s.queue(answer.AppendTo(s.buffer()), frame.Addr)
		}
		_ = s.flush() // the consumer counts what is lost
	}
}

// socket sends and receives a batch in each system call, so that the generator is not the bottleneck.
type socket struct {
	conn    *ipv4.PacketConn
	in, out [batchSize]ipv4.Message
	queued  int
}

func newSocket(conn *net.UDPConn) *socket {
	_ = conn.SetReadBuffer(4 << 20) // a smaller one only risks losses, which are counted
	s := &socket{conn: ipv4.NewPacketConn(conn)}
	for i := range batchSize {
		s.in[i].Buffers = [][]byte{make([]byte, 2*ndn.MaxPacketSize)}
		s.out[i].Buffers = [][]byte{nil}
	}
	return s
}

func (s *socket) read() ([]ipv4.Message, error) {
	count, err := s.conn.ReadBatch(s.in[:], 0)
	return s.in[:max(count, 0)], err
}

// buffer returns room for the next frame to queue.
func (s *socket) buffer() []byte { return s.out[s.queued].Buffers[0][:0] }

func (s *socket) queue(frame []byte, to net.Addr) {
	s.out[s.queued].Buffers[0], s.out[s.queued].Addr = frame, to
	s.queued++
}

func (s *socket) flush() error {
	waiting := s.out[:s.queued]
	s.queued = 0
	for len(waiting) > 0 {
		sent, err := s.conn.WriteBatch(waiting, 0)
		if err != nil {
			return err
		}
		waiting = waiting[sent:]
	}
	return nil
}
