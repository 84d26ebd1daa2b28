package daemon

import (
	"bytes"
	"log/slog"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

const patience = 10 * time.Second

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// testDaemon listens for UDP and TCP on loopback, and keeps its log.
type testDaemon struct {
	*Daemon
	t      testing.TB
	config Config
	log    *lockedBuffer
}

type lockedBuffer struct {
	mu    sync.Mutex
	bytes bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes.String()
}

func (b *lockedBuffer) reset() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.bytes = bytes.Buffer{}
}

func start(t testing.TB, change func(*Config)) *testDaemon {
	t.Helper()
	d := &testDaemon{t: t, config: DefaultConfig(), log: new(lockedBuffer)}
	d.config.Listen = []string{"udp://127.0.0.1:0", "tcp://127.0.0.1:0"}
	change(&d.config)
	var err error
	d.Daemon, err = New(t.Context(), d.config, Options{Logger: slog.New(slog.NewTextHandler(d.log, nil))})
	check(t, err)
	t.Cleanup(func() { d.Close() })
	check(t, d.Start())
	return d
}

func (d *testDaemon) uri(protocol string) face.URI {
	return d.Listeners()[map[string]int{"udp": 0, "tcp": 1}[protocol]]
}

func (d *testDaemon) await(what string, condition func(*State) bool) {
	d.t.Helper()
	for deadline, holds := time.Now().Add(patience), false; ; time.Sleep(time.Millisecond) {
		if d.Do(func(s *State) { holds = condition(s) }); holds {
			return
		}
		if time.Now().After(deadline) {
			d.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (d *testDaemon) counters() (c forwarder.Counters) {
	d.Do(func(s *State) { c = s.Forwarder.Counters() })
	return c
}

// client is a consumer on a bare socket. Its caller closes it.
type client struct {
	net.Conn
	t      testing.TB
	buffer []byte
}

func (d *testDaemon) dial(protocol string) *client {
	d.t.Helper()
	conn, err := net.Dial(protocol, d.uri(protocol).Addr.String())
	check(d.t, err)
	return &client{Conn: conn, t: d.t, buffer: make([]byte, face.MaxFrameSize)}
}

func interestFor(uri string) []byte {
	return (&ndn.Interest{Name: ndn.MustParseURI(uri), Nonce: rand.Uint32(), HasNonce: true, Lifetime: time.Minute}).AppendTo(nil)
}

func (c *client) send(frame []byte) {
	c.t.Helper()
	_, err := c.Write(frame)
	check(c.t, err)
}

// exchange sends a frame and reads one, which on TCP must be small enough to come whole.
func (c *client) exchange(frame ndn.LpPacket) (reply ndn.LpPacket) {
	c.t.Helper()
	check(c.t, c.SetDeadline(time.Now().Add(patience)))
	c.send(frame.AppendTo(nil))
	n, err := c.Read(c.buffer)
	check(c.t, err)
	check(c.t, reply.Parse(c.buffer[:n]))
	return reply
}

// ask returns the content that answers a name, or the reason of its Nack.
func (c *client) ask(uri string) string {
	c.t.Helper()
	return describe(c.t, c.exchange(ndn.LpPacket{Fragment: interestFor(uri)}))
}

func describe(t testing.TB, reply ndn.LpPacket) string {
	t.Helper()
	if reply.IsNack {
		return reply.Reason.String()
	}
	var data ndn.Data
	check(t, data.Parse(reply.Fragment))
	return string(data.Content)
}

func (d *testDaemon) expect(answers map[string]string) {
	d.t.Helper()
	c := d.dial("udp")
	defer c.Close()
	for uri, want := range answers {
		if got := c.ask(uri); got != want {
			d.t.Errorf("%s gives %.40q, want %.40q", uri, got, want)
		}
	}
}

// produce starts a UDP producer and returns its URI. With no content it never answers.
func produce(t testing.TB, content string) string {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	if content != "" {
		go answer(conn, ndn.Data{Content: []byte(content), SignatureValue: make([]byte, 32)})
	}
	return "udp://" + conn.LocalAddr().String()
}

func answer(conn *net.UDPConn, data ndn.Data) {
	in, out := make([]byte, face.MaxFrameSize), []byte(nil)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(in)
		if err != nil {
			return
		}
		if data.Name, err = ndn.PacketName(in[:n]); err == nil {
			out = data.AppendTo(out[:0])
			_, _ = conn.WriteToUDPAddrPort(out, from) // the consumer notices a loss
		}
	}
}

func writeFile(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}
